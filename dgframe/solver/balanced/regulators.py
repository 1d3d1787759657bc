"""Voltage-holding DSTATCOMs and generators, any number at once, each within its kvar range.

After each sweep their outputs move together by the step that a linear model asks for: squared
voltages rise by 2 X Δq, where X holds the reactance that each two buses share on their way to
the source. With the ranges as bounds that is a small quadratic programme, solved exactly.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import step
from dgframe.network.trees import PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import FIXED_Q, PLAN, Block, Q, V, device_output
from dgframe.solver.balanced.inputs import Batch, Grid
from dgframe.solver.balanced.tree import Tree, column

TARGET, LOW, HIGH, KVAR, ERROR, MOVE = range(6)
AT, SLOT, FREE = range(3)


class Regulators(NamedTuple):
    number: Ints
    links: Ints
    values: Floats
    sensitivity: Floats
    system: Floats
    reach: Floats
    """Per position, the reactance to the source."""


@register_jitable
def new_regulators(grid: Grid, batch: Batch) -> Regulators:
    most = len(grid.regulator_bus) + batch.bus.shape[1] if grid.has_regulators else 0
    return Regulators(
        np.zeros(WIDTH, np.int64),
        np.empty((WIDTH, most, 3), np.int64),
        np.empty((WIDTH, most, 6)),
        np.empty((WIDTH, most, most)),
        np.empty((most, most + 1)),
        np.zeros(len(grid.idle_shunts)),
    )


@step
def find_regulators(grid: Grid, batch: Batch, block: Block, tree: Tree, found: Regulators) -> None:
    for lane in range(WIDTH):
        plan, count, own = block.lanes[PLAN, lane], 0, column(tree, lane)
        for slot in range(-len(grid.regulator_bus), batch.bus.shape[1]):
            if slot < 0:  # the network's own
                bus, voltage = grid.regulator_bus[slot], grid.regulators[slot, 0]
                low, high = grid.regulators[slot, 1], grid.regulators[slot, 2]
            else:
                unit = batch.unit[plan, slot]
                bus, voltage = batch.bus[plan, slot], grid.units[unit, inputs.UNIT_VOLTAGE]
                high = device_output(grid, batch, block, lane, slot) * grid.units[unit, inputs.UNIT_RANGE_KVAR]
                low = -high
            position = tree.links[bus, POSITION, own]
            if position >= len(grid.sources) and (slot < 0 or high > 0):
                found.links[lane, count, AT], found.links[lane, count, SLOT] = position, slot
                values = found.values[lane, count]
                values[TARGET], values[LOW], values[HIGH] = voltage * voltage, low, high
                values[KVAR] = min(max(0.0, low), high)
                block.work[position, FIXED_Q, lane] -= values[KVAR]
                count += 1
        found.number[lane] = count
        _fill_sensitivity(len(grid.sources), tree, found, lane)


@step
def _fill_sensitivity(n_sources: int, tree: Tree, found: Regulators, lane: int) -> None:
    own = column(tree, lane)
    if lane == own:
        for position in range(n_sources, len(found.reach)):
            above = found.reach[tree.links[position, PARENT, own]]
            found.reach[position] = above + abs(tree.values[position, inputs.X, own])
    for one in range(found.number[lane]):
        for other in range(one + 1):
            a, b = found.links[lane, one, AT], found.links[lane, other, AT]
            while a != b and max(a, b) >= n_sources:
                a, b = tree.links[max(a, b), PARENT, own], min(a, b)
            found.sensitivity[lane, one, other] = found.sensitivity[lane, other, one] = 2 * found.reach[a]
        # Two regulators on one bus, or none of reactance between them, must not make it singular.
        found.sensitivity[lane, one, one] = found.sensitivity[lane, one, one] * (1 + 1e-9) + 1e-18


@step
def regulate(block: Block, found: Regulators, lane: int) -> float:
    """Move one lane's regulators, and return the largest change of squared voltage that this asks for."""
    count, links, values = found.number[lane], found.links[lane], found.values[lane]
    for one in range(count):
        values[one, ERROR] = values[one, TARGET] - block.work[links[one, AT], V, lane]
        links[one, FREE] = values[one, LOW] < values[one, KVAR] < values[one, HIGH]
        block.work[links[one, AT], FIXED_Q, lane] += values[one, KVAR]
        block.work[links[one, AT], Q, lane] += values[one, KVAR]
    _settle(count, links, values, found.sensitivity[lane], found.system)
    change = 0.0
    for one in range(count):
        block.work[links[one, AT], FIXED_Q, lane] -= values[one, KVAR]
        block.work[links[one, AT], Q, lane] -= values[one, KVAR]
        before = values[one, TARGET] - block.work[links[one, AT], V, lane]
        change = max(change, abs(before - values[one, ERROR]))
    return change


@step
def _settle(count: int, links: Ints, values: Floats, sensitivity: Floats, system: Floats) -> None:
    """The primal active-set method."""
    for _ in range(4 * count):
        _solve_free(count, links, values, sensitivity, system)
        length, blocker, bound = 1.0, -1, 0.0
        for one in range(count):
            limit = values[one, HIGH] if values[one, MOVE] > 0 else values[one, LOW]
            if abs(values[one, MOVE]) * length > abs(limit - values[one, KVAR]):
                length, blocker, bound = (limit - values[one, KVAR]) / values[one, MOVE], one, limit
        for one in range(count):
            values[one, KVAR] += length * values[one, MOVE]
            for other in range(count):
                values[other, ERROR] -= sensitivity[other, one] * length * values[one, MOVE]
        if blocker >= 0:
            values[blocker, KVAR], links[blocker, FREE] = bound, 0
            continue
        released, strongest = -1, 1e-14
        for one in range(count):
            inward = values[one, ERROR] if values[one, KVAR] <= values[one, LOW] else -values[one, ERROR]
            if not links[one, FREE] and values[one, LOW] < values[one, HIGH] and inward > strongest:
                released, strongest = one, inward
        if released < 0:
            return
        links[released, FREE] = 1


@step
def _solve_free(count: int, links: Ints, values: Floats, sensitivity: Floats, system: Floats) -> None:
    """The move that zeroes the errors of the free regulators, by elimination (X is positive definite)."""
    for one in range(count):
        for other in range(count):
            system[one, other] = sensitivity[one, other]
        system[one, count] = values[one, ERROR]
    for pivot in range(count):
        if links[pivot, FREE]:
            for row in range(pivot + 1, count):
                factor = system[row, pivot] / system[pivot, pivot]
                for other in range(pivot, count + 1):
                    system[row, other] -= factor * system[pivot, other]
    for one in range(count - 1, -1, -1):
        rest = system[one, count]
        for other in range(one + 1, count):
            rest -= system[one, other] * values[other, MOVE]
        values[one, MOVE] = rest / system[one, one] if links[one, FREE] else 0.0
