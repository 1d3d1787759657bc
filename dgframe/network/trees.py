"""The compiled walk from the sources that turns a switch state into a tree. Importing this module imports numba."""

import numpy as np

from dgframe.arrays import Ints
from dgframe.compiling import bare_kernel, step

# Fields of `links`, which is (buses, 4, lanes). POSITION is looked up by bus, the others by position.
PARENT, EDGE, BUS, POSITION = range(4)


@step
def grow(
    sources: Ints, first_neighbour: Ints, neighbours: Ints, is_open: Ints, links: Ints, lane: int, radial: bool
) -> int:
    """Fill one lane of `links`, and return how many buses are reached. The first three arguments are a Graph.

    Breadth first, which interleaves laterals and so hides the solver's instruction latency. A state that is
    meant to be `radial` is walked faster, and if it has a loop the count is one more than there are buses.
    """
    for bus in range(0 if radial else len(links)):
        links[bus, POSITION, lane] = -1
    reached, position = len(sources), 0
    for root in range(reached):
        links[root, BUS, lane], links[root, EDGE, lane], links[root, PARENT, lane] = sources[root], -1, -1
        links[sources[root], POSITION, lane] = root
    while position < reached:
        # Unsigned indexes spare numba's test for negative ones.
        near, back = links[np.uint64(position), BUS, lane], links[np.uint64(position), EDGE, lane] ^ 1
        for row in range(np.uint64(first_neighbour[np.uint64(near)]), np.uint64(first_neighbour[np.uint64(near + 1)])):
            far, edge, new = neighbours[row, 0], neighbours[row, 1], np.uint64(reached)
            if (edge != back if radial else links[far, POSITION, lane] < 0) and not is_open[np.uint64(edge >> 1)]:
                if reached == len(links):
                    return reached + 1
                links[new, BUS, lane], links[new, EDGE, lane], links[new, PARENT, lane] = far, edge, position
                links[np.uint64(far), POSITION, lane] = reached
                reached += 1
        position += 1
    return reached


@bare_kernel
def describe(sources: Ints, first_neighbour: Ints, neighbours: Ints, is_open: Ints, links: Ints, out: Ints) -> int:
    """Grow one tree. The rows of `out` arrive as -1: depth-first order, parent, branch, depth, and two for work."""
    reached, first_free = grow(sources, first_neighbour, neighbours, is_open, links, 0, False), 0
    for position in range(reached - 1, len(sources) - 1, -1):  # row 4 counts the buses below each position, less 1
        out[4, links[position, PARENT, 0]] += out[4, position] + 2
    for position in range(reached):  # row 5 has where in the order each position's next child goes
        bus, parent = links[position, BUS, 0], links[position, PARENT, 0]
        if parent < 0:
            rank, first_free, out[3, bus] = first_free, first_free + out[4, position] + 2, 0
        else:
            rank, above = out[5, parent], links[parent, BUS, 0]
            out[5, parent] += out[4, position] + 2
            out[1, bus], out[2, bus], out[3, bus] = above, links[position, EDGE, 0] >> 1, out[3, above] + 1
        out[0, rank], out[5, position] = bus, rank + 1
    return reached
