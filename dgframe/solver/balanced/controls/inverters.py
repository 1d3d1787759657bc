"""Inverters that follow their volt-var and volt-watt curves.

Reading the curves at the last voltages would swing for ever. So before each sweep an inverter takes the output at
which its curves meet a linear model of the feeder: voltages rise by R ΔP + X ΔQ, where R and X are what two buses
share on their way to the source. The inverters do so in turn, each seeing the moves of those before it.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import step
from dgframe.network.trees import PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import DROP, PLAN, Block, P, Q, V, device_output, new_table
from dgframe.solver.balanced.controls import inputs as given
from dgframe.solver.balanced.controls.inputs import Controls
from dgframe.solver.balanced.inputs import Batch, Grid
from dgframe.solver.balanced.tree import Tree, add, column, fetch, known_tree, value
from dgframe.solver.lanes import (
    Lanes,
    any_above,
    gather,
    if_above,
    larger,
    load,
    magnitude,
    scatter_add,
    smaller,
    splat,
    sqrt,
    store,
)

# Fields of `state`. The curves were last read at SEEN_PU, the model has the bus at MODEL_PU, and SLOPE is how fast
# their gap closes as SEEN_PU moves.
SIZE_KW, AVAILABLE_KW, OFFERED_KW, RATING_KVA, KVAR_SCALE, KVAR_PER_KW, POWER_FACTOR = range(7)
KW, KVAR, SEEN_PU, MODEL_PU, SLOPE = range(7, 12)
MOST_TRIALS, MOST_TURNS = 60, 50
COARSEST_PU, FINEST_PU = 0.005, inputs.TOLERANCE_PU / 10  # how far from its curves one turn may leave an inverter
SAFE_RISE_PU = 0.15  # up to this the first sweep may go ahead with the outputs of no load
QUICK_SWEEPS = 16  # after these, inverters that pull against each other get several turns a sweep
PATIENT_SWEEPS = 60  # after these, the model is taken to understate how far voltages move


class Inverters(NamedTuple):
    state: Floats
    position: Ints
    """(inverters, 1, WIDTH): where each stands in its lane's tree."""
    coupling: Floats
    """(inverters, 2 × inverters, WIDTH): R and X of each pair."""
    present: Ints
    """How many inverters are installed in some lane, then which."""


@register_jitable
def new_inverters(controls: Controls) -> Inverters:
    count = len(controls.inverter_slots)
    return Inverters(
        new_table(count, SLOPE + 1),
        np.zeros((count, 1, WIDTH), np.int64),
        new_table(count, 2 * count),
        np.zeros(count + 1, np.int64),
    )


@step
def find_inverters(grid: Grid, batch: Batch, controls: Controls, block: Block, tree: Tree, found: Inverters) -> None:
    """Note each inverter's place, size and available power in every lane of a loaded block."""
    state, count = found.state, 0
    for inverter in range(len(state)):
        slot = controls.inverter_slots[inverter]
        for lane in range(WIDTH):
            plan = block.lanes[PLAN, lane]
            kw, kvar = controls.unit_power[batch.unit[plan, slot], 0], controls.unit_power[batch.unit[plan, slot], 1]
            output = device_output(grid, batch, block, lane, slot) if batch.size[plan, slot] > 0 else 0.0
            state[inverter, SIZE_KW, lane], state[inverter, AVAILABLE_KW, lane] = (
                batch.size[plan, slot] * kw,
                output * kw,
            )
            state[inverter, KVAR_PER_KW, lane] = kvar / kw
            found.position[inverter, 0, lane] = tree.links[batch.bus[plan, slot], POSITION, column(tree, lane)]
        size_kw, kvar_per_kw = load(state, inverter, SIZE_KW), load(state, inverter, KVAR_PER_KW)
        rating_kva = size_kw * controls.inverters[inverter, given.KVA_PER_KW]
        least_kw = size_kw * (given.LEAST_FOR_KVAR * (1 - 1e-12))
        store(state, inverter, RATING_KVA, rating_kva)
        store(state, inverter, KVAR_SCALE, if_above(load(state, inverter, AVAILABLE_KW), least_kw, rating_kva, 0.0))
        store(state, inverter, POWER_FACTOR, 1.0 / sqrt(1.0 + kvar_per_kw * kvar_per_kw))
        store(state, inverter, KW, 0.0)
        store(state, inverter, KVAR, 0.0)
        if any_above(magnitude(load(state, inverter, AVAILABLE_KW)), 0.0):
            count += 1
            found.present[count] = inverter
    found.present[0] = count
    for rank in range(1, count + 1):
        if tree.shared:
            _fill_coupling(len(grid.sources), block.work, known_tree(tree, True), found, rank)
        else:
            _fill_coupling(len(grid.sources), block.work, known_tree(tree, False), found, rank)


