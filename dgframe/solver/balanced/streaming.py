"""The sweep for feeders whose tables outgrow the processor's cache. Importing this module imports numba.

Only voltages and drops are kept for each bus. Breadth first, a parent is never far from its children, so flows
add up in a short ring of rows; and demand is one number for all lanes, times its factor, except at a few buses.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import bare_kernel, step
from dgframe.network.trees import PARENT, POSITION, grow
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import (
    DROP,
    PERIOD,
    PLAN,
    Block,
    V,
    assign_lanes,
    device_output,
    fill_values,
    new_block,
    new_table,
    with_known_shapes,
)
from dgframe.solver.balanced.inputs import Batch, Grid, Outputs
from dgframe.solver.balanced.measure import end_loading, write_summary, write_voltages
from dgframe.solver.balanced.peeling import NOT_RADIAL
from dgframe.solver.balanced.sweep import (
    AHEAD,
    MOST_SWEEPS,
    branch_flow,
    extrapolate,
    forward,
    is_due,
    set_no_load_voltage,
)
from dgframe.solver.balanced.tree import SHUNT_B, SHUNT_G, Tree, fetch, value
from dgframe.solver.lanes import (
    Lanes,
    any_above,
    if_above,
    larger,
    load,
    magnitude,
    prefetch,
    shaped,
    smaller,
    splat,
    store,
)

KW, KVAR, SHUNT_KVAR = range(3)  # fields of `ring`, `first_term` and `others`
COLUMN, ROW = range(2)  # of `lookup`
IS_LAID, MASK, FURTHER = range(3)  # of `layout`


class Stream(NamedTuple):
    ring: Floats
    """What arrives from below at the positions that are under way."""
    first_term: Floats
    """Per position, the kW and kvar of its first term of demand."""
    lookup: Ints
    """Per position, that term's column of factors, and its row of `others`."""
    others: Floats
    """Further terms and devices, lane by lane. Row 0 is zero, for the positions that have none."""
    owners: Ints
    """The position of each row of `others`; entry 0 counts the rows."""
    further_terms: Ints
    layout: Ints
    """Whether the tree and the terms are laid out, the mask from positions to rows of `ring`, and the further terms."""


def new_stream(grid: Grid, batch: Batch) -> tuple[Block, Stream]:
    n_buses = len(grid.idle_shunts)
    return new_block(grid, batch, DROP + 1), Stream(
        new_table(1 << n_buses.bit_length(), 2),  # room that is not touched costs nothing
        np.empty((n_buses, 2)),
        np.empty((n_buses, 2), np.int64),
        new_table(n_buses + 1, 3),
        np.empty(n_buses + 1, np.int64),
        np.empty(len(grid.terms), np.int64),
        np.zeros(3, np.int64),
    )


@bare_kernel
def stream_kernel(grid: Grid, batch: Batch, room: Block, spare: Stream, out: Outputs, tolerance_pu: float) -> None:
    """For one switch state, and demand that does not depend on voltage. Fills the summary and the voltages."""
    block = with_known_shapes(room, DROP + 1)
    stream = Stream(
        shaped(spare.ring, 2, WIDTH),
        shaped(spare.first_term, 2, 0),
        shaped(spare.lookup, 2, 0),
        shaped(spare.others, 3, WIDTH),
        spare.owners,
        spare.further_terms,
        spare.layout,
    )
    tree, limit = block.shared, 2 * tolerance_pu
    if not stream.layout[IS_LAID]:
        stream.layout[MASK] = _grow(grid, batch, block, tree, stream.ring)
        stream.layout[FURTHER], stream.layout[IS_LAID] = _sort_terms(grid, tree, stream), 1
    mask, n_further = stream.layout[MASK], stream.layout[FURTHER]
    for index in range(out.summary.shape[1]):
        assign_lanes(grid, batch, block, index)
        _load(grid, batch, block, tree, stream, n_further)
        for position in range(len(block.work)):
            set_no_load_voltage(grid, block, tree, position)
        change, stride = splat(np.inf), splat(1.0)
        for sweeps in range(MOST_SWEEPS):
            for position in range(len(block.work) - 1, len(grid.sources) - 1, -1):
                p, q = _arriving(grid, block, tree, stream, position, mask)
                store(block.work, position, DROP, _send(block, tree, stream.ring, position, mask, p, q)[1])
            for position in range(len(grid.sources)):
                _arriving(grid, block, tree, stream, position, mask)
            before, change = change, forward(grid, block, tree, is_due(sweeps))
            if not any_above(magnitude(change), limit):
                break
            stride = extrapolate(grid, block.work, is_due(sweeps), before, change, stride, limit)
        failure = if_above(magnitude(change), limit, np.nan, 0.0)
        _summarise(grid, block, tree, stream, mask, failure, out.summary, index)
        write_voltages(block, tree, out.voltage_pu, index)


