"""What is bounded, and the reasons why a case may have no bound."""

import math
from dataclasses import dataclass

import numpy as np

from dgframe.arrays import Floats
from dgframe.case.model import EVERYTHING, Case
from dgframe.errors import InputError, listing
from dgframe.plans.batch import Plans
from dgframe.plugin.faults import catch_plugin_errors, plugin_error
from dgframe.problem.objective import ConicForm
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.power_flow import BalancedPowerFlow

NEAR_ZERO = 1e-3  # of the running cost before planning


class NoBound(Exception):
    """The message is the reason, as the end of a sentence."""


@dataclass(frozen=True)
class Goal:
    """The objective's conic form, turned so that it is minimised."""

    loss_kw: Floats
    source_kva: Floats
    size: Floats
    constant: float

    def of(self, problem: Problem, plan: Plans) -> float:
        return self.constant + self.running_cost(problem, plan) + float(plan.size[0] @ self.size[plan.unit[0]])

    def running_cost(self, problem: Problem, plan: Plans) -> float:
        """NaN if a flow has no solution."""
        flows = problem.context.solve(plan)
        source_kva = np.hypot(flows.source_kw[0], flows.source_kvar[0])
        return float(flows.loss_kw[0] @ self.loss_kw + source_kva @ self.source_kva)

    def least_yardstick(self, problem: Problem) -> float:
        """A gap is a fraction of the plan's value, or of this if the value is nearer to zero."""
        return float(np.fmax(NEAR_ZERO * self.running_cost(problem, problem.context.nothing), 1e-9))

    def spare(self, case: Case, value: float) -> float:
        """The most that the losses can cost in a plan that is no worse than `value`."""
        cheapest = sum(
            self.size[group.first_unit : group.first_unit + len(group.units)].min(initial=0)
            * min(group.count * group.max_size, group.total)
            for group in case.groups
        )
        return max(value - self.constant - cheapest, 0.0) * (1 + 1e-6)


def cutoff_of(problem: Problem, value: float, least_yardstick: float) -> float:
    """What a plan must beat to matter: a little within the target gap, so that rounding cannot put the gap above it."""
    gap = problem.case.settings.certify.gap
    return value - 0.95 * gap * max(abs(value), least_yardstick) if math.isfinite(value) else math.inf


def grid_of(problem: Problem) -> Grid:
    """The balanced solver's arrays, from which the relaxation is written."""
    if not isinstance(power_flow := problem.context.power_flow, BalancedPowerFlow):
        raise NoBound("the relaxation is for balanced feeders")
    return power_flow.grid


def joint_problem(case: Case, plan: Plans) -> Problem:
    """The case on all its periods with every decision free, which holds whatever its stages can reach."""
    if case.has_controls:
        raise NoBound("the relaxation has no batteries, inverter controls or acting taps")
    if len(case.objectives) > 1:
        raise NoBound("a bound is for one objective, and the case has several")
    for given in filter(None, [case.start, plan]):
        fixed = np.array([not group.dispatch for group in case.groups], dtype=bool)[given.slots.group]
        if (given.output != given.size[:, None])[..., fixed].any():
            raise NoBound("`start` turns down a device whose group has no `dispatch`")
    outside = NoBound("`start` has sites, sizes or switch states that the case itself does not allow")
    try:
        problem = Problem(case, start=plan)
    except InputError as error:
        raise outside from error
    fitted = problem.encoding.fit(plan)
    allowed = problem.plans(problem.encoding.encode(fitted))
    if not (
        np.allclose(allowed.size, fitted.size)
        and np.allclose(allowed.output, fitted.output)
        and np.allclose(allowed.kvar, fitted.kvar)
        and (np.sort(allowed.open) == np.sort(fitted.open)).all()
    ):
        raise outside
    _check_signs(problem)
    return problem


def is_staged(case: Case) -> bool:
    """Whether the plan is anything but the answer to the joint problem."""
    last = case.stages[-1]
    return set(last.free) != set(EVERYTHING) or last.objectives != case.objectives


def _check_signs(problem: Problem) -> None:
    network, grid = problem.case.network, grid_of(problem)
    # A relaxed current may exceed the true one, which a negative resistance would turn into a gain.
    if (negative := np.flatnonzero(network.branches.impedance_pu.real < 0)).size:
        raise NoBound(f"branch {listing(network.ids_of(negative))} has a negative resistance")
    depends_on_voltage = grid.units[:, [inputs.UNIT_SHUNT_KVAR, inputs.UNIT_RANGE_KVAR]].any(axis=1)
    if (grid.factors[:, grid.unit_column[depends_on_voltage]] < 0).any():
        raise NoBound("a shunt or voltage-holding device follows a profile that goes negative")


def goal_of(problem: Problem, plan: Plans) -> Goal:
    objective = problem.objectives[0]
    with catch_plugin_errors("objective", objective):
        form = objective.conic_form()
    if form is None:
        raise NoBound(f"{objective.name} has no conic form for this case")
    sign = 1.0 if objective.sense == "min" else -1.0

    def weights(name: str, shape: tuple[int, ...]) -> Floats:
        given = getattr(form, name)
        values = np.zeros(shape) if given is None else np.asarray(given, dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            raise plugin_error("objective", objective, f"must give its conic form a finite `{name}` of shape {shape}.")
        return sign * values

    if not isinstance(form, ConicForm):
        raise plugin_error("objective", objective, "must return a dgframe.ConicForm or None from `conic_form`.")
    periods, units = (len(problem.context.periods),), (len(plan.slots.units),)
    with catch_plugin_errors("objective", objective):
        by_period = weights("loss_kw", periods), weights("source_kva", periods)
        goal = Goal(*by_period, weights("size", units), float(weights("constant", ())))
    if min(goal.loss_kw.min(), goal.source_kva.min()) < 0:
        raise NoBound(f"{objective.name} rewards loss or substation load, which the relaxation can raise at will")
    stated, scored = goal.of(problem, plan), float(problem.score(plan).F[0, 0])
    if abs(stated - scored) > 1e-6 * (abs(scored) + abs(goal.constant)) + 1e-9:
        values = f"{sign * stated:.7g} for a plan that it scores {sign * scored:.7g}"
        raise plugin_error("objective", objective, f"has a conic form that gives {values}.")
    return goal
