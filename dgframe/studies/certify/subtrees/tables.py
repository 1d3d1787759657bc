"""The least of a group's part of the minorant over all sites and sizes, by dynamic programming.

A part of the feeder is one bus, or two parts joined. Its table has the least cost for each count of devices in it and
each total size. Every size is rounded to a grid, and a cell has the least cost of all totals that round to it.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.compiling import bare_kernel, step
from dgframe.studies.certify.subtrees.minorant import RATE, least_of

SLIP = 1e-6  # of a cell, so that rounding loses none


class Parts(NamedTuple):
    """The first parts are the buses, and the last is the whole feeder. A part comes after those that it joins."""

    joined: Ints
    """(parts, 2), or -1 for a bus."""
    head: Ints
    """By part, the bus whose whole subtree it is, or -1."""
    subtree: Ints
    """By bus, that part."""

    @classmethod
    def of(cls, parent: Ints) -> "Parts":
        n_buses = len(parent)
        joined, top = [(-1, -1)] * n_buses, dict(enumerate(range(n_buses)))
        for bus in range(n_buses - 1, -1, -1):
            above = int(parent[bus])  # the sources meet under -1
            if above in top:
                joined.append((top[above], top[bus]))
            top[above] = len(joined) - 1 if above in top else top[bus]
        subtree, head = np.array([top[bus] for bus in range(n_buses)]), np.full(len(joined), -1)
        head[subtree] = np.arange(n_buses)
        return cls(np.array(joined), head, subtree)

    def totals(self, by_bus: Floats | Bools) -> Floats:
        """By part, the sum over its buses."""
        totals = np.zeros(len(self.head))
        totals[: len(by_bus)] = by_bus
        _add_up(self.joined, len(by_bus), totals)
        return totals


@bare_kernel
def _add_up(joined: Ints, n_buses: int, totals: Floats) -> None:
    for part in range(n_buses, len(joined)):
        totals[part] = totals[joined[part, 0]] + totals[joined[part, 1]]


class Tables(NamedTuple):
    """By part and count, then by cell. Cell i of a row is the total (first + i) × spacing."""

    spacing: float
    rounding: float
    """The most by which the grid moves one size."""
    first: Ints
    length: Ints
    own: Floats
    """The cost of the bus's device, and of the branch above a whole subtree."""
    inside: Floats
    """The least cost of the part, with `own`."""
    outside: Floats
    """The least cost of all else."""


@bare_kernel
def lay_out(ranges: Floats, tables: Tables) -> None:
    """Choose the cells that cover `ranges`: (parts, counts, 2), the least and most total, or an empty range."""
    for part in range(len(ranges)):
        for count in range(ranges.shape[1]):
            low, high, reach = ranges[part, count, 0], ranges[part, count, 1], count * tables.rounding
            tables.first[part, count] = tables.length[part, count] = 0
            if low <= high:
                tables.first[part, count] = first = int(np.ceil((low - reach) / tables.spacing - SLIP))
                tables.length[part, count] = max(int(np.floor((high + reach) / tables.spacing + SLIP)) - first + 1, 0)


@step
def _totals(ranges: Floats, tables: Tables, part: int, count: int, cell: int) -> tuple[float, float]:
    """The least and most total that round to the cell."""
    middle, reach = (tables.first[part, count] + cell) * tables.spacing, count * tables.rounding
    low, high = ranges[part, count, 0], ranges[part, count, 1]
    return min(max(middle - reach, low), high), max(min(middle + reach, high), low)


@bare_kernel
def set_least_costs(parts: Parts, ranges: Floats, price: Floats, common: float, terms: Floats, tables: Tables) -> None:
    """`price` is by bus, and `terms` is (buses, terms, their fields).

    The `common` part of the price is charged once, on the whole feeder, so that rounding cannot dodge a binding total.
    """
    for part in range(len(ranges)):
        bus, rate = parts.head[part], price[part] - common if part < len(price) else 0.0
        rate += common if part == len(ranges) - 1 else 0.0
        for count in range(ranges.shape[1]):
            for cell in range(tables.length[part, count]):
                low, high = _totals(ranges, tables, part, count, cell)
                cost = min(rate * low, rate * high)
                for term in range(terms.shape[1] if bus >= 0 else 0):
                    if terms[bus, term, RATE] != 0:
                        cost += least_of(terms[bus, term], low, high)
                tables.own[part, count, cell] = cost


@bare_kernel
def set_likely_costs(parts: Parts, price: Floats, curvature: Floats, reference: Floats, tables: Tables) -> None:
    """The quadratic model round the reference's totals below each bus. It is no bound, but nearer the truth."""
    for part in range(len(tables.first)):
        bus, rate = parts.head[part], price[part] if part < len(price) else 0.0
        bend, centre = (curvature[bus], reference[bus]) if bus >= 0 else (0.0, 0.0)
        for count in range(tables.first.shape[1]):
            for cell in range(tables.length[part, count]):
                total = (tables.first[part, count] + cell) * tables.spacing
                tables.own[part, count, cell] = rate * total + bend * (total - centre) ** 2


