"""Prices on the voltage limits that bind. Any prices of zero or more give a valid bound, and good ones a close one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.compiling import bare_kernel, step
from dgframe.studies.certify.subtrees.feeder import Feeder

MOST_PRICED = 6
TRIALS = 8  # for each price in a round
CLOSE_ENOUGH = 0.1  # of the gain so far, or of the target gap


class PricedLimits(NamedTuple):
    """Each adds price × excess to the cost, which lowers it for a feasible plan. The last is room for a new one."""

    where: Ints
    """(limits, period and bus and end), where the end is 0 for the lowest voltage and 1 for the highest."""
    price: Floats

    @classmethod
    def none(cls) -> "PricedLimits":
        return cls(np.zeros((1, 3), np.int64), np.zeros(1))


@step
def charge(feeder: Feeder, period: int, limits: PricedLimits, on_voltage: Floats) -> float:
    """Write the prices' part on each squared voltage, and return their constant part."""
    constant = 0.0
    for bus in range(len(on_voltage)):
        on_voltage[bus] = 0.0
    for limit in range(len(limits.price)):
        if limits.where[limit, 0] == period:
            bus, end = limits.where[limit, 1], limits.where[limit, 2]
            on_voltage[bus] += (2 * end - 1) * limits.price[limit]
            constant -= (2 * end - 1) * limits.price[limit] * feeder.voltage[end, bus]
    return constant


@step
def measure(feeder: Feeder, period: int, voltage: Floats, limits: PricedLimits, excess: Floats) -> None:
    """Write by how much these voltages pass each limit, and keep the limit that is passed most in the last place."""
    last = len(excess) - 1
    for limit in range(last):
        if limits.where[limit, 0] == period:
            bus, end = limits.where[limit, 1], limits.where[limit, 2]
            excess[limit] = (2 * end - 1) * (voltage[bus] - feeder.voltage[end, bus])
    for end in range(2):
        for bus in range(len(voltage)):
            beyond = (2 * end - 1) * (voltage[bus] - feeder.voltage[end, bus])
            if beyond > excess[last]:
                excess[last] = beyond
                limits.where[last, 0], limits.where[last, 1], limits.where[last, 2] = period, bus, end


@bare_kernel
def _rises(feeder: Feeder, period: int, at: int, by_branch: Floats, by_bus: Floats) -> None:
    """About how much a unit of size below each branch, and on each bus, raises one squared voltage."""
    for group in range(len(by_bus)):
        bus, available = at, feeder.factors[period, feeder.column[group]]
        while bus >= 0:
            for axis in range(2):
                by_branch[group, bus] += 2 * available * feeder.impedance[axis, bus] * feeder.injection[group, axis]
            bus = feeder.parent[bus]
        for bus in range(len(feeder.parent)):
            if feeder.parent[bus] >= 0:
                by_bus[group, bus] = by_bus[group, feeder.parent[bus]] + by_branch[group, bus]


Model = Callable[[Floats], tuple[float, Floats]]
"""From a surcharge on sizes, by group and bus, to the least likely cost with it, and the sizes that have it."""


class Trial(NamedTuple):
    price: float
    cost: float
    excess: float
    sizes: Floats


class _Line(NamedTuple):
    """The model as one price moves from zero. That limit's excess is `offset` + `slope` · sizes."""

    model: Model
    surcharge: Floats
    constant: float
    slope: Floats
    offset: float

    def at(self, price: float) -> Trial:
        cost, sizes = self.model(self.surcharge + price * self.slope)
        excess = self.offset + float(np.vdot(self.slope, sizes))
        return Trial(price, cost + self.constant + price * self.offset, excess, sizes)


def reprice(
    feeder: Feeder,
    limits: PricedLimits,
    excess: Floats,
    reference: Floats,
    curvature: Floats,
    model: Model,
    enough: float,
    tolerance: float,
) -> tuple[PricedLimits, Floats]:
    """Move each price in turn to where the model's least cost is highest, or `enough`. Also returns the best sizes."""
    prices, surcharge, constant = limits.price.copy(), np.zeros(reference.shape), 0.0
    cost, sizes = model(surcharge)
    is_new = excess[-1] > 0 and not (limits.where[:-1] == limits.where[-1]).all(axis=1).any()
    for limit in range(len(prices) - (not is_new)) if np.isfinite(cost) else ():
        period, bus, end = limits.where[limit].tolist()
        by_branch, by_bus = np.zeros(reference.shape), np.zeros(reference.shape)
        _rises(feeder, period, bus, by_branch, by_bus)
        slope = (2 * end - 1) * by_bus
        offset = float(excess[limit] - np.vdot(slope, reference))
        if not (give := np.divide(by_branch**2, 2 * curvature, out=by_branch * 0, where=curvature > 0).sum()):
            continue

        line = _Line(model, surcharge - prices[limit] * slope, constant - prices[limit] * offset, slope, offset)
        start = Trial(prices[limit], cost, offset + float(np.vdot(slope, sizes)), sizes)
        best = _climb(line.at, start, float(give), enough, tolerance)
        change, prices[limit], cost, sizes = best.price - prices[limit], best.price, best.cost, best.sizes
        surcharge, constant = surcharge + change * slope, constant + change * offset
    kept = np.flatnonzero(prices)[-MOST_PRICED:]
    return PricedLimits(limits.where[[*kept, -1]], np.append(prices[kept], 0.0)), sizes


def _climb(trial: Callable[[float], Trial], start: Trial, give: float, enough: float, tolerance: float) -> Trial:
    """The cost is concave in the price, and its slope is the excess, which falls by about `give` at most."""
    best, near, far, stride = start, start, None, 2 * start.excess / give
    for _ in range(TRIALS):
        if best.cost >= enough or near.excess == 0 or (near.price == 0 and near.excess < 0):
            break
        if far is None:
            price, stride = max(near.price + stride, 0.0), 4 * stride
        else:  # where the two tangents meet
            meet = (far.cost - near.cost - far.excess * (far.price - near.price)) / (near.excess - far.excess)
            if near.cost + meet * near.excess - best.cost < CLOSE_ENOUGH * max(best.cost - start.cost, tolerance):
                break
            price = sorted([near.price, near.price + meet, far.price])[1]
        tried = trial(price)
        best = tried if tried.cost > best.cost else best
        near, far = (tried, far) if tried.excess * start.excess > 0 else (near, tried)
    return best
