"""One period's power flow in intervals: it encloses the flows of every plan whose sizes lie in the given ranges."""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats
from dgframe.compiling import step
from dgframe.studies.certify.subtrees.feeder import Feeder

MOST_SWEEPS = 10
WORTH_SWEEPING = 0.8  # a sweep that leaves less than this share of the voltages' width is followed by another
PAD = 1e-7  # on a squared voltage, for the power flow's own tolerance
HUGE = 1e30  # keeps a squared current finite


class Intervals(NamedTuple):
    """The first axis is the low and the high end, the last is the bus."""

    voltage: Floats
    """(2, buses)"""
    demand: Floats
    """(2, 2, buses): the kW and kvar drawn at the bus and below it."""
    loss: Floats
    """(2, 2, buses): lost below the bus."""
    flow: Floats
    """(2, 2, buses): arriving at the bus."""
    current: Floats
    """(2, buses), squared."""

    @classmethod
    def empty(cls, n_buses: int) -> "Intervals":
        return cls(*(np.empty((*shape, n_buses)) for shape in [(2,), (2, 2), (2, 2), (2, 2), (2,)]))


@step
def scaled(factor: float, low: float, high: float) -> tuple[float, float]:
    return (factor * low, factor * high) if factor >= 0 else (factor * high, factor * low)


@step
def power_of(voltage: float, exponent: float) -> float:
    return 1.0 if exponent == 0 else voltage if exponent == 1 else voltage**exponent


@step
def enclose(feeder: Feeder, period: int, below: Floats, most_loss_kw: float, box: Intervals) -> bool:
    """Fill `box`. `below` is (groups, 2 ends, buses), the sizes at and below a bus. False if all break a limit."""
    for end in range(2):
        for bus in range(len(feeder.parent)):
            box.voltage[end, bus] = feeder.voltage[end, bus]
    earlier = np.inf
    for _ in range(MOST_SWEEPS):
        _draw(feeder, period, box)
        _flows(feeder, period, below, most_loss_kw, box)
        if not _voltages(feeder, box):
            return False
        width = 0.0
        for bus in range(len(feeder.parent)):
            width += box.voltage[1, bus] - box.voltage[0, bus]
        if width > WORTH_SWEEPING * earlier:
            break
        earlier = width
    return True


@step
def _draw(feeder: Feeder, period: int, box: Intervals) -> None:
    for end in range(2):
        for axis in range(2):
            for bus in range(len(feeder.parent)):
                box.demand[end, axis, bus] = box.loss[end, axis, bus] = 0.0
    for draw in range(len(feeder.draws)):
        bus, axis, exponent = feeder.draw_links[draw, 0], feeder.draw_links[draw, 1], feeder.draws[draw, 1]
        nominal = feeder.draws[draw, 0] * feeder.factors[period, feeder.draw_links[draw, 2]]
        at_low = nominal * power_of(box.voltage[0, bus], exponent)
        at_high = nominal * power_of(box.voltage[1, bus], exponent)
        box.demand[0, axis, bus] += min(at_low, at_high)
        box.demand[1, axis, bus] += max(at_low, at_high)


@step
def _flows(feeder: Feeder, period: int, below: Floats, most_loss_kw: float, box: Intervals) -> None:
    for bus in range(len(feeder.parent) - 1, -1, -1):
        box.loss[1, 0, bus] = min(box.loss[1, 0, bus], most_loss_kw)
        least = most = 0.0
        for axis in range(2):
            low = box.demand[0, axis, bus] + box.loss[0, axis, bus]
            high = box.demand[1, axis, bus] + box.loss[1, axis, bus]
            for group in range(len(below)):
                given = feeder.injection[group, axis] * feeder.factors[period, feeder.column[group]]
                given_low, given_high = scaled(given, below[group, 0, bus], below[group, 1, bus])
                low, high = low - given_high, high - given_low
            box.flow[0, axis, bus], box.flow[1, axis, bus] = low, high
            least += max(max(low, -high), 0.0) ** 2
            most += max(-low, high) ** 2
        least, most = min(least / box.voltage[1, bus], HUGE), min(most / box.voltage[0, bus], HUGE)
        if feeder.impedance[0, bus] * most > most_loss_kw:
            most = most_loss_kw / feeder.impedance[0, bus]
        box.current[0, bus], box.current[1, bus] = least, most
        parent = feeder.parent[bus]
        if parent >= 0:
            for axis in range(2):
                low, high = scaled(feeder.impedance[axis, bus], least, most)
                box.loss[0, axis, parent] += box.loss[0, axis, bus] + low
                box.loss[1, axis, parent] += box.loss[1, axis, bus] + high
                box.demand[0, axis, parent] += box.demand[0, axis, bus]
                box.demand[1, axis, parent] += box.demand[1, axis, bus]


@step
def _voltages(feeder: Feeder, box: Intervals) -> bool:
    for bus in range(len(feeder.parent)):
        parent = feeder.parent[bus]
        if parent < 0:
            continue
        squared = feeder.impedance[0, bus] ** 2 + feeder.impedance[1, bus] ** 2
        low = feeder.gain[bus] * box.voltage[0, parent] - squared * box.current[1, bus]
        high = feeder.gain[bus] * box.voltage[1, parent] - squared * box.current[0, bus]
        for axis in range(2):
            least, most = scaled(2 * feeder.impedance[axis, bus], box.flow[0, axis, bus], box.flow[1, axis, bus])
            low, high = low - most, high - least
        if low > box.voltage[1, bus] + PAD or high < box.voltage[0, bus] - PAD:
            return False
        low, high = max(low, box.voltage[0, bus]), min(high, box.voltage[1, bus])
        box.voltage[0, bus], box.voltage[1, bus] = min(low, high), max(low, high)
    return True
