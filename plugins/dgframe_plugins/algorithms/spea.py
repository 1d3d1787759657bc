"""The Strength Pareto Evolutionary Algorithm of Zitzler and Thiele (1999), as Yassami et al. (2011) run it."""

from hashlib import blake2b
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveInt
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population

import dgframe
from dgframe import Bools, Floats, Ints, PymooAlgorithm, Search
from dgframe_plugins.algorithms.genes import Genes, scores_of

Probability = Annotated[float, Field(ge=0, le=1)]
MOST_REMEMBERED = 200_000
MOST_RETRIES = 8


class Spea(PymooAlgorithm):
    """SPEA (1999): strength fitness, and an external set that is pruned by clustering."""

    name = "spea"
    objectives = "several"

    class Options(dgframe.Options):
        population: Annotated[int, Field(ge=2, le=5000)] = 80
        """Individuals in a generation."""
        external: Annotated[int, Field(ge=1, le=5000)] = 20
        """The most non-dominated individuals that are carried from one generation to the next."""
        generations: PositiveInt = 50
        """Without a budget of evaluations, it stops after these."""
        selection: Literal["tournament", "roulette"] = "tournament"
        """The paper's steps say binary tournament, its Table 4 roulette."""
        crossover: Probability = 0.8
        """The probability that two parents cross, at one point."""
        mutation: Probability = 0.035
        """The probability for each gene."""
        mutate_copies: bool = True
        """A child that has been evaluated before is mutated further, a gene at a time, until it is new."""

    def prepare(self, problem: dgframe.Problem) -> None:
        cluster(np.eye(3), 2)  # imports scipy

    def build(self, search: Search) -> Any:
        return SPEA(**self.options.model_dump())


class SPEA(Algorithm):  # type: ignore[misc]
    """For any pymoo problem with bounds. It takes the options of `Spea`; its optimum is the external set."""

    def __init__(self, **options: Any) -> None:
        self.options = Spea.Options(**options)
        super().__init__(termination=("n_gen", self.options.generations))

    def _setup(self, problem: Any, **kwargs: Any) -> None:
        self.genes, self.external = Genes(problem), Population.empty()
        self.tried: set[bytes] = set()

    def _initialize_infill(self) -> Any:
        return self.genes.population(self._untried(self.genes.sample(self.options.population, self.random_state)))

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._advance(infills)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        known = Population.merge(self.external, infills)
        X, F, violation = scores_of(known)
        covered = covers(F, violation)
        # Of equals, the first stays.
        front = np.flatnonzero(~(np.triu(covered, 1) | (covered & ~covered.T)).any(axis=0))
        kept = front[cluster(F[front], self.options.external)]
        fresh = np.arange(len(self.external), len(known))
        self.pop, self.external = infills, known[kept]
        self.parents = X[np.concatenate([kept, fresh])]
        self.fitness = strength_fitness(covered[np.ix_(kept, fresh)], violation[fresh])

    def _infill(self) -> Any:
        rng, options, n_genes = self.random_state, self.options, self.parents.shape[1]
        n_pairs = -(-options.population // 2)
        pairs = self.parents[self._select(2 * n_pairs)].reshape(2, n_pairs, n_genes)
        tail = np.arange(n_genes) >= rng.integers(1, max(n_genes, 2), (n_pairs, 1))
        tail &= rng.random((n_pairs, 1)) < options.crossover
        X = np.where(tail, pairs[::-1], pairs).reshape(-1, n_genes)[: options.population]
        X = self.genes.mutate(X, rng.random(X.shape) < options.mutation, rng)
        return self.genes.population(self._untried(X))

    def _untried(self, X: Floats) -> Floats:
        if not self.options.mutate_copies:
            return X
        if len(self.tried) > MOST_REMEMBERED:
            self.tried.clear()
        copies = np.ones(len(X), dtype=bool)
        for _ in range(MOST_RETRIES):
            for row in np.flatnonzero(copies):
                key = blake2b(X[row].tobytes(), digest_size=8).digest()
                copies[row] = key in self.tried
                self.tried.add(key)
            if not copies.any():
                break
            X = self.genes.nudge(X, copies, self.random_state)
        return X

    def _select(self, count: int) -> Ints:
        rng, fitness = self.random_state, self.fitness
        if self.options.selection == "roulette":
            weights = 1 / (1 + fitness)
            return np.asarray(rng.choice(len(fitness), count, p=weights / weights.sum()))
        one, other = rng.integers(len(fitness), size=(2, count))
        return np.asarray(np.where(fitness[one] <= fitness[other], one, other))

    def _set_optimum(self) -> None:
        self.opt = self.external


def covers(F: Floats, violation: Floats) -> Bools:
    """[i, j]: i violates less than j, or as much while it is no worse in any objective."""
    no_worse = np.logical_and.reduce([column[:, None] <= column for column in F.T])
    return np.asarray((violation[:, None] < violation) | ((violation[:, None] == violation) & no_worse))


def strength_fitness(covered: Bools, violation: Floats) -> Floats:
    """Of the external set and then the population, from which of the first covers which of the second. Low is good.

    All who violate a limit are covered alike, so their rank by violation is added.
    """
    strength = covered.sum(axis=1) / (covered.shape[1] + 1)
    rank = np.searchsorted(np.sort(violation), violation, side="right") / len(violation)
    return np.concatenate([strength, 1 + strength @ covered + np.where(violation > 0, rank, 0)])


def cluster(F: Floats, count: int) -> Ints:
    """The rows at the centres of `count` clusters, joined by average linkage with each objective scaled to 0..1."""
    if len(F) <= count:
        return np.arange(len(F))
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import pdist, squareform

    distances = pdist((F - F.min(axis=0)) / np.maximum(np.ptp(F, axis=0), 1e-300))
    clusters = {row: [row] for row in range(len(F))}
    joins = linkage(distances, "average")[: len(F) - count, :2].astype(int).tolist()
    for label, (one, other) in enumerate(joins, len(F)):
        clusters[label] = clusters.pop(one) + clusters.pop(other)
    between = squareform(distances)
    # Both of a pair are its centre. The outer one stays, or the front would shrink from its ends.
    outwards = np.argsort(np.argsort(-between.sum(axis=1)))
    members = [sorted(rows, key=outwards.__getitem__) for rows in clusters.values()]
    return np.array([rows[between[np.ix_(rows, rows)].sum(axis=1).argmin()] for rows in members])


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[PymooAlgorithm]]:
    return [Spea]
