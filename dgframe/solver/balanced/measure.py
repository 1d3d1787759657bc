"""Reading a solved block: a summary of every lane, and the details that were asked for."""

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.compiling import step
from dgframe.network.trees import EDGE, PARENT, POSITION
from dgframe.solver import summary_rows
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import DROP, Block, P, Q, V
from dgframe.solver.balanced.demand import term_power
from dgframe.solver.balanced.inputs import Grid, Outputs
from dgframe.solver.balanced.regulators import KVAR, SLOT, Regulators
from dgframe.solver.balanced.sweep import look_upstream, send_upstream
from dgframe.solver.balanced.tree import SHUNT_B, SHUNT_G, Tree, fetch, value
from dgframe.solver.lanes import Lanes, larger, load, smaller, splat, sqrt, store


@step
def summarise(grid: Grid, block: Block, tree: Tree, failure: Lanes, summary: Floats, index: int) -> None:
    """One last backward sweep. It leaves branch flows in P and Q, and squared loadings in DROP."""
    work, n_sources = block.work, len(grid.sources)
    loss_kw, loss_kvar, source_kw, source_kvar = failure, failure, failure, failure
    # Short loops without branches keep their sums in registers.
    for position in range(len(work) - 1, n_sources - 1, -1):
        look_upstream(block, tree, position)
        squared_current = send_upstream(block, tree, position)[0]
        store(work, position, DROP, squared_current * value(tree, position, inputs.FAR_LIMIT))
        loss_kw += value(tree, position, inputs.R) * squared_current
        loss_kvar += value(tree, position, inputs.X) * squared_current
    for position in range(len(work) if grid.has_shunts else 0):
        loss_kw += load(work, position, V) * value(tree, position, SHUNT_G)
        loss_kvar -= load(work, position, V) * value(tree, position, SHUNT_B)
    for position in range(n_sources, len(work) if grid.has_end_ratings else 0):
        p, q, v = load(work, position, P), load(work, position, Q), load(work, position, V)
        store(work, position, DROP, end_loading(tree, position, p, q, v, fetch(work, V, tree, position, PARENT)))
    for position in range(n_sources):
        source_kw += load(work, position, P)
        source_kvar += load(work, position, Q)
        store(work, position, DROP, 0.0)
    lowest, highest, loading = splat(np.inf), splat(0.0), splat(0.0)
    for position in range(len(work)):
        v = load(work, position, V)
        lowest, highest, loading = smaller(lowest, v), larger(highest, v), larger(loading, load(work, position, DROP))
    write_summary(summary, index, (loss_kw, loss_kvar, source_kw, source_kvar), (lowest, highest, loading))


@step
def write_summary(summary: Floats, index: int, powers: tuple[Lanes, ...], squares: tuple[Lanes, ...]) -> None:
    """From the loss and the source's power, and the squares of the lowest and highest voltage and the loading."""
    store(summary, summary_rows.LOSS_KW, index, powers[0])
    store(summary, summary_rows.LOSS_KVAR, index, powers[1])
    store(summary, summary_rows.SOURCE_KW, index, powers[2])
    store(summary, summary_rows.SOURCE_KVAR, index, powers[3])
    store(summary, summary_rows.VMIN, index, sqrt(squares[0]))
    store(summary, summary_rows.VMAX, index, sqrt(squares[1]))
    store(summary, summary_rows.LOADING, index, sqrt(squares[2]))


@step
def end_loading(tree: Tree, position: int, p: Lanes, q: Lanes, far_v: Lanes, near_v: Lanes) -> Lanes:
    """The squared loading at the worse end, with the branch's own shunts counted."""
    squared_current = (p * p + q * q) / far_v
    far_p = p - far_v * value(tree, position, inputs.FAR_G)
    far_q = q + far_v * value(tree, position, inputs.FAR_B)
    near_p = p + squared_current * value(tree, position, inputs.R) + near_v * value(tree, position, inputs.NEAR_G)
    near_q = q + squared_current * value(tree, position, inputs.X) - near_v * value(tree, position, inputs.NEAR_B)
    far, near = far_p * far_p + far_q * far_q, near_p * near_p + near_q * near_q
    by_current = larger(
        far * value(tree, position, inputs.FAR_LIMIT) / far_v, near * value(tree, position, inputs.NEAR_LIMIT) / near_v
    )
    return larger(by_current, larger(far, near) * value(tree, position, inputs.POWER_LIMIT))


@step
def write_details(grid: Grid, block: Block, tree: Tree, found: Regulators | None, out: Outputs, index: int) -> None:
    """Branch, load and regulator tables arrive zeroed, which is what open branches keep."""
    write_voltages(block, tree, out.voltage_pu, index)
    if len(out.current_a) or len(out.loading) or len(out.branch_kw):
        for position in range(len(grid.sources), len(block.work)):
            _write_branches(block, tree, position, out, index)
    if len(out.load_kw):
        _write_loads(grid, block, tree, out.load_kw, index)
    if found is not None and len(out.regulator_kvar):
        for lane in range(WIDTH):
            for one in range(found.number[lane]):
                out.regulator_kvar[found.links[lane, one, SLOT], index, lane] = found.values[lane, one, KVAR]


@step
def write_voltages(block: Block, tree: Tree, voltage_pu: Floats, index: int) -> None:
    for bus in range(len(voltage_pu)):
        store(voltage_pu, bus, index, sqrt(fetch(block.work, V, tree, bus, POSITION)))


@step
def _write_loads(grid: Grid, block: Block, tree: Tree, load_kw: Floats, index: int) -> None:
    for term in range(len(grid.terms)):
        owner = grid.term_links[term, inputs.TERM_LOAD]
        if owner >= 0:
            v = fetch(block.work, V, tree, grid.term_links[term, inputs.TERM_BUS], POSITION)
            kw, _ = term_power(grid, block, term, v)
            store(load_kw, owner, index, load(load_kw, owner, index) + kw)


@step
def _write_branches(block: Block, tree: Tree, position: int, out: Outputs, index: int) -> None:
    work = block.work
    p, q = load(work, position, P), load(work, position, Q)
    if len(out.loading):
        _write_branch(out.loading, index, block, tree, position, sqrt(load(work, position, DROP)), 1.0)
    if len(out.current_a):
        amperes = sqrt((p * p + q * q) / load(work, position, V)) * value(tree, position, inputs.AMPERES)
        _write_branch(out.current_a, index, block, tree, position, amperes, 1.0)
    if len(out.branch_kw):
        _write_branch(out.branch_kw, index, block, tree, position, p, -1.0)
        _write_branch(out.branch_kvar, index, block, tree, position, q, -1.0)


@step
def _write_branch(
    table: Floats, index: int, block: Block, tree: Tree, position: int, amount: Lanes, reversed_sign: float
) -> None:
    if tree.shared:
        edge = tree.links[position, EDGE, 0]
        store(table, edge >> 1, index, amount * (reversed_sign if edge & 1 else 1.0))
        return
    store(block.work, 0, DROP, amount)  # a source has no drop of its own
    for lane in range(WIDTH):
        edge = tree.links[position, EDGE, lane]
        table[edge >> 1, index, lane] = block.work[0, DROP, lane] * (reversed_sign if edge & 1 else 1.0)
