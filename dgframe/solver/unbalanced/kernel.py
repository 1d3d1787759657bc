"""The unbalanced power-flow kernel. Importing this module imports numba.

Each iteration injects the currents of loads and devices at the last voltages, and solves Y V = I. Every lane runs its
own rounds of control: it acts as soon as the error that is left could not change any control's decision.
"""

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.compiling import step, unrolled_kernel
from dgframe.solver.balanced.block import new_table
from dgframe.solver.lanes import load, sqrt, store
from dgframe.solver.unbalanced.block import Block, load_block, new_block, refactor
from dgframe.solver.unbalanced.controls import act, decide, read_controls
from dgframe.solver.unbalanced.injections import hold_voltages, inject
from dgframe.solver.unbalanced.inputs import POSITION, Batch, Grid, Outputs
from dgframe.solver.unbalanced.linear import substitute
from dgframe.solver.unbalanced.measure import summarise, write_details

MOST_ITERATIONS, MOST_ROUNDS = 500, 100
PATIENT_ROUNDS = 12  # after these, controls that return to where they were are hunting
MOST_STALLS = 25  # iterations without a smaller change
NOISE_PU = 1e-7  # a stall below this is rounding error
DIVERGED_PU = 1e3

# Fields of a lane's progress. RATE is the slowest contraction seen; EARLIER stands for the controls' positions
# in an earlier round; FAILURE is 0 or NaN.
CHANGE, LAST_CHANGE, LEAST_CHANGE, RATE, ITERATIONS, STALLS, ROUNDS, IS_SETTLED, EARLIER, FAILURE = range(10)


@unrolled_kernel
def solve_blocks(grid: Grid, batch: Batch, out: Outputs, tolerance_pu: float) -> None:
    """Solve every lane of the batch into `out`."""
    block, progress = new_block(grid, batch), new_table(1, FAILURE + 1)
    for index in range(out.summary.shape[1]):
        has_moved = load_block(grid, batch, block, index)
        for field in range(FAILURE + 1):
            store(progress, 0, field, np.inf if field in (LAST_CHANGE, LEAST_CHANGE) else 0.0)
        is_settled = not (batch.controls_act and len(block.controls))
        store(progress, 0, IS_SETTLED, 1.0 * is_settled)
        is_done = False
        while not is_done:
            if has_moved:
                refactor(grid, block)
            inject(grid, block)
            store(progress, 0, CHANGE, sqrt(substitute(grid.factors, block.factors, block.currents, block.voltages)))
            hold_voltages(grid, block)
            if not is_settled:
                read_controls(grid, block)
            has_moved, is_settled, is_done = False, True, True
            for lane in range(WIDTH):
                if progress[0, FAILURE, lane] == 0:
                    error_pu = _error(progress, lane, tolerance_pu)
                    if not progress[0, IS_SETTLED, lane] and error_pu < np.inf:
                        has_moved |= _control(grid, block, progress, lane, error_pu)
                    is_settled &= progress[0, IS_SETTLED, lane] != 0
                    is_done &= error_pu == 0
            is_done &= is_settled
        summarise(grid, block, load(progress, 0, FAILURE), out, index)
        write_details(grid, block, out, index)


@step
def _error(progress: Floats, lane: int, tolerance_pu: float) -> float:
    """A generous bound on the error of a lane's voltages; 0 once converged. It marks a lane that fails."""
    change, last = progress[0, CHANGE, lane], progress[0, LAST_CHANGE, lane]
    progress[0, LAST_CHANGE, lane] = change
    if last > tolerance_pu:
        progress[0, RATE, lane] = max(progress[0, RATE, lane], min(change / last, 0.95))
    rate = progress[0, RATE, lane]
    error_pu: float = change * max(0.2, 3 * rate / (1 - rate)) if rate else np.inf
    if min(change, error_pu) < tolerance_pu:
        return 0.0
    progress[0, ITERATIONS, lane] += 1
    progress[0, STALLS, lane] = 0 if change < progress[0, LEAST_CHANGE, lane] else progress[0, STALLS, lane] + 1
    progress[0, LEAST_CHANGE, lane] = min(change, progress[0, LEAST_CHANGE, lane])
    if progress[0, STALLS, lane] > MOST_STALLS or progress[0, ITERATIONS, lane] > MOST_ITERATIONS:
        if change < NOISE_PU:
            return 0.0
        progress[0, FAILURE, lane] = np.nan
    if not change < DIVERGED_PU:
        progress[0, FAILURE, lane] = np.nan
    return error_pu if progress[0, FAILURE, lane] == 0 else np.inf


@step
def _control(grid: Grid, block: Block, progress: Floats, lane: int, error_pu: float) -> bool:
    """One round of control in one lane, if its decisions are sure. Returns whether anything moved."""
    if (grid.follows_engine and error_pu) or not decide(grid, block, lane, error_pu):
        return False
    if not act(grid, block, lane):
        progress[0, IS_SETTLED, lane] = 1.0
        return False
    progress[0, ROUNDS, lane] += 1
    progress[0, LAST_CHANGE, lane] = progress[0, LEAST_CHANGE, lane] = np.inf
    progress[0, ITERATIONS, lane] = 0
    rounds, positions = progress[0, ROUNDS, lane], 0.0
    for actuator in range(len(block.actuators)):
        positions += block.actuators[actuator, POSITION, lane] * np.sqrt(np.pi + actuator)
    if rounds >= MOST_ROUNDS or (rounds > PATIENT_ROUNDS and abs(positions - progress[0, EARLIER, lane]) < 1e-12):
        progress[0, FAILURE, lane] = np.nan
    if rounds % PATIENT_ROUNDS == 0:
        progress[0, EARLIER, lane] = positions
    return True
