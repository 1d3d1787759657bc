"""The part of a problem that one swarm searches."""

import numpy as np

from dgframe import Floats, Ints, Problem, Search


class Space:
    """Some columns of a problem. The others stay as in the best plan so far."""

    def __init__(self, search: Search, columns: Ints) -> None:
        self._search, self._columns = search, columns
        self.problem = problem = search.problem
        self.rng, self.layout = search.rng, [problem.layout[column] for column in columns]
        self.lower: Floats = problem.xl[columns]
        self.upper: Floats = problem.xu[columns]
        self._base = problem.encode(problem.case.plan(search.kept.plans)) if search.kept else problem.xl
        self.start: Floats = self._base[columns]

    def costs(self, X: Floats) -> Floats:
        """(points, 2): violation and objective."""
        whole = np.tile(self._base, (len(X), 1))
        whole[:, self._columns] = X
        scores = self._search.evaluate(whole)
        return np.column_stack([scores.violation, scores.F[:, 0]])


def parts(search: Search) -> list[Ints]:
    """The columns of each swarm: one for each level where only operation is free, as in the paper; else one for all.

    One level's violation would hide another's, so a start that breaks a limit gets one swarm.
    """
    levels = [column.level for column in search.problem.layout]
    if None in levels or not search.kept or search.kept.violation > 0 or _installs(search.problem):
        return [np.arange(len(levels))]
    return [np.flatnonzero([level == name for level in levels]) for name in dict.fromkeys(levels)]


def _installs(problem: Problem) -> bool:
    """Devices of one size that are on or off have no size column: running one at any level buys it."""
    least, most = problem.plans(np.array([problem.xl, problem.xu])).size
    return bool((least != most).any())
