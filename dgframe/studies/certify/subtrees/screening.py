"""A rough bound for each switch state, cheap enough to take for all of them.

A branch loses at least r |S|² / v with the highest voltage and the least flow S that the sizes below it leave. That
needs no power flow, and a table by count and total size gives its least sum over all sites.

Sizes go on a grid of spacing h. Lay them end to end in depth-first order, and round the joints with one random offset:
every subtree's total then moves by less than h, and by nothing on average. So a term of curvature c grows by at most
c h² / 4 on average, and some offset does no worse than the average. The tables give that much back.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.compiling import bare_kernel, step
from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.studies.certify.goal import grid_of
from dgframe.studies.certify.ranges import softness_of
from dgframe.studies.certify.subtrees.tables import lower
from dgframe.studies.certify.subtrees.task import Task, injections, owners

CELLS = 12, 48  # a state gets the finer grid only if the coarser cannot rule it out
PRICE, SMALLEST, LARGEST, TOTAL, SPAN = range(5)
RESISTANCE, GAIN, RISE = range(3)  # squared rises of voltage add up along a path, as in `Ranges`


class Mesh(NamedTuple):
    """A row is the kW or the kvar of a period."""

    sources: Ints
    first_edge: Ints
    edges: Ints
    """(edges by near bus, branch and far bus)"""
    fields: Floats
    """(edges, RESISTANCE and GAIN and RISE)"""
    highest: Floats
    """By bus, the squared voltage in any state."""
    demand: Floats
    """(buses, rows, 2 ends)"""
    margin: Floats
    """(rows, 2 ends): what losses and the other group add to a flow."""
    weight: Floats
    rate: Floats
    """By row, what a unit of its owner's size gives."""
    owner: Ints
    is_candidate: Bools
    """(groups, buses)"""
    counts: Ints
    """(groups, 2 ends)"""
    sizes: Floats
    """(groups, 5). The grid ends at SPAN; below TOTAL, its last cell stands for all that is larger."""
    constant: float


