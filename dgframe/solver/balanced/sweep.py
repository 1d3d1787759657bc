"""The backward-forward sweep in branch-flow form (Baran and Wu), for one block of lanes.

With P and Q received at a branch's far end and v the squared voltage there:
    l = (P² + Q²) / v,   sent = P + r l + j (Q + x l),   v = gain × v_near - 2 (r P + x Q) - (r² + x²) l
"""

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.compiling import step
from dgframe.network.trees import PARENT
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import DROP, FIXED_P, FIXED_Q, Block, P, Q, V
from dgframe.solver.balanced.demand import add_dependent_demand
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.regulators import Regulators, regulate
from dgframe.solver.balanced.tree import Tree, add_power, fetch, value
from dgframe.solver.lanes import Lanes, any_above, if_above, larger, load, magnitude, prefetch, smaller, splat, store

MOST_SWEEPS = 500  # reached only within about 0.01% of collapse
COLLAPSED = 0.01  # squared voltage
CACHED_BUSES = 500  # the tables of a larger feeder leave the processor's own cache, and are asked for ahead of use
AHEAD = 8  # positions
SLOWEST = 0.8  # the greatest ratio of one change to the one before that an extrapolation counts on
LONGEST = 0.05  # of an extrapolation, in squared voltage: only small changes shrink by a steady ratio


@step
def converge(grid: Grid, block: Block, tree: Tree, regulators: Regulators | None, tolerance_pu: float) -> Lanes:
    """Sweep from no-load voltages. Returns 0 for each lane that converged, else NaN.

    On return P and Q hold each bus's own demand at the solved voltages.
    """
    start_at_no_load(grid, block, tree)
    limit, change, stride = 2 * tolerance_pu, splat(np.inf), splat(1.0)
    for sweeps in range(MOST_SWEEPS + 1):
        add_dependent_demand(grid, block, tree)
        if sweeps == MOST_SWEEPS or not any_above(magnitude(change), limit):
            break
        before, change = change, sweep(grid, block, tree, regulators, is_due(sweeps))
        stride = extrapolate(
            grid, block.work, is_due(sweeps) and not grid.has_regulators, before, change, stride, limit
        )
    return if_above(magnitude(change), limit, np.nan, 0.0)


@step
def is_due(sweeps_before: int) -> bool:
    """Whether to extrapolate: after the third sweep, and after every even one that follows."""
    return sweeps_before == 2 or (sweeps_before > 2 and sweeps_before & 1 == 1)


@step
def extrapolate(
    grid: Grid, work: Floats, due: bool, before: Lanes, change: Lanes, stride: Lanes, limit: float
) -> Lanes:
    """Aitken's method: add all the changes that would follow if each shrank as the last one did.

    The next sweep still has to confirm the voltages. Only the length of a change is altered, never its direction,
    so the low-voltage solution repels as it does plain sweeps. `stride` is how many times the change `before` was
    made; the same is returned for `change`.
    """
    if not (due and any_above(magnitude(change), limit)):
        return splat(1.0)
    ratio = if_above(magnitude(before), 0.0, 1.0 - (1.0 - change / before) / stride, 0.0)
    ratio = larger(smaller(ratio, SLOWEST), -SLOWEST)
    further = ratio / (1.0 - ratio)
    further = if_above(LONGEST, magnitude(further * change), further, 0.0)
    for position in range(len(grid.sources), len(work)):
        store(work, position, V, load(work, position, V) + further * load(work, position, DROP))
    return 1.0 + further


@step
def start_at_no_load(grid: Grid, block: Block, tree: Tree) -> None:
    for position in range(len(block.work)):
        set_no_load_voltage(grid, block, tree, position)
        _reset(block, position)


@step
def set_no_load_voltage(grid: Grid, block: Block, tree: Tree, position: int) -> None:
    """Its parent must have its own already."""
    is_flat = len(grid.sources) == 1 and not grid.has_gains
    if is_flat or position < len(grid.sources):
        source_pu = grid.source_voltage[np.uint64(0 if is_flat else position)]
        store(block.work, position, V, source_pu * source_pu)
    else:
        store(block.work, position, V, _arriving_voltage(grid, block, tree, position))


