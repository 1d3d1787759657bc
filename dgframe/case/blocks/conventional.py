"""The `conventional` block of a case file. The defaults are the prices of Yassami et al. (2011)."""

from typing import Annotated, Literal

from pydantic import Field

from dgframe.network.model import Id
from dgframe.options import Options

Amount = Annotated[float, Field(ge=0, le=1e9)]
Kind = Literal["conductor", "tap", "replace", "add"]


class Transformer(Options):
    kva: Annotated[float, Field(ge=1, le=1e9)]
    """Its rating."""
    usd: Amount
    """Its price."""


_TABLE_5 = {50: 2500, 75: 3050, 100: 3400, 125: 3800, 200: 4500, 250: 5000, 315: 5500}


class ConventionalSettings(Options):
    measures: Annotated[list[Kind], Field(min_length=1)] = Field(default=["conductor", "tap", "replace", "add"])
    """What may be done: a second conductor, the substation's tap, replacing a transformer, adding one beside it."""
    branches: list[Id] | None = None
    """The lines and transformers that may be worked on. Default: all."""
    conductor_usd_per_km: Amount = 4100.0
    """A second conductor like the first, with the contractor's fee."""
    tap_range_percent: Annotated[float, Field(gt=0, le=20)] = 4.0
    """How far the tap of each substation moves either way from where it stands. Moving it is free."""
    tap_step_percent: Annotated[float, Field(ge=0.1, le=20)] = 1.0
    """One step of the tap."""
    transformers: Annotated[list[Transformer], Field(min_length=1)] = Field(
        default_factory=lambda: [Transformer(kva=kva, usd=usd) for kva, usd in _TABLE_5.items()]
    )
    """The transformers on offer."""
    scrap_value: Annotated[float, Field(ge=0, le=1)] = 0.6
    """What a replaced transformer fetches, as a fraction of its price new."""
    replace_usd: Amount = 3750.0
    """The contractor's fee and other charges for replacing a transformer."""
    replace_outage_hours: Amount = 10.0
    """How long its customers are without supply."""
    add_usd: Amount = 700.0
    """The contractor's fee and other charges for adding a transformer."""
    add_outage_hours: Amount = 1.0
    """How long the customers of the one beside it are without supply."""
    outage_usd_per_kwh: Amount = 2.0
    """The cost of these outages, on the mean load behind the transformer."""
    interest: Annotated[float, Field(ge=0, le=1)] = 0.1
    """As a fraction. With `years` it turns the cost into a yearly one."""
    years: Annotated[int, Field(ge=1, le=100)] = 20
    """The life of the works."""
