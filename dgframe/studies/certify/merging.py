"""Many periods as few, without losing the bound.

The relaxation is convex in loads and flows together, so for any plan the mean of several periods' flows is a relaxed
flow of their mean load, with the same mean loss (Jensen's inequality). The quadrature that searches use has no such
guarantee.
"""

from dataclasses import dataclass

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.studies.certify.goal import Goal, NoBound, grid_of

BINDING = 0.01  # how near a limit, in p.u. or as a fraction of the rating


@dataclass(frozen=True)
class MeanPeriod:
    """Periods of one level, averaged by their weights on loss. Arrays are per column of the grid's factors."""

    members: Ints
    level: int
    loss_weight: float
    least_loss_weight: float
    """Of any one of its periods."""
    source_weight: float
    factors: Floats
    deviation: Floats
    """The mean distance of its periods' factors from `factors`."""
    extremes: Floats
    """(2, columns): the least and the most of its periods' factors."""
    is_exact: bool
    """Whether all its periods are alike."""

    @property
    def largest(self) -> Floats:
        return np.asarray(abs(self.extremes).max(axis=0))


def merge_periods(problem: Problem, goal: Goal, plan: Plans) -> list[MeanPeriod]:
    grid, most = grid_of(problem), problem.case.settings.certify.periods
    used = np.isin(np.arange(grid.factors.shape[1]), [*grid.term_links[:, 1], *grid.unit_column])
    factors, level = grid.factors * used, grid.period_level
    alone = np.flatnonzero(goal.source_kva)
    if len(alone) > most:
        raise NoBound(f"the substation's load counts in {len(alone)} periods. Raise `certify.periods` to that")
    if len(level) > most:
        room = max(most - len(alone) - len(np.unique(level)), 0)
        alone = np.union1d(alone, _tightest(problem, plan)[:room])
    rest = np.setdiff1d(np.arange(len(level)), alone)
    sets = [*alone[:, None], *(rest[level[rest] == one] for one in np.unique(level[rest]))]
    weights = goal.loss_kw + 1e-9 * (goal.loss_kw.max() or 1)  # a period of no weight still has limits

    def scatter(members: Ints) -> Floats:
        own = factors[members] - factors[members[0]]
        return np.asarray(weights[members] @ (own - np.average(own, axis=0, weights=weights[members])) ** 2)

    while len(sets) < most:
        scatters = np.array([scatter(members) for members in sets])
        widest, column = np.unravel_index(scatters.argmax(), scatters.shape)
        members = sets[widest]
        values = factors[members, column]
        above = values > np.average(values, weights=weights[members])
        if above.all() or not above.any():
            break
        sets[widest : widest + 1] = members[above], members[~above]
    return [_mean(factors[members], int(level[members[0]]), goal, members) for members in sets]


def _tightest(problem: Problem, plan: Plans) -> Ints:
    """The periods in which the plan comes nearest to each limit that binds it, which a mean would hide."""
    beyond = list(problem.limits.by_period(problem.context.solve(plan, problem.limits.needs))[1:, 0])
    beyond.sort(key=lambda one: -one.max())
    return np.array([one.argmax() for one in beyond if one.max() > -BINDING], dtype=np.int64)


def _mean(factors: Floats, level: int, goal: Goal, members: Ints) -> MeanPeriod:
    own = goal.loss_kw[members]
    weights = own if own.any() else None
    mean = factors[0] + np.average(factors - factors[0], axis=0, weights=weights)  # exact where nothing varies
    return MeanPeriod(
        members=members,
        level=level,
        loss_weight=float(own.sum()),
        least_loss_weight=float(own.min()),
        source_weight=float(goal.source_kva[members].sum()),
        factors=mean,
        deviation=np.average(abs(factors - mean), axis=0, weights=weights),
        extremes=np.array([factors.min(axis=0), factors.max(axis=0)]),
        is_exact=bool((factors == factors[0]).all()),
    )
