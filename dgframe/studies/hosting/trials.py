"""Trying one generator at a bus against the limits.

A limit that an element already breaks with nothing installed is not the generator's doing. In that period
the element may stay beyond it, but get no worse; every other element and period keeps the limit itself.
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.constraints.constraint import FlowLimit
from dgframe.plans.batch import Plans, Slots
from dgframe.problem.context import Context
from dgframe.solver.flows import Flows
from dgframe.solver.threads import share

ROUNDING = 1e-9  # a source may sit exactly on a limit
CURTAILED_ROUNDING = 1e-6  # and so does a generator that is curtailed, within the solver's tolerance
JOB_PLANS, JOB_BUS_LANES = 32, 1 << 18
MOST_VERDICTS = 1 << 21  # held at a time


class Stop(NamedTuple):
    """Why a size is too large."""

    limit: FlowLimit | None
    """None where the power flow collapses."""
    period: int
    element: int = 0
    already_broken: bool = False


class Verdicts(NamedTuple):
    """(plans, periods)"""

    excess: Floats
    """Above zero where the generator is too large; infinite without a solution."""
    within_limits: Bools


class Worst(NamedTuple):
    """Per plan, its verdicts in several periods."""

    excess: Floats
    period: Ints
    """The first with that excess."""
    within_limits: Bools

    @classmethod
    def of_no_periods(cls, n_plans: int) -> "Worst":
        return cls(np.full(n_plans, -np.inf), np.zeros(n_plans, dtype=np.int64), np.ones(n_plans, dtype=bool))

    def with_periods(self, verdicts: Verdicts, periods: Ints) -> "Worst":
        excess, period = verdicts.excess.max(axis=1), periods[verdicts.excess.argmax(axis=1)]
        is_worse = (excess > self.excess) | ((excess == self.excess) & (period < self.period))
        within_limits = self.within_limits & verdicts.within_limits.all(axis=1)
        return Worst(np.maximum(excess, self.excess), np.where(is_worse, period, self.period), within_limits)


class Trials:
    """Each trial solves the whole network."""

    def __init__(self, context: Context, group: int) -> None:
        self.context, self._limits, groups = context, context.case.limits, context.case.groups
        self.group, self._slots = group, Slots(groups, np.array([group]))
        self._unit = groups[group].first_unit + len(groups[group].units) - 1
        self.phase: Ints | None = None
        """Per bus, the phase of a single-phase generator."""
        self.kw_per_size, inverter = groups[group].units[-1].injection.kw, groups[group].inverter
        self.curtail = inverter.curtail if inverter else None
        self._rounding = ROUNDING if self.curtail is None else CURTAILED_ROUNDING
        self.before = context.before(self._limits.all_needs)
        excess, within_limits = self._summary(self.before)
        self.within_limits_before, self.is_broken = within_limits[0], excess[0] > 0
        """Per period, with nothing installed. The second grants no tolerance."""

    def plans(self, buses: Ints, sizes: Floats) -> Plans:
        bus, size = buses[:, None], sizes[:, None]
        unit, phase = np.full_like(bus, self._unit), None if self.phase is None else self.phase[bus]
        return Plans(self._slots, bus, unit, size, size[:, None], self.context.nothing.open, phase=phase)

    def worst(self, buses: Ints, sizes: Floats, periods: Ints, final: bool = False) -> Worst:
        """`within_limits` need only be right for a `final` size; here it always is."""
        worst, count = Worst.of_no_periods(len(buses)), max(MOST_VERDICTS // len(buses), 1)
        for own in np.split(periods, range(count, len(periods), count)):
            worst = worst.with_periods(self.check_sizes(buses, sizes, own), own)
        return worst

    def check_sizes(self, buses: Ints, sizes: Floats, periods: Ints) -> Verdicts:
        shape = len(buses), len(periods)
        verdicts, plans = Verdicts(np.empty(shape), np.empty(shape, dtype=bool)), self.plans(buses, sizes)
        lanes = max(JOB_BUS_LANES // self.context.network.n_buses, JOB_PLANS)
        n_plans = max(lanes // len(periods) // JOB_PLANS, 1) * JOB_PLANS
        n_periods = lanes // min(n_plans, len(buses))
        # Only periods with a broken limit need every element's state, so they are solved apart.
        kinds = np.flatnonzero(self.is_broken[periods]), np.flatnonzero(~self.is_broken[periods])
        columns = [kind[first : first + n_periods] for kind in kinds for first in range(0, len(kind), n_periods)]

        def work(job: tuple[slice, Ints]) -> None:
            verdicts.excess[job], verdicts.within_limits[job] = self._check_sizes(plans[job[0]], periods[job[1]])

        share(
            work, [(slice(first, first + n_plans), own) for first in range(0, len(buses), n_plans) for own in columns]
        )
        return verdicts

    def stops(self, buses: Ints, sizes: Floats, periods: Ints) -> list[Stop]:
        """What each size, which is too large and yet solves, breaks in its period."""
        found, count = dict[int, Stop](), max(JOB_BUS_LANES // self.context.network.n_buses, JOB_PLANS)
        for period in np.unique(periods)[:, None]:
            before, own = self._solve(self.context.nothing, period, detailed=True), np.flatnonzero(periods == period)
            for rows in np.split(own, range(count, len(own), count)):
                flows = self._solve(self.plans(buses[rows], sizes[rows]), period, detailed=True)
                excess = self.excess(flows, before)
                limits = list(excess)
                elements = [excess[limit][:, 0].argmax(axis=1) for limit in limits]
                inherited = [np.broadcast_to(limit.inherited(flows, before), excess[limit].shape) for limit in limits]
                for plan, kind in enumerate(np.argmax([excess[limit][:, 0].max(axis=1) for limit in limits], axis=0)):
                    element = int(elements[kind][plan])
                    already_broken = bool(inherited[kind][plan, 0, element] > 0)
                    found[rows[plan]] = Stop(limits[kind], int(period[0]), element, already_broken)
        return [found[row] for row in range(len(buses))]

    def excess(self, flows: Flows, before: Flows) -> dict[FlowLimit, Floats]:
        """(plans, periods, elements) for each limit: above zero where the generator is to blame."""
        return {
            limit: limit.excess(flows) - self.allowance(limit, limit.inherited(flows, before))
            for limit in self._limits.on_flows
        }

    def allowance(self, limit: FlowLimit, inherited: Floats | float = -np.inf) -> Floats:
        """The excess that an element may have, given the one that it had with nothing installed."""
        at_bound = self._rounding - limit.tolerance / limit.scale
        return np.where(inherited > at_bound, inherited + limit.noise, at_bound)

    def _solve(self, plans: Plans, periods: Ints, detailed: bool) -> Flows:
        details = {"branch_power", *(name for limit in self._limits.on_flows for name in limit.details)}
        return self.context.solve(plans, details if detailed else self._limits.needs, periods)

    def _check_sizes(self, plans: Plans, periods: Ints) -> Verdicts:
        flows = self._solve(plans, periods, detailed := bool(self.is_broken[periods[0]]))
        excess, within_limits = self._summary(flows)
        if detailed:
            by_element = self.excess(flows, self._solve(self.context.nothing, periods, detailed))
            excess = np.max([one.max(axis=2) for one in by_element.values()], axis=0)
        return Verdicts(np.where(flows.solved, excess, np.inf), within_limits)

    def _summary(self, flows: Flows) -> Verdicts:
        """The answer aims at the limits themselves, without the tolerance that a plan is granted."""
        worst = self._limits.by_period(flows)
        granted = np.array([0, *(limit.tolerance / limit.scale for limit in self._limits.on_flows)])
        return Verdicts((worst + granted[:, None, None]).max(axis=0) - self._rounding, worst.max(axis=0) <= 0)
