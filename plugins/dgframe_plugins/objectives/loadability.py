"""The margin to voltage collapse, after Eqs. 21-23 of Karami et al. (2016)."""

import dgframe
from dgframe import Floats, Flows, Objective, Plans


class Loadability(Objective):
    """The largest factor on all loads at the peak that still has a solution: the nose point."""

    name = "loadability"
    unit = "× peak load"
    sense = "max"
    extra_flows = 10

    def evaluate(self, plans: Plans, flows: Flows) -> Floats:
        return self.context.loadability(plans, self.context.periods.peak)

    def terms(self, plans: Plans, flows: Flows) -> dict[str, Floats]:
        periods = self.context.periods
        return {"load_margin_kw": (self.evaluate(plans, flows) - 1) * periods.load_kw[periods.peak]}


@dgframe.hookimpl
def dgframe_objectives() -> list[type[Objective]]:
    return [Loadability]
