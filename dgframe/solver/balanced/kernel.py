"""The power-flow kernel. Importing this module imports numba."""

from dgframe.compiling import bare_kernel, step
from dgframe.solver.balanced.block import WORK_FIELDS, Block, load_block, with_known_shapes
from dgframe.solver.balanced.inputs import Batch, Grid, Outputs
from dgframe.solver.balanced.measure import summarise, write_details
from dgframe.solver.balanced.regulators import Regulators, find_regulators
from dgframe.solver.balanced.sweep import converge
from dgframe.solver.balanced.tree import Tree
from dgframe.solver.balanced.work_inputs import Works
from dgframe.solver.balanced.works import begin_with_works


@bare_kernel
def solve_kernel(
    grid: Grid,
    batch: Batch,
    works: Works | None,
    room: Block,
    own_trees: bool | None,
    regulators: Regulators | None,
    out: Outputs,
    tolerance_pu: float,
) -> None:
    """`own_trees` is None if all lanes share one switch state."""
    block = with_known_shapes(room, WORK_FIELDS)
    block.shared_state[0] = block.demand_period[0] = -1  # what the last batch left
    for index in range(out.summary.shape[1]):
        if begin_with_works(grid, batch, block, index, works, own_trees):
            _solve_block(grid, batch, block, block.shared, regulators, out, index, tolerance_pu)
        elif own_trees is not None:
            _solve_block(grid, batch, block, block.own, regulators, out, index, tolerance_pu)


@step
def _solve_block(
    grid: Grid,
    batch: Batch,
    block: Block,
    tree: Tree,
    regulators: Regulators | None,
    out: Outputs,
    index: int,
    tolerance_pu: float,
) -> None:
    load_block(grid, batch, block, tree)
    if regulators is not None:
        find_regulators(grid, batch, block, tree, regulators)
    failure = converge(grid, block, tree, regulators, tolerance_pu)
    summarise(grid, block, tree, failure, out.summary, index)
    write_details(grid, block, tree, regulators, out, index)
