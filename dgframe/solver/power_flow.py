"""The interface of a power-flow solver."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import ClassVar

import numpy as np

from dgframe.arrays import WIDTH, Floats
from dgframe.devices.groups import Group
from dgframe.errors import InputError
from dgframe.network.model import Network
from dgframe.plans.batch import Plans
from dgframe.solver.flows import Flows
from dgframe.timeline.periods import Periods

_UNWANTED = np.zeros((0, 0, WIDTH))


class PowerFlow(ABC):
    """Solves batches of plans on one network. Threads share an instance, and it must pickle.

    Args:
        network: The feeder.
        periods: The periods that it will mostly be asked for. Any others have the same columns.
        groups: The case's groups of devices.
        taps: The case's `taps`; None for the format's own default.
    """

    title: ClassVar[str]
    """The model, as the report names it."""
    expects_switching = False
    """Whether plans will differ in their switches. One kernel then serves all batches, and no second is compiled."""

    def __init__(self, network: Network, periods: Periods, groups: Sequence[Group], taps: str | None = None) -> None:
        self.network, self.periods, self.groups, self.taps = network, periods, groups, taps

    @property
    def tap_ids(self) -> Sequence[str]:
        """The tap changers. A solver that has any gives their tap numbers as the detail `taps`."""
        return ()

    @property
    def taps_act(self) -> bool:
        """Whether they answer each plan."""
        return self.taps == "acting"

    @abstractmethod
    def solve(self, plans: Plans, periods: Periods, needs: Collection[str] = ()) -> Flows:
        """Every plan in every period, with the details in `needs`: on the calling thread, without the GIL."""

    def loadability(self, plans: Plans, periods: Periods) -> Floats:
        """(plans, periods): the largest factor on the loads that still has a solution."""
        raise InputError(f"loadability is not available for {self.network.name}. Choose another objective.")

    def explain_unsettled(self, plan: Plans, period: Periods, when: str) -> str | None:
        """Why a batch of one has no solution in one period, if that is because a control does not settle."""
        return None


def lane_table(rows: int, n_lanes: int) -> Floats:
    """A zeroed table of Flows. One for no lanes stands for a detail that is not wanted."""
    return np.zeros((rows, -(-n_lanes // WIDTH), WIDTH)) if n_lanes else _UNWANTED
