"""What the subtree method minimises: the whole goal, or one level's share of it.

Levels that have their own dispatch or switches are tied only by the devices. Letting each level have its own devices,
at a share of their price, unties them, and the sum of their least costs is a bound (Lagrangian decomposition).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.devices.groups import Group
from dgframe.plans.batch import Plans
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.studies.certify.goal import Goal, grid_of
from dgframe.studies.certify.merging import MeanPeriod, merge_periods
from dgframe.studies.certify.ranges import Ranges, series_budget
from dgframe.studies.certify.switching import Switching

MOST_DEVICES = 24  # in a group; the tables' work grows with the square of this
MOST_ROWS = 70_000  # buses × counts, for the tables' memory
NUDGE = 1e-3  # of the outputs, to see what they are worth


@dataclass(frozen=True)
class Task:
    goal: Goal
    groups: tuple[Group, ...]
    switching: Switching
    periods: list[MeanPeriod]
    ranges: list[Ranges]
    """By period."""
    sizes: Floats
    """(groups, buses), of a feasible plan."""
    value: float
    """That plan's."""
    budget: float
    """The most that series losses cost in a plan that is no worse."""
    is_whole: bool

    @cached_property
    def prices(self) -> Floats:
        return least_prices(self.goal, self.groups)


def least_prices(goal: Goal, groups: tuple[Group, ...]) -> Floats:
    """By group, for a unit of size."""
    return np.minimum.reduceat(goal.size, [group.first_unit for group in groups])


def injections(groups: tuple[Group, ...]) -> Floats:
    """(groups, kW and kvar), for a unit of size."""
    return np.array([group.units[0].injection[:2] for group in groups], dtype=float)


def owners(groups: tuple[Group, ...]) -> Ints:
    """For kW and for kvar, the group that moves that flow most directly."""
    injection = injections(groups)
    return np.asarray((abs(injection) / np.hypot(*injection.T)[:, None]).argmax(axis=0))


def is_covered(problem: Problem, goal: Goal) -> bool:
    """Whether each group injects in proportion to its output, and moves a flow of its own."""
    grid, groups = grid_of(problem), problem.case.groups
    if not groups or len(grid.regulator_bus) or not all(map(_is_plain, groups)):
        return False
    if len(grid.idle_shunts) * sum(group.count + 1 for group in groups) > MOST_ROWS:
        return False
    if any(group.dispatch and price < 0 for group, price in zip(groups, least_prices(goal, groups), strict=True)):
        return False
    return bool((grid.factors[:, grid.unit_column] >= 0).all() and len(set(owners(groups))) == len(groups))


def _is_plain(group: Group) -> bool:
    injection = group.units[0].injection
    if group.power_factor or injection.shunt_kvar or injection[inputs.UNIT_RANGE_KVAR] or not any(injection[:2]):
        return False
    return 0 < group.count <= MOST_DEVICES and all(unit.injection == injection for unit in group.units)


def tasks_of(problem: Problem, goal: Goal, states: list[Switching], plan: Plans, value: float) -> list[Task]:
    """One task, or one for each level, without the goal's constant. `plan` is feasible and has that value."""
    groups, periods = problem.case.groups, merge_periods(problem, goal, plan)

    def task(own: Goal, offered: tuple[Group, ...], level: int | None, own_value: float) -> Task:
        switching, budget = states[(level or 0) % len(states)], series_budget(problem, own, own_value)
        kept = [period for period in periods if level in (None, period.level)]
        sizes = np.zeros((len(groups), problem.case.network.n_buses))
        np.add.at(sizes, (plan.slots.group, plan.bus[0]), plan.output[0, (level or 0) % plan.output.shape[1]])
        ranges = [Ranges(problem, switching, period, budget) for period in kept]
        return Task(own, offered, switching, kept, ranges, sizes, own_value, budget, level is None)

    same_switches = len(states) == 1 or not any(
        one.free.any() or (one.usable != states[0].usable).any() for one in states
    )
    if same_switches and not any(group.dispatch for group in groups):
        return [task(replace(goal, constant=0.0), groups, None, value - goal.constant)]
    levels, period_level = sorted({period.level for period in periods}), grid_of(problem).period_level
    own_periods = [period_level == level for level in levels]
    running = [Goal(goal.loss_kw * own, goal.source_kva * own, goal.size, 0.0) for own in own_periods]
    shares, tasks = _shares(problem, running, plan, least_prices(goal, groups)), []
    for level, own, share in zip(levels, running, shares, strict=True):
        own = replace(own, size=share.repeat([len(group.units) for group in groups]))
        output = plan.output[0, level % plan.output.shape[1]]
        own_value = own.running_cost(problem, plan) + float(output @ share[plan.slots.group])
        tasks.append(task(own, tuple(map(_outputs, groups)), level, own_value))
    return tasks


def _shares(problem: Problem, running: list[Goal], plan: Plans, prices: Floats) -> Floats:
    """(levels, groups): prices that add up to the groups' own, and follow what the output is worth at each level.

    An output may be less than its size, so a dispatched group's shares may not be negative.
    """
    worth, groups = np.zeros((len(running), len(prices))), problem.case.groups
    for index, group in enumerate(groups):
        own = plan.slots.group == index
        if step := NUDGE * plan.size[0, own].sum():
            less = replace(plan, output=plan.output - NUDGE * own * plan.size[:, None])
            lost = [goal.running_cost(problem, less) - goal.running_cost(problem, plan) for goal in running]
            worth[:, index] = np.nan_to_num(lost).clip(min=0 if group.dispatch else -np.inf) / step
    weights = (abs(worth) + 1e-12) / (abs(worth) + 1e-12).sum(axis=0)
    worth *= [not group.dispatch for group in groups]
    return np.asarray(worth + (prices - worth.sum(axis=0)) * weights)


def _outputs(group: Group) -> Group:
    """A group whose sizes are all that this one can give at a level."""
    if not group.dispatch:
        return group
    if group.dispatch.on_off:
        return replace(group, min_count=0)
    step, total = group.dispatch.step or 0.0, group.total
    if group.step and np.isfinite(total):
        total = min(total, (total * (1 + 1e-8) + 1e-8) // group.step * group.step)
    if not (step and group.step and (group.step / step).is_integer()):  # the full size is allowed, though off the steps
        step = 0.0
    units = tuple(replace(unit, name=None, size=0.0) for unit in group.units[:1])
    return replace(group, min_size=0.0, min_count=0, step=step, total=total, units=units)
