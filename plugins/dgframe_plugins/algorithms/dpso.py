"""A discrete particle swarm on a weighted sum, which Yassami et al. (2011) compare SPEA with."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveInt
from pymoo.core.algorithm import Algorithm

import dgframe
from dgframe import Floats, InputError, PymooAlgorithm, Search
from dgframe_plugins.algorithms.genes import Genes, scores_of

Pull = Annotated[float, Field(ge=0, le=10)]
Inertia = Annotated[float, Field(ge=0, le=1)]


class Dpso(PymooAlgorithm):
    """A particle swarm that moves in whole steps; several objectives become the sum by the case's `weights`."""

    name = "dpso"

    class Options(dgframe.Options):
        population: Annotated[int, Field(ge=2, le=100_000)] = 80
        """Particles."""
        generations: PositiveInt = 50
        """Without a budget of evaluations, it stops after these."""
        c1: Pull = 2.0
        """The pull towards a particle's own best."""
        c2: Pull = 2.0
        """The pull towards the swarm's best."""
        inertia: tuple[Inertia, Inertia] = (0.9, 0.4)
        """At the start and at the end; it falls evenly."""
        max_velocity: Annotated[float, Field(gt=0, le=1)] = 0.5
        """The longest move, as a fraction of a variable's range; at least one step."""
        mutation: Annotated[float, Field(ge=0, le=1)] = 0.2
        """The probability that a particle has one variable mutated after its move."""

    def build(self, search: Search) -> Any:
        return DPSO(**self.options.model_dump())


class DPSO(Algorithm):  # type: ignore[misc]
    """For any pymoo problem with bounds. It takes the options of `Dpso`, and minimises F · `weights` (default: 1)."""

    pop: Any  # each particle's best

    def __init__(self, weights: Sequence[float] | None = None, **options: Any) -> None:
        self.options, self.weights = Dpso.Options(**options), weights
        super().__init__(termination=("n_gen", self.options.generations))

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        self.genes = Genes(problem)
        self.mix = np.ones(problem.n_obj) if self.weights is None else np.array(self.weights, dtype=float)
        if self.mix.shape != (problem.n_obj,):
            raise InputError(f"the problem has {problem.n_obj} objectives. Give DPSO as many `weights`.")

    def _initialize_infill(self) -> Any:
        return self.genes.population(self.genes.sample(self.options.population, self.random_state))

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self.X, F, self.violation = scores_of(infills)
        self.best, self.cost, self.velocity = self.X.copy(), F @ self.mix, np.zeros_like(self.X)

    @property
    def leader(self) -> int:
        return int(np.lexsort((self.cost, self.violation))[0])

    def _infill(self) -> Any:
        rng, genes, options, X = self.random_state, self.genes, self.options, self.X
        goal, pulls = self.best[self.leader], rng.random((2, *X.shape))
        velocity: Floats = np.interp(self.termination.perc, (0, 1), options.inertia) * self.velocity
        velocity += options.c1 * pulls[0] * (self.best - X) + options.c2 * pulls[1] * (goal - X)
        limit = np.maximum(options.max_velocity * genes.span, genes.step)
        # Rounded at random: rounded to the nearest step, a velocity of one would never decay.
        moved = genes.snap(X + np.clip(velocity, -limit, limit) + genes.step * (rng.random(X.shape) - 0.5))
        # In whole steps the swarm soon agrees on a variable, which only a mutation can then change.
        return genes.population(genes.nudge(moved, rng.random(len(X)) < options.mutation, rng))

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        X, F, violation = scores_of(infills)
        self.X, self.velocity, cost = X, X - self.X, F @ self.mix
        better = (violation < self.violation) | ((violation == self.violation) & (cost < self.cost))
        self.best[better], self.cost[better], self.violation[better] = X[better], cost[better], violation[better]
        self.pop = self.pop.copy()
        self.pop[better] = infills[better]

    def _set_optimum(self) -> None:
        self.opt = self.pop[[self.leader]]


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[PymooAlgorithm]]:
    return [Dpso]
