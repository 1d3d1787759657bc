"""One period's power flow for a reference plan, and the Lagrange multipliers that it suggests.

With any slopes t for kW and kvar, a branch's squared current is  l = 2 t·S - |t|² v + |S - t v|² / v.  Adding the
balances times `price` and the voltage equations times `voltage_price` then turns the running cost of every plan into

    Σ price · (demand - injection)  +  Σ residual × v  +  Σ current_price × |S - t v|² / v.

That is an identity, however poor the reference. A good one, with t = S / v, makes the last two sums small near it.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats
from dgframe.compiling import step
from dgframe.studies.certify.subtrees.feeder import Feeder
from dgframe.studies.certify.subtrees.intervals import power_of

SWEEPS = 5
COLLAPSED = 0.1  # a squared voltage; a reference that falls below it is not followed


class Prices(NamedTuple):
    """The last axis is the bus; an axis of two is kW and kvar."""

    voltage: Floats
    flow: Floats
    slope: Floats
    price: Floats
    voltage_price: Floats
    current_price: Floats
    residual: Floats
    limit_price: Floats
    """What the priced limits put on the squared voltage."""

    @classmethod
    def empty(cls, n_buses: int) -> "Prices":
        return cls(*(np.empty((*shape, n_buses)) for shape in [(), (2,), (2,), (2,), (), (), (), ()]))


@step
def solve(feeder: Feeder, period: int, sizes: Floats, point: Prices) -> float:
    """Fill in the voltages and slopes for `sizes`, by group and bus. Returns about its running cost, or infinity."""
    n_buses, loss_kw = len(feeder.parent), 0.0
    for bus in range(n_buses):
        parent = feeder.parent[bus]
        point.voltage[bus] = feeder.voltage[0, bus] if parent < 0 else feeder.gain[bus] * point.voltage[parent]
    for _ in range(SWEEPS):
        loss_kw = _flows(feeder, period, sizes, point)
        for bus in range(n_buses):
            parent, r, x = feeder.parent[bus], feeder.impedance[0, bus], feeder.impedance[1, bus]
            if parent >= 0:
                kw, kvar = point.flow[0, bus], point.flow[1, bus]
                current = kw * point.slope[0, bus] + kvar * point.slope[1, bus]
                drop = 2 * (r * kw + x * kvar) + (r * r + x * x) * current
                point.voltage[bus] = feeder.gain[bus] * point.voltage[parent] - drop
                if not COLLAPSED < point.voltage[bus] < 1 / COLLAPSED:
                    _forget(point)
                    return np.inf
    kw, kvar = _at_sources(feeder, point)
    return float(feeder.loss_weight[period] * loss_kw + feeder.source_weight[period] * np.sqrt(kw * kw + kvar * kvar))


@step
def _forget(point: Prices) -> None:
    for bus in range(len(point.voltage)):
        point.voltage[bus] = 1.0
        for axis in range(2):
            point.flow[axis, bus] = point.slope[axis, bus] = 0.0


@step
def _flows(feeder: Feeder, period: int, sizes: Floats, point: Prices) -> float:
    for axis in range(2):
        for bus in range(len(feeder.parent)):
            point.flow[axis, bus] = 0.0
        for group in range(len(sizes)):
            given = feeder.injection[group, axis] * feeder.factors[period, feeder.column[group]]
            for bus in range(len(feeder.parent)):
                point.flow[axis, bus] -= given * sizes[group, bus]
    for draw in range(len(feeder.draws)):
        bus, axis = feeder.draw_links[draw, 0], feeder.draw_links[draw, 1]
        nominal = feeder.draws[draw, 0] * feeder.factors[period, feeder.draw_links[draw, 2]]
        point.flow[axis, bus] += nominal * power_of(point.voltage[bus], feeder.draws[draw, 1])
    loss_kw = 0.0
    for bus in range(len(feeder.parent) - 1, -1, -1):
        kw, kvar, parent, inverse = point.flow[0, bus], point.flow[1, bus], feeder.parent[bus], 1 / point.voltage[bus]
        point.slope[0, bus], point.slope[1, bus] = kw * inverse, kvar * inverse
        current = (kw * kw + kvar * kvar) * inverse
        loss_kw += feeder.impedance[0, bus] * current + feeder.shunt_loss[bus] * point.voltage[bus]
        if parent >= 0:
            point.flow[0, parent] += kw + feeder.impedance[0, bus] * current
            point.flow[1, parent] += kvar + feeder.impedance[1, bus] * current
    return loss_kw


@step
def _at_sources(feeder: Feeder, point: Prices) -> tuple[float, float]:
    kw = kvar = 0.0
    for bus in range(len(feeder.parent)):
        if feeder.parent[bus] < 0:
            kw, kvar = kw + point.flow[0, bus], kvar + point.flow[1, bus]
    return kw, kvar


@step
def set_prices(feeder: Feeder, period: int, point: Prices) -> None:
    """The substation's kVA is at least its flow's part along the reference's, which gives the prices at a source."""
    kw, kvar = _at_sources(feeder, point)
    scale = feeder.source_weight[period] / max(np.sqrt(kw * kw + kvar * kvar), 1e-9)
    for bus in range(len(feeder.parent)):
        point.voltage_price[bus] = 0.0
    for sweep in range(SWEEPS):
        _downwards(feeder, period, scale * kw, scale * kvar, point)
        _upwards(feeder, period, sweep < SWEEPS - 1, point)


