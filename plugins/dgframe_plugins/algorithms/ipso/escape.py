"""The local escape: what to try when the swarm's best stalls (section 3.2)."""

import numpy as np

from dgframe import Floats
from dgframe_plugins.algorithms.ipso.guided import Sampler
from dgframe_plugins.algorithms.ipso.space import Space

SMALLEST_STEP, LARGEST_STEP = 0.003, 0.5  # of a mutation, as fractions of the column's range


class Escape:
    def __init__(self, space: Space, sampler: Sampler, samples: int, mutations: float) -> None:
        self._space, self._sampler, self._samples = space, sampler, samples
        self._chance = min(mutations / len(space.layout), 1.0)
        self._step = np.array([column.step for column in space.layout])
        self._redrawn = np.array([column.kind == "site" for column in space.layout])
        self._rounded = np.full(len(space.layout), np.nan)

    def around(self, best: Floats) -> Floats:
        """Mixtures of its floor and ceiling. If it is discrete, or those have been tried, of two mutants of it."""
        steps = best / np.where(self._step > 0, self._step, 1)
        one, other = (np.where(self._step > 0, way(steps) * self._step, best) for way in (np.floor, np.ceil))
        if (one == other).all() or (best == self._rounded).all():
            one, other = self._mutants(best)
        self._rounded = best.copy()
        return np.asarray(np.clip(self._mixtures(one, other), self._space.lower, self._space.upper))

    def _mutants(self, best: Floats) -> Floats:
        """Two. Sites come from the guided search; the rest moves by steps of all scales, at least a whole one."""
        rng, shape = self._space.rng, (2, len(best))
        fraction = SMALLEST_STEP * (LARGEST_STEP / SMALLEST_STEP) ** rng.random(shape)
        distance = np.maximum(fraction * (self._space.upper - self._space.lower), self._step)
        moved = np.where(self._redrawn, self._sampler.draw(2), best + distance * rng.choice([-1, 1], shape))
        mutates = rng.random(shape) < self._chance
        mutates[[0, 1], rng.integers(len(best), size=2)] = True
        return np.where(mutates, moved, best)

    def _mixtures(self, one: Floats, other: Floats) -> Floats:
        """Every way to take each column from one or the other, or a sample if there are too many."""
        differing = np.flatnonzero(one != other)
        if 2 ** len(differing) <= self._samples:
            from_other = (np.arange(2 ** len(differing))[:, None] >> np.arange(len(differing))) & 1
        else:
            from_other = self._space.rng.integers(2, size=(self._samples, len(differing)))
        mixtures = np.tile(one, (len(from_other), 1))
        mixtures[:, differing] = np.where(from_other, other[differing], one[differing])
        return mixtures