@step
def _fill_coupling(n_sources: int, work: Floats, tree: Tree, found: Inverters, rank: int) -> None:
    """What one inverter shares with itself and those before it. The fields that the sweeps fill later serve as room."""
    on_path, shared_r, shared_x, inverter = P, Q, DROP, found.present[rank]
    for position in range(len(work)):
        store(work, position, on_path, 0.0)
    scatter_add(work, on_path, found.position, inverter, 0, splat(1.0))
    for position in range(len(work) - 1, n_sources - 1, -1):
        add(work, on_path, tree, position, PARENT, load(work, position, on_path))
    for position in range(n_sources):
        store(work, position, shared_r, 0.0)
        store(work, position, shared_x, 0.0)
    for position in range(n_sources, len(work)):
        r, x, counts = value(tree, position, inputs.R), value(tree, position, inputs.X), load(work, position, on_path)
        store(work, position, shared_r, fetch(work, shared_r, tree, position, PARENT) + counts * r)
        store(work, position, shared_x, fetch(work, shared_x, tree, position, PARENT) + counts * magnitude(x))
    for other in found.present[1 : rank + 1]:
        for part in range(2):
            shared = gather(work, shared_x if part else shared_r, found.position, other, 0)
            store(found.coupling, inverter, 2 * other + part, shared)
            store(found.coupling, other, 2 * inverter + part, shared)


@step
def start_inverters(controls: Controls, block: Block, found: Inverters, factor: Lanes) -> None:
    """Switch them on at the no-load voltages. `factor` is on the power of those that may be curtailed."""
    state = found.state
    for rank in range(1, found.present[0] + 1):
        inverter = found.present[rank]
        available_kw = load(state, inverter, AVAILABLE_KW)
        curtails = controls.inverters[inverter, given.CURTAILS] > 0
        store(state, inverter, OFFERED_KW, available_kw * factor if curtails else available_kw)
        voltage_pu = sqrt(gather(block.work, V, found.position, inverter, 0))
        store(state, inverter, SEEN_PU, voltage_pu)
        store(state, inverter, MODEL_PU, voltage_pu)
        store(state, inverter, SLOPE, 1.0)
        store(state, inverter, KW, 0.0)
        store(state, inverter, KVAR, 0.0)
    for rank in range(1, found.present[0] + 1):
        inverter = found.present[rank]
        kw, kvar = _output(controls, state, inverter, load(state, inverter, SEEN_PU))
        _move(found, inverter, kw, kvar, 1.0)


@step
def respond(controls: Controls, block: Block, found: Inverters, sweeps: int) -> Lanes:
    """Move every inverter onto its curves after so many sweeps, and take its output off its bus's demand.

    Returns how far from settled each lane was, in squared voltage.
    """
    state, change = found.state, splat(0.0)
    turns, stiffness = (
        0 if sweeps == 0 else 1 if sweeps < QUICK_SWEEPS else MOST_TURNS,
        max(sweeps / PATIENT_SWEEPS, 1.0),
    )
    for rank in range(1, found.present[0] + 1):
        inverter = found.present[rank]
        if sweeps:
            store(state, inverter, MODEL_PU, sqrt(gather(block.work, V, found.position, inverter, 0)))
        elif any_above(load(state, inverter, MODEL_PU) - load(state, inverter, SEEN_PU), SAFE_RISE_PU):
            turns = 2
    for _ in range(turns):
        moved = splat(0.0)
        for rank in range(1, found.present[0] + 1):
            moved = larger(moved, _meet_curves(controls, found, found.present[rank], stiffness))
        change = larger(change, moved)
        if not any_above(moved, 0.01 * change + FINEST_PU):
            break
    for rank in range(1, found.present[0] + 1):
        inverter = found.present[rank]
        scatter_add(block.work, P, found.position, inverter, 0, 0.0 - load(state, inverter, KW))
        scatter_add(block.work, Q, found.position, inverter, 0, 0.0 - load(state, inverter, KVAR))
    return 2.0 * change


