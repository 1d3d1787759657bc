"""Branch and bound on the ranges, lowest bound first.

A round builds the minorant at a reference plan, takes its least over all sites and sizes, and drops what cannot beat
the cutoff. Narrower ranges give a closer minorant, so rounds repeat while they gain, and only then is a node split.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats
from dgframe.plans.batch import Plans, Slots
from dgframe.problem.problem import Problem
from dgframe.studies.certify.adoption import Proof, best_of, near
from dgframe.studies.certify.goal import Goal, cutoff_of
from dgframe.studies.certify.merging import merge_periods
from dgframe.studies.certify.ranges import series_budget
from dgframe.studies.certify.subtrees.branching import Choices, split
from dgframe.studies.certify.subtrees.feeder import feeder_of
from dgframe.studies.certify.subtrees.limits import PricedLimits, reprice
from dgframe.studies.certify.subtrees.minorant import Minorant, minorant_at
from dgframe.studies.certify.subtrees.placing import Placing
from dgframe.studies.certify.subtrees.tables import Parts
from dgframe.studies.certify.switching import Switching

WORTH_REPEATING = 0.7  # a round that leaves less than this share of the doubt is followed by another
WORTH_GOING_ON = 0.8  # if twice the work leaves more than this share of the gap, the search has stalled
FIRST_REVIEW = 1.0, 16  # of that progress: seconds, and rounds
MOST_BYTES = 2**29  # of open nodes
TICK_S = 0.1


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


class _OutOfTime(Exception):
    pass


class SubtreeSearch:
    """Can be advanced again and again. `plan` is feasible, and `value` is its goal."""

    def __init__(
        self, problem: Problem, goal: Goal, state: Switching, plan: Plans, value: float, clock: Callable[[], float]
    ) -> None:
        self._clock = clock
        self._problem, self._goal, self._plan, self._value = problem, goal, plan, value
        self._budget, self._least = series_budget(problem, goal, value), goal.least_yardstick(problem)
        self._feeder = feeder_of(problem, goal, state, merge_periods(problem, goal, plan), self._budget)
        self._parts, self._order = Parts.of(self._feeder.parent), state.tree.order
        number = np.argsort(self._order)
        self._placings = [
            Placing(group, self._parts, number[group.candidates], goal.size[group.first_unit :][: len(group.units)])
            for group in problem.case.groups
        ]
        reference = np.zeros((len(self._placings), len(number)))
        np.add.at(reference, (plan.slots.group, number[plan.bus[0]]), plan.size[0])
        choices = [placing.everything() for placing in self._placings]
        self._numbers = itertools.count(1)
        self._open = [Node(-math.inf, 0, choices, reference, PricedLimits.none(), math.inf)]
        self._most_open = MOST_BYTES // sum(ranges.nbytes for ranges in choices)
        self._cutoff = cutoff_of(problem, value, self._least)
        self._better: list[Plans] = []
        self._rounds, self._seconds, self._ticked = 0, 0.0, 0.0
        self._review = *FIRST_REVIEW, math.inf

    def advance(self, deadline: float, tick: Callable[[], None]) -> Proof:
        """It ends as `finished` also where it has stalled."""

        def pause() -> None:
            if (now := self._clock()) > deadline:
                raise _OutOfTime
            if now > self._ticked + TICK_S:
                self._ticked = now
                tick()

        bound, ending = self._bound(), "finished"
        try:
            while bound < self._cutoff and not self._has_stalled():
                began = self._clock()
                children = self._round(self._open[0], pause)
                heapq.heappop(self._open)
                for child in children:
                    heapq.heappush(self._open, child)
                bound = self._bound()  # only here are the open nodes sure to be complete
                self._rounds, self._seconds = self._rounds + 1, self._seconds + self._clock() - began
        except _OutOfTime:
            ending = "time_limit"
        except KeyboardInterrupt:
            ending = "interrupted"
        return Proof(min(bound, self._cutoff), ending, self._better, averaged=False)

    def _bound(self) -> float:
        return min(self._open[0].bound, self._cutoff) if self._open else self._cutoff

    def _has_stalled(self) -> bool:
        """As it does where a rating binds, since the minorant knows of none."""
        seconds, rounds, earlier_gap = self._review
        if self._seconds >= seconds and self._rounds >= rounds:
            gap = self._value - self._bound()
            if gap > WORTH_GOING_ON * earlier_gap:
                return True
            self._review = 2 * self._seconds, 2 * self._rounds, gap
        return len(self._open) > max(self._most_open, 1)

    def _round(self, node: Node, pause: Callable[[], None]) -> list[Node]:
        """The nodes that take this one's place."""
        feeder, placings, choices = self._feeder, self._placings, node.choices
        minorant = minorant_at(feeder, node.reference, node.limits, self._below(choices), self._budget, pause)
        if minorant.constant == math.inf:
            return []
        if minorant.excess[-1] < 1e-6:
            self._try(node.reference, minorant.reference_cost)
        owned = [feeder.owner == group for group in range(len(placings))]
        terms = [np.concatenate(minorant.terms[axes], axis=1) for axes in owned]
        own = zip(choices, minorant.size_price, terms, node.reference, strict=True)
        costs = [placing.least_cost(*arrays) for placing, arrays in zip(placings, own, strict=True)]
        bound = self._goal.constant + minorant.constant + sum(costs)
        if not bound > -math.inf:  # an overflow, or NaN
            return self._give_up(node.bound)
        if bound >= self._cutoff:
            return []
        for placing, ranges, cost in zip(placings, choices, costs, strict=True):
            if not placing.narrow(ranges, cost + self._cutoff - bound):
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
        at_reference = self._goal.constant + minorant.reference_cost + node.limits.price @ minorant.excess
        shift = float(np.vdot(minorant.size_price, node.reference) - at_reference)
        enough = self._cutoff + shift + max(self._cutoff - max(node.bound, self._goal.constant), 0)
        limits, sizes = reprice(
            self._feeder,
            node.limits,
            minorant.excess,
            node.reference,
            curvature,
            model,
            enough,
            self._value - self._cutoff,
        )
        return limits, np.array([placing.allowed(row) for placing, row in zip(self._placings, sizes, strict=True)])

    def _below(self, choices: Choices) -> Floats:
        return np.array([placing.below(ranges) for placing, ranges in zip(self._placings, choices, strict=True)])

    def _give_up(self, bound: float) -> list[Node]:
        """Nothing above this node's bound can be proven any more."""
        self._cutoff = min(self._cutoff, bound)
        return []

    def _try(self, sizes: Floats, running_cost: float) -> None:
        """Lower the cutoff if the power flow confirms these sizes as feasible and better."""
        prices = [placing.unit_price for placing in self._placings]
        if self._goal.constant + running_cost + sizes.sum(axis=1) @ prices >= self._value:
            return
        groups, (group, bus) = self._problem.case.groups, np.nonzero(sizes)
        units = [
            one.first_unit + placing.unit_of(row)
            for one, placing, row in zip(groups, self._placings, sizes, strict=True)
        ]
        size, unit = sizes[None, group, bus], np.array(units)[None, group, bus]
        plan = Plans(Slots(groups, group), self._order[None, bus], unit, size, size[None], self._plan.open)
        if allowed := near(self._problem, plan, nudged=False):
            value, plan = best_of(self._problem, allowed)
            if value < self._value:
                self._value, self._better = value, [plan]
                self._cutoff = min(self._cutoff, cutoff_of(self._problem, value, self._least))
