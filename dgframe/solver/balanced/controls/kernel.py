"""The kernel of controlled flows. Importing this module imports numba.

Three loops nest. The innermost sweeps until the inverters have settled, the next moves the taps, and the outermost
looks for the factor that keeps the limits.
"""

import numpy as np

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import kernel, step
from dgframe.network.trees import POSITION
from dgframe.solver.balanced.block import (
    FIXED_P,
    PERIOD,
    PLAN,
    WORK_FIELDS,
    Block,
    device_output,
    load_block,
    new_block,
    new_table,
    with_known_shapes,
)
from dgframe.solver.balanced.controls import inputs as given
from dgframe.solver.balanced.controls import inverters, margins
from dgframe.solver.balanced.controls.inputs import ControlOutputs, Controls, Trial
from dgframe.solver.balanced.controls.inverters import Inverters
from dgframe.solver.balanced.controls.taps import move_taps, reset_taps
from dgframe.solver.balanced.demand import add_dependent_demand
from dgframe.solver.balanced.inputs import TOLERANCE_PU, Batch, Grid, Outputs
from dgframe.solver.balanced.measure import summarise, write_details
from dgframe.solver.balanced.regulators import Regulators, find_regulators, new_regulators
from dgframe.solver.balanced.sweep import MOST_SWEEPS, start_at_no_load, sweep
from dgframe.solver.balanced.tree import Tree, column, known_tree
from dgframe.solver.balanced.work_inputs import Works
from dgframe.solver.balanced.works import begin_with_works
from dgframe.solver.lanes import Lanes, any_above, if_above, larger, load, magnitude, splat, store

SMOOTH_STEPS, TAPPED_STEPS = 4, 32  # with taps, the factors that keep the limits may have gaps between them


@kernel
def solve_controlled(
    grid: Grid, batch: Batch, works: Works | None, controls: Controls, trial: Trial, out: Outputs, acted: ControlOutputs
) -> None:
    block, regulators = with_known_shapes(new_block(grid, batch), WORK_FIELDS), new_regulators(grid, batch)
    found, search = inverters.new_inverters(controls), new_table(margins.SEARCH_ROWS, 1)
    n_taps, curtails = len(controls.tap_links), len(trial.slot) == 0
    rows = len(block.work) if n_taps else 0
    tapped = Tree(np.empty((rows, 4, WIDTH), np.int64), new_table(rows, block.shared.values.shape[1]), False)
    positions, steps = np.zeros((n_taps, WIDTH), np.int64), TAPPED_STEPS if n_taps else SMOOTH_STEPS
    for index in range(out.summary.shape[1]):
        untapped = block.shared if begin_with_works(grid, batch, block, index, works, True) else block.own
        tree = tapped if n_taps else untapped
        margins.begin_search(search)
        again, first = True, True
        while again:
            reset_taps(controls, untapped, tapped, positions)
            for _ in range(given.MOST_TAP_ROUNDS + 1):
                load_block(grid, batch, block, tree)
                if first:
                    inverters.find_inverters(grid, batch, controls, block, untapped, found)
                first = False
                _load_batteries(grid, batch, controls, trial, block, tree, search, acted.device_kw, index)
                if grid.has_regulators:
                    find_regulators(grid, batch, block, tree, regulators)
                factor = load(search, margins.FACTOR, 0) if curtails else splat(1.0)
                store(acted.curtailment_factor, 0, index, factor)
                store(acted.unsettled, 0, index, _converge(grid, controls, block, tree, regulators, found, factor))
                if not _step_taps(grid, controls, block, tree, positions, acted.unsettled, index):
                    break
            failure = if_above(load(acted.unsettled, 0, index), 0.0, np.nan, 0.0)
            summarise(grid, block, tree, failure, out.summary, index)
            again = False
            if trial.limits != given.NO_LIMITS and (found.present[0] > 0 or not curtails):
                margins.measure_excess(grid, controls, block, tree, out.summary, index, trial.limits, search)
                for lane in range(WIDTH):
                    again |= margins.choose_factor(search, lane, steps, curtails)
        write_details(grid, block, tree, regulators, out, index)
        _write_controls(controls, found, positions, acted, index)


@step
def _load_batteries(
    grid: Grid,
    batch: Batch,
    controls: Controls,
    trial: Trial,
    block: Block,
    tree: Tree,
    search: Floats,
    device_kw: Floats,
    index: int,
) -> None:
    for slot in controls.battery_slots:
        for lane in range(WIDTH):
            plan, period = block.lanes[PLAN, lane], block.lanes[PERIOD, lane]
            if not (batch.size[plan, slot] > 0 and device_output(grid, batch, block, lane, slot) > 0):
                continue  # not installed, or not yet built
            kw = controls.schedule[plan, period, slot]
            if len(trial.slot) and trial.slot[plan] == slot:
                start, end = trial.span_kw[plan, period, 0], trial.span_kw[plan, period, 1]
                kw = end + (1 - search[margins.FACTOR, 0, lane]) * (start - end)
            block.work[tree.links[batch.bus[plan, slot], POSITION, column(tree, lane)], FIXED_P, lane] -= kw
            device_kw[slot, index, lane] = kw


@step
def _converge(
    grid: Grid, controls: Controls, block: Block, tree: Tree, regulators: Regulators, found: Inverters, factor: Lanes
) -> Lanes:
    """Sweep with the inverters responding. Returns 1 for each lane in which the sweeps ran out, else 0."""
    start_at_no_load(grid, block, tree)
    inverters.start_inverters(controls, block, found, factor)
    limit, change = 2 * TOLERANCE_PU, splat(np.inf)
    for sweeps in range(MOST_SWEEPS + 1):
        change = larger(change, inverters.respond(controls, block, found, sweeps))
        add_dependent_demand(grid, block, tree)
        if sweeps == MOST_SWEEPS or not any_above(change, limit):
            break
        if tree.shared:
            change = magnitude(sweep(grid, block, known_tree(tree, True), regulators, False))
        else:
            change = magnitude(sweep(grid, block, known_tree(tree, False), regulators, False))
    return if_above(change, limit, 1.0, 0.0)


@step
def _step_taps(
    grid: Grid, controls: Controls, block: Block, tree: Tree, positions: Ints, unsettled: Floats, index: int
) -> bool:
    """One round of the tap changers. A lane in which one moves is unsettled until it is solved again."""
    moving = False
    for lane in range(WIDTH if len(positions) else 0):
        tap = -1 if unsettled[0, index, lane] > 0 else move_taps(grid, controls, block, tree, positions, lane)
        if tap >= 0:
            unsettled[0, index, lane], moving = 2 + tap, True
    return moving


@step
def _write_controls(controls: Controls, found: Inverters, positions: Ints, acted: ControlOutputs, index: int) -> None:
    for inverter in range(len(controls.inverter_slots)):
        slot, kw = controls.inverter_slots[inverter], load(found.state, inverter, inverters.KW)
        store(acted.device_kw, slot, index, kw)
        store(acted.device_kvar, slot, index, load(found.state, inverter, inverters.KVAR))
        store(acted.curtailed_kw, slot, index, load(found.state, inverter, inverters.AVAILABLE_KW) - kw)
    for tap in range(len(positions)):
        for lane in range(WIDTH):
            acted.taps[tap, index, lane] = positions[tap, lane]
