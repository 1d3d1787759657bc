"""Trees and loops of a graph. All sources count as one root."""

from dataclasses import dataclass

import numpy as np

from dgframe.arrays import Bools, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Tree(ReadOnly):
    """A spanning forest from the sources. Parents are -1 at sources and unreached buses."""

    order: Ints
    """The buses reached, depth first: a parent comes before its children, a subtree is one run."""
    parent_bus: Ints
    parent_branch: Ints
    depth: Ints
    """Branches between a bus and its source; -1 where it is not reached."""
    chords: Ints
    """Closed branches that close a loop or join two sources. Empty when the state is radial."""

    def path(self, start: int, end: int) -> list[int]:
        """The branches from one bus to another, through the sources if they have different ones."""
        up, down = [], []
        while start != end and (self.depth[start] > 0 or self.depth[end] > 0):
            if self.depth[start] >= self.depth[end]:
                up.append(int(self.parent_branch[start]))
                start = self.parent_bus[start]
            else:
                down.append(int(self.parent_branch[end]))
                end = self.parent_bus[end]
        return up + down[::-1]


def grow_tree(n_buses: int, from_bus: Ints, to_bus: Ints, closed: Bools, sources: Ints) -> Tree:
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(n_buses)]
    usable = np.flatnonzero(closed)
    for branch, start, end in np.column_stack([usable, from_bus[usable], to_bus[usable]]).tolist():
        neighbours[start].append((end, branch))
        neighbours[end].append((start, branch))

    parent_bus, parent_branch, depth = [-1] * n_buses, [-1] * n_buses, [-1] * n_buses
    stack = sources[::-1].tolist()
    for source in stack:
        depth[source] = 0
    order, chords = [], set()
    while stack:
        order.append(bus := stack.pop())
        for other, branch in reversed(neighbours[bus]):
            if depth[other] < 0:
                parent_bus[other], parent_branch[other], depth[other] = bus, branch, depth[bus] + 1
                stack.append(other)
            elif branch != parent_branch[bus]:
                chords.add(branch)
    columns = (order, parent_bus, parent_branch, depth, sorted(chords))
    return Tree(*(np.array(column, dtype=np.int64) for column in columns))


def label_components(links: Ints, n_buses: int) -> Ints:
    """Per bus, a number that it shares with the buses that these pairs join it to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(n_buses, n_buses))
    return np.asarray(connected_components(graph)[1])