def mesh_of(problem: Problem, task: Task, plan: Plans) -> Mesh:
    grid, groups, usable = grid_of(problem), task.groups, np.flatnonzero(task.switching.usable)
    edge = np.concatenate([2 * usable, 2 * usable + 1])
    edge = edge[np.argsort(grid.ends.ravel()[edge], kind="stable")]
    near, far, (r, x) = grid.ends.ravel()[edge], grid.ends.ravel()[edge ^ 1], grid.edges[edge].T[[inputs.R, inputs.X]]
    highest = np.max([ranges.high for ranges in task.ranges], axis=0)
    weight, owner = np.array([period.loss_weight for period in task.periods]), owners(groups)
    demand = np.array([[ranges.least_demand, ranges.most_demand] for ranges in task.ranges]).transpose(2, 0, 3, 1)
    column = grid.unit_column[[group.first_unit for group in groups]]
    given = np.array([period.factors[column, None] * injections(groups) for period in task.periods])
    total = np.array([min(group.count * group.max_size, group.total * (1 + 2e-9) + 2e-9) for group in groups])

    others = -given * total[:, None] * (owner != np.arange(len(groups))[:, None])
    with np.errstate(divide="ignore", invalid="ignore"):
        rise = np.nan_to_num(
            softness_of(r, x) * max(ranges.loss_kw for ranges in task.ranges), nan=np.inf, posinf=np.inf
        )
        kvar_per_kw = np.nan_to_num(x / r, posinf=np.inf, neginf=-np.inf)
        lost = (task.budget / weight)[:, None, None] * [
            [0, 1],
            [kvar_per_kw.min(initial=0), kvar_per_kw.max(initial=0)],
        ]
    margin = np.where(np.isnan(lost), [-np.inf, np.inf], lost)
    margin += np.stack([others.clip(max=0).sum(axis=1), others.clip(min=0).sum(axis=1)], axis=-1)

    # The substation's kVA is at least its flow's part along the plan's own, in which losses count for nothing.
    flows, prices, constant = problem.context.solve(plan), task.prices, 0.0
    for period, ranges, own in zip(task.periods, task.ranges, given, strict=True):
        along = np.array([flows.source_kw[0, period.members[0]], flows.source_kvar[0, period.members[0]]])
        along = along.clip(min=0) * ranges.consumes
        along *= period.source_weight / max(np.hypot(*along), 1e-9)
        prices = prices - own @ along
        constant += along @ ranges.least_demand.sum(axis=0) + period.loss_weight * ranges.least_shunt_loss()

    rate = given[:, owner, [0, 1]]
    wanted = np.bincount(owner, weight @ (rate * demand[..., 1].sum(axis=0)))
    span = wanted / np.maximum(np.bincount(owner, weight @ rate**2), 1e-300)  # the total that cancels the demand
    span = np.where(span > 0, np.minimum(span, total), total)
    return Mesh(
        sources=grid.sources.astype(np.int64),
        first_edge=np.searchsorted(near, np.arange(len(highest) + 1)),
        edges=np.column_stack([edge // 2, far]).astype(np.int64),
        fields=np.column_stack([r, grid.edges[edge, inputs.GAIN], rise]),
        highest=highest,
        demand=np.ascontiguousarray(demand.reshape(len(highest), -1, 2)),
        margin=margin.reshape(-1, 2),
        weight=weight.repeat(2),
        rate=rate.ravel(),
        owner=np.tile(owner, len(weight)),
        is_candidate=np.array([np.isin(np.arange(len(highest)), group.candidates) for group in groups]),
        counts=np.array([(group.min_count, group.count) for group in groups]),
        sizes=np.column_stack([prices, [(group.min_size, group.max_size) for group in groups], total, span]),
        constant=float(constant),
    )


class _Tree(NamedTuple):
    order: Ints
    parent: Ints
    resistance: Floats
    """Of the branch above each bus, over the highest squared voltage there."""
    unloaded: Floats
    rise: Floats
    below: Floats
    """As `Mesh.demand`, at and below each bus."""
    is_open: Bools
    tables: Floats
    """(buses, counts, cells)"""
    most: Ints
    """By bus, the most devices in its table so far."""
    row: Floats
    """Room for two rows of twice the cells."""


def screen(mesh: Mesh, states: Ints, cutoff: float) -> Floats:
    """By state, a cost that no plan falls below whose series losses are within the task's budget."""
    n_buses, cells, bounds = len(mesh.demand), max(CELLS) + 1, np.full(len(states), -np.inf)
    order, parent, most = np.zeros((3, n_buses), np.int64)
    is_open = np.zeros(max(mesh.edges[:, 0].max(), states.max(initial=0)) + 1, bool)
    tables, row = np.zeros((n_buses, mesh.counts.max() + 1, cells)), np.zeros(4 * cells)
    resistance, unloaded, rise = np.zeros((3, n_buses))
    tree = _Tree(order, parent, resistance, unloaded, rise, np.zeros(mesh.demand.shape), is_open, tables, most, row)
    for last in CELLS:
        _screen(mesh, states, last, cutoff, tree, bounds)
    return bounds


@bare_kernel
def _screen(mesh: Mesh, states: Ints, last: int, cutoff: float, tree: _Tree, bounds: Floats) -> None:
    for state in range(len(states)):
        if bounds[state] < cutoff:
            _grow(mesh, states[state], tree)
            bound = mesh.constant
            for group in range(len(mesh.counts)):
                bound += _least_cost(mesh, group, last, tree)
            bounds[state] = max(bounds[state], bound)


@step
def _grow(mesh: Mesh, state: Ints, tree: _Tree) -> None:
    for branch in state:
        tree.is_open[branch] = True
    reached = len(mesh.sources)
    for place in range(reached):
        tree.order[place] = bus = mesh.sources[place]
        tree.parent[bus], tree.resistance[bus], tree.unloaded[bus], tree.rise[bus] = -1, 0.0, mesh.highest[bus], 0.0
    for place in range(len(tree.order)):
        bus = tree.order[place]
        for edge in range(mesh.first_edge[bus], mesh.first_edge[bus + 1]):
            far = mesh.edges[edge, 1]
            if not tree.is_open[mesh.edges[edge, 0]] and far != tree.parent[bus]:
                tree.unloaded[far] = tree.unloaded[bus] * mesh.fields[edge, GAIN]
                tree.rise[far] = tree.rise[bus] * mesh.fields[edge, GAIN] + mesh.fields[edge, RISE]
                highest = min((np.sqrt(tree.unloaded[far]) + np.sqrt(tree.rise[far])) ** 2, mesh.highest[far])
                tree.order[reached], tree.parent[far] = far, bus
                tree.resistance[far] = mesh.fields[edge, RESISTANCE] / highest
                reached += 1
        for row in range(len(mesh.rate)):
            tree.below[bus, row, 0], tree.below[bus, row, 1] = mesh.demand[bus, row, 0], mesh.demand[bus, row, 1]
    for branch in state:
        tree.is_open[branch] = False
    for place in range(len(tree.order) - 1, len(mesh.sources) - 1, -1):
        bus = tree.order[place]
        for row in range(len(mesh.rate)):
            tree.below[tree.parent[bus], row, 0] += tree.below[bus, row, 0]
            tree.below[tree.parent[bus], row, 1] += tree.below[bus, row, 1]


@step
def _least_cost(mesh: Mesh, group: int, last: int, tree: _Tree) -> float:
    """Of the rows that the group owns, and of its sizes. Cells run from 0 to `last`."""
    spacing, tables, root = mesh.sizes[group, SPAN] / last, tree.tables, tree.order[0]
    for bus in range(len(tree.order)):
        tables[bus, 0, 0], tree.most[bus] = 0.0, 0
    for place in range(len(tree.order) - 1, -1, -1):
        bus = tree.order[place]
        if mesh.is_candidate[group, bus]:
            _add_device(mesh, group, last, bus, tree)
        _add_branch(mesh, group, last, bus, tree)
        if place:
            _join(mesh, group, last, bus, tree.parent[bus] if tree.parent[bus] >= 0 else root, tree)
    price, least = mesh.sizes[group, PRICE], np.inf
    for count in range(mesh.counts[group, 0], tree.most[root] + 1):
        for cell in range(last + 1 if count else 1):
            cost = price * (_top(mesh, group, spacing) if cell == last and price < 0 else cell * spacing)
            least = min(least, tables[root, count, cell] + cost)
    return least


@step
def _top(mesh: Mesh, group: int, spacing: float) -> float:
    """The largest rounded total that the last cell stands for."""
    total = mesh.sizes[group, TOTAL]
    return float(total + spacing if mesh.sizes[group, SPAN] < total else total)


@step
def _store(mesh: Mesh, group: int, last: int, row: Floats, bus: int, count: int, tree: _Tree) -> None:
    """Let a row of twice the cells lower that of the bus for this count, or be its first."""
    if mesh.sizes[group, SPAN] < mesh.sizes[group, TOTAL]:
        for cell in range(last + 1, 2 * last + 1):
            row[last] = min(row[last], row[cell])
    target, is_new = tree.tables[bus, count], count > tree.most[bus]
    for cell in range(last + 1):
        target[cell] = row[cell] if is_new else min(target[cell], row[cell])


@step
def _add_device(mesh: Mesh, group: int, last: int, bus: int, tree: _Tree) -> None:
    spacing, row, most = mesh.sizes[group, SPAN] / last, tree.row, min(tree.most[bus] + 1, mesh.counts[group, 1])
    earlier = tree.row[2 * last + 1 :]
    smallest = int(min(mesh.sizes[group, SMALLEST] / spacing, last))
    largest = int(min(np.ceil(mesh.sizes[group, LARGEST] / spacing), last))
    for count in range(most, 0, -1):
        for cell in range(2 * last + 1):
            row[cell] = np.inf
        for cell in range(last + 1 if count > 1 else 1):
            row[cell + smallest] = tree.tables[bus, count - 1, cell]
        width = 1
        while width <= largest - smallest:  # the least over a window, by doubling it
            shift = min(width, largest - smallest + 1 - width)
            for cell in range(2 * last + 1):
                earlier[cell] = row[cell]
            lower(row[shift : 2 * last + 1], earlier, 0.0)
            width += shift
        _store(mesh, group, last, row, bus, count, tree)
    tree.most[bus] = most


@step
def _add_branch(mesh: Mesh, group: int, last: int, bus: int, tree: _Tree) -> None:
    spacing, costs, rounding = mesh.sizes[group, SPAN] / last, tree.row, 0.0
    for cell in range(last + 1):
        costs[cell] = 0.0
    for row in range(len(mesh.rate)):
        weight, rate = mesh.weight[row] * tree.resistance[bus], mesh.rate[row]
        if mesh.owner[row] == group and weight > 0:
            low, high = tree.below[bus, row, 0] + mesh.margin[row, 0], tree.below[bus, row, 1] + mesh.margin[row, 1]
            for cell in range(last):
                given = rate * cell * spacing
                costs[cell] += weight * max(max(low - given, given - high), 0.0) ** 2
            one, other = rate * last * spacing, rate * _top(mesh, group, spacing)
            costs[last] += weight * max(max(low - max(one, other), min(one, other) - high), 0.0) ** 2
            rounding += weight * (rate * spacing) ** 2 / 4
    tree.tables[bus, 0, 0] += costs[0]
    for count in range(1, tree.most[bus] + 1):
        target = tree.tables[bus, count]
        for cell in range(last + 1):
            target[cell] += costs[cell] - rounding


@step
def _join(mesh: Mesh, group: int, last: int, bus: int, parent: int, tree: _Tree) -> None:
    tables, row, most = tree.tables, tree.row, min(tree.most[parent] + tree.most[bus], mesh.counts[group, 1])
    for count in range(most, 0, -1):
        for cell in range(2 * last + 1):
            row[cell] = np.inf
        for its in range(max(count - tree.most[parent], 0), min(count, tree.most[bus]) + 1):
            one, other = tables[bus, its], tables[parent, count - its]
            if its == count:  # with no device a table has one cell, which goes in the outer loop
                one, other = other, one
            for cell in range(last + 1 if 0 < its < count else 1):
                lower(row[cell : cell + last + 1], other, one[cell])
        for cell in range(last + 1):
            tables[parent, count, cell] = np.inf
        _store(mesh, group, last, row, parent, count, tree)
    tables[parent, 0, 0] += tables[bus, 0, 0]
    tree.most[parent] = most
