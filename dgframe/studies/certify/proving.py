"""Which method gets the time. Every bound that either of them reaches is valid, so the closest counts."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from numba.core import event

from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.studies.certify.adoption import Proof, best_of, near
from dgframe.studies.certify.goal import Goal, grid_of
from dgframe.studies.certify.program import Program
from dgframe.studies.certify.relaxation import Relaxation
from dgframe.studies.certify.subtrees.search import SubtreeSearch, listed_states
from dgframe.studies.certify.switching import switch_states

# SCIP ends most small proofs at once, which spares a first run the compiling of the subtree method.
SMALL = 250  # buses × periods
FIRST_TRY_S, FIRST_TRY_SHARE = 3.0, 0.1
FIRST_TRY_S_PER_BUS = 2e-7  # and switch state, if that is longer: a part of what screening them would take


class Proving:
    """`plan` and `value` are the best met so far; the value is infinite until one is feasible."""

    def __init__(self, problem: Problem, goal: Goal, plan: Plans, value: float, tick: Callable[[], None]) -> None:
        self._problem, self._goal, self._tick = problem, goal, tick
        self.plan, self.value = plan, value
        self.proof = Proof(-math.inf, "time_limit", [], averaged=False)
        self._relaxation: Relaxation | None = None
        self._compiling = event.TimingListener()

    def run(self, deadline: float) -> None:
        """The time that a first run takes to compile is added to the deadline."""
        with event.install_listener("numba:compile", self._compiling):
            try:
                self._take_turns(deadline)
            except KeyboardInterrupt:
                self.proof = replace(self.proof, ending="interrupted")

    def _clock(self) -> float:
        return time.monotonic() - (self._compiling.duration if self._compiling.done else 0.0)

    def _take_turns(self, deadline: float) -> None:
        problem = self._problem
        switchings = switch_states(Program(1.0), problem, self.plan)
        if not (states := math.isfinite(self.value) and listed_states(problem, self._goal, switchings)):
            self._by_cones(deadline)
            return
        has_switches, n_buses = any(len(own) > 1 for own in states), problem.case.network.n_buses
        cones_finished = False
        if has_switches or n_buses * len(grid_of(problem).factors) <= SMALL:
            seconds = max(FIRST_TRY_S, FIRST_TRY_S_PER_BUS * n_buses * sum(map(len, states)))
            cones_finished = self._by_cones(self._clock() + min(seconds, FIRST_TRY_SHARE * (deadline - self._clock())))
        if self._is_over(deadline):
            return
        search = SubtreeSearch(problem, self._goal, switchings, states, self.plan, self.value, self._clock)
        halfway, earlier = (self._clock() + deadline) / 2, self.proof.bound
        finished = self._take(search.advance(deadline if cones_finished else halfway, self._tick))
        if has_switches and not (finished or self._is_over(deadline)) and self.proof.bound > earlier:
            finished = self._take(search.advance(deadline, self._tick))  # it is ahead, with the screening behind it
        if cones_finished or self._is_over(deadline):
            return
        if self._by_cones(deadline) and not (finished or self._is_over(deadline)):
            self._take(search.advance(deadline, self._tick))

    def _by_cones(self, deadline: float) -> bool:
        self._relaxation = self._relaxation or Relaxation(self._problem, self._goal, self.plan, self.value)
        return self._take(self._relaxation.advance(self.value, deadline + time.monotonic() - self._clock(), self._tick))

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