@step
def sweep(grid: Grid, block: Block, tree: Tree, regulators: Regulators | None, keeps_changes: bool) -> Lanes:
    """Once backward and once forward. Returns each lane's largest change of squared voltage, with its sign."""
    work = block.work
    for position in range(len(work) - 1, len(grid.sources) - 1, -1):
        look_upstream(block, tree, position)
        store(work, position, DROP, send_upstream(block, tree, position)[1])
        _reset(block, position)
    for position in range(len(grid.sources)):
        _reset(block, position)
    change = forward(grid, block, tree, keeps_changes)
    if regulators is not None and grid.has_regulators:
        for lane in range(WIDTH):
            work[0, DROP, lane] = regulate(block, regulators, lane)  # a source has no drop of its own
        change = larger(magnitude(change), load(work, 0, DROP))
    return change


@step
def send_upstream(block: Block, tree: Tree, position: int) -> tuple[Lanes, Lanes]:
    """Add a branch's flow and loss to its parent. Returns its squared current and its drop."""
    p, q, v = load(block.work, position, P), load(block.work, position, Q), load(block.work, position, V)
    sent_p, sent_q, squared_current, drop = branch_flow(tree, position, p, q, v)
    add_power(block.work, P, tree, position, PARENT, sent_p, sent_q)
    return squared_current, drop


@step
def branch_flow(tree: Tree, position: int, p: Lanes, q: Lanes, v: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """What the branch into a position is sent, in kW and kvar; its squared current; and its drop."""
    r, x = value(tree, position, inputs.R), value(tree, position, inputs.X)
    # Each bus waits for the flows below it, so the slow division is done on the voltage alone.
    inverse, squared_power = 1.0 / v, p * p + q * q
    sent_p, sent_q = p + (r * inverse) * squared_power, q + (x * inverse) * squared_power
    return sent_p, sent_q, squared_power * inverse, r * (p + sent_p) + x * (q + sent_q)


@step
def forward(grid: Grid, block: Block, tree: Tree, keeps_changes: bool) -> Lanes:
    """New voltages, and each lane's largest change. A collapsed lane turns NaN and stops counting.

    With `keeps_changes`, each bus's change takes the place of its drop.
    """
    work, rise, fall, lowest = block.work, splat(0.0), splat(0.0), splat(np.inf)
    for position in range(len(grid.sources), len(work)):
        if len(work) > CACHED_BUSES:
            prefetch(work, position + 2 * AHEAD, V)
            prefetch(work, position + 2 * AHEAD, DROP)
        v = _arriving_voltage(grid, block, tree, position) - load(work, position, DROP)
        change = v - load(work, position, V)
        rise, fall, lowest = larger(rise, change), smaller(fall, change), smaller(lowest, v)
        store(work, position, V, v)
        if keeps_changes:
            store(work, position, DROP, change)
    if any_above(COLLAPSED, lowest):
        for position in range(len(grid.sources), len(work)):
            store(work, position, V, if_above(COLLAPSED, lowest, np.nan, load(work, position, V)))
    return if_above(rise + fall, 0.0, rise, fall)


@step
def _arriving_voltage(grid: Grid, block: Block, tree: Tree, position: int) -> Lanes:
    near = fetch(block.work, V, tree, position, PARENT)
    return near * value(tree, position, inputs.GAIN) if grid.has_gains else near


@step
def look_upstream(block: Block, tree: Tree, position: int) -> None:
    """On a large feeder, have the cache fetch the positions and the parents that a backward pass comes to next."""
    if len(block.work) > CACHED_BUSES:
        for field in range(FIXED_Q + 1):
            prefetch(block.work, position - AHEAD, field)
        for field in range(P, Q + 1):
            prefetch(block.work, tree.links[np.uint64(position), PARENT, 0] - AHEAD, field)


@step
def _reset(block: Block, position: int) -> None:
    store(block.work, position, P, load(block.work, position, FIXED_P))
    store(block.work, position, Q, load(block.work, position, FIXED_Q))
