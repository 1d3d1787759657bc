"""What one group may still do: for each part of the feeder and each count of devices in it, a range of total size."""

import math

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.devices.groups import Group
from dgframe.studies.certify.subtrees import tables
from dgframe.studies.certify.subtrees.tables import Parts, Tables

CELLS = 64  # across the widest range
FINEST = 1e-6  # of the largest size; no grid is finer, and no narrower range is split
EMPTY = np.inf, -np.inf


class Placing:
    """Ranges are arrays (parts, counts, 2) that the caller keeps. The tables are those of the last call."""

    def __init__(self, group: Group, parts: Parts, candidates: Ints, unit_price: float) -> None:
        self._group, self._parts, self._candidates = group, parts, candidates
        self._unit_price, self.finest = unit_price, FINEST * group.max_size
        self._listed = np.array([unit.size for unit in group.units])
        shape = len(parts.head), group.count + 1
        cells = (np.empty((*shape, CELLS + group.count + 2)) for _ in range(3))
        self._tables = Tables(1.0, 0.0, np.zeros(shape, np.int64), np.zeros(shape, np.int64), *cells)

    def everything(self) -> Floats:
        group, counts = self._group, np.arange(self._group.count + 1)
        room = self._parts.totals(np.bincount(self._candidates, minlength=len(self._parts.subtree)) > 0)
        least, most = counts * group.min_size, np.minimum(counts * group.max_size, group.total * (1 + 2e-9) + 2e-9)
        ranges = np.tile(np.column_stack([least, most]), (len(room), 1, 1))
        ranges[(counts > room[:, None]) | (least > most)] = ranges[-1, : group.min_count] = EMPTY
        return ranges

    def below(self, ranges: Floats) -> Floats:
        """(2, buses): the least and most total at and below each bus."""
        own = ranges[self._parts.subtree]
        return np.array([own[..., 0].min(axis=1), own[..., 1].max(axis=1)])

    def least_cost(self, ranges: Floats, price: Floats, terms: Floats, reference: Floats) -> float:
        spacing = max(float((ranges[..., 1] - ranges[..., 0]).max()) / CELLS, self.finest)
        rounding = spacing / 2
        if (step := float(self._group.step)) and not self._group.has_catalogue:
            steps = math.ceil(spacing / step)
            spacing, rounding = steps * step, steps // 2 * step
        self._tables = self._tables._replace(spacing=spacing, rounding=rounding)
        tables.lay_out(ranges, self._tables)
        price = price + self._unit_price
        common = float(price @ reference / reference.sum()) if reference.any() else 0.0
        tables.set_least_costs(self._parts, ranges, price, common, terms, self._tables)
        return float(tables.fill_inside(self._parts, self._tables))

    def narrow(self, ranges: Floats, most: float) -> bool:
        """After `least_cost`, drop from the ranges what costs `most` or more. Returns whether anything is left."""
        tables.narrow(self._parts, self._tables, most, ranges)
        if self._group.has_catalogue:
            one = ranges[: len(self._parts.subtree), 1]
            fits = (one[:, :1] - self.finest <= self._listed) & (self._listed <= one[:, 1:] + self.finest)
            one[:, 0] = np.where(fits, self._listed, np.inf).min(axis=1)
            one[:, 1] = np.where(fits, self._listed, -np.inf).max(axis=1)
        return bool((ranges[..., 0] <= ranges[..., 1]).any(axis=1).all())

    def likely_best(self, ranges: Floats, price: Floats, curvature: Floats, reference: Floats) -> tuple[float, Floats]:
        """After `narrow`, the least cost in the quadratic model round `reference`, and its sizes by bus."""
        parts = self._parts
        tables.lay_out(ranges, self._tables)
        below = parts.totals(reference)[parts.subtree]
        tables.set_likely_costs(parts, price + self._unit_price, curvature, below, self._tables)
        if not math.isfinite(cost := tables.fill_inside(parts, self._tables)):
            return cost, reference
        chosen = np.zeros((len(parts.head), 2), np.int64)
        tables.trace(parts, self._tables, chosen)
        return cost, np.asarray(chosen[: len(reference), 1] * self._tables.spacing)

    def allowed(self, sizes: Floats) -> Floats:
        """The nearest sizes that the group has, for sizes on the grid."""
        nearest = self._listed[self.unit_of(sizes)] if self._group.has_catalogue else sizes
        return np.asarray((sizes > 0) * np.clip(nearest, self._group.min_size, self._group.max_size))

    def unit_of(self, sizes: Floats) -> Ints:
        """Within the group, the unit nearest to each size."""
        return np.asarray(abs(sizes[:, None] - self._listed).argmin(axis=1))