@step
def _grow(grid: Grid, batch: Batch, block: Block, tree: Tree, ring: Floats) -> int:
    """Fill the tree and clear the ring. Returns the mask that turns a position into a row of the ring."""
    for loop in range(batch.open.shape[2]):
        block.is_open[batch.open[0, 0, loop]] = 1
    reached = grow(grid.sources, grid.first_neighbour, grid.neighbours, block.is_open, tree.links, 0, True)
    for loop in range(batch.open.shape[2]):
        block.is_open[batch.open[0, 0, loop]] = 0
    if reached != len(tree.links):
        raise ValueError(NOT_RADIAL)
    fill_values(grid, batch, block, tree)
    rows = 1
    for position in range(len(tree.links)):
        while rows <= position - max(tree.links[position, PARENT, 0], 0):
            rows *= 2
    for row in range(rows):
        store(ring, row, KW, 0.0)
        store(ring, row, KVAR, 0.0)
    return rows - 1


@step
def _sort_terms(grid: Grid, tree: Tree, stream: Stream) -> int:
    """Returns how many terms are not the first of their bus."""
    first, lookup, n_further = stream.first_term, stream.lookup, 0
    for position in range(len(first)):
        first[position, KW], first[position, KVAR], lookup[position, COLUMN], lookup[position, ROW] = 0.0, 0.0, 0, 0
    for term in range(len(grid.terms)):
        position = tree.links[grid.term_links[term, inputs.TERM_BUS], POSITION, 0]
        column, is_first = grid.term_links[term, inputs.TERM_COLUMN], first[position, KW] == first[position, KVAR] == 0
        if is_first or lookup[position, COLUMN] == column:
            first[position, KW] += grid.terms[term, inputs.KW]
            first[position, KVAR] += grid.terms[term, inputs.KVAR]
            lookup[position, COLUMN] = column
        else:
            stream.further_terms[n_further] = term
            n_further += 1
    stream.owners[0] = 0
    for field in range(3):
        store(stream.others, 0, field, 0.0)
    return n_further


@step
def _load(grid: Grid, batch: Batch, block: Block, tree: Tree, stream: Stream, n_further: int) -> None:
    others = stream.others
    for column in range(grid.factors.shape[1]):
        for lane in range(WIDTH):
            block.factors[column, 0, lane] = grid.factors[np.uint64(block.lanes[PERIOD, lane]), column]
    for row in range(1, stream.owners[0] + 1):
        stream.lookup[stream.owners[row], ROW] = 0
    stream.owners[0] = 0
    for rank in range(n_further):
        term = stream.further_terms[rank]
        row = _row_of(tree, stream, grid.term_links[term, inputs.TERM_BUS])
        factor = load(block.factors, grid.term_links[term, inputs.TERM_COLUMN], 0)
        store(others, row, KW, load(others, row, KW) + factor * grid.terms[term, inputs.KW])
        store(others, row, KVAR, load(others, row, KVAR) + factor * grid.terms[term, inputs.KVAR])
    for lane in range(WIDTH):
        plan = block.lanes[PLAN, lane]
        for slot in range(batch.bus.shape[1]):
            if batch.size[plan, slot] > 0:
                row, output = (
                    _row_of(tree, stream, batch.bus[plan, slot]),
                    device_output(grid, batch, block, lane, slot),
                )
                others[row, KW, lane] -= output * grid.units[batch.unit[plan, slot], inputs.UNIT_KW]
                others[row, KVAR, lane] -= output * grid.units[batch.unit[plan, slot], inputs.UNIT_KVAR]
                others[row, SHUNT_KVAR, lane] += output * grid.units[batch.unit[plan, slot], inputs.UNIT_SHUNT_KVAR]


