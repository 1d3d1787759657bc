"""A case as a vectorised pymoo Problem."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from dgframe.arrays import WIDTH, Floats
from dgframe.case.model import EVERYTHING, Case, Stage
from dgframe.decisions.decision import Column, Decision
from dgframe.decisions.encoding import Encoding
from dgframe.errors import InputError
from dgframe.plans.batch import Plans
from dgframe.plans.plan import Plan
from dgframe.problem.context import Context
from dgframe.problem.objective import checked_values, make_objective
from dgframe.problem.pymoo_forms import (
    UNSOLVED_OBJECTIVE,
    UNSOLVED_VIOLATION,
    PlanList,
    Unconstrained,
    as_numbers,
    named_variables,
)
from dgframe.problem.scheduling import Scheduler
from dgframe.problem.weights import objective_weights
from dgframe.solver.flows import Flows
from dgframe.solver.threads import share
from dgframe.timeline.periods import Periods

Visit = Callable[[slice, Flows], None]

CHUNK_WORK = 1 << 18  # about a millisecond, and outputs that stay in cache


@dataclass(frozen=True, eq=False)
class Scores:
    """As pymoo has them: F is minimised, and a plan is feasible where no G is above zero."""

    F: Floats
    G: Floats

    @property
    def violation(self) -> Floats:
        """Per plan, 0 if it is feasible."""
        return np.maximum(self.G, 0) @ np.ones(self.G.shape[1])


class Problem(PymooProblem):  # type: ignore[misc]
    """A case as a vectorised pymoo Problem.

    Every point of the box `xl`..`xu` decodes to a valid plan, so stock operators work. Maximised objectives are
    negated in F.

    Args:
        case: From `load_case`.
        weighted: Several objectives become the one sum that the case's `weights` give.
        stage: One of `case.stages`. Default: all the case's decisions are free, whatever its stages.
        start: The plan whose choices stay where the stage does not free them.
        periods: The few periods that a search runs on. Default: all the case's.
        elementwise_runner: One of pymoo's parallel runners, which then evaluates the points one by one.

    Raises:
        InputError: If `weighted` and the case has no weights, or if an objective refuses the case.
    """

    def __init__(
        self,
        case: Case,
        *,
        weighted: bool = False,
        stage: Stage | None = None,
        start: Plans | None = None,
        periods: Periods | None = None,
        elementwise_runner: Callable[..., Any] | None = None,
    ) -> None:
        if not isinstance(case, Case):
            raise InputError("Problem takes a Case. Write Problem(dgframe.load_case(...)).")
        self.case, self.context, self.limits = case, Context(case, periods), case.limits
        self.encoding = Encoding(case, stage.free if stage else EVERYTHING, start)
        self.objectives = [make_objective(objective, self.context) for objective in (stage or case).objectives]
        self.needs = self.limits.needs.union(*(objective.needs for objective in self.objectives))
        extra_flows = sum(objective.extra_flows for objective in self.objectives)
        self._scheduler = None
        if case.has_batteries:
            self._scheduler = Scheduler(self.context, self.objectives, "sizes" in (stage.free if stage else EVERYTHING))
            extra_flows += self._scheduler.extra_flows
        self.plan_work = case.network.n_buses * (len(self.context.periods) + extra_flows)
        """What one evaluation costs, in buses solved."""
        mix = self._mixture(weighted)
        self._terms = [[term for term in enumerate(column) if term[1]] or [(0, 0.0)] for column in mix.T.tolist()]
        """Per column of F, the objectives in it and their weights."""
        super().__init__(
            n_var=len(self.layout),
            n_obj=mix.shape[1],
            n_ieq_constr=len(self.limits.names),
            xl=self.encoding.lower,
            xu=self.encoding.upper,
            **({"elementwise": True, "elementwise_runner": elementwise_runner} if elementwise_runner else {}),
        )

    def _mixture(self, weighted: bool) -> Floats:
        """(objectives, columns of F)"""
        signs = np.array([1.0 if objective.sense == "min" else -1.0 for objective in self.objectives])
        if not weighted or len(signs) == 1:
            return np.diag(signs)
        return np.asarray(signs * objective_weights(self.case))[:, None]

    @property
    def layout(self) -> tuple[Column, ...]:
        """What each column of X means."""
        return self.encoding.columns

    @property
    def decisions(self) -> list[Decision]:
        """What the columns decide, kind by kind."""
        return self.encoding.decisions

    @cached_property
    def vars(self) -> dict[str, Any]:
        """The columns as named variables, which pymoo's MixedVariableGA reads."""
        return named_variables(self.layout)

    def unconstrained(self) -> Unconstrained:
        """The same problem without G, for algorithms that take no constraints, such as MOEA/D.

        Returns:
            A pymoo Problem with the same `layout`, `decode` and `encode`. A feasible point keeps its F. Any other
            has ten times each objective's greatest size in a sample of the box added, and more by its violation.
        """
        return Unconstrained(self)

    def decode(self, x: Any) -> Any:
        """Turn points into plans.

        Args:
            x: One point, or a matrix with a point in each row. A point may be a mapping by the names of `vars`.

        Returns:
            The Plan of one point; a list of them for a matrix, even of one row.

        Raises:
            InputError: If there is no point, or it has the wrong length.
        """
        if x is None:
            raise InputError("there is no point to decode: pymoo found no feasible one. Let it search longer.")
        points = as_numbers(x, self.vars)
        batch = self.scheduled(self.plans(np.atleast_2d(points)))
        plans = [self.case.plan(batch, index) for index in range(len(batch))]
        return PlanList(plans) if points.ndim == 2 else plans[0]

    def encode(self, plan: Plan | dict[str, Any]) -> Floats:
        """Find a point that decodes to a plan.

        Args:
            plan: A Plan, or a mapping of its keys.

        Returns:
            One row of X.

        Raises:
            InputError: If the case does not allow the plan.
        """
        batch = self.case.batch(Plan.model_validate(plan.to_dict() if isinstance(plan, PlanList) else plan))
        return np.asarray(self.encoding.encode(self.encoding.fit(batch))[0])

    def plans(self, X: Floats) -> Plans:
        """Decode points into a batch of plans.

        Args:
            X: One point a row.

        Returns:
            Their plans, as arrays.
        """
        return self.encoding.decode(X)

    def points(self, plans: Plans) -> Floats:
        """Find the points that decode to a batch of plans.

        Args:
            plans: Valid plans of this problem.

        Returns:
            One point a row.
        """
        return self.encoding.encode(plans)

    def scheduled(self, plans: Plans) -> Plans:
        """Give batteries their schedules, as scoring does.

        Args:
            plans: A batch. One that has schedules, or no batteries, comes back as it is.

        Returns:
            The plans, in which a battery that was too small for the limits is enlarged within its ranges.
        """
        return self._scheduler(plans) if self._scheduler and plans.schedule is None else plans

    def score(self, plans: Plans, needs: Collection[str] = (), visit: Visit | None = None) -> Scores:
        """Score a batch of plans, without counting them.

        Args:
            plans: The plans. They are not repaired.
            needs: Details of Flows for `visit`.
            visit: Is given each chunk's rows and flows, on whichever thread solved it.

        Returns:
            `F`, `G` and `violation`, a row a plan.
        """
        whole = slice(0, len(plans))
        return self._score(len(plans), lambda chunk: plans if chunk == whole else plans[chunk], needs, visit)

    def score_points(self, X: Floats) -> Scores:
        return self._score(len(X), lambda chunk: self.plans(X[chunk]))

    def _evaluate(self, X: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        X = X if getattr(X, "dtype", None) == np.float64 else as_numbers(X, self.vars)
        scores, rows = self.score_points(np.atleast_2d(X)), 0 if np.ndim(X) == 1 else slice(None)
        out["F"], out["G"] = scores.F[rows], scores.G[rows]

    def chunks(self, n_plans: int) -> list[slice]:
        """The same for any number of threads, and so are the results."""
        n_periods = len(self.context.periods)
        work = min(max(n_plans * self.plan_work / 2, CHUNK_WORK / 4), CHUNK_WORK)
        # A tree is grown once a chunk, so on a large feeder a large batch gets chunks of several blocks.
        lanes = min(max(n_plans * n_periods / 8, WIDTH), 16 * WIDTH)
        size = math.ceil(max(work / self.plan_work, lanes / n_periods))
        size = math.ceil(size / WIDTH) * WIDTH if size > WIDTH / 2 else size
        return [slice(first, min(first + size, n_plans)) for first in range(0, n_plans, size)]

    def _score(
        self, n_plans: int, plans_of: Callable[[slice], Plans], needs: Collection[str] = (), visit: Visit | None = None
    ) -> Scores:
        scores = Scores(np.empty((n_plans, self.n_obj)), np.empty((n_plans, self.n_ieq_constr)))

        def work(chunk: slice) -> None:
            plans = self.scheduled(plans_of(chunk))
            flows = self.context.solve(plans, self.needs.union(needs))
            self.fill(Scores(scores.F[chunk], scores.G[chunk]), plans, flows)
            if visit:
                visit(chunk, flows)

        share(work, self.chunks(n_plans))
        return scores

    def fill(self, scores: Scores, plans: Plans, flows: Flows) -> None:
        values = [checked_values(objective, plans, flows) for objective in self.objectives]
        for column, ((first, weight), *others) in enumerate(self._terms):
            np.multiply(values[first], weight, out=scores.F[:, column])
            for objective, weight in others:
                scores.F[:, column] += weight * values[objective]
        self.limits.fill(scores.G, plans, flows)
        if not (solved := flows.solved).all():
            unsolved = ~solved.all(axis=1)
            scores.F[unsolved], scores.G[unsolved] = UNSOLVED_OBJECTIVE, UNSOLVED_VIOLATION
            if self.case.plans_by_year:  # the later a plan collapses, the nearer it is
                scores.G[unsolved] *= 2 - solved[unsolved].mean(axis=1, keepdims=True)
