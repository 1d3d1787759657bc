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


def prove(problem: Problem, goal: Goal, plan: Plans, value: float, deadline: float, tick: Callable[[], None]) -> Proof:
    """Look only at what beats `value`, the plan's, by the target gap. It is infinite for an infeasible plan."""
    case, gap = problem.case, problem.case.settings.certify.gap
    periods, program = merge_periods(problem, goal, plan), Program(_feeder_kva(problem))
    unfinished = Proof(-math.inf, "time_limit", [], not all(period.is_exact for period in periods))
    siting, states = Siting(program, case), switch_states(program, problem, plan)
    costs = [float(goal.size[offer.unit]) * offer.size for offer in siting.offers]
    budget = series_budget(problem, goal, value)
    for period in periods:
        if time.monotonic() > deadline:
            return unfinished
        switching = states[period.level % len(states)]
        costs.append(BranchFlow(program, problem, siting, switching, period, budget).cost)

    least = goal.least_yardstick(problem)
    unit = program.loss_unit * float(goal.loss_kw.sum()) or least
    program.cones = [replace(cone, price=cone.price / unit) for cone in program.cones]
    model = program.model
    model.setObjective((quicksum(costs) + goal.constant) * (1 / unit))
    cutoff = cutoff_of(problem, value, least)
    if math.isfinite(cutoff):
        model.setObjlimit(cutoff / unit)
    model.setParam("limits/absgap", gap * least / unit / 2)
    program.solve(max(deadline - time.monotonic(), 0), gap / 2, tick)

    status = model.getStatus()
    if not program.interrupted and status not in ENDINGS:
        raise NoBound(f"the solver ended with the status '{status}'")
    reached = model.getDualbound()
    reached = math.copysign(math.inf, reached) if model.isInfinity(abs(reached)) else reached * unit
    plans = [
        siting.plan_in(solution, [state.open_in(program, solution) for state in states])
        for solution in model.getSols()[:MOST_PLANS]
    ]
    ending = "interrupted" if program.interrupted else ENDINGS[status]
    return replace(unfinished, bound=min(reached, cutoff), ending=ending, plans=plans)


def _feeder_kva(problem: Problem) -> float:
    grid = grid_of(problem)
    demand = np.hypot(*grid.terms[:, :2].T) @ abs(grid.factors).max(axis=0)[grid.term_links[:, 1]]
    return float(demand) or max((group.max_size for group in problem.case.groups), default=1.0)
