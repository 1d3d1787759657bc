"""The particles and their flight."""

import numpy as np

from dgframe import Floats, Ints
from dgframe_plugins.algorithms.ipso.space import Space


class Swarm:
    """Particles and the best place that each has seen. Less violation wins, then the better objective."""

    def __init__(self, space: Space, X: Floats) -> None:
        self._space = space
        self.X, self.velocity, self.cost = X, np.zeros_like(X), space.costs(X)
        self.best_X, self.best_cost = X.copy(), self.cost.copy()

    @property
    def leader(self) -> int:
        return int(_ranked(self.best_cost)[0])

    @property
    def record(self) -> list[float]:
        """The leader's cost, which compares as costs do."""
        return list(self.best_cost[self.leader])

    @property
    def converged(self) -> bool:
        return bool(self.cost[0, 0] == 0 and (self.cost == self.cost[0]).all())

    def fly(self, inertia: float, c1: float, c2: float, speed_limit: float) -> None:
        """Eqs. 22-23. A particle that meets a bound stops there."""
        space, (r1, r2) = self._space, self._space.rng.random((2, *self.X.shape))
        pull = c1 * r1 * (self.best_X - self.X) + c2 * r2 * (self.best_X[self.leader] - self.X)
        fastest = speed_limit * (space.upper - space.lower)
        moved = np.clip(self.X + np.clip(inertia * self.velocity + pull, -fastest, fastest), space.lower, space.upper)
        self.X, self.velocity, self.cost = moved, moved - self.X, space.costs(moved)
        violation, best_violation = self.cost[:, 0], self.best_cost[:, 0]
        better = np.where(
            violation == best_violation, self.cost[:, 1] < self.best_cost[:, 1], violation < best_violation
        )
        self.best_X[better], self.best_cost[better] = self.X[better], self.cost[better]

    def offer(self, X: Floats) -> None:
        """The best of these points takes the place of the worst particle, if it beats the leader."""
        costs = self._space.costs(X)
        best, worst = _ranked(costs)[0], _ranked(self.cost)[-1]
        if list(costs[best]) < self.record:
            self.X[worst] = self.best_X[worst] = X[best]
            self.cost[worst] = self.best_cost[worst] = costs[best]
            self.velocity[worst] = 0


def _ranked(costs: Floats) -> Ints:
    return np.lexsort(costs.T[::-1])
