"""Fault analysis in compiled code, in time linear in the feeder's size. Importing this module imports numba.

Switchgear cuts a radial feeder into zones, which form a tree. A fault trips the nearest protection above
it; its own zone waits for the repair, and so does each branch of the tree below that no tie or island feeds.
"""

from typing import Any, NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.compiling import step, unrolled_kernel
from dgframe.network.trees import BUS, EDGE, grow
from dgframe.reliability.equipment import PROTECTION
from dgframe.reliability.inputs import Feeder, Generation, Measure

MOST_PLANS = 64  # with one switch state, worked on together
TRIPPED, WAITING, LOAD, GENERATED = range(4)  # the rows of `work`, which is (rows, zones, plans)
Index = Any  # unsigned


class Zones(NamedTuple):
    """A parent's number is below its children's; a source's zone has the parent -1."""

    of_bus: Ints
    of_branch: Ints
    """-1 for an open branch."""
    parent: Ints
    tripped: Ints
    """The zone at whose head the protection against its faults sits."""
    transfer: Floats
    """The probability that a tie feeds the zone, and all below it, while its parent is faulted."""
    links: Ints
    is_open: Ints
    """Room for the tree of buses."""
    siblings: Ints
    """Per open branch, the two zones of one parent that it links, or -1."""


@step
def _enter(zones: Zones, zone: int, gear: int, count: int) -> tuple[int, int]:
    """The zone behind one end of a branch, and the new number of zones."""
    if gear == 0:
        return zone, count
    zones.parent[count], zones.transfer[count] = zone, 0.0
    zones.tripped[count] = count if gear == PROTECTION else zones.tripped[zone]
    return count, count + 1


@step
def _find_zones(feeder: Feeder, states: Ints, plan: int, level: int, zones: Zones) -> int:
    """Find the zones of one switch state, and return their number."""
    for index in range(states.shape[2]):
        zones.is_open[states[plan, level, index]] = 1
    links, count = zones.links, 0
    reached = grow(feeder.sources, feeder.first_neighbour, feeder.neighbours, zones.is_open, links, 0, True)
    for position in range(min(reached, len(links))):
        bus, branch, end = links[position, BUS, 0], links[position, EDGE, 0] >> 1, links[position, EDGE, 0] & 1
        if branch < 0:
            zones.of_bus[bus], count = _enter(zones, -1, PROTECTION, count)
        else:
            above = zones.of_bus[feeder.ends[branch, end]]
            zones.of_branch[branch], count = _enter(zones, above, feeder.gear[branch, end], count)
            zones.of_bus[bus], count = _enter(zones, zones.of_branch[branch], feeder.gear[branch, 1 - end], count)
    for index in range(states.shape[2]):
        zones.is_open[states[plan, level, index]], zones.of_branch[states[plan, level, index]] = 0, -1
    return count


@step
def _feed(zones: Zones, zone: int, common: int, probability: float) -> int:
    """Let a tie feed this zone and those above it, short of the child of `common`, which is returned."""
    if zone == common:
        return -1
    while zones.parent[zone] != common:
        zones.transfer[zone] = max(zones.transfer[zone], probability)
        zone = zones.parent[zone]
    return zone


@step
def _add_ties(feeder: Feeder, states: Ints, plan: int, level: int, zones: Zones) -> None:
    """Each zone takes the likeliest route to a supply, which may lead through its siblings."""
    for tie in range(len(feeder.tie_bus)):
        _feed(zones, zones.of_bus[feeder.tie_bus[tie]], -1, feeder.tie_probability[tie])
    for tie in range(states.shape[2]):
        branch = states[plan, level, tie]
        common, other = zones.of_bus[feeder.ends[branch, 0]], zones.of_bus[feeder.ends[branch, 1]]
        while common != other:
            common, other = zones.parent[max(common, other)], min(common, other)
        for end in range(2):
            zone = zones.of_bus[feeder.ends[branch, end]]
            zones.siblings[tie, end] = _feed(zones, zone, common, feeder.transfer_probability[branch])
    improved = True
    while improved:
        improved = False
        for tie in range(states.shape[2]):
            for end in range(2):
                zone, other = zones.siblings[tie, end], zones.siblings[tie, 1 - end]
                if min(zone, other) >= 0:
                    route = zones.transfer[other] * feeder.transfer_probability[states[plan, level, tie]]
                    if route > zones.transfer[zone]:
                        zones.transfer[zone], improved = route, True


@step
def _add_faults(
    measure: Measure, zones: Zones, rates: Floats, period: int, first: Index, width: Index, work: Floats
) -> None:
    for branch in range(len(zones.of_branch)):
        zone = zones.of_branch[branch]
        if zone >= 0:
            top, switched, unswitched = zones.tripped[zone], measure.switched[branch], measure.unswitched[branch]
            if len(rates):
                for lane in range(width):
                    work[TRIPPED, top, lane] += switched * rates[branch, period, first + lane]
                for lane in range(width):
                    work[WAITING, zone, lane] += unswitched * rates[branch, period, first + lane]
            else:
                for lane in range(width):
                    work[TRIPPED, top, lane] += switched
                    work[WAITING, zone, lane] += unswitched


