"""Switch states as trees, by taking leaves off the feeder until only its sources are left.

A bus keeps the number and the sum of the closed edges into it, so a leaf knows its one edge without a search.
Nothing branches on the state, and the lanes advance together: several times faster than a walk from the sources.
"""

import numpy as np

from dgframe.arrays import Ints
from dgframe.compiling import step
from dgframe.network.trees import BUS, EDGE, PARENT, POSITION
from dgframe.solver.balanced.inputs import EDGE_BITS, ONE_EDGE, Grid
from dgframe.solver.lanes import shaped

NOT_RADIAL = "a switch state has a loop, or leaves a bus unsupplied"


@step
def close_all(grid: Grid, links: Ints, free: Ints) -> None:
    """Begin with every branch closed. Until a bus has a position, POSITION holds the tally of its edges.

    Leaves queue for the positions from the last one down; `free` has each lane's next.
    """
    last = len(links) - 1
    for bus in range(np.uint64(len(links))):
        for lane in range(links.shape[2]):
            links[bus, POSITION, lane] = grid.edge_tally[bus]
    for rank in range(len(grid.leaves)):
        for lane in range(links.shape[2]):
            links[np.uint64(last - rank), BUS, lane] = grid.leaves[rank]
    for lane in range(links.shape[2]):
        free[lane] = last - len(grid.leaves)


@step
def open_branches(grid: Grid, branches: Ints, links: Ints, free: Ints, lane: int, is_open: Ints) -> None:
    """`is_open` is room for a flag a branch, all 0."""
    repeated = 0
    for loop in range(np.uint64(len(branches))):
        branch = np.uint64(branches[loop])
        repeated += is_open[branch]
        is_open[branch] = 1
    for loop in range(np.uint64(len(branches))):
        is_open[np.uint64(branches[loop])] = 0
    if repeated or len(grid.ends) - len(branches) != len(links) - len(grid.sources):
        raise ValueError(NOT_RADIAL)
    for loop in range(np.uint64(len(branches))):
        branch = branches[loop]
        for end in range(2):
            _cut(grid.ends[np.uint64(branch), end], 2 * branch + 1 - end, links, free, lane)


@step
def peel(grid: Grid, links: Ints, free: Ints) -> None:
    """Fill the links of every lane: sources first, and every parent before its children."""
    n_sources, ends = len(grid.sources), shaped(grid.ends, 2, 0)
    for position in range(len(links) - 1, n_sources - 1, -1):
        row = np.uint64(position)  # unsigned indexes spare numba's test for negative ones
        for lane in range(links.shape[2]):
            if free[lane] >= position:
                raise ValueError(NOT_RADIAL)
            bus = np.uint64(links[row, BUS, lane])
            edge = links[bus, POSITION, lane] - ONE_EDGE
            if edge < 0:
                raise ValueError(NOT_RADIAL)
            near = ends[np.uint64(edge >> 1), np.uint64(edge & 1)]
            links[bus, POSITION, lane], links[row, EDGE, lane], links[row, PARENT, lane] = position, edge, near
            _cut(near, edge ^ 1, links, free, lane)
    for root in range(np.uint64(n_sources)):
        for lane in range(links.shape[2]):
            links[root, BUS, lane], links[root, EDGE, lane], links[root, PARENT, lane] = grid.sources[root], -1, -1
            links[np.uint64(grid.sources[root]), POSITION, lane] = root
    for child in range(np.uint64(n_sources), np.uint64(len(links))):
        for lane in range(links.shape[2]):
            links[child, PARENT, lane] = links[np.uint64(links[child, PARENT, lane]), POSITION, lane]


@step
def _cut(bus: int, edge: int, links: Ints, free: Ints, lane: int) -> None:
    """Take an edge from the tally of the bus that it leads into. The bus stays in the queue only as a new leaf."""
    tally = links[np.uint64(bus), POSITION, lane] - (ONE_EDGE + edge)
    links[np.uint64(bus), POSITION, lane], links[np.uint64(free[lane]), BUS, lane] = tally, bus
    free[lane] -= tally >> EDGE_BITS == 1
