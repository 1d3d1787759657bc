"""The power-flow kernel. Importing this module imports numba."""

from dgframe.solver.block import begin_block, load_block, new_block
from dgframe.solver.compile import kernel
from dgframe.solver.inputs import Batch, Grid, Outputs
from dgframe.solver.measure import summarise, write_details
from dgframe.solver.regulators import find_regulators, new_regulators
from dgframe.solver.sweep import converge


@kernel
def solve_blocks(grid: Grid, batch: Batch, out: Outputs, tolerance_pu: float) -> None:
    block, regulators = new_block(grid, batch), new_regulators(grid, batch)
    for index in range(out.summary.shape[1]):
        tree = block.shared if begin_block(grid, batch, block, index) else block.own
        load_block(grid, batch, block, tree)
        if grid.has_regulators:
            find_regulators(grid, batch, block, tree, regulators)
        failure = converge(grid, block, tree, regulators, tolerance_pu)
        summarise(grid, block, tree, failure, out.summary, index)
        write_details(grid, block, tree, regulators, out, index)
