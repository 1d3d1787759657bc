"""A case as the plain arrays that the kernels take. Buses are numbered parents first, and a branch by its far bus."""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.studies.certify.goal import grid_of
from dgframe.studies.certify.subtrees.task import Task, injections, owners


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


class Layout:
    """What a task's feeders have in common, whatever the switch state."""

    def __init__(self, problem: Problem, task: Task) -> None:
        self._grid, self._network = grid, _ = grid_of(problem), problem.case.network
        term, axis = np.nonzero(grid.terms[:, :2])
        bus, column = grid.term_links[term, :2].T
        kept = np.concatenate([period.members for period in task.periods])
        bundle = np.repeat(np.arange(len(task.periods)), [len(period.members) for period in task.periods])
        factors = np.column_stack([grid.factors[kept], np.ones(len(kept))])  # the last column is for shunts
        used = np.isin(np.arange(factors.shape[1]), [*column, *grid.unit_column])
        _, first, alike = np.unique(factors * used, axis=0, return_index=True, return_inverse=True)
        lows, highs = [ranges.low for ranges in task.ranges], [ranges.high for ranges in task.ranges]
        self._common = Feeder(
            parent=np.zeros(0, np.int64),
            impedance=np.zeros((2, 0)),
            gain=np.zeros(0),
            voltage=np.array([np.min(lows, axis=0), np.max(highs, axis=0)]),
            shunt_loss=np.zeros(0),
            draw_links=np.column_stack([bus, axis, column]).astype(np.int64),
            draws=np.column_stack([grid.terms[term, axis], grid.terms[term, axis + inputs.KW_EXPONENT] / 2]),
            factors=np.ascontiguousarray(factors[first]),
            loss_weight=np.bincount(alike.ravel(), task.goal.loss_kw[kept]).astype(float),
            source_weight=np.bincount(alike.ravel(), task.goal.source_kva[kept]).astype(float),
            bundle=bundle[first],
            injection=injections(task.groups),
            column=grid.unit_column[[group.first_unit for group in task.groups]].astype(np.int64),
            owner=owners(task.groups),
        )

    def feeder(self, state: Ints) -> tuple[Feeder, Ints]:
        """With these branches open. Also returns, for each of its buses, the position in the network."""
        grid, common, tree = self._grid, self._common, self._network.tree(state)
        order = tree.order
        number, is_fed, branch = np.argsort(order), tree.depth[order] > 0, tree.parent_branch[order]
        edges = grid.edges[2 * branch + (grid.ends[branch, 0] == order)] * is_fed[:, None]
        parent = np.where(is_fed, number[tree.parent_bus[order]], -1)

        admittance = grid.idle_shunts.copy()
        np.add.at(admittance, grid.ends[state], grid.open_shunts[state])
        admittance = admittance[order] + edges[:, inputs.FAR_G : inputs.FAR_G + 2]
        np.add.at(admittance, parent, edges[:, inputs.NEAR_G : inputs.NEAR_G + 2])  # a source's row is zero
        bus, axis = np.nonzero(admittance)
        links = np.vstack([common.draw_links, np.column_stack([order[bus], axis, np.full(len(bus), -1)])])
        links[:, 0] = number[links[:, 0]]
        shunts = np.column_stack([admittance[bus, axis] * (1 - 2 * axis), np.ones(len(bus))])
        feeder = common._replace(
            parent=parent,
            impedance=np.array([edges[:, inputs.R], edges[:, inputs.X]]),
            gain=edges[:, inputs.GAIN].copy(),
            voltage=common.voltage.take(order, axis=1),
            shunt_loss=admittance[:, 0].copy(),
            draw_links=links,
            draws=np.vstack([common.draws, shunts]),
        )
        return feeder, order
