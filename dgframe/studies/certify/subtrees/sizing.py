"""For one switch state, branch and bound on the ranges of sizes, lowest bound first.

A round builds the minorant at a reference plan, takes its least over all sites and sizes, and drops what cannot beat
the cutoff. Narrower ranges give a closer minorant, so rounds repeat while they gain, and only then is a node split.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.studies.certify.subtrees.branching import Choices, split
from dgframe.studies.certify.subtrees.feeder import Layout
from dgframe.studies.certify.subtrees.limits import PricedLimits, reprice
from dgframe.studies.certify.subtrees.minorant import Minorant, minorant_at
from dgframe.studies.certify.subtrees.placing import Placing
from dgframe.studies.certify.subtrees.tables import Parts
from dgframe.studies.certify.subtrees.task import Task

WORTH_REPEATING = 0.7  # a round that leaves less than this share of the doubt is followed by another
WORTH_GOING_ON = 0.8  # if twice the work leaves more than this share of the gap, the search has stalled
FIRST_REVIEW = 1.0, 16  # of that progress: seconds, and rounds
MOST_BYTES = 2**29  # of open nodes


class Node(NamedTuple):
    bound: float
    number: int
    choices: Choices
    reference: Floats
    """(groups, buses): sizes."""
    limits: PricedLimits
    doubt: float
    """The cost that its ranges could hide, before its last round."""
    is_settled: bool = False


class Incumbent:
    """The least cost met, and the cutoff: what costs more is not searched, and no bound is above it."""

    def __init__(
        self,
        value: float,
        margin: Callable[[float], float],
        confirm: Callable[[Floats, Ints, Ints, float], float] | None,
    ) -> None:
        self.value, self.cutoff, self._margin, self.confirm = value, value - margin(value), margin, confirm

    def meet(self, value: float) -> None:
        if value < self.value:
            self.value, self.cutoff = value, min(self.cutoff, value - self._margin(value))


class SizeSearch:
    def __init__(
        self, task: Task, layout: Layout, state: Ints, bound: float, best: Incumbent, clock: Callable[[], float]
    ) -> None:
        self._task, self._state, self._best, self._clock = task, state, best, clock
        self._feeder, order = layout.feeder(state)
        self._parts, self._number = Parts.of(self._feeder.parent), np.argsort(order)
        self._placings = [
            Placing(group, self._parts, self._number[group.candidates], price)
            for group, price in zip(task.groups, task.prices.tolist(), strict=True)
        ]
        choices, reference = [placing.everything() for placing in self._placings], task.sizes.take(order, axis=1)
        self._numbers = itertools.count(1)
        self._open = [Node(bound, 0, choices, reference, PricedLimits.none(), math.inf)]
        self._most_open = MOST_BYTES // sum(ranges.nbytes for ranges in choices)
        self._rounds, self._seconds, self._review = 0, 0.0, (*FIRST_REVIEW, math.inf)

    @property
    def bound(self) -> float:
        return self._open[0].bound if self._open else math.inf

    def step(self, pause: Callable[[], None]) -> None:
        """One round. If `pause` raises, nothing is lost."""
        began = self._clock()
        children = self._round(self._open[0], pause)
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, child)
        self._rounds, self._seconds = self._rounds + 1, self._seconds + self._clock() - began
        if self._has_stalled():
            self._give_up(self.bound)

    def _has_stalled(self) -> bool:
        """As it does where a rating binds, since the minorant knows of none."""
        seconds, rounds, earlier_gap = self._review
        if self._seconds >= seconds and self._rounds >= rounds:
            gap = self._best.value - self.bound
            if gap > WORTH_GOING_ON * earlier_gap:
                return True
            self._review = 2 * self._seconds, 2 * self._rounds, gap
        return len(self._open) > max(self._most_open, 1)

    def _round(self, node: Node, pause: Callable[[], None]) -> list[Node]:
        """The nodes that take this one's place."""
        feeder, placings, choices = self._feeder, self._placings, node.choices
        minorant = minorant_at(feeder, node.reference, node.limits, self._below(choices), self._task.budget, pause)
        if minorant.constant == math.inf:
            return []
        if minorant.excess[-1] < 1e-6:
            self._try(node.reference, minorant.reference_cost)
        owned = [feeder.owner == group for group in range(len(placings))]
        terms = [np.concatenate(minorant.terms[axes], axis=1) for axes in owned]
        own = zip(choices, minorant.size_price, terms, node.reference, strict=True)
        costs = [placing.least_cost(*arrays) for placing, arrays in zip(placings, own, strict=True)]
        bound = minorant.constant + sum(costs)
        if not bound > -math.inf:  # an overflow, or NaN
            return self._give_up(node.bound)
        if bound >= self._best.cutoff:
            return []
        for placing, ranges, cost in zip(placings, choices, costs, strict=True):
            if not placing.narrow(ranges, cost + self._best.cutoff - bound):
                return []

        curvature = np.array([minorant.curvature[axes].sum(axis=0) for axes in owned])
        limits, reference = self._recentre(node, minorant, curvature)
        widths = np.ptp(self._below(choices), axis=1)
        doubt, bound = curvature * widths**2, max(bound, node.bound)
        gained = doubt.sum() < WORTH_REPEATING * node.doubt
        halves = [choices] if gained else split(self._parts, placings, choices, widths, doubt)
        if halves:
            return [Node(bound, next(self._numbers), half, reference, limits, float(doubt.sum())) for half in halves]
        if node.is_settled:
            return self._give_up(bound)
        # One plan is left. With itself as the reference and no prices on limits, the minorant is its cost.
        return [Node(bound, next(self._numbers), choices, reference, PricedLimits.none(), 0.0, is_settled=True)]

    def _recentre(self, node: Node, minorant: Minorant, curvature: Floats) -> tuple[PricedLimits, Floats]:
        """The prices on limits and the reference for the next round."""

        def model(surcharge: Floats) -> tuple[float, Floats]:
            own = zip(node.choices, minorant.size_price + surcharge, curvature, node.reference, strict=True)
            best = [placing.likely_best(*arrays) for placing, arrays in zip(self._placings, own, strict=True)]
            return sum(cost for cost, _ in best), np.array([sizes for _, sizes in best])

        # The model's costs differ from the goal's by what they are at the reference.
        at_reference = minorant.reference_cost + node.limits.price @ minorant.excess
        shift = float(np.vdot(minorant.size_price, node.reference) - at_reference)
        enough = self._best.cutoff + shift + max(self._best.cutoff - max(node.bound, 0), 0)
        limits, sizes = reprice(
            self._feeder,
            node.limits,
            minorant.excess,
            node.reference,
            curvature,
            model,
            enough,
            self._best.value - self._best.cutoff,
        )
        return limits, np.array([placing.allowed(row) for placing, row in zip(self._placings, sizes, strict=True)])

    def _below(self, choices: Choices) -> Floats:
        return np.array([placing.below(ranges) for placing, ranges in zip(self._placings, choices, strict=True)])

    def _give_up(self, bound: float) -> list[Node]:
        """Nothing above this node's bound can be proven any more."""
        self._best.cutoff = min(self._best.cutoff, bound)
        return []

    def _try(self, sizes: Floats, running_cost: float) -> None:
        best, cost = self._best, running_cost + float(sizes.sum(axis=1) @ self._task.prices)
        if best.confirm and cost < best.value:
            sizes = sizes[:, self._number]
            units = np.array([placing.unit_of(row) for placing, row in zip(self._placings, sizes, strict=True)])
            units += [[group.first_unit] for group in self._task.groups]
            cost = best.confirm(sizes, units, self._state, best.value)
        best.meet(cost)
