"""The voltage profile index of Karami et al. (2016)."""

import numpy as np
from pydantic import PositiveFloat

import dgframe
from dgframe import Floats, Flows, Objective, Plans


class VoltageDeviation(Objective):
    """Σ (1 − V)² over the buses, as a mean over hours."""

    name = "voltage_deviation"
    unit = "p.u.²"
    needs = ("voltage_pu",)

    class Options(dgframe.Options):
        target_pu: PositiveFloat = 1.0
        """The voltage that counts as no deviation."""

    def evaluate(self, plans: Plans, flows: Flows) -> Floats:
        deviation_pu = flows.voltage_pu - self.options.target_pu
        return np.asarray(np.einsum("ptb,ptb->pt", deviation_pu, deviation_pu) @ self.context.periods.share)


@dgframe.hookimpl
def dgframe_objectives() -> list[type[Objective]]:
    return [VoltageDeviation]
