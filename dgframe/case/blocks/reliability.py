"""The `reliability` block of a case file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from dgframe.network.model import Id
from dgframe.options import Options

Amount = Annotated[float, Field(ge=0, le=1e9)]
Probability = Annotated[float, Field(ge=0, le=1)]


class ReliabilitySettings(Options):
    failure_rate_per_km_year: Amount | None = None
    """Faults on each km of a line that has no rate of its own."""
    failure_rate_per_year: Amount | None = None
    """Faults on such a line whatever its length. The two rates add up."""
    length_km: Amount | None = None
    """The length of a line whose length the network does not give."""
    repair_hours: Amount | None = None
    """To repair a line, once the fault is located."""
    transformer_failure_rate_per_year: Amount = 0.0
    """Faults on a transformer that has no rate of its own."""
    transformer_repair_hours: Amount | None = None
    """To repair or replace a transformer."""
    locating_hours: Amount = 0.0
    """To find a fault. Everyone who is interrupted waits this long first."""
    switching_hours: Amount = 1.0
    """To isolate a located fault and supply the healthy parts again."""
    breakers: list[Id] = Field(default_factory=list)
    """Branches with a breaker at their from end, besides the network's own. Every source has one."""
    fuses: list[Id] = Field(default_factory=list)
    """Branches with a fuse at their from end, besides the network's own."""
    switches: list[Id] | Literal["all"] = Field(default_factory=list)
    """Branches with a sectionalising switch at their from end, besides the network's own; or `all`."""
    transfer_probability: Probability = 1.0
    """How often an open branch can take over the load behind a fault."""
    ties: dict[Id, Probability] = Field(default_factory=dict)
    """Buses with a tie to a feeder outside the network, each with its transfer probability."""
    customers: Amount | None = None
    """At each load for which neither the network nor its class gives a number."""
    islands: bool | None = None
    """Generators supply what they can of a healthy part that is cut off. Default: only in `interruption_cost`."""
    failure_rate_model: str | dict[str, Any] = "constant"
    """How a branch's rate follows its current: a name, or `{name: power, exponent: 3}`."""
