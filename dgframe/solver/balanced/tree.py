"""The trees of a block of lanes, and how kernels follow their links.

Rows are positions in a lane's tree: sources first, every parent before its children. Lanes that
share a switch state share one tree, stored one lane wide; otherwise each lane has its own.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import step
from dgframe.solver.balanced import inputs
from dgframe.solver.lanes import Lanes, gather, load, scatter_add, scatter_add_pair, shaped, splat, store

# Fields of a tree's `values`: those of the edge into the position, then the branch shunts at it.
SHUNT_G, SHUNT_B = inputs.EDGE_FIELDS, inputs.EDGE_FIELDS + 1
VALUE_FIELDS = inputs.EDGE_FIELDS + 2


class Tree(NamedTuple):
    links: Ints
    values: Floats
    shared: bool


@register_jitable(forceinline=True, no_cfunc_wrapper=True)
def known_tree(tree: Tree, shared: bool) -> Tree:
    """Given a constant, the compiler makes a copy of the loops for this kind of tree, without the tests."""
    width = 1 if shared else WIDTH
    return Tree(shaped(tree.links, 4, width), shaped(tree.values, VALUE_FIELDS, width), shared)


@step
def value(tree: Tree, position: int, field: int) -> Lanes:
    if tree.shared:
        return splat(tree.values[np.uint64(position), field, 0])
    return load(tree.values, position, field)


@step
def fetch(table: Floats, field: int, tree: Tree, row: int, link: int) -> Lanes:
    """A field of the table at the row that a link, such as PARENT, points to."""
    if tree.shared:
        return load(table, tree.links[np.uint64(row), link, 0], field)
    return gather(table, field, tree.links, row, link)


@step
def add(table: Floats, field: int, tree: Tree, row: int, link: int, amount: Lanes) -> None:
    if tree.shared:
        target = tree.links[np.uint64(row), link, 0]
        store(table, target, field, load(table, target, field) + amount)
    else:
        scatter_add(table, field, tree.links, row, link, amount)


@step
def add_power(table: Floats, field: int, tree: Tree, row: int, link: int, kw: Lanes, kvar: Lanes) -> None:
    """`add` to a field and to the next, which follows the link once for both."""
    if tree.shared:
        target = tree.links[np.uint64(row), link, 0]
        store(table, target, field, load(table, target, field) + kw)
        store(table, target, field + 1, load(table, target, field + 1) + kvar)
    else:
        scatter_add_pair(table, field, tree.links, row, link, kw, kvar)


@step
def column(tree: Tree, lane: int) -> int:
    """Where a lane's tree is stored."""
    return 0 if tree.shared else lane
