"""What a proof gives, and turning its solutions into plans that the AC power flow confirms."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dgframe.errors import InputError
from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem

NUDGES = 1 + np.outer(np.geomspace(1e-5, 0.1, 13), [-1, 1]).ravel()
MOST_NUDGED = 12  # columns that are also moved one by one


@dataclass(frozen=True)
class Proof:
    bound: float
    """On the minimised goal: infinite if no plan is feasible, minus infinity if nothing is known."""
    ending: str
    """finished, time_limit or interrupted"""
    plans: list[Plans]
    """The best that it met, which a power flow has yet to check."""
    averaged: bool
    """Whether unlike periods were merged."""


def value_of(problem: Problem, plan: Plans) -> float:
    """Minimised, and infinite unless the plan is feasible."""
    return best_of(problem, plan)[0]


def best_of(problem: Problem, plans: Plans) -> tuple[float, Plans]:
    scores = problem.score(plans)
    values = np.where(scores.violation > 0, math.inf, scores.F[:, 0])
    return float(values.min()), plans[int(values.argmin())]


def near(problem: Problem, relaxed: Plans, nudged: bool = True) -> Plans | None:
    """Plans that the case allows around a relaxed one, which may lie between steps or a hair beyond a limit."""
    with suppress(InputError):  # within the solver's tolerance it may not even be a plan
        point = problem.encoding.encode(problem.encoding.fit(relaxed))[0]
        if not nudged:
            return problem.plans(np.clip(point[None], problem.xl, problem.xu))
        kinds = np.array([column.kind for column in problem.layout])
        sized = np.flatnonzero((kinds == "size") & (point > 0))
        moved = [kinds == "size", kinds == "dispatch", *(np.arange(len(point)) == sized[:MOST_NUDGED, None])]
        factors = np.where(np.array(moved), NUDGES[:, None, None], 1).reshape(len(moved) * len(NUDGES), len(point))
        return problem.plans(np.clip(np.vstack([point, point * factors]), problem.xl, problem.xu))
    return None
