"""A Pareto front as a sweep of single-objective searches, each with caps on the other objectives."""

import numpy as np

from dgframe import Floats, Plans
from dgframe_plugins.algorithms.auto.device_moves import DeviceMoves
from dgframe_plugins.algorithms.auto.edits import nearest_first
from dgframe_plugins.algorithms.auto.judge import Goal, Scored
from dgframe_plugins.algorithms.auto.restarts import MOST_WORK, Restarts
from dgframe_plugins.algorithms.auto.tuning import tune

TIE_BREAK = 1e-4  # the weight on the other objectives, without which an optimum may be dominated
SEARCHES = 12  # in each pass along the front


class FrontSweep:
    def __init__(self, restarts: Restarts, effort: float) -> None:
        self.restarts, self.effort, self.judge, self.descent = restarts, effort, restarts.judge, restarts.descent
        self.search, self.space, self.rng = self.judge.search, self.judge.space, self.judge.rng
        self.n_objectives = self.search.problem.n_obj

    def run(self, start: Plans) -> None:
        for aim in range(self.n_objectives):
            goal = self._goal(aim, np.full((1, self.n_objectives), np.inf))
            self.descent.offer(goal, self.restarts.solve(goal, start, 0.08 * self.effort, 0.2 / self.n_objectives), 100)
        if self.search.kept is None or self.search.kept.violation > 0:
            return
        for sweep in range(int(np.ceil(4 * self.effort))):
            if sweep and self.judge.work > MOST_WORK * self.effort:
                break
            aim = sweep % self.n_objectives
            for caps in self._targets(SEARCHES):
                goal = self._goal(aim, caps[None])
                self.descent.forget()
                self.judge.grant(MOST_WORK * self.effort / SEARCHES, 0.2 / SEARCHES)
                self.descent.offer(goal, self.descent.optimum(goal, self._nearest(goal), relax=True))
            self._fill(aim, 60) if self.descent.tunes else self._explore()
        for aim in range(self.n_objectives if self.descent.tunes else 0):
            self._fill(aim, self.search.problem.case.settings.front.size)

    def _goal(self, aim: int, caps: Floats) -> Goal:
        own = np.arange(self.n_objectives) == aim
        return Goal(np.where(own, 1, TIE_BREAK), np.where(own, np.inf, caps))

    def _front(self) -> tuple[Plans, Floats]:
        assert self.search.kept
        return self.search.kept.plans, self.search.kept.F / self.judge.scale

    def _targets(self, count: int) -> Floats:
        """Points spread over the front as it is known, its gaps included."""
        F = self._front()[1]
        points = (F - F.min(axis=0)) / np.maximum(np.ptp(F, axis=0), 1e-12)
        if self.n_objectives == 2:
            along = np.concatenate([[0], np.cumsum(abs(np.diff(points, axis=0)).sum(axis=1))])
            wanted = (np.arange(count) + self.rng.random()) / count * along[-1]
            return np.column_stack([np.interp(wanted, along, column) for column in F.T])
        corners = np.column_stack([np.tile(F.argmin(axis=0), (count, 1)), self.rng.integers(len(F), size=(count, 2))])
        return np.asarray(
            np.einsum("tc,tco->to", self.rng.dirichlet(np.full(corners.shape[1], 0.5), count), F[corners])
        )

    def _nearest(self, goal: Goal) -> Scored:
        """For each row of caps, the known plan that meets them best."""
        plans, F = self._front()
        merit = F @ goal.weights + 1e3 * np.maximum(F - goal.caps[:, None], 0).sum(axis=2)
        return self.judge.score(plans[merit.argmin(axis=1)], goal)

    def _fill(self, aim: int, count: int) -> None:
        """Retune known plans into the gaps between them."""
        targets = self._targets(count)
        for caps in np.array_split(targets, -(-len(targets) // self.judge.affordable(3e6, 4, 200, 50))):
            goal = self._goal(aim, caps)
            tuned = tune(self.judge, goal, self._nearest(goal), self.space.relaxes, 3)
            if self.space.relaxes:
                tuned = tune(
                    self.judge, goal, self.judge.score(self.space.snap(tuned.plans, fine=False), goal), False, 1
                )
            self.judge.score(self.space.snap(tuned.plans), goal)

    def _explore(self) -> None:
        """Pareto local search: the neighbours of plans on the front."""
        plans = self._front()[0]
        goal, count = self._goal(0, np.full((1, self.n_objectives), np.inf)), self.judge.affordable(50_000, 40, 400)
        for index in self.rng.permutation(len(plans))[:300]:
            edits = DeviceMoves(self.space, plans[index], self.rng).all()
            self.judge.score(edits[nearest_first(edits.distance, count, self.rng)].made(plans[index]), goal)
            if self.space.switches:
                self.judge.score(self.descent.topology.neighbours(plans[index], count, self.rng), goal)
