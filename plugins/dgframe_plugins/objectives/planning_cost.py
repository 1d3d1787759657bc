"""The present cost of devices, losses and outages over the horizon: Rahmani-Andebili (2015), Eq. 14."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

import dgframe
from dgframe import Context, Floats, Flows, InputError, Objective, Plans, Reliability

Amount = Annotated[float, Field(ge=0, le=1e12)]
Prices = Amount | dict[str, Amount | dict[str, Amount]]
OTHER = "other"

# Table 6. Any other level is priced as medium, any other class as residential.
ENERGY_USD_PER_KWH: Prices = {
    "commercial": {"light": 0.1384, "peak": 0.2076, OTHER: 0.1730},
    "industrial": {"light": 0.1122, "peak": 0.1683, OTHER: 0.1403},
    OTHER: {"light": 0.1769, "peak": 0.2654, OTHER: 0.2212},
}
UNSERVED_USD_PER_KWH: Prices = {
    "commercial": {"light": 0.6920, "peak": 1.0380, OTHER: 0.8650},
    "industrial": {"light": 0.5612, "peak": 0.8418, OTHER: 0.7015},
    OTHER: {"light": 0.1769, "peak": 0.2654, OTHER: 0.2212},
}


class PlanningCost(Objective):
    """Investment and maintenance, plus the present worth of losses and of energy not supplied."""

    name = "planning_cost"
    unit = "$"
    cost_keys = ("usd_per_size",)

    class Options(dgframe.Options):
        usd_per_kw: Amount = 200.0
        """The price of a device that gives kW, unless its `costs` have `usd_per_size`."""
        usd_per_kvar: Amount = 4.0
        """The price of any other device, unless its `costs` have `usd_per_size`."""
        maintenance: Amount = 0.05
        """The fraction of its price that a device costs in a year of running."""
        energy_usd_per_kwh: Prices | None = None
        """One price, or by load class one price or one a level; `other` covers the rest. Default: the paper's."""
        unserved_usd_per_kwh: Prices | None = None
        """The cost of energy not supplied, given likewise. Default: the paper's."""

    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        self._reliability = Reliability(context)
        self.needs = self._reliability.needs
        periods, nominal_kw = context.periods, abs(context.network.loads.kw)
        present_years = periods.present_hours * periods.years / periods.hours.sum()
        energy = self._prices("energy_usd_per_kwh", ENERGY_USD_PER_KWH)
        self._loss_usd_per_kw = periods.present_hours * (energy @ nominal_kw) / (nominal_kw.sum() or 1.0)
        unserved = self._prices("unserved_usd_per_kwh", UNSERVED_USD_PER_KWH)
        self._risk = self._reliability.measure(present_years[:, None] * unserved)
        self._upkeep = options.maintenance * np.bincount(periods.level, present_years, len(periods.level_names))
        self._usd_per_size = np.array([self._price(unit) for group in context.case.groups for unit in group.units])

    def _price(self, unit: Any) -> float:
        kw = abs(unit.injection.kw)
        return float(unit.costs.get("usd_per_size", self.options.usd_per_kw * kw if kw else self.options.usd_per_kvar))

    def _prices(self, key: str, default: Prices) -> Floats:
        """(periods, loads)"""
        periods, classes = self.context.periods, self.context.network.loads.load_class
        given = getattr(self.options, key)
        with (self.context.case.place / "objectives" / self.name / key).blamed():
            by_class = _spread(default if given is None else given, classes, "load class", given is not None)
            by_level = {
                name: _spread(price, periods.level_names, "level", given is not None)
                for name, price in by_class.items()
            }
        table = [[by_level[name][level] for name in classes] for level in periods.level_names]
        return np.asarray(np.array(table, dtype=float)[periods.level])

    def _device_costs(self, plans: Plans) -> tuple[Floats, Floats]:
        """(plans, slots): investment, and maintenance for the levels at which a device runs."""
        investment = plans.size * self._usd_per_size[plans.unit]
        upkeep = self._upkeep if plans.output.shape[1] > 1 else self._upkeep.sum(keepdims=True)
        return investment, investment * (upkeep @ (plans.output > 0))

    def evaluate(self, plans: Plans, flows: Flows) -> Floats:
        investment, maintenance = self._device_costs(plans)
        running = flows.loss_kw @ self._loss_usd_per_kw + self._reliability.total(self._risk, plans, flows)
        return np.asarray(running + (investment + maintenance).sum(axis=1))

    def terms(self, plans: Plans, flows: Flows) -> dict[str, Floats]:
        investment, maintenance = self._device_costs(plans)
        terms = {}
        for kind in dict.fromkeys(["dg", "capacitor", *(group.type for group in plans.slots.groups)]):
            terms[f"{kind}_investment_usd"] = investment[:, plans.of_type(kind)].sum(axis=1)
            terms[f"{kind}_maintenance_usd"] = maintenance[:, plans.of_type(kind)].sum(axis=1)
        return {
            **terms,
            "loss_cost_usd": flows.loss_kw @ self._loss_usd_per_kw,
            "risk_cost_usd": self._reliability.total(self._risk, plans, flows),
            "horizon_loss_mwh": flows.loss_kw @ self.context.periods.hours / 1e3,
            **self._reliability.indices(plans, flows),
        }

    def tables(self, plans: Plans, flows: Flows) -> dict[str, list[dict[str, Any]]]:
        return self._reliability.tables(plans, flows)


def _spread(given: Any, names: tuple[str, ...], noun: str, strict: bool) -> dict[str, Any]:
    """A value for each name, from one for all or from a mapping. Letter case does not matter."""
    by_name = {key.lower(): value for key, value in given.items()} if isinstance(given, dict) else {OTHER: given}
    known = dict.fromkeys(map(str.lower, names))
    if strict and (unknown := [key for key in by_name if key not in known and key != OTHER]):
        choices = ", ".join([*filter(None, known), OTHER])
        raise InputError(f"the case has no {noun} '{unknown[0]}'. Choose from: {choices}.")
    if OTHER not in by_name and (missing := [name for name in known if name not in by_name]):
        raise InputError(f"the {noun} '{missing[0] or '(none)'}' has no price. Add it, or `{OTHER}` for all the rest.")
    return {name: by_name.get(name.lower(), by_name.get(OTHER)) for name in dict.fromkeys(names)}


@dgframe.hookimpl
def dgframe_objectives() -> list[type[Objective]]:
    return [PlanningCost]
