"""SAIFI, SAIDI and energy not supplied, each for the mean year of the horizon."""

from typing import Any

import dgframe
from dgframe import Context, Floats, Flows, Objective, Plans, Reliability


class _Index(Objective):
    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        self._reliability = Reliability(context, needs_customers=self.name != "ens")
        self.needs, self._measure = self._reliability.needs, getattr(self._reliability, self.name)

    def evaluate(self, plans: Plans, flows: Flows) -> Floats:
        return self._reliability.total(self._measure, plans, flows)

    def terms(self, plans: Plans, flows: Flows) -> dict[str, Floats]:
        return self._reliability.indices(plans, flows)

    def tables(self, plans: Plans, flows: Flows) -> dict[str, list[dict[str, Any]]]:
        return self._reliability.tables(plans, flows)


class Saifi(_Index):
    """How often the average customer is interrupted."""

    name = "saifi"
    unit = "interruptions a year"


class Saidi(_Index):
    """How long the average customer is without supply."""

    name = "saidi"
    unit = "hours a year"


class Ens(_Index):
    """Energy not supplied because of faults."""

    name = "ens"
    unit = "MWh a year"


@dgframe.hookimpl
def dgframe_objectives() -> list[type[Objective]]:
    return [Saifi, Saidi, Ens]
