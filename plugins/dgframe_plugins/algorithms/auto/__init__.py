"""The default algorithm."""

import numpy as np

import dgframe
from dgframe import Algorithm, Search


class Auto(Algorithm):
    """The default."""

    name = "auto"
    objectives = "any"

    def run(self, search: Search) -> None:
        problem, rng = search.problem, search.rng
        X = rng.uniform(problem.xl, problem.xu, (200, problem.n_var))
        scores = search.evaluate(X)
        cost = scores.F[:, 0] + 1e9 * scores.violation
        for _ in range(300):
            a, b, c = (X[rng.permutation(len(X))] for _ in range(3))
            trial = np.clip(np.where(rng.random(X.shape) < 0.7, a + 0.5 * (b - c), X), problem.xl, problem.xu)
            scores = search.evaluate(trial)
            better = (new := scores.F[:, 0] + 1e9 * scores.violation) <= cost
            X[better], cost[better] = trial[better], new[better]


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[Algorithm]]:
    return [Auto]
