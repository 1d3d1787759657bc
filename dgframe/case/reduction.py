"""A few periods that stand for many.

Flows are smooth in the load factors and availabilities, so a sum over all periods is close to a
quadrature: the periods kept are approximate Fekete points, and their hours make every low-degree
polynomial of the factors sum as it does over all periods. The extremes join with no hours of their own.
"""

from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from math import comb

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.case.periods import Periods

MOST_DEGREE = 5
MOST_TERMS = 30


def reduce_periods(periods: Periods, columns: Ints) -> Periods:
    """`columns` are those that the flows depend on. Few periods come back as they are."""
    kept, hours = [np.array([periods.peak])], np.zeros_like(periods.hours_by_year)
    for level in range(len(periods.level_names)):
        own = np.flatnonzero(periods.level == level)
        factors = periods.factors[np.ix_(own, columns)]
        basis = _polynomials(factors)
        if len(own) <= 2 * basis.shape[1]:
            kept.append(own)
            hours[own] = periods.hours_by_year[own]
            continue
        nodes, weights = _quadrature(basis, periods.hours_by_year[own])
        hours[own[nodes]] = weights
        kept += [own[nodes], own[extremes(factors)]]
    chosen = np.unique(np.concatenate(kept))
    if len(chosen) == len(periods):
        return periods
    return replace(periods.take(chosen), hours_by_year=hours[chosen])


def with_periods(reduced: Periods, periods: Periods, numbers: Ints) -> Periods:
    """Let further periods join for their limits alone."""
    chosen = np.union1d(reduced.number, numbers)
    hours = np.zeros((len(chosen), periods.years))
    hours[np.searchsorted(chosen, reduced.number)] = reduced.hours_by_year
    return replace(periods.take(chosen), hours_by_year=hours)


def _polynomials(factors: Floats) -> Floats:
    """Monomials of the directions in which the factors vary independently."""
    directions, spread, _ = np.linalg.svd(factors - factors.mean(axis=0), full_matrices=False)
    points = directions[:, spread > 1e-9 * np.sqrt(len(factors))]
    points = points / abs(points).max(axis=0)
    rank = points.shape[1]
    degree = max([2, *(d for d in range(MOST_DEGREE + 1) if comb(rank + d, d) <= MOST_TERMS)])
    powers = [list(axes) for d in range(degree + 1) for axes in combinations_with_replacement(range(rank), d)]
    return np.column_stack([points[:, axes].prod(axis=1) for axes in powers[: 10 * MOST_TERMS]])


def _quadrature(basis: Floats, hours_by_year: Floats) -> tuple[Ints, Floats]:
    from scipy.linalg import qr

    vectors, spread, _ = np.linalg.svd(basis, full_matrices=False)
    vectors = vectors[:, spread > 1e-10 * spread[0]]
    nodes = qr(vectors.T, mode="r", pivoting=True)[1][: vectors.shape[1]]
    return nodes, np.linalg.solve(vectors[nodes].T, vectors.T @ hours_by_year)


def extremes(factors: Floats) -> Ints:
    """The periods farthest out along each factor, along all together, and along each difference of two."""
    span = np.ptp(factors, axis=0)
    scaled = factors[:, span > 0] / span[span > 0]
    axes = np.eye(scaled.shape[1])
    directions = [*axes, axes.sum(axis=0)]
    if len(axes) <= 4:
        directions += [ratio * one - other for one, other in combinations(axes, 2) for ratio in (0.3, 1, 3)]
    reach = scaled @ np.array(directions).T
    return np.concatenate([reach.argmin(axis=0), reach.argmax(axis=0)])
