"""Equation 15 of Khodabakhshian & Andishgar (2016)."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

import dgframe
from dgframe import ConicForm, Context, Floats, Flows, Objective, Plans

Rate = Annotated[float, Field(gt=-1, le=1)]
ASSUMED = {"years": 20, "inflation": 0.05, "interest": 0.08}


class LossSavings(Objective):
    """The present worth of the active and reactive loss that a plan saves over its life."""

    name = "loss_savings"
    unit = "$"
    sense = "max"

    class Options(dgframe.Options):
        usd_per_mwh: NonNegativeFloat = 60.0
        """The price of active loss."""
        usd_per_mvarh: NonNegativeFloat = 6.0
        """The price of reactive loss."""
        factor: PositiveFloat = 1 / 3
        """The paper's factor on a year at one load. Set it to 1 when levels or profiles describe the year."""
        years: Annotated[int, Field(ge=1, le=100)] | None = None
        """The equipment's life. Default: that of a `horizon` of several years, else 20."""
        inflation: Rate | None = None
        """As a fraction. Default: that of a `horizon` of several years, else 0.05."""
        interest: Rate | None = None
        """As a fraction. Default: that of a `horizon` of several years, else 0.08."""

    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        periods, before = context.periods, context.before()
        defaults = context.case.settings.horizon.model_dump() if periods.years > 1 else ASSUMED
        life = defaults | options.model_dump(exclude_none=True)
        year = np.arange(life["years"])
        worth = ((1 + life["inflation"]) / (1 + life["interest"])) ** (year + 1)
        # Years beyond the horizon repeat its last.
        hours = periods.hours_by_year @ np.bincount(np.minimum(year, periods.years - 1), worth, periods.years)
        self._per_kw: Floats = options.factor * options.usd_per_mwh / 1e3 * hours
        self._per_kvar: Floats = options.factor * options.usd_per_mvarh / 1e3 * hours
        self._active_before = float(before.loss_kw[0] @ self._per_kw)
        self._reactive_before = float(before.loss_kvar[0] @ self._per_kvar)

    def evaluate(self, plans: Plans, flows: Flows) -> Floats:
        active, reactive = self.terms(plans, flows).values()
        return active + reactive

    def terms(self, plans: Plans, flows: Flows) -> dict[str, Floats]:
        return {
            "active_loss_savings_usd": self._active_before - flows.loss_kw @ self._per_kw,
            "reactive_loss_savings_usd": self._reactive_before - flows.loss_kvar @ self._per_kvar,
        }

    def conic_form(self) -> ConicForm | None:
        """A conic form has no weight on reactive loss."""
        return None if self.options.usd_per_mvarh else ConicForm(-self._per_kw, constant=self._active_before)


@dgframe.hookimpl
def dgframe_objectives() -> list[type[Objective]]:
    return [LossSavings]
