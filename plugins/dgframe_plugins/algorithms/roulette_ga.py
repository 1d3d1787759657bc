"""The genetic algorithm of Rahmani-Andebili (2015), Section 6. A gene is a column of the problem."""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

import dgframe
from dgframe import Algorithm, Floats, Problem, Search

Fraction = Annotated[float, Field(ge=0, le=1)]
SIGNIFICANT = 1e-5  # the relative improvement that ends a stall


class RouletteGa(Algorithm):
    """Rahmani-Andebili's GA: multi-point crossover, and survival in proportion to 1 / cost."""

    name = "roulette-ga"

    class Options(dgframe.Options):
        population: Annotated[int, Field(ge=2, le=100_000)] = 100
        """Chromosomes in a generation."""
        crossover_points: Annotated[int, Field(ge=0, le=1000)] = 6
        """Cuts at which a pair exchanges its genes."""
        mutation: Fraction = 0.05
        """The probability that a gene changes: an on-off gene flips, any other is drawn anew."""
        density: Fraction = 0.2
        """The share of candidate buses that start with random genes; the rest start empty. The paper's is 1."""
        elitist: bool = True
        """Keep the best of parents and children. In the paper the children replace the parents."""
        stall: PositiveInt = 200
        """Without a budget of evaluations, it stops after this many generations without a better plan."""

    def run(self, search: Search) -> None:
        options, rng, genes = self.options, search.rng, _Genes(search.problem)
        parents = genes.start(rng, options.population, options.density)
        scores = _score(search, parents)
        best, stalled = _best(scores), 0
        while search.budget is not None or stalled < options.stall:
            survivors = np.flatnonzero(rng.random(len(parents)) < selection_probability(scores))
            mates = parents[np.resize(rng.permutation(survivors), options.population + options.population % 2)]
            children = cross(mates, options.crossover_points, rng)[: options.population]
            children = genes.mutate(children, options.mutation, rng)
            if options.elitist:
                scores = np.vstack([scores, _score(search, children)])
                kept = np.unique(scores, axis=0, return_index=True)[1][: options.population]  # sorted, no twins
                parents, scores = np.vstack([parents, children])[kept], scores[kept]
            else:
                parents, scores = children, _score(search, children)
            stalled += 1
            if _best(scores) < tuple(value - SIGNIFICANT * abs(value) for value in best):
                best, stalled = _best(scores), 0


def _score(search: Search, X: Floats) -> Floats:
    """Rows of violation and cost."""
    scores = search.evaluate(X)
    return np.column_stack([scores.violation, scores.F[:, 0]])


def _best(scores: Floats) -> tuple[float, ...]:
    return tuple(scores[np.lexsort(scores.T[::-1])[0]])


def selection_probability(scores: Floats) -> Floats:
    """Eq. 26, fitness over the best fitness. An infeasible plan has none, unless all are infeasible."""
    violation, cost = scores.T
    if (feasible := violation == 0).any():
        least = cost[feasible].min()
        # least / cost where costs are positive; the same fall with the excess where they are not.
        scale = abs(least) or np.ptp(cost[feasible]) or 1.0
        return np.asarray(feasible * scale / (scale + abs(cost - least)))
    return np.asarray(violation.min() / violation)


def cross(mates: Floats, points: int, rng: np.random.Generator) -> Floats:
    """Two children of each two rows, which change parent at every cut."""
    first, second = mates[0::2], mates[1::2]
    cuts = np.zeros(first.shape, dtype=np.int64)
    cuts[:, 1 : points + 1] = 1
    cuts[:, 1:] = rng.permuted(cuts[:, 1:], axis=1)
    swapped = cuts.cumsum(axis=1) % 2 == 1
    return np.vstack([np.where(swapped, second, first), np.where(swapped, first, second)])


class _Genes:
    def __init__(self, problem: Problem) -> None:
        self._lower, self._upper, layout = problem.xl, problem.xu, problem.layout
        self._on_off = np.array([one.step > 0 and one.upper - one.lower == 2 * one.step for one in layout])
        self._at_bus = np.flatnonzero([one.bus is not None for one in layout])
        self._slot = np.array([layout[column].slot for column in self._at_bus], dtype=np.int64)

    def _random(self, rng: np.random.Generator, count: int) -> Floats:
        return np.asarray(rng.uniform(self._lower, self._upper, (count, len(self._lower))))

    def start(self, rng: np.random.Generator, count: int, density: float) -> Floats:
        X = self._random(rng, count)
        empty = (rng.random((count, self._slot.max(initial=0) + 1)) >= density)[:, self._slot]
        X[:, self._at_bus] = np.where(empty, self._lower[self._at_bus], X[:, self._at_bus])
        return X

    def mutate(self, X: Floats, probability: float, rng: np.random.Generator) -> Floats:
        changed = np.where(self._on_off, self._lower + self._upper - X, self._random(rng, len(X)))
        return np.where(rng.random(X.shape) < probability, changed, X)


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[Algorithm]]:
    return [RouletteGa]
