"""The balanced solver as Python sees it. numba is imported at the first solve."""

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.plans.batch import Plans
from dgframe.solver import summary_rows
from dgframe.solver.balanced.grid import build_grid, period_arrays
from dgframe.solver.balanced.inputs import TOLERANCE_PU, Batch, Grid, Outputs
from dgframe.solver.balanced.parallels import PARALLEL_NEEDS, load_parallels, uneven_lanes
from dgframe.solver.balanced.work_inputs import Works, WorkTables
from dgframe.solver.flows import Flows
from dgframe.solver.power_flow import PowerFlow, lane_table
from dgframe.timeline.periods import Periods

Method = Callable[[Grid, Batch, Works | None, Outputs], dict[str, Floats]]
"""It fills the outputs, and returns any further tables of Flows."""


class BalancedPowerFlow(PowerFlow):
    """A backward-forward sweep on one phase of a balanced radial feeder."""

    title = "Balanced, radial AC power flow"

    @cached_property
    def grid(self) -> Grid:
        """The arrays that are the same for all plans, on its own periods."""
        return build_grid(self.network, self.periods, self.groups)

    @cached_property
    def _works(self) -> WorkTables:
        return WorkTables(self.network, self.periods)

    def _grid_for(self, periods: Periods) -> Grid:
        return self.grid if periods is self.periods else self.grid._replace(**period_arrays(periods))

    def solve(self, plans: Plans, periods: Periods, needs: Collection[str] = ()) -> Flows:
        return self._solve_by(self._solve_plain, plans, periods, needs)

    def _solve_plain(self, grid: Grid, batch: Batch, works: Works | None, out: Outputs) -> dict[str, Floats]:
        from dgframe.solver.balanced.solving import solve_blocks

        if out.summary.size:
            solve_blocks(grid, batch, works, out, TOLERANCE_PU, self.expects_switching)
        return {}

    def _solve_by(self, method: Method, plans: Plans, periods: Periods, needs: Collection[str]) -> Flows:
        grid, n_lanes, n_branches = self._grid_for(periods), len(plans) * len(periods), len(self.network.branches)
        if uneven := uneven_lanes(self.network.branches, plans, periods):
            needs = PARALLEL_NEEDS.union(needs)

        def table(name: str, rows: int) -> Floats:
            return lane_table(rows, n_lanes * (name in needs))

        out = Outputs(
            summary=np.empty((summary_rows.COUNT, -(-n_lanes // WIDTH), WIDTH)),
            voltage_pu=table("voltage_pu", self.network.n_buses),
            current_a=table("current_a", n_branches),
            loading=table("loading", n_branches),
            branch_kw=table("branch_power", n_branches),
            branch_kvar=table("branch_power", n_branches),
            load_kw=table("load_kw", grid.n_loads),
            regulator_kvar=table("regulator_kvar", len(plans.slots) + len(grid.regulator_bus)),
        )
        further = method(*self._works.added_to(*_inputs(grid, plans), plans, periods), out)
        if uneven:
            load_parallels(uneven, out, lambda branch, lane: self._windings(further, branch, lane))
        return Flows(out._asdict() | further, len(plans), periods)

    def _windings(self, tables: dict[str, Floats], branch: Ints, lane: Ints) -> Floats:
        """(from and to end, entries): the factor on a winding's voltage by which its tap has moved in each lane."""
        return np.ones((2, len(lane)))

    def loadability(self, plans: Plans, periods: Periods) -> Floats:
        """Generators and devices do not scale with the loads.

        Where loads give way to the voltage there may be no fold. The curve then ends where a bus reaches
        0.1 p.u., and at a factor of a million at the latest. 0 means that not even a tiny load has a solution.
        """
        from dgframe.solver.balanced.loadability.kernel import find_noses

        n_lanes = len(plans) * len(periods)
        factors = lane_table(1, n_lanes)
        if n_lanes:
            find_noses(*self._works.added_to(*_inputs(self._grid_for(periods), plans), plans, periods), factors[0])
        return factors.ravel()[:n_lanes].reshape(len(periods), len(plans)).T


def _inputs(grid: Grid, plans: Plans) -> tuple[Grid, Batch]:
    """Where power factors are searched, each device of each plan is a unit of its own."""
    batch = _batch(plans)
    if plans.power_factor is None:
        return grid, batch
    units = np.ascontiguousarray(plans.injections).reshape(plans.unit.size, grid.units.shape[1])
    grid = grid._replace(units=units, unit_column=grid.unit_column[batch.unit.ravel()])
    return grid, batch._replace(unit=np.arange(len(units), dtype=np.int64).reshape(plans.unit.shape))


def _batch(plans: Plans) -> Batch:
    """With the one set of types that the kernels are compiled for."""

    def typed(array: np.ndarray, dtype: type) -> np.ndarray:
        ready = array.dtype == dtype and array.flags.c_contiguous and array.flags.writeable
        return array if ready else np.array(array, dtype=dtype, order="C")

    states = plans.open
    # Joined batches have a state for each plan, even if all are the same. Most that differ show it at their ends.
    if states.shape[0] * states.shape[1] > 1 and states[0, 0].tobytes() == states[-1, -1].tobytes():
        states = states[:1, :1] if (states == states[0, 0]).all() else states
    return Batch(
        typed(plans.bus, np.int64),
        typed(plans.unit, np.int64),
        typed(plans.size, np.float64),
        typed(plans.output, np.float64),
        typed(states, np.int64),
    )
