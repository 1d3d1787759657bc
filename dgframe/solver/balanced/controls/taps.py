"""Tap changers that step towards their voltage bands, each lane for itself."""

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import step
from dgframe.network.trees import EDGE, PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import Block, V
from dgframe.solver.balanced.controls import inputs as given
from dgframe.solver.balanced.controls.inputs import Controls
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.tree import SHUNT_G, Tree, column, value
from dgframe.solver.lanes import store


@step
def reset_taps(controls: Controls, untapped: Tree, tapped: Tree, positions: Ints) -> None:
    """Copy a block's trees into lanes of their own, with every tap at the net's own position."""
    for row in range(len(tapped.links)):
        for field in range(tapped.values.shape[1]):
            store(tapped.values, row, field, value(untapped, row, field))
        for link in range(tapped.links.shape[1]):
            for lane in range(WIDTH):
                tapped.links[row, link, lane] = untapped.links[row, link, column(untapped, lane)]
    for tap in range(len(positions)):
        for lane in range(WIDTH):
            positions[tap, lane] = controls.tap_links[tap, given.OWN_POSITION]


@step
def move_taps(grid: Grid, controls: Controls, block: Block, tree: Tree, positions: Ints, lane: int) -> int:
    """Move each tap whose bus is outside its band by one step. Returns the last that moved, or -1."""
    moved = -1
    for tap in range(len(positions)):
        links, old = controls.tap_links[tap], positions[tap, lane]
        v = block.work[tree.links[links[given.WATCHED_BUS], POSITION, lane], V, lane]
        new = old + links[given.UPWARD] * (int(v < controls.tap_bands[tap, 0]) - int(v > controls.tap_bands[tap, 1]))
        ends = grid.ends[links[given.BRANCH]]
        far = max(tree.links[ends[0], POSITION, lane], tree.links[ends[1], POSITION, lane])
        is_closed = tree.links[far, EDGE, lane] >> 1 == links[given.BRANCH]
        if new != old and 0 <= new <= links[given.LAST_POSITION] and is_closed:
            at_far_end = tree.links[links[given.TAPPED_BUS], POSITION, lane] == far
            factor = controls.tap_factors[tap, new] / controls.tap_factors[tap, old]
            _rewind(tree.values, far, tree.links[far, PARENT, lane], lane, at_far_end, factor)
            positions[tap, lane], moved = new, tap
    return moved


@step
def _rewind(values: Floats, far: int, near: int, lane: int, at_far_end: bool, factor: float) -> None:
    """Raise one winding's squared voltage by a factor. All that is referred to that winding follows it."""
    values[far, inputs.GAIN, lane] *= factor if at_far_end else 1 / factor
    if at_far_end:
        values[far, inputs.R, lane] *= factor
        values[far, inputs.X, lane] *= factor
    for part in range(2):
        field = (inputs.FAR_G if at_far_end else inputs.NEAR_G) + part
        change = values[far, field, lane] * (1 / factor - 1)
        values[far, field, lane] += change
        values[far if at_far_end else near, SHUNT_G + part, lane] += change
