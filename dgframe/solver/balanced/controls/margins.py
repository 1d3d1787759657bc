"""The largest factor from 0 to 1 that keeps the limits, lane by lane: for curtailment, and for a battery's range.

Factors are tried from 1 downwards in even steps. Between the first that holds and the one before it, the Illinois
variant of false position closes in.
"""

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.compiling import step
from dgframe.network.trees import EDGE, POSITION
from dgframe.solver import summary_rows
from dgframe.solver.balanced.block import DROP, Block, P, V
from dgframe.solver.balanced.controls import inputs as given
from dgframe.solver.balanced.controls.inputs import Controls
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.tree import Tree, column, fetch
from dgframe.solver.lanes import if_above, larger, load, splat, store

# Rows of `search`. GOOD is the largest factor known to hold, or -1, and BAD the smallest known not to.
FACTOR, EXCESS, OVERLOAD, GOOD, GOOD_EXCESS, GOOD_OVERLOAD, BAD, BAD_EXCESS, LAST_HELD, TRIALS, DONE = range(11)
SEARCH_ROWS = 11
PRECISION = 1e-8
VOLTAGE_WEIGHT, SOURCE_WEIGHT = 5.0, 1e-3  # so that all excesses grow about alike


@step
def begin_search(search: Floats) -> None:
    for row in range(SEARCH_ROWS):
        store(search, row, 0, 1.0 if row in (FACTOR, BAD) else -1.0 if row == GOOD else 0.0)


@step
def measure_excess(
    grid: Grid, controls: Controls, block: Block, tree: Tree, summary: Floats, index: int, limits: int, search: Floats
) -> None:
    """How far a summarised block is beyond these limits, and how far its load overloads a branch."""
    work, of_generation = block.work, limits == given.GENERATION_LIMITS
    sign, side = (1.0, 1) if of_generation else (-1.0, 0)
    excess = (load(summary, summary_rows.SOURCE_KW, index) - controls.source_limits[1 - side]) * (-sign * SOURCE_WEIGHT)
    for bus in range(len(work)):
        beyond = fetch(work, V, tree, bus, POSITION) - controls.voltage_limits[bus, side]
        excess = larger(excess, beyond * (sign * VOLTAGE_WEIGHT))
    forward, backward = splat(-1.0), splat(-1.0)
    for position in range(len(grid.sources), len(work) if len(controls.loading_limits) else 0):
        for lane in range(WIDTH):
            search[EXCESS, 0, lane] = controls.loading_limits[tree.links[position, EDGE, column(tree, lane)] >> 1]
        beyond, kw = load(work, position, DROP) - load(search, EXCESS, 0), load(work, position, P)
        forward = larger(forward, if_above(kw, 0.0, beyond, -1.0))
        backward = larger(backward, if_above(kw, 0.0, -1.0, beyond))
    excess = larger(excess, backward if of_generation else forward)
    store(search, EXCESS, 0, excess + 0.0 * load(summary, summary_rows.LOSS_KW, index))  # NaN without a solution
    store(search, OVERLOAD, 0, forward)


@step
def choose_factor(search: Floats, lane: int, steps: int, curtails: bool) -> bool:
    """Set a lane's next factor from the excess at its last. Returns whether it must be solved again.

    Where no factor holds, curtailment gives up at 1, and a battery does all that it can at 0.
    """
    own = search[:, 0, lane]
    if own[DONE]:
        return False
    tried, held = own[FACTOR], own[EXCESS] <= 0
    if held:
        own[GOOD], own[GOOD_EXCESS], own[GOOD_OVERLOAD] = tried, own[EXCESS], own[OVERLOAD]
    else:
        own[BAD], own[BAD_EXCESS] = tried, own[EXCESS]
    if own[TRIALS] > 0 and held == (own[LAST_HELD] > 0):
        own[BAD_EXCESS if held else GOOD_EXCESS] /= 2
    own[LAST_HELD], width = held, own[BAD] - own[GOOD]

    if own[GOOD] < 0 and tried > 0:
        own[FACTOR] = max(tried - 1 / steps, 0.0)
    elif own[GOOD] >= 0 and width > PRECISION * max(own[BAD], 1e-4):
        own[TRIALS] += 1
        share = own[GOOD_EXCESS] / (own[GOOD_EXCESS] - own[BAD_EXCESS])
        if np.isnan(share) or (own[TRIALS] > 6 and own[TRIALS] % 2 == 1):  # a collapse, a tap's step or a sharp kink
            share = 0.5
        least = 0.45 * PRECISION * max(own[BAD], 1e-4)
        own[FACTOR] = own[GOOD] + min(max(share * width, least), width - least)
    else:
        hopeless = curtails and (own[GOOD] < 0 or own[GOOD_OVERLOAD] > 0)
        own[FACTOR], own[DONE] = 1.0 if hopeless else max(own[GOOD], 0.0), 1.0
    return bool(own[FACTOR] != tried)
