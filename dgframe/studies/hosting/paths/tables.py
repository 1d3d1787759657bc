"""The arrays that describe paths and their laterals.

Buses are numbered depth first, by rank. Of n buses, row b is the step from b over its branch to its parent, where
all else that the parent feeds joins in. Row n + b starts a path at b, with all that b feeds.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.network.model import Network
from dgframe.solver.balanced import inputs
from dgframe.studies.hosting.paths.gauges import gauges_of

# Columns of Paths.series.
R, X, GAIN = range(3)
# Columns of Laterals.curves: a polynomial in Newton's form, of the squared voltage.
NODE, KW, KVAR = range(3)
# Columns of Laterals.bounds. LOW to HIGH is the window, FIRST to LAST what was sampled, both in squared voltage.
# Beyond an end, the excess of the element that sets it grows by SCALE times the squared voltage.
# The step's branch may carry a squared loading of 1 / FORWARD, or 1 / REVERSED once its kW has changed sign.
LOW, LOW_SCALE, LOW_TAG, HIGH, HIGH_SCALE, HIGH_TAG, FIRST, LAST, BRANCH_TAG, KW_BEFORE, FORWARD, REVERSED = range(12)
BOUND_FIELDS = 12
# Fields of a table of trials. Given: the generator, a guess of the squared voltage at it, how the source's follows
# that one, the least such slope that is trusted, and the source's own. Found: the last three.
GIVEN_KW, GIVEN_KVAR, GUESS, SLOPE, LEAST_SLOPE, SOURCE_V, EXCESS, TAG, SOURCE_KW = range(9)
TRIAL_FIELDS = 9

# A tag names a limit and an element. It is even, or one more for a branch whose flow has reversed.
UNSURE, TAG_BITS = 0, 26


class Paths(NamedTuple):
    """What is the same in every period."""

    parent: Ints
    """By rank; -1 at a source."""
    beyond: Ints
    """The first rank after those that a bus feeds."""
    series: Floats
    """By row, its branch as in Grid.edges."""
    first_gauge: Ints
    """(rows + 1): where each row's `gauges` start."""
    gauges: Floats


class Laterals(NamedTuple):
    """(periods, rows, ...), or one period of that."""

    curves: Floats
    n_terms: Ints
    bounds: Floats


class Ranks:
    """A network's buses depth first, each with its way to the source."""

    def __init__(self, network: Network, edges: Floats) -> None:
        tree, count = network.tree(), network.n_buses
        self.bus, self.of_bus = tree.order, np.argsort(tree.order)
        self.branch, self.is_source = tree.parent_branch[self.bus], tree.depth[self.bus] == 0
        self.fed = np.flatnonzero(~self.is_source)
        parent = np.where(self.is_source, -1, self.of_bus[tree.parent_bus[self.bus]])
        self.is_head = tree.depth[self.bus] == 1
        self.feeder = np.where(self.is_source, 0, np.cumsum(self.is_head))
        """From 1, by the branch that leaves the source; 0 for the sources themselves."""
        self.source = np.flatnonzero(self.is_source)[np.cumsum(self.is_source) - 1]
        branch, rank_of = self.branch[self.fed], np.full(len(network.branches), -1)
        rank_of[branch] = self.fed
        is_backward = network.branches.to_bus != self.bus[rank_of]
        self.direction = np.where(is_backward[branch], -1.0, 1.0)
        """For each of `fed`, the sign that turns its branch's flow away from the source."""
        edges = edges[2 * np.arange(len(rank_of)) + is_backward]
        series = np.tile([0.0, 0.0, 1.0], (2 * count, 1))
        series[self.fed] = edges[branch][:, [inputs.R, inputs.X, inputs.GAIN]]
        gauged, gauges = gauges_of(network.branches, edges, is_backward)
        by_rank = np.argsort(rank_of[gauged])
        first_gauge = np.searchsorted(rank_of[gauged[by_rank]], np.arange(2 * count + 1))

        above, beyond = parent.tolist(), list(range(1, count + 1))
        gain, impedance = series[:count, GAIN].tolist(), (series[:count, R] + 1j * series[:count, X]).tolist()
        for rank in self.fed.tolist():
            impedance[rank] += gain[rank] * impedance[above[rank]]
            gain[rank] *= gain[above[rank]]
        for rank in self.fed[::-1].tolist():
            beyond[above[rank]] = max(beyond[above[rank]], beyond[rank])
        self.gain, self.impedance_pu = np.array(gain), np.array(impedance)
        """Of the whole path, referred to its far end."""
        self.paths = Paths(parent, np.array(beyond, dtype=np.int64), series, first_gauge, gauges[by_rank])
