"""The `certify` block of a case file."""

from typing import Annotated

from pydantic import Field, PositiveInt

from dgframe.options import Options


class CertifySettings(Options):
    seconds: Annotated[float, Field(gt=0, le=1e7)] = 60.0
    """The time limit. The bound reached by then is reported."""
    gap: Annotated[float, Field(ge=1e-5, lt=1)] = 1e-4
    """Stop once no plan can be better by more than this fraction."""
    periods: PositiveInt = 12
    """Like periods are averaged down to this many, and at least one a level. More give a closer bound, slower."""