@step
def _meet_curves(controls: Controls, found: Inverters, inverter: int, stiffness: float) -> Lanes:
    """The secant method, kept between the voltage last seen and the model's. Returns the move in p.u."""
    state = found.state
    r = load(found.coupling, inverter, 2 * inverter) * stiffness
    x = load(found.coupling, inverter, 2 * inverter + 1) * stiffness
    kw, kvar = load(state, inverter, KW), load(state, inverter, KVAR)
    seen, model, slope = load(state, inverter, SEEN_PU), load(state, inverter, MODEL_PU), load(state, inverter, SLOPE)
    without = model - r * kw - x * kvar
    low, high, gap = smaller(seen, model), larger(seen, model), model - seen
    enough = smaller(0.2 * magnitude(gap), COARSEST_PU) + FINEST_PU
    for attempt in range(MOST_TRIALS):
        if not any_above(magnitude(gap), enough):
            break
        middle, trial = 0.5 * (low + high), seen + gap / slope
        if attempt:
            trial = middle if attempt % 3 == 2 else if_above(trial, high, middle, if_above(low, trial, middle, trial))
            trial = if_above(magnitude(gap), enough, trial, seen)
        kw, kvar = _output(controls, state, inverter, trial)
        new_gap = without + r * kw + x * kvar - trial
        slope = if_above(magnitude(trial - seen), 1e-14, larger(splat(1.0), (gap - new_gap) / (trial - seen)), slope)
        low, high = if_above(new_gap, 0.0, trial, low), if_above(new_gap, 0.0, high, trial)
        seen, gap = trial, new_gap
    moved = magnitude(r * (kw - load(state, inverter, KW))) + magnitude(x * (kvar - load(state, inverter, KVAR)))
    store(state, inverter, SEEN_PU, seen)
    store(state, inverter, SLOPE, slope)
    _move(found, inverter, kw, kvar, stiffness)
    return moved + magnitude(gap)


@step
def _output(controls: Controls, state: Floats, inverter: int, voltage_pu: Lanes) -> tuple[Lanes, Lanes]:
    """The kW and kvar at a voltage. The kvar of the volt-var curve have the first claim on the rating."""
    kvar = load(state, inverter, KVAR_SCALE) * _curve(controls.curves, inverter, given.VOLT_VAR, voltage_pu)
    most_kw = load(state, inverter, SIZE_KW) * _curve(controls.curves, inverter, given.VOLT_WATT, voltage_pu)
    rating_kva = load(state, inverter, RATING_KVA)
    left_kw = sqrt(larger(splat(0.0), rating_kva * rating_kva - kvar * kvar)) * load(state, inverter, POWER_FACTOR)
    kw = smaller(smaller(load(state, inverter, OFFERED_KW), most_kw), left_kw)
    return kw, kvar + kw * load(state, inverter, KVAR_PER_KW)


@step
def _curve(curves: Floats, inverter: int, kind: int, voltage_pu: Lanes) -> Lanes:
    total = splat(curves[inverter, kind, 0, given.RISE])
    for segment in range(1, curves.shape[2]):
        rise = curves[inverter, kind, segment, given.RISE]
        if rise != 0:
            along = larger(splat(0.0), voltage_pu - curves[inverter, kind, segment, given.START])
            total += rise * smaller(along, curves[inverter, kind, segment, given.LENGTH])
    return total


@step
def _move(found: Inverters, inverter: int, kw: Lanes, kvar: Lanes, stiffness: float) -> None:
    """Give an inverter a new output, in the model too."""
    state = found.state
    less_kw, less_kvar = load(state, inverter, KW) - kw, load(state, inverter, KVAR) - kvar
    store(state, inverter, KW, kw)
    store(state, inverter, KVAR, kvar)
    for rank in range(1, found.present[0] + 1):
        other = found.present[rank]
        r, x = load(found.coupling, inverter, 2 * other), load(found.coupling, inverter, 2 * other + 1)
        store(state, other, MODEL_PU, load(state, other, MODEL_PU) - stiffness * (r * less_kw + x * less_kvar))
