"""Running a case's searches: stage by stage, on few periods, until all periods hold the limits."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.case.choices import Choice
from dgframe.case.model import Case, Stage
from dgframe.plans.batch import Plans
from dgframe.plugin.faults import catch_plugin_errors, plugin_error
from dgframe.problem.problem import Problem
from dgframe.search.algorithm import Algorithm
from dgframe.search.fronts import non_dominated, thin
from dgframe.search.jumps import clear_of_jumps
from dgframe.search.look_ahead import LookAhead
from dgframe.search.refinement import finer_periods, periods_mislead, resized_points
from dgframe.search.search import BudgetSpent, Search
from dgframe.search.timed import TimedSearch
from dgframe.solver import threads
from dgframe.timeline.days import whole_days
from dgframe.timeline.periods import Periods
from dgframe.timeline.reduction import with_periods

Progress = Callable[[str], None]
MOST_ROUNDS = 40
MOST_SEARCHES = 4  # later rounds only resize the plans found
REFINED_WORK = 1e9  # buses solved in a search on more periods: some seconds
FEWEST_EVALUATIONS = 50
RESIZINGS = 1 + np.outer(np.geomspace(1e-4, 1, 17), [-1, 1]).ravel()


@dataclass
class Outcome:
    """What the searches found, before it is reported and validated."""

    plans: Plans
    """The best plan or the front; the nearest to feasible if none is."""
    alternatives: list[Plans] = field(default_factory=list)
    stages: list[tuple[Stage, Plans, int]] = field(default_factory=list)
    """Each stage with its plans and the evaluations that it took."""
    history: list[tuple[int, int, Floats]] = field(default_factory=list)
    """Stage, evaluations so far, and F of the feasible plans kept then."""
    evaluations: int = 0
    model_evaluations: int = 0
    seconds: float = 0.0
    interrupted: bool = False


def search_case(case: Case, progress: Progress | None = None, seconds: float | None = None) -> Outcome:
    """Ctrl-C during a search ends it with the best so far, marked as interrupted. `seconds` replaces the budget."""
    rng = np.random.default_rng(case.settings.seed)
    first = [stage_problem(case, stage, case.start, case.search_periods) for stage in case.stages]  # fail early
    has_schedule = any(group.has_batteries and group.min_count for group in case.groups)  # which has no column
    if not has_schedule and not any(problem.n_var for problem in first):
        if case.settings.reconfigure and not case.groups and not len(case.network.open_branches):
            raise case.place.error(
                f"there is nothing to decide: {case.network.name} has no open tie, so it can be switched in only one "
                "way. Add its ties as open branches, or add devices."
            )
        raise case.place.error(
            "there is nothing to decide. Give `dgframe run` --dg N, --capacitors N, --dstatcoms N or, on a feeder "
            "with open ties, --reconfigure; or write a case file with `devices` or `reconfigure`."
        )
    outcome, starts = Outcome(first[0].encoding.start), [first[0].encoding.start]
    with threads.one_blas_thread():
        _run_stages(case, rng, outcome, progress, seconds=seconds)
        for index in range(0 if seconds else len(case.stages) - 1):  # by the clock, no time is left to look ahead
            starts[1:] = [plans[0] for _, plans, _ in outcome.stages]
            if not outcome.interrupted and outcome.evaluations != case.settings.evaluations:
                _look_ahead(case, index, starts[index], rng, outcome, progress)
    return outcome


def _run_stages(
    case: Case,
    rng: np.random.Generator,
    outcome: Outcome,
    progress: Progress | None,
    final: Plans | None = None,
    seconds: float | None = None,
) -> None:
    """Run the stages that the outcome does not have yet. With a `final` plan, the first of them looks ahead to it."""
    budget = case.settings.evaluations
    for index in range(len(outcome.stages), len(case.stages)):
        share = None if budget is None else -(-(budget - outcome.evaluations) // (len(case.stages) - index))
        before = outcome.evaluations
        until = seconds and outcome.seconds + (seconds - outcome.seconds) / (len(case.stages) - index)
        try:
            _run_stage(case, index, share, rng, outcome, progress, final, until)
        except KeyboardInterrupt:  # between two searches
            if not outcome.evaluations:
                raise
            outcome.interrupted = True
        outcome.stages.append((case.stages[index], outcome.plans, outcome.evaluations - before))
        final = None
        if outcome.interrupted:
            break


def _look_ahead(
    case: Case, index: int, start: Plans, rng: np.random.Generator, outcome: Outcome, progress: Progress | None
) -> None:
    """Run the stages from this one on again, now that their end is known, and keep whichever run ends better."""
    stage = case.stages[index]
    if (
        len(case.objectives) > 1
        or stage.objectives != case.objectives
        or not stage.algorithm.plugin.looks_ahead(stage.algorithm.options)
    ):
        return
    problem = stage_problem(case, stage, start, case.search_periods, outcome.plans)
    if not (isinstance(problem, LookAhead) and problem.n_var and problem.differs):
        return
    again = Outcome(start, stages=outcome.stages[:index], evaluations=outcome.evaluations)
    _run_stages(case, rng, again, progress, outcome.plans)
    whole = Problem(case)
    old, new = ((float(s.violation[0]), float(s.F[0, 0])) for s in map(whole.score, (outcome.plans, again.plans)))
    better = not again.interrupted and new < old
    for row, (_, plans, evaluations) in enumerate(again.stages[index:], index):
        _, earlier_plans, earlier = outcome.stages[row]
        outcome.stages[row] = (case.stages[row], plans if better else earlier_plans, earlier + evaluations)
    if better:
        outcome.plans, outcome.alternatives = again.plans, again.alternatives
        outcome.history += [entry for entry in again.history if entry[0] > index]
    outcome.evaluations, outcome.interrupted = again.evaluations, again.interrupted
    outcome.seconds += again.seconds
    outcome.model_evaluations += again.model_evaluations


def stage_problem(
    case: Case, stage: Stage, start: Plans | None, periods: Periods, final: Plans | None = None
) -> Problem:
    """What the stage's algorithm is given. With a `final` plan, it looks ahead to that."""
    kind = stage.algorithm.plugin
    if not issubclass(kind, Algorithm):
        raise plugin_error("algorithm", kind, "must subclass dgframe.Algorithm.")
    if stage.algorithm.takes == "several" and len(stage.objectives) == 1:
        raise case.place.error(f"{kind.name} finds fronts, and the case has one objective. Add one, or use auto.")
    make = Problem if final is None else partial(LookAhead, final)
    return make(case, weighted=stage.algorithm.takes == "one", stage=stage, start=start, periods=periods)


