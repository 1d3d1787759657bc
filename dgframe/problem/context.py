"""What objectives know of the case that they score."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.case.model import Case
from dgframe.constraints.limits import operating_limits
from dgframe.errors import NoSolutionError
from dgframe.memory import require_memory
from dgframe.network.model import Network
from dgframe.plans.batch import Plans
from dgframe.plans.plan import Plan
from dgframe.plans.years import with_years_as_levels
from dgframe.solver.balanced.controls.power_flow import ControlledPowerFlow
from dgframe.solver.balanced.power_flow import BalancedPowerFlow
from dgframe.solver.flows import Flows
from dgframe.solver.power_flow import PowerFlow
from dgframe.solver.unbalanced.power_flow import UnbalancedPowerFlow
from dgframe.timeline.periods import Periods

POWER_FLOWS: dict[str, type[PowerFlow]] = {"pandapower": BalancedPowerFlow, "opendss": UnbalancedPowerFlow}
"""By the network's format."""
WIDE_DETAILS = frozenset(("voltage_pu", "current_a", "loading", "branch_power", "load_kw"))
"""Those with about a number for each bus."""


class Context:
    """A case on a set of periods, with the solver for its network.

    Args:
        case: The case.
        periods: The few periods that a search runs on. Default: all the case's.
    """

    def __init__(self, case: Case, periods: Periods | None = None) -> None:
        self.case = case
        self.network: Network = case.network
        self.periods: Periods = case.periods if periods is None else periods
        model = case.network, self.periods, case.groups
        self.power_flow: PowerFlow = (
            ControlledPowerFlow(*model, case.tap_changers, operating_limits(case.limits, case.network))
            if case.has_controls
            else POWER_FLOWS[case.network.format](*model, case.settings.taps)
        )
        self.power_flow.expects_switching = bool(case.settings.reconfigure)

    @cached_property
    def nothing(self) -> Plans:
        """The one plan that installs nothing and switches nothing."""
        return self.case.batch(Plan())

    def solve(self, plans: Plans, needs: Collection[str] = (), periods: Sequence[int] | Ints | None = None) -> Flows:
        """Solve the power flows of a batch.

        Args:
            plans: The plans.
            needs: The details of Flows that are wanted.
            periods: Positions in `self.periods`. Default: all.

        Returns:
            The flows. Those without a solution are marked in `solved`.
        """
        chosen = self.periods if periods is None else self.periods.take(np.asarray(periods))
        if wide := WIDE_DETAILS.intersection(needs):
            job = f"`{min(wide)}` of {self.network.n_buses:,} buses in {len(plans) * len(chosen):,} periods"
            require_memory(8 * len(wide) * len(plans) * len(chosen) * self.network.n_buses, job)
        return self._solve(plans, chosen, needs)

    def _solve(self, plans: Plans, periods: Periods, needs: Collection[str] = ()) -> Flows:
        if plans.year is None:
            return self.power_flow.solve(plans, periods, needs)
        return replace(self.power_flow.solve(*with_years_as_levels(plans, periods), needs), periods=periods)

    def before(self, needs: Collection[str] = ()) -> Flows:
        """Solve the feeder as it stands.

        Args:
            needs: The details of Flows that are wanted.

        Returns:
            The flows of `nothing`.

        Raises:
            NoSolutionError: If a period has no solution.
        """
        flows = self.solve(self.nothing, needs)
        if not flows.solved.all():
            raise NoSolutionError(self.explain_collapse(self.nothing))
        return flows

    def loadability(self, plans: Plans, period: int) -> Floats:
        """Find how far the loads can grow before the voltage collapses.

        Args:
            plans: The plans.
            period: A position in `self.periods`.

        Returns:
            Per plan, the largest factor on that period's loads that still has a solution.
        """
        return self.power_flow.loadability(*with_years_as_levels(plans, self.periods.take(np.array([period]))))[:, 0]

    def explain_collapse(self, plans: Plans) -> str:
        """Why the first plan has no power flow, and how far it is from having one."""
        period = int(np.argmin(self.solve(plans).solved[0]))
        scales = np.geomspace(1e-9, 1, 4096)
        copies = self.periods.take(np.full(len(scales), period))
        factors = copies.factors.copy()
        factors[:, self.periods.load_columns] *= scales[:, None]
        when = f" at level '{self.periods.level_names[self.periods.level[period]]}'" if len(self.periods) > 1 else ""
        if unsettled := self.power_flow.explain_unsettled(
            *with_years_as_levels(plans[0], copies.take(np.zeros(1, int))), when
        ):
            return unsettled
        solvable = scales[self._solve(plans[0], replace(copies, factors=factors)).solved[0]]
        start = f"{self.network.name} has no power-flow solution{when}"
        if not len(solvable) or self.periods.load_kw[period] == 0:
            return f"{start}, even without load: its generation is beyond it. Check the units and the voltage."
        times, load_kw = 1 / solvable[-1], self.periods.load_kw[period]
        times_text = f"{times:,.0f}" if times > 100 else f"{times:.3g}"
        return (
            f"{start}: its load of {load_kw:,.0f} kW is about {times_text} times what it can carry "
            f"({load_kw / times:,.0f} kW). Check the units of the loads (W, kW or MW: --units p=W,q=var), of the "
            "impedances, and the voltage (--kv)."
        )
