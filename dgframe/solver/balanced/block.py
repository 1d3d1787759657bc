"""The working tables of one block of lanes, and how plans are put into them. A row is a position in a tree."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import step
from dgframe.network.trees import BUS, EDGE, PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.inputs import PLAIN_FIELDS, Batch, Grid
from dgframe.solver.balanced.peeling import close_all, open_branches, peel
from dgframe.solver.balanced.tree import SHUNT_G, VALUE_FIELDS, Tree, add_power, column, known_tree
from dgframe.solver.lanes import copy_rows, load, shaped, store

# Fields of `work`. P and Q arrive at a bus for it and all below it; V is the squared voltage.
V, DROP, P, Q, FIXED_P, FIXED_Q, CAPACITOR = range(7)
WORK_FIELDS = 7
# Rows of `lanes`. FREE is room for `peel`.
PLAN, PERIOD, LEVEL, FREE = range(4)


class Block(NamedTuple):
    work: Floats
    factors: Floats
    lanes: Ints
    shared: Tree
    shared_state: Ints
    """The plan and level whose switch state `shared` holds."""
    own: Tree
    is_open: Ints
    demand: Floats
    """Per bus, the kW and kvar that do not depend on voltage, in one period."""
    demand_period: Ints


@register_jitable
def new_table(rows: int, fields: int) -> Floats:
    """A table whose vectors do not straddle cache lines."""
    size = rows * fields * WIDTH
    raw = np.empty(size + 8)
    start = (64 - np.int64(raw.ctypes.data) % 64) % 64 // 8
    return raw[start : start + size].reshape((rows, fields, WIDTH))


@register_jitable
def has_own_trees(batch: Batch) -> bool:
    return bool(batch.open.shape[0] * batch.open.shape[1] > 1)


@register_jitable
def new_block(grid: Grid, batch: Batch, work_fields: int = WORK_FIELDS) -> Block:
    n_buses = len(grid.idle_shunts)
    n_own = n_buses if has_own_trees(batch) else 0
    return Block(
        new_table(n_buses, work_fields),
        new_table(grid.factors.shape[1], 1),
        np.empty((FREE + 1, WIDTH), np.int64),
        Tree(np.empty((n_buses, 4, 1), np.int64), np.empty((n_buses, VALUE_FIELDS, 1)), True),
        np.full(2, -1, np.int64),
        Tree(np.empty((n_own, 4, WIDTH), np.int64), new_table(n_own, VALUE_FIELDS), False),
        np.zeros(len(grid.ends), np.int64),
        np.empty((n_buses, 2)),
        np.full(1, -1, np.int64),
    )


@register_jitable(forceinline=True, no_cfunc_wrapper=True)
def with_known_shapes(block: Block, work_fields: int) -> Block:
    """The same block, with the lengths that never vary as constants for the compiler."""
    return Block(
        shaped(block.work, work_fields, WIDTH),
        shaped(block.factors, 1, WIDTH),
        shaped(block.lanes, WIDTH, 0),
        known_tree(block.shared, True),
        block.shared_state,
        known_tree(block.own, False),
        block.is_open,
        shaped(block.demand, 2, 0),
        block.demand_period,
    )


@step
def assign_lanes(grid: Grid, batch: Batch, block: Block, index: int) -> None:
    """Give the lanes of a block their plans and periods."""
    n_plans, n_periods = len(batch.bus), len(grid.factors)
    period, plan = divmod(index * WIDTH, n_plans)
    for lane in range(WIDTH):
        block.lanes[PLAN, lane], block.lanes[PERIOD, lane] = plan, period
        block.lanes[LEVEL, lane] = grid.period_level[np.uint64(period)]
        if plan + 1 < n_plans:
            plan += 1
        elif period + 1 < n_periods:  # lanes past the end repeat the last one
            plan, period = 0, period + 1


@step
def begin_block(grid: Grid, batch: Batch, block: Block, index: int, own_trees: bool | None) -> bool:
    """Assign the lanes of a block their plans, periods and trees. Returns whether they share one tree."""
    assign_lanes(grid, batch, block, index)
    state = _state(batch, block, 0)
    if own_trees is not None:
        for lane in range(1, WIDTH if len(block.own.links) else 0):
            if not _same_state(batch, state, _state(batch, block, lane)):
                _grow(grid, batch, block, known_tree(block.own, False))
                return False
    known = block.shared_state[0], block.shared_state[1]
    if known[0] < 0 or not _same_state(batch, state, known):
        block.shared_state[0], block.shared_state[1] = state
        _grow(grid, batch, block, known_tree(block.shared, True))
    return True


@step
def _state(batch: Batch, block: Block, lane: int) -> tuple[int, int]:
    plan = block.lanes[PLAN, lane] if batch.open.shape[0] > 1 else 0
    return plan, block.lanes[LEVEL, lane] if batch.open.shape[1] > 1 else 0


@step
def _same_state(batch: Batch, one: tuple[int, int], other: tuple[int, int]) -> bool:
    differences = 0
    for loop in range(batch.open.shape[2]):
        differences += batch.open[one[0], one[1], loop] != batch.open[other[0], other[1], loop]
    return differences == 0


@step
def _grow(grid: Grid, batch: Batch, block: Block, tree: Tree) -> None:
    free = block.lanes[FREE]
    close_all(grid, tree.links, free)
    for lane in range(tree.links.shape[2]):
        plan, level = _state(batch, block, lane)
        open_branches(grid, batch.open[plan, level], tree.links, free, lane, block.is_open)
    peel(grid, tree.links, free)
    fill_values(grid, batch, block, tree)


@step
def fill_values(grid: Grid, batch: Batch, block: Block, tree: Tree) -> None:
    """Give each position the values of the edge into it, and of the shunts at it."""
    links, values = tree.links, tree.values
    plain = not (grid.has_gains or grid.has_end_ratings or grid.has_shunts)
    for position in range(np.uint64(len(grid.sources)), np.uint64(len(links))):
        if plain and not tree.shared:
            copy_rows(values, position, 0, grid.edges, PLAIN_FIELDS, links, EDGE)
            continue
        for lane in range(links.shape[2]):
            for field in range(inputs.EDGE_FIELDS):
                values[position, field, lane] = grid.edges[np.uint64(links[position, EDGE, lane]), field]
    for lane in range(links.shape[2] if grid.has_shunts else 0):
        plan, level = _state(batch, block, lane)
        _collect_shunts(grid, batch.open[plan, level], tree, lane)


@step
def _collect_shunts(grid: Grid, state: Ints, tree: Tree, lane: int) -> None:
    links, values = tree.links, tree.values
    for part in range(2):
        for position in range(len(links)):
            values[position, SHUNT_G + part, lane] = grid.idle_shunts[links[position, BUS, lane], part]
            if position >= len(grid.sources):
                values[position, SHUNT_G + part, lane] += values[position, inputs.FAR_G + part, lane]
                near = values[position, inputs.NEAR_G + part, lane]
                values[links[position, PARENT, lane], SHUNT_G + part, lane] += near
        for loop in range(len(state)):
            for end in range(2):
                position = links[grid.ends[state[loop], end], POSITION, lane]
                values[position, SHUNT_G + part, lane] += grid.open_shunts[state[loop], end, part]


@step
def load_block(grid: Grid, batch: Batch, block: Block, tree: Tree) -> None:
    """Fill in each lane's factors, and the demand that does not depend on voltage less its devices."""
    work = block.work
    if block.lanes[PERIOD, 0] == block.lanes[PERIOD, WIDTH - 1]:
        _load_one_period(grid, block, tree, block.lanes[PERIOD, 0])
    else:
        _load_periods(grid, block, tree)
    for position in range(len(work) if grid.has_shunts else 0):
        store(work, position, CAPACITOR, 0.0)

    # Unsigned indexes spare numba's test for negative ones.
    units = shaped(grid.units, inputs.UNIT_VOLTAGE + 1, 0)
    for lane in range(WIDTH):
        plan = np.uint64(block.lanes[PLAN, lane])
        for slot in range(np.uint64(batch.bus.shape[1])):
            if batch.size[plan, slot] > 0:
                unit, output = (np.uint64(batch.unit[plan, slot]), device_output(grid, batch, block, lane, slot))
                at = np.uint64(tree.links[np.uint64(batch.bus[plan, slot]), POSITION, column(tree, lane)])
                work[at, FIXED_P, lane] -= output * units[unit, inputs.UNIT_KW]
                work[at, FIXED_Q, lane] -= output * units[unit, inputs.UNIT_KVAR]
                if grid.has_shunts:
                    work[at, CAPACITOR, lane] += output * units[unit, inputs.UNIT_SHUNT_KVAR]