@step
def _downwards(feeder: Feeder, period: int, kw_price: float, kvar_price: float, point: Prices) -> None:
    """The prices with which no flow is left in the linear part."""
    for bus in range(len(feeder.parent)):
        parent, r, x = feeder.parent[bus], feeder.impedance[0, bus], feeder.impedance[1, bus]
        if parent < 0:
            point.price[0, bus], point.price[1, bus], point.current_price[bus] = kw_price, kvar_price, 0.0
            continue
        by_voltage = point.voltage_price[bus]
        by_current = r * (feeder.loss_weight[period] + point.price[0, parent]) + x * point.price[1, parent]
        by_current += (r * r + x * x) * by_voltage
        point.current_price[bus] = by_current
        point.price[0, bus] = point.price[0, parent] + 2 * (by_voltage * r + by_current * point.slope[0, bus])
        point.price[1, bus] = point.price[1, parent] + 2 * (by_voltage * x + by_current * point.slope[1, bus])


@step
def _upwards(feeder: Feeder, period: int, adjust: bool, point: Prices) -> None:
    """What is left on each voltage, and if `adjust`, the voltage prices that cancel it."""
    for bus in range(len(feeder.parent)):
        steepness = point.slope[0, bus] ** 2 + point.slope[1, bus] ** 2
        point.residual[bus] = feeder.loss_weight[period] * feeder.shunt_loss[bus] - point.current_price[bus] * steepness
        point.residual[bus] += point.limit_price[bus]
    for draw in range(len(feeder.draws)):
        exponent = feeder.draws[draw, 1]
        if exponent != 0:
            bus, axis = feeder.draw_links[draw, 0], feeder.draw_links[draw, 1]
            nominal = feeder.draws[draw, 0] * feeder.factors[period, feeder.draw_links[draw, 2]]
            rise = nominal * exponent * power_of(point.voltage[bus], exponent - 1)
            point.residual[bus] += point.price[axis, bus] * rise
    for bus in range(len(feeder.parent) - 1, -1, -1):
        parent = feeder.parent[bus]
        if parent >= 0:
            if adjust:
                point.voltage_price[bus] = -point.residual[bus]
            point.residual[bus] += point.voltage_price[bus]
            point.residual[parent] -= feeder.gain[bus] * point.voltage_price[bus]
