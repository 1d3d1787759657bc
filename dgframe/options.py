"""The base of every typed block of settings: case files, readers and plugins."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Options(BaseModel):
    """Immutable settings that refuse unknown keys, NaN and infinity.

    A docstring under a field is its description in `dgframe list` and in the manual.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


# YAML reads a level called 2030 or a unit called 1 as a number.
Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]


def shorthand(key: str) -> BeforeValidator:
    """Lets a plain value stand for a mapping that has only this key."""

    def expand(value: Any) -> Any:
        return value if isinstance(value, dict | BaseModel) else {key: value}

    return BeforeValidator(expand)