@step
def _add_islands(
    feeder: Feeder,
    generation: Generation,
    zones: Zones,
    count: int,
    load_kw: Floats,
    period: int,
    first: Index,
    width: Index,
    work: Floats,
) -> None:
    """Sum load and generation over each zone and all below it."""
    for load in range(len(feeder.load_bus)):
        zone = zones.of_bus[feeder.load_bus[load]]
        for lane in range(width):
            work[LOAD, zone, lane] += load_kw[load, period, first + lane]
    for lane in range(width):
        for unit in range(generation.bus.shape[1]):
            kw = generation.kw[first + lane, unit] * generation.availability[period, unit]
            work[GENERATED, zones.of_bus[generation.bus[first + lane, unit]], lane] += kw
    for zone in range(count - 1, len(feeder.sources) - 1, -1):
        parent = zones.parent[zone]
        for row in range(LOAD, GENERATED + 1):
            for lane in range(width):
                work[row, parent, lane] += work[row, zone, lane]


@step
def _pass_down(measure: Measure, zones: Zones, count: int, islands: bool, width: Index, work: Floats) -> None:
    """Leave in TRIPPED all the damage to a point in each zone, but for the waits for the zone's own repairs."""
    for zone in range(count):
        parent, untied = zones.parent[zone], 1 - zones.transfer[zone]
        for lane in range(width):
            dark = 1.0
            if islands and work[GENERATED, zone, lane] > 0:
                dark = 1 - work[GENERATED, zone, lane] / max(work[LOAD, zone, lane], work[GENERATED, zone, lane])
            if parent < 0:
                work[TRIPPED, zone, lane] += dark * measure.supply
            else:
                work[TRIPPED, zone, lane] += work[TRIPPED, parent, lane] + dark * untied * work[WAITING, parent, lane]


@step
def _add_points(
    measure: Measure, zones: Zones, load_kw: Floats, period: int, first: Index, width: Index, work: Floats, out: Floats
) -> None:
    for point in range(len(measure.bus)):
        zone, weight = zones.of_bus[measure.bus[point]], measure.weights[period, point]
        for lane in range(width):
            damage = weight * (work[TRIPPED, zone, lane] + work[WAITING, zone, lane])
            out[point, first + lane] += damage * load_kw[point, period, first + lane] if measure.per_kw else damage


@step
def _same_states(states: Ints, plan: int, other: int) -> bool:
    same = True
    for level in range(states.shape[1]):
        for index in range(states.shape[2]):
            same &= states[plan, level, index] == states[other, level, index]
    return same


@unrolled_kernel
def add_damage(
    feeder: Feeder, measure: Measure, states: Ints, rates: Floats, load_kw: Floats, generation: Generation, out: Floats
) -> None:
    """Add to `out`, (points, plans). `rates` and `load_kw` are (elements, periods, plans); no rates means all 1."""
    n_buses, n_plans, islands = len(feeder.first_neighbour) - 1, out.shape[1], generation.bus.shape[1] > 0
    most = len(feeder.sources) + np.count_nonzero(feeder.gear)
    zones = Zones(
        np.zeros(n_buses, np.int64),
        np.zeros(len(feeder.gear), np.int64),
        np.zeros(most, np.int64),
        np.zeros(most, np.int64),
        np.zeros(most),
        np.zeros((n_buses, 4, 1), np.int64),
        np.zeros(len(feeder.gear), np.int64),
        np.zeros((states.shape[2], 2), np.int64),
    )
    work = np.empty((4 if islands else 2, most, min(n_plans, MOST_PLANS)))
    start = 0
    while start < n_plans:
        state, end = start % len(states), start + 1
        while end < min(n_plans, start + MOST_PLANS) and (len(states) == 1 or _same_states(states, state, end)):
            end += 1
        first, width = np.uint64(start), np.uint64(end - start)  # unsigned indexes let the loops vectorise
        for level in range(states.shape[1]):
            count = _find_zones(feeder, states, state, level, zones)
            _add_ties(feeder, states, state, level, zones)
            for period in range(len(feeder.period_level)):
                if states.shape[1] > 1 and feeder.period_level[period] != level:
                    continue
                for row in range(len(work)):
                    for zone in range(count):
                        for lane in range(width):
                            work[row, zone, lane] = 0.0
                _add_faults(measure, zones, rates, period, first, width, work)
                if islands:
                    _add_islands(feeder, generation, zones, count, load_kw, period, first, width, work)
                _pass_down(measure, zones, count, islands, width, work)
                _add_points(measure, zones, load_kw, period, first, width, work, out)
        start = end
