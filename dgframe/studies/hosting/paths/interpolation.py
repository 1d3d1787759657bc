"""Polynomials through a few samples of a feeder, taken along an axis that runs from -1 to 1."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from dgframe.arrays import Bools, Floats, Ints

N_SAMPLES, N_SCANNED = 12, 25
ROUGH_MARGIN = 20  # times the last terms: how far a polynomial may stray from a function with a kink or a jump
NEWTON_STEPS, ON_LIMIT, LEAST_SLOPE = 2, 1e-11, 1e-9
OPEN = 1.5  # the end of a window that reaches beyond the samples
DROPPED_SHARE, TRUSTED_SHARE = 1e-9, 1e-7  # of a power, and of 1 kW


class Ends(NamedTuple):
    """(2, ...): the lower and the upper end of windows."""

    outward: Floats
    """The place on the axis, with the sign changed for the lower end: so the least is the narrowest for both."""
    is_sure: Bools
    """Whether the limit is broken just beyond it. Either way it is kept within."""
    slope: Floats
    """Of the function along the axis there, without its sign; 1 where there is no such end."""


class Axis:
    """Chebyshev's nodes, of which the nearest gives way to `origin`. That comes first, and the rest in Leja's order."""

    def __init__(self, origin: float) -> None:
        rest = chebyshev.chebpts2(N_SAMPLES)
        nodes, reach, rest = [origin], [1.0], np.delete(rest, abs(rest - origin).argmin())
        while len(rest):
            products = abs(rest[:, None] - nodes).prod(axis=1)
            nodes.append(rest[products.argmax()])
            reach.append(products.max())
            rest = np.delete(rest, products.argmax())
        self.nodes, self._reach = np.array(nodes), np.array(reach)
        self._to_powers = np.linalg.inv(polynomial.polyvander(self.nodes, N_SAMPLES - 1))
        self._to_chebyshev = np.linalg.inv(chebyshev.chebvander(self.nodes, N_SAMPLES - 1))
        self._scanned = np.union1d(np.linspace(-1, 1, N_SCANNED), [origin])

    def powers(self, samples: Floats) -> Floats:
        """The coefficients, for samples (nodes, ...). Differences from the origin's keep the rounding small."""
        powers = np.tensordot(self._to_powers, samples - samples[0], 1)
        powers[0] += samples[0]
        return powers

    def windows(self, excess: Floats, noise: float) -> Ends:
        """For samples (nodes, functions), the stretch at or nearest to the origin in which each is at most zero."""
        shape = 2, excess.shape[1]
        ends = Ends(np.full(shape, OPEN), np.ones(shape, dtype=bool), np.ones(shape))
        series = self._to_chebyshev @ excess
        error = abs(series[-2:]).sum(axis=0)
        margin = np.where(error > noise, ROUGH_MARGIN * error, 0)
        near = np.flatnonzero(series[0] + abs(series[1:]).sum(axis=0) + margin > 0)
        powers, scanned = self.powers(excess[:, near] + margin[near]), self._scanned
        values = polynomial.polyvander(scanned, N_SAMPLES - 1) @ powers
        broken, place = values > 0, np.arange(len(scanned), dtype=np.int8)[:, None]
        anchor = np.full(len(near), np.searchsorted(scanned, self.nodes[0]), dtype=np.int8)
        moved = np.flatnonzero(excess[0, near] + margin[near] > 0)
        anchor[moved] = np.where(broken[:, moved], np.inf, abs(scanned - self.nodes[0])[:, None]).argmin(axis=0)
        for end, way in enumerate((-1, 1)):
            outer = (broken & (way * place > way * anchor))[::way]
            own = np.flatnonzero(outer.any(axis=0))
            out = np.arange(len(scanned))[::way][outer[:, own].argmax(axis=0)]
            pair = np.array([out - way, out])
            crossing, found, ends.slope[end, near[own]] = _crossing(powers[:, own], scanned[pair], values[pair, own])
            ends.outward[end, near[own]], ends.is_sure[end, near[own]] = way * crossing, found
        ends.outward[:, near[broken.all(axis=0)]], ends.is_sure[:, near[broken.all(axis=0)]] = -1, True
        ends.is_sure[:, margin > 0] = False
        return ends

    def curves(self, v: Floats, powers: Floats) -> tuple[Ints, Bools]:
        """Turn `powers` (kW and kvar, nodes, ...) into Newton's coefficients on `v` (nodes, ...), in place.

        Returns how many terms matter, and whether the last is so small that the polynomial can be trusted.
        """
        size = abs(powers).max(axis=(0, 1)) + 1
        half_width, width_power = np.ptp(v, axis=0) / 2, np.ones(v.shape[1:])
        n_terms = np.ones(v.shape[1:], dtype=np.int64)
        for order in range(1, N_SAMPLES):
            powers[:, order:] -= powers[:, order - 1, None]
            powers[:, order:] /= v[order:] - v[order - 1]
            width_power *= half_width
            term = abs(powers[:, order]).max(axis=0) * width_power * self._reach[order]
            n_terms[term > DROPPED_SHARE * size] = order + 1
        return n_terms, term < TRUSTED_SHARE * size


def evaluate(powers: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Each polynomial and its slope, at its own place."""
    value, slope = powers[-1].copy(), np.zeros_like(x)
    for power in powers[-2::-1]:
        slope *= x
        slope += value
        value *= x
        value += power
    return value, slope


def _crossing(powers: Floats, pair: Floats, values: Floats) -> tuple[Floats, Bools, Floats]:
    """The zero between each pair of places (else the first of the pair), whether it was found, and the slope there."""
    x = pair[0] - values[0] * (pair[1] - pair[0]) / (values[1] - values[0])
    value, slope = evaluate(powers, x)
    for _ in range(NEWTON_STEPS):
        x = np.clip(x - value / slope, pair.min(axis=0), pair.max(axis=0))
        value, slope = evaluate(powers, x)
    found = abs(value) < ON_LIMIT
    return np.where(found, x, pair[0]), found, np.fmax(abs(slope), LEAST_SLOPE)
