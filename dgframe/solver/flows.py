"""Solved power flows, as every solver gives them."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from dgframe.arrays import WIDTH, Bools, Floats
from dgframe.solver import summary_rows
from dgframe.timeline.periods import Periods

DETAILS = ("voltage_pu", "current_a", "loading", "branch_power", "load_kw", "regulator_kvar")


@dataclass(frozen=True, eq=False)
class Flows:
    """Solved power flows. Arrays are (plans, periods), and details (plans, periods, elements).

    A detail is there only if it was asked for by name, in an objective's `needs`. Where a flow has no
    solution its figures mean nothing, and `solved` is false.
    """

    tables: dict[str, Floats]
    """`summary` and the details, each (rows, blocks, WIDTH). Lane i is plan i % plans in period i // plans."""
    n_plans: int
    periods: Periods
    first_lane: int = 0

    def by_scenario(self) -> list["Flows"]:
        """Views of each scenario's periods; none in a case without scenarios."""
        return [Flows(self.tables, self.n_plans, own, first * self.n_plans) for first, own in self.periods.by_scenario]

    def _by_plan(self, table: Floats) -> Floats:
        lanes = table.reshape(len(table), table.shape[1] * WIDTH)
        lanes = lanes[:, self.first_lane : self.first_lane + self.n_plans * len(self.periods)]
        return lanes.reshape(len(table), len(self.periods), self.n_plans).T

    def _summary(self, row: int) -> Floats:
        if (by_row := vars(self).get("_by_row")) is None:  # searches ask very often, and cached_property is slow
            by_row = vars(self)["_by_row"] = self._by_plan(self.tables["summary"]).transpose(2, 0, 1)
        return cast(Floats, by_row[row])

    def detail(self, name: str, need: str = "") -> Floats:
        """(plans, periods, elements) of one of the tables."""
        if name not in self.tables or not self.tables[name].shape[1]:
            raise AttributeError(f"these flows have no {need or name}: add '{need or name}' to `needs`")
        return self._by_plan(self.tables[name])

    @property
    def solved(self) -> Bools:
        return np.isfinite(self.loss_kw)

    @property
    def loss_kw(self) -> Floats:
        """In lines and transformers."""
        return self._summary(summary_rows.LOSS_KW)

    @property
    def loss_kvar(self) -> Floats:
        return self._summary(summary_rows.LOSS_KVAR)

    @property
    def source_kw(self) -> Floats:
        return self._summary(summary_rows.SOURCE_KW)

    @property
    def source_kvar(self) -> Floats:
        return self._summary(summary_rows.SOURCE_KVAR)

    @property
    def vmin_pu(self) -> Floats:
        return self._summary(summary_rows.VMIN)

    @property
    def vmax_pu(self) -> Floats:
        return self._summary(summary_rows.VMAX)

    @property
    def max_loading(self) -> Floats:
        """As a fraction of the rating; 0 where nothing has one."""
        return self._summary(summary_rows.LOADING)

    @property
    def voltage_pu(self) -> Floats:
        return self.detail("voltage_pu")

    @property
    def highest_voltage_pu(self) -> Floats:
        """Per bus, of its highest phase; `voltage_pu` is of its lowest. It comes with `voltage_pu`."""
        return self.detail("highest_voltage_pu" if "highest_voltage_pu" in self.tables else "voltage_pu", "voltage_pu")

    @property
    def current_a(self) -> Floats:
        """Per branch, the series current on the side away from the source."""
        return self.detail("current_a")

    @property
    def loading(self) -> Floats:
        return self.detail("loading")

    @property
    def branch_kw(self) -> Floats:
        """Per branch, at the end away from the source; positive from `from_bus` to `to_bus`."""
        return self.detail("branch_kw", "branch_power")

    @property
    def branch_kvar(self) -> Floats:
        return self.detail("branch_kvar", "branch_power")

    @property
    def load_kw(self) -> Floats:
        """Per load, at its solved voltage."""
        return self.detail("load_kw")

    @property
    def curtailed_kw(self) -> Floats | None:
        """Per slot, the available power that its inverter holds back; None in a case in which nothing acts."""
        return self.detail("curtailed_kw") if "curtailed_kw" in self.tables else None

    @property
    def regulator_kvar(self) -> Floats:
        """What holding a voltage takes: per slot, then per voltage-controlled generator of the network."""
        return self.detail("regulator_kvar")
