"""Works in the kernel: each lane's tree gets the values of the branches that are reinforced by its year."""

import numpy as np

from dgframe.arrays import WIDTH
from dgframe.compiling import step
from dgframe.network.trees import EDGE, PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import PERIOD, PLAN, Block, begin_block
from dgframe.solver.balanced.inputs import Batch, Grid
from dgframe.solver.balanced.tree import SHUNT_G, Tree
from dgframe.solver.balanced.work_inputs import BRANCH, CODE, FIRST_VARIANT, YEAR, Works
from dgframe.solver.lanes import store


@step
def begin_with_works(
    grid: Grid, batch: Batch, block: Block, index: int, works: Works | None, own_trees: bool | None
) -> bool:
    """`begin_block`, and then the works. With None, numba compiles nothing more."""
    if works is None:
        return begin_block(grid, batch, block, index, own_trees)
    # The shared tree is kept from block to block, so it is put back as it was grown.
    values = block.shared.values
    for position in range(len(values)):
        for field in range(values.shape[1]):
            values[position, field, 0] = works.as_grown[position, field]
    shared = begin_block(grid, batch, block, index, own_trees)
    for position in range(len(values)):
        for field in range(values.shape[1]):
            works.as_grown[position, field] = values[position, field, 0]

    if shared and _same_works(block, works):
        _build(grid, block, works, block.shared, 0)
        return True
    if shared:
        _spread(block.shared, block.own)
    for lane in range(WIDTH):
        _build(grid, block, works, block.own, lane)
    return False


@step
def _same_works(block: Block, works: Works) -> bool:
    start, end = works.first[block.lanes[PLAN, 0]], works.first[block.lanes[PLAN, 0] + 1]
    year, items = works.period_year[block.lanes[PERIOD, 0]], works.items
    for lane in range(1, WIDTH):
        plan, own_year = block.lanes[PLAN, lane], works.period_year[block.lanes[PERIOD, lane]]
        shift = works.first[plan] - start
        if works.first[plan + 1] != end + shift:
            return False
        for item in range(start, end):
            other = item + shift
            if items[item, BRANCH] != items[other, BRANCH] or items[item, CODE] != items[other, CODE]:
                return False
            if (items[item, YEAR] <= year) != (items[other, YEAR] <= own_year):
                return False
    return True


@step
def _spread(shared: Tree, own: Tree) -> None:
    for position in range(np.uint64(len(own.links))):
        for field in range(own.values.shape[1]):
            store(own.values, position, field, shared.values[position, field, 0])
        for field in range(np.uint64(own.links.shape[1])):
            link = shared.links[position, field, 0]
            for lane in range(WIDTH):
                own.links[position, field, lane] = link


@step
def _build(grid: Grid, block: Block, works: Works, tree: Tree, lane: int) -> None:
    plan, year = block.lanes[PLAN, lane], works.period_year[block.lanes[PERIOD, lane]]
    for item in range(works.first[plan], works.first[plan + 1]):
        if works.items[item, YEAR] <= year:
            works.code[works.items[item, BRANCH]] += works.items[item, CODE]
    for item in range(works.first[plan], works.first[plan + 1]):
        branch = works.items[item, BRANCH]
        if works.code[branch]:
            _replace(grid, works, tree, lane, branch, works.items[item, FIRST_VARIANT] + works.code[branch] - 1)
            works.code[branch] = 0


@step
def _replace(grid: Grid, works: Works, tree: Tree, lane: int, branch: int, variant: int) -> None:
    links, values = tree.links, tree.values
    for end in range(2):
        position = links[grid.ends[branch, end], POSITION, lane]
        if links[position, EDGE, lane] >> 1 == branch:
            edge, parent = 2 * variant + (links[position, EDGE, lane] & 1), links[position, PARENT, lane]
            for part in range(2 * grid.has_shunts):
                far, near = inputs.FAR_G + part, inputs.NEAR_G + part
                values[position, SHUNT_G + part, lane] += works.edges[edge, far] - values[position, far, lane]
                values[parent, SHUNT_G + part, lane] += works.edges[edge, near] - values[position, near, lane]
            for field in range(inputs.EDGE_FIELDS):
                values[position, field, lane] = works.edges[edge, field]
            return
    for end in range(2 * grid.has_shunts):  # it is open, and at most charged from one end
        position = links[grid.ends[branch, end], POSITION, lane]
        for part in range(2):
            added = works.open_shunts[variant, end, part] - grid.open_shunts[branch, end, part]
            values[position, SHUNT_G + part, lane] += added
