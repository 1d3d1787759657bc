"""Pareto fronts of minimised objectives, one row a point."""

import heapq

import numpy as np

from dgframe.arrays import Floats, Ints


def non_dominated(F: Floats) -> Ints:
    """The rows of the front, without duplicates, by rising first objective."""
    import moocore

    # The same costs added in another order differ in the last bits, which must not make a plan better.
    mantissa, exponent = np.frexp(F)
    rounded = np.ldexp(np.rint(mantissa * 2.0**36), exponent - 36)
    rows = np.flatnonzero(moocore.is_nondominated(rounded, keep_weakly=False))
    return rows[np.argsort(F[rows, 0], kind="stable")]


def thin(F: Floats, size: int) -> Ints:
    """At most `size` rows of a sorted front, with its ends, spread evenly."""
    if len(F) <= size:
        return np.arange(len(F))
    # A cost that spans a wide range is spaced by ratio, so that each step is the same in per cent.
    positive = (F > 0).all(axis=0)
    points = np.where(positive, np.log(np.where(positive, F, 1)), F)
    points = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300)
    return _along_curve(points, size) if F.shape[1] == 2 else _farthest_first(points, size)


def _along_curve(points: Floats, size: int) -> Ints:
    """Drop the point whose neighbours are closest, again and again."""
    along = np.concatenate([[0], np.cumsum(abs(np.diff(points, axis=0)).sum(axis=1))]).tolist()
    count = len(along)
    before, after, kept = list(range(-1, count - 1)), list(range(1, count + 1)), np.ones(count, dtype=bool)
    gaps = [(along[row + 1] - along[row - 1], row) for row in range(1, count - 1)]
    heapq.heapify(gaps)
    while count > size:
        gap, row = heapq.heappop(gaps)
        if (now := along[after[row]] - along[before[row]]) > gap:
            heapq.heappush(gaps, (now, row))
        else:
            after[before[row]], before[after[row]], kept[row] = after[row], before[row], False
            count -= 1
    return np.flatnonzero(kept)


def _farthest_first(points: Floats, size: int) -> Ints:
    ends, chosen, distance = (list(dict.fromkeys(points.argmin(axis=0).tolist())), [], np.full(len(points), np.inf))
    for _ in range(size):
        chosen.append(row := ends.pop() if ends else int(distance.argmax()))
        distance = np.minimum(distance, ((points - points[row]) ** 2).sum(axis=1))
    return np.unique(chosen)


def reference_point(F: Floats) -> Floats:
    """A tenth of the range beyond the worst of each objective."""
    span = np.ptp(F, axis=0)
    return np.asarray(F.max(axis=0) + 0.1 * np.where(span > 0, span, np.maximum(abs(F[0]), 1)))


def hypervolume(F: Floats, ideal: Floats, reference: Floats) -> float:
    """The share of the box from `ideal` to `reference` that the points dominate."""
    import moocore

    if not len(F):
        return 0.0
    return float(moocore.hypervolume((F - ideal) / (reference - ideal), ref=np.ones(F.shape[1])))
