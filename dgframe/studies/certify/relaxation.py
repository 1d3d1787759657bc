"""The whole case as one mixed-integer conic programme, which every feasible plan and its flows satisfy."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from pyscipopt import quicksum

from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.studies.certify.adoption import Proof
from dgframe.studies.certify.branch_flow import BranchFlow
from dgframe.studies.certify.goal import Goal, NoBound, cutoff_of, grid_of
from dgframe.studies.certify.merging import merge_periods
from dgframe.studies.certify.program import Program
from dgframe.studies.certify.ranges import series_budget
from dgframe.studies.certify.siting import Siting
from dgframe.studies.certify.switching import switch_states

MOST_PLANS = 10
ENDINGS = {"optimal": "finished", "infeasible": "finished", "gaplimit": "finished", "timelimit": "time_limit"}


class Relaxation:
    """Can be advanced again and again. `value` is that of `plan`, and infinite if that is infeasible."""

    def __init__(self, problem: Problem, goal: Goal, plan: Plans, value: float) -> None:
        self._problem, self._goal, self._program = problem, goal, Program(_feeder_kva(problem))
        self._unstated = merge_periods(problem, goal, plan)
        self._averaged = not all(period.is_exact for period in self._unstated)
        self._siting, self._states = Siting(self._program, problem.case), switch_states(self._program, problem, plan)
        self._costs = [float(goal.size[offer.unit]) * offer.size for offer in self._siting.offers]
        self._budget, self._least = series_budget(problem, goal, value), goal.least_yardstick(problem)
        self._unit = self._program.loss_unit * float(goal.loss_kw.sum()) or self._least
        self._cutoff = math.inf

    def advance(self, value: float, deadline: float, tick: Callable[[], None]) -> Proof:
        """Look only at what beats `value`, that of the best plan so far, by the target gap."""
        program, model = self._program, self._program.model
        while self._unstated:
            if time.monotonic() > deadline:
                return Proof(-math.inf, "time_limit", [], self._averaged)
            self._state_next_period()
        if (cutoff := cutoff_of(self._problem, value, self._least)) < self._cutoff:
            self._cutoff = cutoff
            model.setObjlimit(cutoff / self._unit)
        program.solve(max(deadline - time.monotonic(), 0), tick)

        status = model.getStatus()
        if not program.interrupted and status not in ENDINGS:
            raise NoBound(f"the solver ended with the status '{status}'")
        reached = model.getDualbound()
        reached = math.copysign(math.inf, reached) if model.isInfinity(abs(reached)) else reached * self._unit
        plans = [
            self._siting.plan_in(solution, [state.open_in(program, solution) for state in self._states])
            for solution in model.getSols()[:MOST_PLANS]
        ]
        ending = "interrupted" if program.interrupted else ENDINGS[status]
        return Proof(min(reached, self._cutoff), ending, plans, self._averaged)

    def _state_next_period(self) -> None:
        """And after the last of them, the objective."""
        program, unit, period = self._program, self._unit, self._unstated.pop(0)
        switching = self._states[period.level % len(self._states)]
        self._costs.append(BranchFlow(program, self._problem, self._siting, switching, period, self._budget).cost)
        if not self._unstated:
            gap = self._problem.case.settings.certify.gap
            program.cones = [replace(cone, price=cone.price / unit) for cone in program.cones]
            program.model.setObjective((quicksum(self._costs) + self._goal.constant) * (1 / unit))
            program.model.setParam("limits/absgap", gap * self._least / unit / 2)
            program.close(gap / 2)


def _feeder_kva(problem: Problem) -> float:
    grid = grid_of(problem)
    demand = np.hypot(*grid.terms[:, :2].T) @ abs(grid.factors).max(axis=0)[grid.term_links[:, 1]]
    return float(demand) or max((group.max_size for group in problem.case.groups), default=1.0)
