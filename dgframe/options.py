"""The base of every typed block of settings: case files, readers and plugins."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """Immutable settings that refuse unknown keys, NaN and infinity.

    A docstring under a field is its description in `dgframe list` and in the manual.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )
