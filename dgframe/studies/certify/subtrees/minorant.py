"""A function that the running cost never falls below, and that is a sum over buses and branches.

In the identity of `prices`, a branch's |S - t v|² / v depends on the sizes below it and, far less, on the losses below
it and on its voltage. Those two take whichever values in their intervals cost least. Over a bundle of periods, with
weights m and a group's availability a, Cauchy and Schwarz give one term in place of many:

    Σ m y² / v ≥ (Σ m a y)² / Σ m a² v,    y = flow - t v.

It has the whole curvature in the size, so unlike a mean period it hides no loss.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats
from dgframe.compiling import bare_kernel, step
from dgframe.studies.certify.subtrees.feeder import Feeder
from dgframe.studies.certify.subtrees.intervals import Intervals, enclose, power_of, scaled
from dgframe.studies.certify.subtrees.limits import PricedLimits, charge, measure
from dgframe.studies.certify.subtrees.prices import Prices, set_prices, solve

CHUNK = 500_000  # buses × periods between two pauses

# Sums over a bundle, named by their factors. The voltage is c give or take d, and v in the reference.
M_AA, M_AAC, M_AAD, M_ATC, M_ATD, M_TTD, M_AAV, BASE_LOW, BASE_HIGH, LOSS_LOW, LOSS_HIGH, LOSS_SHARE = range(12)
N_SUMS = 12
# A term is the least (y - RATE × size - SLOPE × v)² / v, for y from LOW to HIGH and v from V_LOW to V_HIGH.
LOW, HIGH, RATE, SLOPE, V_LOW, V_HIGH = range(6)


class Minorant(NamedTuple):
    constant: float
    """Infinite if no plan keeps the voltage limits."""
    size_price: Floats
    """(groups, buses)"""
    terms: Floats
    """(2 axes, buses, bundles, 6). Those of an axis are in the size of its owner at and below the bus."""
    curvature: Floats
    """(2 axes, buses): near the reference, the terms are about this times the squared change of that size."""
    reference_cost: float
    excess: Floats
    """By how much the reference passes each of the limits, of which the last is now the one that it passes most."""


def minorant_at(
    feeder: Feeder, reference: Floats, limits: PricedLimits, below: Floats, budget: float, pause: Callable[[], None]
) -> Minorant:
    """For plans whose series losses cost at most `budget`, and whose sizes at and below each bus lie within `below`.

    `pause` is called often, and may raise.
    """
    n_buses = len(feeder.parent)
    sums, size_price = np.zeros((feeder.bundle.max() + 1, 2, n_buses, N_SUMS)), np.zeros(reference.shape)
    terms, curvature = np.zeros((2, n_buses, len(sums), 6)), np.zeros((2, n_buses))
    box, point = Intervals.empty(n_buses), Prices.empty(n_buses)
    excess = np.zeros(len(limits.price))
    constant, cost, chunk = 0.0, 0.0, max(CHUNK // n_buses, 1)
    for first in range(0, len(feeder.factors), chunk):
        pause()
        periods = first, min(first + chunk, len(feeder.factors))
        own = _sum_periods(feeder, periods, reference, limits, below, budget, box, point, size_price, sums, excess)
        constant, cost = constant + own[0], cost + own[1]
    _make_terms(feeder, sums, budget, np.zeros(n_buses), terms, curvature)
    return Minorant(constant, size_price, terms, curvature, cost, excess)


@bare_kernel
def _sum_periods(
    feeder: Feeder,
    periods: tuple[int, int],
    reference: Floats,
    limits: PricedLimits,
    below: Floats,
    budget: float,
    box: Intervals,
    point: Prices,
    size_price: Floats,
    sums: Floats,
    excess: Floats,
) -> tuple[float, float]:
    constant = cost = 0.0
    for period in range(periods[0], periods[1]):
        weight = feeder.loss_weight[period]
        if not enclose(feeder, period, below, budget / weight if weight else np.inf, box):
            return np.inf, np.inf
        cost += solve(feeder, period, reference, point)
        measure(feeder, period, point.voltage, limits, excess)
        constant += charge(feeder, period, limits, point.limit_price)
        set_prices(feeder, period, point)
        constant += _constant(feeder, period, box, point)
        for group in range(len(reference)):
            available = feeder.factors[period, feeder.column[group]]
            for axis in range(2):
                for bus in range(len(feeder.parent)):
                    size_price[group, bus] -= available * feeder.injection[group, axis] * point.price[axis, bus]
        for axis in range(2):
            _add_period(feeder, period, axis, below, box, point, sums)
    return constant, cost


@step
def _constant(feeder: Feeder, period: int, box: Intervals, point: Prices) -> float:
    """The least of all in the identity that is neither an injection nor a term."""
    total = 0.0
    for draw in range(len(feeder.draws)):
        bus, axis, exponent = feeder.draw_links[draw, 0], feeder.draw_links[draw, 1], feeder.draws[draw, 1]
        cost = feeder.draws[draw, 0] * feeder.factors[period, feeder.draw_links[draw, 2]] * point.price[axis, bus]
        if exponent != 0:  # the residual has the tangent's slope; what is left is extreme at an end or at the tangent
            at_reference = power_of(point.voltage[bus], exponent)
            rise, low, high = exponent * at_reference / point.voltage[bus], box.voltage[0, bus], box.voltage[1, bus]
            at_ends = min(
                cost * (power_of(low, exponent) - rise * low), cost * (power_of(high, exponent) - rise * high)
            )
            cost = min(at_ends, cost * at_reference * (1 - exponent))
        total += cost
    for bus in range(len(feeder.parent)):
        low, high = box.voltage[0, bus], box.voltage[1, bus]
        total += scaled(point.residual[bus], low, high)[0]
        if point.current_price[bus] < 0:  # here wasting power would pay
            for axis in range(2):
                least, most = scaled(point.slope[axis, bus], low, high)
                furthest = max(box.flow[1, axis, bus] - least, most - box.flow[0, axis, bus])
                total += point.current_price[bus] * furthest**2 / low
    return total


@step
def _add_period(
    feeder: Feeder, period: int, axis: int, below: Floats, box: Intervals, point: Prices, sums: Floats
) -> None:
    owner, bundle = feeder.owner[axis], feeder.bundle[period]
    a = feeder.factors[period, feeder.column[owner]]
    if a == 0 or feeder.injection[owner, axis] == 0:
        return
    for bus in range(len(feeder.parent)):
        m, t = point.current_price[bus], point.slope[axis, bus]
        if m <= 0:
            continue
        low, high = box.demand[0, axis, bus], box.demand[1, axis, bus]
        for group in range(len(below)):
            if group != owner:
                given = feeder.injection[group, axis] * feeder.factors[period, feeder.column[group]]
                least, most = scaled(given, below[group, 0, bus], below[group, 1, bus])
                low, high = low - most, high - least
        c, d = (box.voltage[1, bus] + box.voltage[0, bus]) / 2, (box.voltage[1, bus] - box.voltage[0, bus]) / 2
        own = sums[bundle, axis, bus]
        own[M_AA] += m * a * a
        own[M_AAC] += m * a * a * c
        own[M_AAD] += m * a * a * d
        own[M_AAV] += m * a * a * point.voltage[bus]
        own[M_ATC] += m * a * t * c
        own[M_ATD] += m * a * t * d
        own[M_TTD] += m * t * t * d
        own[BASE_LOW] += m * a * low
        own[BASE_HIGH] += m * a * high
        own[LOSS_LOW] += m * a * box.loss[0, axis, bus]
        own[LOSS_HIGH] += m * a * box.loss[1, axis, bus]
        own[LOSS_SHARE] = max(own[LOSS_SHARE], m * a / feeder.loss_weight[period])


@bare_kernel
def _make_terms(
    feeder: Feeder, sums: Floats, budget: float, kvar_per_kw: Floats, terms: Floats, curvature: Floats
) -> None:
    """Σ m a t v is SLOPE × Σ m a² v plus a rest, which widens the interval of y by how much t / a varies."""
    for bus in range(len(feeder.parent) - 1, -1, -1):
        parent, r, x = feeder.parent[bus], feeder.impedance[0, bus], feeder.impedance[1, bus]
        if parent >= 0:  # the most that any branch below the parent loses
            kvar_per_kw[parent] = max(max(kvar_per_kw[parent], kvar_per_kw[bus]), x / r if x > 0 else 0.0)
        for axis in range(2):
            for bundle in range(len(sums)):
                own, term = sums[bundle, axis, bus], terms[axis, bus, bundle]
                if own[M_AA] == 0:
                    continue
                slope = own[M_ATD] / own[M_AAD] if own[M_AAD] > 0 else 0.0
                rest = own[M_ATC] - slope * own[M_AAC]
                spread = np.sqrt(own[M_AAD] * max(own[M_TTD] - slope * own[M_ATD], 0.0))
                afforded = budget * own[LOSS_SHARE] * (kvar_per_kw[bus] if axis else 1.0)
                loss_high = afforded if afforded < own[LOSS_HIGH] else own[LOSS_HIGH]
                term[LOW] = own[BASE_LOW] + own[LOSS_LOW] - rest - spread
                term[HIGH] = own[BASE_HIGH] + loss_high - rest + spread
                term[RATE], term[SLOPE] = own[M_AA] * feeder.injection[feeder.owner[axis], axis], slope
                term[V_LOW], term[V_HIGH] = own[M_AAC] - own[M_AAD], own[M_AAC] + own[M_AAD]
                curvature[axis, bus] += term[RATE] ** 2 / own[M_AAV]


@step
def least_of(term: Floats, smallest: float, largest: float) -> float:
    """The term's least value for any size from `smallest` to `largest`."""
    least, most = scaled(term[RATE], smallest, largest)
    low, high, slope = term[LOW] - most, term[HIGH] - least, term[SLOPE]
    if slope < 0:
        low, high, slope = -high, -low, -slope
    if low > slope * term[V_HIGH]:
        return float((low - slope * term[V_HIGH]) ** 2 / term[V_HIGH])
    if high >= slope * term[V_LOW]:
        return 0.0
    # y² / v + slope² v is least at v = |y| / slope.
    if -high >= slope * term[V_HIGH]:
        return float((high - slope * term[V_HIGH]) ** 2 / term[V_HIGH])
    if -high <= slope * term[V_LOW]:
        return float((high - slope * term[V_LOW]) ** 2 / term[V_LOW])
    return float(-4 * high * slope)