def _run_stage(
    case: Case,
    index: int,
    budget: int | None,
    rng: np.random.Generator,
    outcome: Outcome,
    progress: Progress | None,
    final: Plans | None,
    until: float | None,
) -> None:
    stage, periods, start = case.stages[index], case.search_periods, outcome.plans[0]
    whole = stage_problem(case, stage, start, case.periods, final)
    reduced, found = len(periods) < len(case.periods), [whole.encoding.start]
    violating, alternatives = found[0][:0], list[Plans]()
    searches_left, most_evaluations = MOST_SEARCHES, None
    for _ in range(MOST_ROUNDS):
        problem = stage_problem(case, stage, start, periods, final) if reduced else whole
        # With profiles the extremes may miss a violated period, so part of the budget is held back.
        share = budget if budget is None or not (reduced and case.profiles) else budget - budget // 5
        share = min((most for most in (share, most_evaluations) if most is not None), default=None)
        search = Search(problem, rng, share, progress and _watcher(case, stage, outcome.evaluations, progress))
        if until:
            search = TimedSearch(problem, rng, (until - outcome.seconds) * (0.8 if reduced and case.profiles else 1))
        known = Plans.join(found)
        search.consider(problem.score(known), known.__getitem__)  # never worse than the start; also compiles
        _resize(search, violating)
        if searches_left and not outcome.interrupted:
            searches_left -= 1
            _search(stage.algorithm, search, outcome)
        assert search.kept
        outcome.history += [(index, outcome.evaluations + count, F) for count, F in search.history]
        outcome.evaluations += search.evaluations
        outcome.model_evaluations += search.model_evaluations
        outcome.alternatives = alternatives = [
            clear_of_jumps(problem, plan) for plan in search.alternatives
        ] or alternatives
        budget = None if budget is None else budget - search.evaluations
        outcome.plans = clear_of_jumps(problem, search.kept.plans[thin(search.kept.F, case.settings.front.size)])
        found.append(outcome.plans)
        if not reduced or search.kept.violation > 0 or budget == 0:
            break
        rows, worst = _violations(whole, outcome.plans)
        if not len(joining := np.setdiff1d(worst, periods.number)):
            # A battery needs whole days, which finer periods are not.
            if outcome.interrupted or case.has_batteries or not periods_mislead(problem, whole, outcome.plans):
                break
            periods = finer_periods(periods, whole, outcome.plans[len(outcome.plans) // 2])
            affordable = int(REFINED_WORK / whole.plan_work * len(case.periods) / len(periods))
            if (most_evaluations := min(affordable, outcome.evaluations)) < FEWEST_EVALUATIONS:
                break
            reduced, searches_left = len(periods) < len(case.periods), searches_left + 1
            continue
        if case.has_batteries and case.profiles:
            joining = whole_days(joining, case.profiles.duration_hours)
        periods, violating = with_periods(periods, case.periods, joining), outcome.plans[np.unique(rows)]
    outcome.plans = whole.scheduled(_best_of(whole, Plans.join(found[::-1])))
    outcome.alternatives = [whole.scheduled(plan) for plan in alternatives]


def _resize(search: Search, plans: Plans) -> None:
    """A plan that a new period rules out misses by little, so slightly smaller or larger devices keep its merit."""
    if len(plans) and search.problem.n_var:
        with suppress(BudgetSpent):
            search.evaluate(np.unique(resized_points(search.problem, plans, RESIZINGS), axis=0))


def _search(choice: Choice, search: Search, outcome: Outcome) -> None:
    if not search.problem.n_var or not search.allow(1):
        return
    earlier = search.evaluations
    search.problem.plans(search.problem.xl[None])  # compiles
    with catch_plugin_errors("algorithm", choice.plugin):
        algorithm = choice.plugin(choice.options)
        algorithm.prepare(search.problem)
        search.begin()
        began = time.perf_counter()
        try:
            with suppress(BudgetSpent):
                algorithm.run(search)
        except KeyboardInterrupt:
            outcome.interrupted = True
        outcome.seconds += time.perf_counter() - began
    if search.evaluations == earlier and not outcome.interrupted:
        raise plugin_error("algorithm", choice.plugin, "evaluated no plan: it must call search.evaluate.")


def _violations(whole: Problem, plans: Plans) -> tuple[Ints, Ints]:
    """For each plan, limit and scenario with a violation: the plan's row, and the period of the greatest."""

    def of_chunk(chunk: slice) -> Ints:
        beyond = whole.limits.by_period(whole.context.solve(whole.scheduled(plans[chunk]), whole.limits.needs))
        found = []
        for own in scenarios:
            broken = beyond[..., own].max(axis=2) > 0
            found.append([chunk.start + broken.nonzero()[1], own[beyond[..., own].argmax(axis=2)[broken]]])
        return np.hstack(found)

    scenario = whole.context.periods.scenario
    scenarios = [np.flatnonzero(scenario == index) for index in np.unique(scenario)]
    rows, periods = np.hstack(threads.share(of_chunk, whole.chunks(len(plans))))
    # Under a chance limit, a plan may be beyond a limit in some scenarios and still be feasible.
    counts = whole.score(plans).violation[rows] > 0 if whole.limits.probability < 1 else slice(None)
    return rows[counts], periods[counts]


def _best_of(whole: Problem, plans: Plans) -> Plans:
    """The choice among plans by their scores on all periods."""
    scores = whole.score(plans)
    rows = np.flatnonzero(scores.violation == scores.violation.min())
    if whole.n_obj == 1 or scores.violation.min() > 0:
        return plans[rows[[scores.F[rows, 0].argmin()]]]
    front = rows[non_dominated(scores.F[rows])]
    return plans[front[thin(scores.F[front], whole.case.settings.front.size)]]


def _watcher(case: Case, stage: Stage, earlier: int, progress: Progress) -> Callable[[Search], None]:
    """A callback for a Search, which reports its state ten times a second."""
    label = stage.algorithm.name + (f", {stage.name}" if len(case.stages) > 1 else "")
    due = 0.0

    def watch(search: Search) -> None:
        nonlocal due
        if time.monotonic() < due or not (kept := search.kept):
            return
        due, first = time.monotonic() + 0.1, search.problem.objectives[0]
        if kept.violation > 0:
            state = "no feasible plan yet"
        elif len(search.problem.objectives) > 1:
            state = f"a front of {len(kept.F)}" if search.problem.n_obj > 1 else f"best sum {kept.F[0, 0]:z,.7g}"
        else:
            state = f"best {first.name} {kept.F[0, 0] * (1 if first.sense == 'min' else -1):z,.7g} {first.unit}"
        progress(f"Searching ({label}): at plan {earlier + search.evaluations:,}, {state}")

    return watch