@step
def lower(target: Floats, source: Floats, cost: float) -> None:
    """Each cell of `target` to that of `source` plus `cost`, where that is less."""
    for cell in range(len(target)):
        target[cell] = min(target[cell], source[cell] + cost)


@bare_kernel
def fill_inside(parts: Parts, tables: Tables) -> float:
    """Returns the least cost of the whole feeder."""
    first, length, inside, n_counts = tables.first, tables.length, tables.inside, tables.first.shape[1]
    least = np.inf
    for part in range(len(first)):
        left, right = parts.joined[part, 0], parts.joined[part, 1]
        least = np.inf
        for count in range(n_counts):
            cells = length[part, count]
            for cell in range(cells):
                inside[part, count, cell] = 0.0 if left < 0 else np.inf
            for in_left in range(count + 1 if left >= 0 and cells else 0):
                one, its, other, theirs = left, in_left, right, count - in_left
                if length[one, its] > length[other, theirs]:  # the long row goes in the inner loop
                    one, its, other, theirs = other, theirs, one, its
                for cell in range(length[one, its]):
                    shift = first[one, its] + cell + first[other, theirs] - first[part, count]
                    start, stop = max(shift, 0), min(shift + length[other, theirs], cells)
                    if start < stop and inside[one, its, cell] < np.inf:
                        source = inside[other, theirs, start - shift : stop - shift]
                        lower(inside[part, count, start:stop], source, inside[one, its, cell])
            for cell in range(cells):
                inside[part, count, cell] += tables.own[part, count, cell]
                least = min(least, inside[part, count, cell])
    return least


@bare_kernel
def narrow(parts: Parts, tables: Tables, most: float, ranges: Floats) -> None:
    """Cut `ranges` down to the cells through which the whole feeder can cost less than `most`."""
    first, length, inside, outside = tables.first, tables.length, tables.inside, tables.outside
    for part in range(len(first)):
        for count in range(first.shape[1]):
            for cell in range(length[part, count]):
                outside[part, count, cell] = 0.0 if part == len(first) - 1 else np.inf
    for part in range(len(first) - 1, -1, -1):
        for count in range(first.shape[1]):
            start, stop = length[part, count], 0
            for cell in range(length[part, count]):
                if outside[part, count, cell] + inside[part, count, cell] < most:
                    start, stop = min(start, cell), cell + 1
                    outside[part, count, cell] += tables.own[part, count, cell]
                else:
                    outside[part, count, cell] = inside[part, count, cell] = np.inf
            if start >= stop:
                ranges[part, count, 0], ranges[part, count, 1] = np.inf, -np.inf
                continue
            low, high = (
                _totals(ranges, tables, part, count, start)[0],
                _totals(ranges, tables, part, count, stop - 1)[1],
            )
            ranges[part, count, 0], ranges[part, count, 1] = low, high
            for side in range(2 if parts.joined[part, 0] >= 0 else 0):
                one, other = parts.joined[part, side], parts.joined[part, 1 - side]
                for its in range(count + 1):
                    theirs = count - its
                    for cell in range(length[other, theirs] if length[one, its] else 0):
                        shift = first[other, theirs] + cell + first[one, its] - first[part, count]
                        begin, end = max(shift, start), min(shift + length[one, its], stop)
                        if begin < end and inside[other, theirs, cell] < np.inf:
                            target = outside[one, its, begin - shift : end - shift]
                            lower(target, outside[part, count, begin:end], inside[other, theirs, cell])


@bare_kernel
def trace(parts: Parts, tables: Tables, chosen: Ints) -> None:
    """Write each part's count, and its total in steps of the grid, for the least cost that `fill_inside` found."""
    first, length, inside, whole = tables.first, tables.length, tables.inside, len(chosen) - 1
    least = np.inf
    for count in range(first.shape[1]):
        for cell in range(length[whole, count]):
            if inside[whole, count, cell] < least:
                least = inside[whole, count, cell]
                chosen[whole, 0], chosen[whole, 1] = count, first[whole, count] + cell
    for part in range(whole, len(parts.subtree) - 1, -1):
        left, right, least = parts.joined[part, 0], parts.joined[part, 1], np.inf
        for its in range(chosen[part, 0] + 1):
            theirs = chosen[part, 0] - its
            for cell in range(length[left, its]):
                rest = chosen[part, 1] - first[left, its] - cell
                if 0 <= rest - first[right, theirs] < length[right, theirs]:
                    cost = inside[left, its, cell] + inside[right, theirs, rest - first[right, theirs]]
                    if cost < least:
                        least = cost
                        chosen[left, 0], chosen[left, 1] = its, first[left, its] + cell
                        chosen[right, 0], chosen[right, 1] = theirs, rest
