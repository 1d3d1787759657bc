"""Which method gets the time. Every bound that either of them reaches is valid, so the closest counts."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from numba.core import event

from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.studies.certify import relaxation
from dgframe.studies.certify.adoption import Proof, best_of, near
from dgframe.studies.certify.goal import Goal, grid_of
from dgframe.studies.certify.program import Program
from dgframe.studies.certify.subtrees.feeder import is_covered
from dgframe.studies.certify.subtrees.search import SubtreeSearch
from dgframe.studies.certify.switching import switch_states

# SCIP ends most small proofs at once, which spares a first run the compiling of the subtree method.
SMALL = 250  # buses × periods
FIRST_TRY_S, FIRST_TRY_SHARE = 3.0, 0.1


class Proving:
    """`plan` and `value` are the best met so far; the value is infinite until one is feasible."""

    def __init__(self, problem: Problem, goal: Goal, plan: Plans, value: float, tick: Callable[[], None]) -> None:
        self._problem, self._goal, self._tick = problem, goal, tick
        self.plan, self.value = plan, value
        self.proof = Proof(-math.inf, "time_limit", [], averaged=False)
        self._compiling = event.TimingListener()

    def run(self, deadline: float) -> None:
        """The time that a first run takes to compile is added to the deadline."""
        with event.install_listener("numba:compile", self._compiling):
            self._take_turns(deadline)

    def _clock(self) -> float:
        return time.monotonic() - (self._compiling.duration if self._compiling.done else 0.0)

    def _take_turns(self, deadline: float) -> None:
        problem = self._problem
        states = switch_states(Program(1.0), problem, self.plan)
        if not (math.isfinite(self.value) and is_covered(problem, states)):
            self._by_cones(deadline)
            return
        cones_finished = False
        if problem.case.network.n_buses * len(grid_of(problem).factors) <= SMALL:
            cones_finished = self._by_cones(
                self._clock() + min(FIRST_TRY_S, FIRST_TRY_SHARE * problem.case.settings.certify.seconds)
            )
            if self._is_over(deadline):
                return
        search = SubtreeSearch(problem, self._goal, states[0], self.plan, self.value, self._clock)
        if not cones_finished:
            stalled = self._take(search.advance((self._clock() + deadline) / 2, self._tick))
            if self._is_over(deadline) or not self._by_cones(deadline) or self._is_over(deadline) or stalled:
                return
        self._take(search.advance(deadline, self._tick))

    def _by_cones(self, deadline: float) -> bool:
        deadline += time.monotonic() - self._clock()
        return self._take(relaxation.prove(self._problem, self._goal, self.plan, self.value, deadline, self._tick))

    def _take(self, proof: Proof) -> bool:
        """Returns whether the method has done all that it can."""
        for relaxed in proof.plans:
            if plans := near(self._problem, relaxed):
                value, plan = best_of(self._problem, plans)
                if value < self.value:
                    self.plan, self.value = plan, value
        closest = max(proof, self.proof, key=lambda one: one.bound)
        self.proof = replace(closest, ending=proof.ending)
        return proof.ending == "finished"

    def _is_over(self, deadline: float) -> bool:
        yardstick = max(abs(self.value), self._goal.least_yardstick(self._problem))
        is_close = self.value - self.proof.bound <= self._problem.case.settings.certify.gap * yardstick
        return is_close or self.proof.ending == "interrupted" or self._clock() > deadline
