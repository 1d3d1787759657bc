"""A case as the plain arrays that the kernels take. Buses are numbered parents first, and a branch by its far bus."""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.devices.groups import Group
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.studies.certify.goal import Goal, grid_of
from dgframe.studies.certify.merging import MeanPeriod
from dgframe.studies.certify.ranges import Ranges
from dgframe.studies.certify.switching import Switching

MOST_DEVICES = 24  # in a group; the tables' work grows with the square of this
MOST_ROWS = 70_000  # buses × counts, for the tables' memory


class Feeder(NamedTuple):
    """An axis of two is kW and kvar. Voltages are squared."""

    parent: Ints
    """-1 for a source."""
    impedance: Floats
    """(2, buses): r and x."""
    gain: Floats
    voltage: Floats
    """(2, buses): the least and the most in any period."""
    shunt_loss: Floats
    """kW at 1 p.u."""
    draw_links: Ints
    """(draws, bus and axis and column)"""
    draws: Floats
    """(draws, nominal and exponent): each takes factor × nominal × voltage^exponent."""
    factors: Floats
    """(periods, columns). Periods that are alike count as one."""
    loss_weight: Floats
    source_weight: Floats
    bundle: Ints
    """By period. Like periods share one term of the minorant."""
    injection: Floats
    """(groups, 2), for one unit of size."""
    column: Ints
    """By group."""
    owner: Ints
    """By axis, the group whose tables bear the cost of that flow."""


def is_covered(problem: Problem, states: list[Switching]) -> bool:
    """Whether sites and sizes are all there is to choose, and each group moves a flow of its own."""
    grid, groups = grid_of(problem), problem.case.groups
    if any(state.in_loop.any() or (state.usable != states[0].usable).any() for state in states):
        return False
    if not groups or len(grid.regulator_bus) or not all(map(_is_plain, groups)):
        return False
    if len(grid.idle_shunts) * sum(group.count + 1 for group in groups) > MOST_ROWS:
        return False
    injection = _injections(groups)
    follows = grid.factors[:, grid.unit_column]
    return bool(injection.any(axis=1).all() and (follows >= 0).all() and len(set(_owners(injection))) == len(groups))


def _is_plain(group: Group) -> bool:
    injection = group.units[0].injection
    varies = group.dispatch or group.power_factor or injection.shunt_kvar or injection[inputs.UNIT_RANGE_KVAR]
    return not varies and 0 < group.count <= MOST_DEVICES and all(unit.injection == injection for unit in group.units)


def _injections(groups: tuple[Group, ...]) -> Floats:
    return np.array([group.units[0].injection[:2] for group in groups], dtype=float)


def _owners(injection: Floats) -> Ints:
    return np.asarray((abs(injection) / np.hypot(*injection.T)[:, None]).argmax(axis=0))


def feeder_of(problem: Problem, goal: Goal, state: Switching, periods: list[MeanPeriod], budget: float) -> Feeder:
    grid, groups, order = grid_of(problem), problem.case.groups, state.tree.order
    number, is_fed = np.argsort(order), state.tree.depth[order] > 0
    edges = grid.edges[state.edge[state.tree.parent_branch[order]]] * is_fed[:, None]
    ranges = [Ranges(problem, state, period, budget) for period in periods]
    voltage = np.array([np.min([one.low for one in ranges], axis=0), np.max([one.high for one in ranges], axis=0)])

    shunts, always = _shunts(problem, state)[order], grid.factors.shape[1]
    term, axis = np.nonzero(grid.terms[:, :2])
    bus, column = grid.term_links[term, :2].T
    shunt_bus, shunt_axis = np.nonzero(shunts)
    links = [[number[bus], axis, column], [shunt_bus, shunt_axis, np.full(len(shunt_bus), always)]]
    draws = [
        [grid.terms[term, axis], grid.terms[term, axis + inputs.KW_EXPONENT] / 2],
        [shunts[shunt_bus, shunt_axis], np.ones(len(shunt_bus))],
    ]

    bundle = np.zeros(len(grid.factors), dtype=np.int64)
    for index, period in enumerate(periods):
        bundle[period.members] = index
    factors = np.column_stack([grid.factors, np.ones(len(bundle))])
    used = np.isin(np.arange(always + 1), [*column, *grid.unit_column, always])
    _, first, alike = np.unique(factors * used, axis=0, return_index=True, return_inverse=True)
    return Feeder(
        parent=np.where(is_fed, number[state.tree.parent_bus[order]], -1),
        impedance=np.array([edges[:, inputs.R], edges[:, inputs.X]]),
        gain=edges[:, inputs.GAIN].copy(),
        voltage=np.ascontiguousarray(voltage[:, order]),
        shunt_loss=shunts[:, 0].copy(),
        draw_links=np.ascontiguousarray(np.hstack(links).T, dtype=np.int64),
        draws=np.ascontiguousarray(np.hstack(draws).T),
        factors=np.ascontiguousarray(factors[first]),
        loss_weight=np.bincount(alike.ravel(), goal.loss_kw).astype(float),
        source_weight=np.bincount(alike.ravel(), goal.source_kva).astype(float),
        bundle=bundle[first],
        injection=_injections(groups),
        column=grid.unit_column[[group.first_unit for group in groups]].astype(np.int64),
        owner=_owners(_injections(groups)),
    )


def _shunts(problem: Problem, state: Switching) -> Floats:
    """(buses, 2): what the branches' shunts draw at 1 p.u."""
    grid = grid_of(problem)
    admittance, closed, edges = grid.idle_shunts.copy(), state.usable, grid.edges[state.edge]
    for buses, field in [(state.near, inputs.NEAR_G), (state.far, inputs.FAR_G)]:
        np.add.at(admittance, buses[closed], edges[closed, field : field + 2])
    np.add.at(admittance, grid.ends[~closed], grid.open_shunts[~closed])
    return np.asarray(admittance * [1, -1])
