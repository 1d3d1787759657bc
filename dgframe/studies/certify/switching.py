"""Which branches are closed: constants, or variables that allow every radial state that the case does."""

import numpy as np
from pyscipopt import quicksum

from dgframe.arrays import Floats, Ints
from dgframe.case.model import Case
from dgframe.decisions.switches import Switches
from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.studies.certify.cones import Linear
from dgframe.studies.certify.program import Program


class Switching:
    """One switch state. A branch's near end is the one towards the source in the state that is given."""

    def __init__(self, program: Program, case: Case, given_open: Ints) -> None:
        network, branches = case.network, case.network.branches
        self.tree = tree = network.tree(given_open)
        self.fed = tree.order[tree.depth[tree.order] > 0]
        """The buses that are no sources, parents first."""
        turned = np.zeros(len(branches), dtype=np.int64)
        turned[tree.parent_branch[self.fed]] = branches.from_bus[tree.parent_branch[self.fed]] == self.fed
        self.edge = 2 * np.arange(len(branches)) + turned
        self.near = np.where(turned, branches.to_bus, branches.from_bus)
        self.far = np.where(turned, branches.from_bus, branches.to_bus)

        self.in_loop = np.zeros(len(branches), dtype=bool)
        for tie in given_open[case.switchable[given_open]]:
            self.in_loop[[tie, *tree.path(self.near[tie], self.far[tie])]] = True
        self.free = self.in_loop & case.switchable
        self.was_open = np.isin(np.arange(len(branches)), given_open)
        self.usable = self.free | ~self.was_open
        self.closed: list[Linear] = [
            program.whole(priority=1) if free else float(usable)
            for free, usable in zip(self.free, self.usable, strict=True)
        ]
        self.forward: dict[int, Linear] = {}
        """For each branch in a loop, whether its near end feeds its far end."""
        if self.in_loop.any():
            self._keep_radial(program, case)

    def _keep_radial(self, program: Program, case: Case) -> None:
        """Each bus has one parent, and a unit of a notional good reaches it, which rules out islands."""
        looped = np.flatnonzero(self.in_loop).tolist()
        buses = [bus for bus in self.fed.tolist() if self.in_loop[self.tree.parent_branch[bus]]]
        parents: dict[int, list[Linear]] = {bus: [] for bus in range(case.network.n_buses)}
        goods: dict[int, list[Linear]] = {bus: [] for bus in parents}
        for branch in looped:
            self.forward[branch] = forward = program.whole()
            backward, good = self.closed[branch] - forward, program.number(-len(buses), len(buses), 1.0)
            program.at_most(0, backward)
            program.at_most(good, len(buses) * forward)
            program.at_most(-good, len(buses) * backward)
            for bus, feeds, arriving in [(self.far[branch], forward, good), (self.near[branch], backward, -good)]:
                parents[bus].append(feeds)
                goods[bus].append(arriving)
        for bus in set(buses):
            program.equal(quicksum(parents.pop(bus)), 1)
            program.equal(quicksum(goods[bus]), 1)
        for entry in filter(None, parents.values()):  # a source, or a bus that is always fed from outside the loops
            program.equal(quicksum(entry), 0)
        wanted = case.settings.reconfigure
        if wanted and wanted.max_operations is not None:
            ties = np.flatnonzero(self.free & self.was_open)
            program.at_most(quicksum(self.closed[tie] for tie in ties), wanted.max_operations // 2)

    def below(self, by_bus: Floats) -> Floats:
        """Each bus's figure plus those of all buses that it feeds."""
        totals = by_bus.copy()
        for bus in self.fed[::-1]:
            totals[self.tree.parent_bus[bus]] += totals[bus]
        return totals

    def open_in(self, program: Program, solution: object) -> Ints:
        is_open = ~self.usable
        for branch in np.flatnonzero(self.free):
            is_open[branch] = program.model.getSolVal(solution, self.closed[branch]) < 0.5
        return np.flatnonzero(is_open)


def switch_states(program: Program, problem: Problem, plan: Plans) -> list[Switching]:
    """One for all levels, or one for each. Where nothing may be switched, the plan has the state that `start` gave."""
    switches, case = next(kind for kind in problem.decisions if isinstance(kind, Switches)), problem.case
    given = [case.network.open_branches] * switches.n_levels if len(switches.ties) else list(plan.open[0])
    return [Switching(program, case, state) for state in given]