@step
def _load_periods(grid: Grid, block: Block, tree: Tree) -> None:
    for index in range(grid.factors.shape[1]):
        for lane in range(WIDTH):
            block.factors[index, 0, lane] = grid.factors[np.uint64(block.lanes[PERIOD, lane]), index]
    for position in range(len(block.work)):
        store(block.work, position, FIXED_P, 0.0)
        store(block.work, position, FIXED_Q, 0.0)
    for term in range(grid.n_constant_terms):
        factor = load(block.factors, grid.term_links[term, inputs.TERM_COLUMN], 0)
        kw, kvar = factor * grid.terms[term, inputs.KW], factor * grid.terms[term, inputs.KVAR]
        add_power(block.work, FIXED_P, tree, grid.term_links[term, inputs.TERM_BUS], POSITION, kw, kvar)


@step
def _load_one_period(grid: Grid, block: Block, tree: Tree, period: int) -> None:
    """All lanes have the same demand, which is summed once for all blocks of the period."""
    work, demand = block.work, block.demand
    for index in range(grid.factors.shape[1]):
        store(block.factors, index, 0, grid.factors[period, index])
    if block.demand_period[0] != period:
        block.demand_period[0] = period
        for row in range(len(demand)):
            demand[row, 0] = demand[row, 1] = 0.0
        for term in range(grid.n_constant_terms):
            row = grid.term_links[term, inputs.TERM_BUS]
            factor = grid.factors[period, grid.term_links[term, inputs.TERM_COLUMN]]
            demand[row, 0] += factor * grid.terms[term, inputs.KW]
            demand[row, 1] += factor * grid.terms[term, inputs.KVAR]
    for position in range(np.uint64(len(work))):
        if tree.shared:
            bus = np.uint64(tree.links[position, BUS, 0])
            store(work, position, FIXED_P, demand[bus, 0])
            store(work, position, FIXED_Q, demand[bus, 1])
        else:
            copy_rows(work, position, FIXED_P, demand, 2, tree.links, BUS)


@step
def device_output(grid: Grid, batch: Batch, block: Block, lane: int, slot: int) -> float:
    plan = np.uint64(block.lanes[PLAN, lane])
    level = np.uint64(block.lanes[LEVEL, lane] * (batch.output.shape[1] > 1))
    availability = block.factors[np.uint64(grid.unit_column[np.uint64(batch.unit[plan, slot])]), 0, lane]
    output: float = batch.output[plan, level, slot] * availability
    return output