@step
def _row_of(tree: Tree, stream: Stream, bus: int) -> int:
    """The bus's row of `others`, which begins at zero."""
    position = tree.links[bus, POSITION, 0]
    if not stream.lookup[position, ROW]:
        stream.owners[0] = stream.lookup[position, ROW] = row = stream.owners[0] + 1
        stream.owners[row] = position
        for field in range(3):
            store(stream.others, row, field, 0.0)
    return int(stream.lookup[position, ROW])


@step
def _arriving(grid: Grid, block: Block, tree: Tree, stream: Stream, position: int, mask: int) -> tuple[Lanes, Lanes]:
    """The kW and kvar of a bus and all below it. Its row of the ring is left clear."""
    at = np.uint64(position)
    prefetch(block.work, position - 2 * AHEAD, V)
    prefetch(block.work, position - 2 * AHEAD, DROP)
    factor, row = load(block.factors, stream.lookup[at, COLUMN], 0), stream.lookup[at, ROW]
    p = factor * stream.first_term[at, KW] + load(stream.others, row, KW)
    q = factor * stream.first_term[at, KVAR] + load(stream.others, row, KVAR)
    if grid.has_shunts:
        v = load(block.work, position, V)
        p += v * value(tree, position, SHUNT_G)
        q -= v * (value(tree, position, SHUNT_B) + load(stream.others, row, SHUNT_KVAR))
    p, q = p + load(stream.ring, position & mask, KW), q + load(stream.ring, position & mask, KVAR)
    store(stream.ring, position & mask, KW, 0.0)
    store(stream.ring, position & mask, KVAR, 0.0)
    return p, q


@step
def _send(block: Block, tree: Tree, ring: Floats, position: int, mask: int, p: Lanes, q: Lanes) -> tuple[Lanes, Lanes]:
    """Add a branch's flow and loss to its parent. Returns its squared current and its drop."""
    sent_p, sent_q, squared_current, drop = branch_flow(tree, position, p, q, load(block.work, position, V))
    parent = tree.links[np.uint64(position), PARENT, 0] & mask
    store(ring, parent, KW, load(ring, parent, KW) + sent_p)
    store(ring, parent, KVAR, load(ring, parent, KVAR) + sent_q)
    return squared_current, drop


@step
def _summarise(
    grid: Grid, block: Block, tree: Tree, stream: Stream, mask: int, failure: Lanes, summary: Floats, index: int
) -> None:
    """One last backward sweep."""
    loss_kw, loss_kvar, source_kw, source_kvar = failure, failure, failure, failure
    lowest, highest, loading = splat(np.inf), splat(0.0), splat(0.0)
    for position in range(len(block.work) - 1, -1, -1):
        v, (p, q) = load(block.work, position, V), _arriving(grid, block, tree, stream, position, mask)
        lowest, highest = smaller(lowest, v), larger(highest, v)
        if grid.has_shunts:
            loss_kw += v * value(tree, position, SHUNT_G)
            loss_kvar -= v * value(tree, position, SHUNT_B)
        if position < len(grid.sources):
            source_kw, source_kvar = source_kw + p, source_kvar + q
            continue
        squared_current = _send(block, tree, stream.ring, position, mask, p, q)[0]
        loss_kw += value(tree, position, inputs.R) * squared_current
        loss_kvar += value(tree, position, inputs.X) * squared_current
        if grid.has_end_ratings:
            loading = larger(
                loading, end_loading(tree, position, p, q, v, fetch(block.work, V, tree, position, PARENT))
            )
        else:
            loading = larger(loading, squared_current * value(tree, position, inputs.FAR_LIMIT))
    write_summary(summary, index, (loss_kw, loss_kvar, source_kw, source_kvar), (lowest, highest, loading))
