"""The conventional alternative to devices."""

from typing import Any

from dgframe.case.model import Case


def conventional_alternative(case: Case) -> dict[str, Any]:
    """`summary` (a sentence), `items` (a table of measures with their costs) and `figures` (name to number)."""
    raise NotImplementedError
