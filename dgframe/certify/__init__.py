"""A bound on how good any plan can be."""

from collections.abc import Callable
from typing import Any

from dgframe.case.model import Case
from dgframe.case.plans import Plans


def require_solver() -> None:
    """Say how to install the extra, if it is missing."""
    raise NotImplementedError


def certify(case: Case, plan: Plans, say: Callable[[str], None]) -> tuple[dict[str, Any], Plans | None]:
    """The certificate (`bound`, `gap`, `seconds`, and `summary`, a sentence), and a better plan if one was met."""
    raise NotImplementedError
