"""The nose-point kernel. Importing this module imports numba."""

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.compiling import kernel, step
from dgframe.solver.balanced.block import WORK_FIELDS, Block, V, load_block, new_block, new_table, with_known_shapes
from dgframe.solver.balanced.inputs import TOLERANCE_PU, Batch, Grid
from dgframe.solver.balanced.loadability import holding, newton, steering
from dgframe.solver.balanced.regulators import Regulators, find_regulators, new_regulators
from dgframe.solver.balanced.sweep import converge
from dgframe.solver.balanced.tree import Tree
from dgframe.solver.balanced.work_inputs import Works
from dgframe.solver.balanced.works import begin_with_works
from dgframe.solver.lanes import any_above, load, store

MOST_STEPS = 5000  # a fold takes about ten, a bisection a few hundred


@kernel
def find_noses(grid: Grid, batch: Batch, works: Works | None, factors: Floats) -> None:
    """Fill (blocks, WIDTH)."""
    block, regulators = with_known_shapes(new_block(grid, batch), WORK_FIELDS), new_regulators(grid, batch)
    state, course = new_table(len(block.work), newton.STATE_FIELDS), new_table(steering.COURSE_ROWS, 1)
    springs = np.zeros((WIDTH, regulators.values.shape[1], holding.SPRING_FIELDS))
    for index in range(len(factors)):
        tree = block.shared if begin_with_works(grid, batch, block, index, works, True) else block.own
        # Newton's method needs no help to start, unless limits must be settled or generation is enormous.
        for from_flow in range(int(grid.has_regulators), 2):
            _start(grid, batch, block, tree, regulators, state, from_flow == 1)
            for lane in range(WIDTH):
                steering.begin(course, lane, regulators.number[lane] > 0)
            for _ in range(MOST_STEPS):
                if not _take_step(grid, block, tree, regulators, springs, state, course):
                    break
            for lane in range(WIDTH):
                factors[index, lane] = steering.answer(course, lane)
            if not any_above(steering.SMALLEST_FACTOR, load(course, steering.ANSWER, 0)):
                break


@step
def _start(
    grid: Grid, batch: Batch, block: Block, tree: Tree, regulators: Regulators, state: Floats, from_flow: bool
) -> None:
    """From no-load voltages, or from the power flow with the outputs at which it left the regulators."""
    if from_flow:
        load_block(grid, batch, block, tree)
        if grid.has_regulators:
            find_regulators(grid, batch, block, tree, regulators)
        converge(grid, block, tree, regulators, TOLERANCE_PU)
    load_block(grid, batch, block, tree)  # again, since the flow counts those outputs as fixed
    newton.prepare(grid, block, tree, state)
    for position in range(len(state) if from_flow else 0):
        store(state, position, newton.V, load(block.work, position, V))


@step
def _take_step(
    grid: Grid, block: Block, tree: Tree, regulators: Regulators, springs: Floats, state: Floats, course: Floats
) -> bool:
    """One Newton step in every lane. Returns whether any lane is still under way."""
    newton.set_demand(grid, block, tree, state, load(course, steering.FACTOR, 0))
    for lane in range(WIDTH if grid.has_regulators else 0):
        holding.attach(regulators, springs, state, lane)
    newton.substitute(grid, tree, state, newton.eliminate(grid, tree, state), course)
    under_way = False
    for lane in range(WIDTH):
        holding.observe(regulators, springs, state, course, lane)
        under_way |= steering.steer(course, lane)
        holding.move_outputs(regulators, springs, course, lane)
    newton.move_voltages(grid, state, course)
    return under_way
