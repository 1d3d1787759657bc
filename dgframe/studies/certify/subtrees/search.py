"""The subtree method as a whole: each task's switch states, lowest rough bound first, and the sum over the tasks."""

import math
from collections.abc import Callable

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.plans.batch import Plans, Slots
from dgframe.problem.problem import Problem
from dgframe.studies.certify.adoption import Proof, best_of, near
from dgframe.studies.certify.goal import Goal, cutoff_of
from dgframe.studies.certify.subtrees.feeder import Layout
from dgframe.studies.certify.subtrees.screening import mesh_of, screen
from dgframe.studies.certify.subtrees.sizing import Incumbent, SizeSearch
from dgframe.studies.certify.subtrees.states import radial_states
from dgframe.studies.certify.subtrees.task import Task, is_covered, tasks_of
from dgframe.studies.certify.switching import Switching

SCREENED_PER_S = 1_500_000  # buses × states × periods that are listed for each second of the time limit
SCREENED_AT_ONCE = 100_000  # the same, between two pauses
MOST_STATES = 5_000_000
SAMPLE_S = 0.5  # of screening, from which its whole time is foreseen
TICK_S = 0.1


class _OutOfTime(Exception):
    pass


def listed_states(problem: Problem, goal: Goal, switchings: list[Switching]) -> list[Ints] | None:
    """The switch states that each of these allows, or None if the subtree method is not for this case."""
    if not is_covered(problem, goal):
        return None
    case, settings = problem.case, problem.case.settings
    work = case.network.n_buses * min(len(goal.loss_kw), settings.certify.periods)
    most = int(min(max(SCREENED_PER_S * settings.certify.seconds / work, 1), MOST_STATES))
    operations = settings.reconfigure.max_operations if settings.reconfigure else None
    listed: dict[bytes, Ints] = {}
    for switching in switchings:
        if (key := switching.was_open.tobytes()) not in listed:
            if (states := radial_states(switching, None if operations is None else operations // 2, most)) is None:
                return None
            listed[key] = states
    return [listed[switching.was_open.tobytes()] for switching in switchings]


class StateSearch:
    """One task. All its states are screened, then searched one by one until the rest are ruled out."""

    def __init__(
        self, problem: Problem, task: Task, states: Ints, plan: Plans, best: Incumbent, clock: Callable[[], float]
    ) -> None:
        self._task, self.best, self._clock = task, best, clock
        self._states = np.random.default_rng(0).permutation(states)  # so that the first show how long all will take
        self._layout, self._rough = Layout(problem, task), np.full(len(states), -np.inf)
        self._mesh = mesh_of(problem, task, plan) if len(states) > 1 else None
        self._screened, self._searched = 0 if self._mesh else 1, 0
        self._sizes: SizeSearch | None = None

    @property
    def unscreened(self) -> int:
        return max(len(self._states) - self._screened, 0)

    @property
    def bound(self) -> float:
        if self.unscreened:
            return -math.inf
        waiting = self._rough[self._searched] if self._searched < len(self._rough) else math.inf
        return float(min(waiting, self._sizes.bound if self._sizes else math.inf, self.best.cutoff))

    def step(self, pause: Callable[[], None]) -> None:
        pause()
        if self._mesh and self.unscreened:
            end = self._screened + math.ceil(SCREENED_AT_ONCE / self._mesh.demand[:, ::2, 0].size)
            self._rough[self._screened : end] = screen(self._mesh, self._states[self._screened : end], self.best.cutoff)
            if end >= len(self._states):
                order = self._rough.argsort()
                self._rough, self._states = self._rough[order], self._states[order]
            self._screened = end
        elif self._sizes and self._sizes.bound < self.best.cutoff:
            self._sizes.step(pause)
        else:
            state, rough = self._states[self._searched], float(self._rough[self._searched])
            self._sizes = SizeSearch(self._task, self._layout, state, rough, self.best, self._clock)
            self._searched += 1


class SubtreeSearch:
    """Can be advanced again and again. `plan` is feasible, `value` is its goal, and `states` are `listed_states`."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        switchings: list[Switching],
        states: list[Ints],
        plan: Plans,
        value: float,
        clock: Callable[[], float],
    ) -> None:
        self._problem, self._goal, self._clock, self._ticked = problem, goal, clock, -math.inf
        self._least = goal.least_yardstick(problem)
        self._better: list[Plans] = []
        tasks, self._searches = tasks_of(problem, goal, switchings, plan, value), []
        for task in tasks:
            # A level's share is no plan, so its own best reference sets its cutoff.
            margin = self._margin if task.is_whole else lambda _: self._margin(value - goal.constant) / len(tasks)
            best = Incumbent(task.value, margin, self._confirm if task.is_whole else None)
            self._searches.append(
                StateSearch(problem, task, states[switchings.index(task.switching)], plan, best, clock)
            )

    def advance(self, deadline: float, tick: Callable[[], None]) -> Proof:
        """It ends as `finished` also where it has stalled, and early if it cannot screen all states in time."""
        began, to_screen = self._clock(), self._unscreened()

        def pause() -> None:
            if (now := self._clock()) > deadline:
                raise _OutOfTime
            left = self._unscreened()
            if left and now > began + SAMPLE_S and (now - began) * left > (deadline - now) * (to_screen - left) > 0:
                raise _OutOfTime
            if now > self._ticked + TICK_S:
                self._ticked = now
                tick()

        bounds, ending = [search.bound for search in self._searches], "finished"
        try:
            while max(gaps := [one.best.cutoff - bound for one, bound in zip(self._searches, bounds, strict=True)]) > 0:
                self._searches[gaps.index(max(gaps))].step(pause)
                bounds = [search.bound for search in self._searches]  # within a step they may not hold
        except _OutOfTime:
            ending = "time_limit"
        except KeyboardInterrupt:
            ending = "interrupted"
        return Proof(self._goal.constant + sum(bounds), ending, self._better, averaged=False)

    def _unscreened(self) -> int:
        return sum(search.unscreened for search in self._searches)

    def _margin(self, cost: float) -> float:
        value = self._goal.constant + cost
        return value - cutoff_of(self._problem, value, self._least)

    def _confirm(self, sizes: Floats, units: Ints, state: Ints, to_beat: float) -> float:
        """The cost of these sizes, by group and bus, as the power flow gives it. A better plan is kept."""
        group, bus = np.nonzero(sizes)
        size, slots = sizes[None, group, bus], Slots(self._problem.case.groups, group)
        plan = Plans(slots, bus[None], units[None, group, bus], size, size[None], state[None, None])
        if not (allowed := near(self._problem, plan, nudged=False)):
            return math.inf
        value, plan = best_of(self._problem, allowed)
        if value - self._goal.constant < to_beat:
            self._better = [plan]
        return value - self._goal.constant
