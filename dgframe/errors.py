"""The failures that a user can meet, each with its exit status."""

import difflib
from collections.abc import Iterable


class DgframeError(Exception):
    """A failure whose message is meant for the user."""

    exit_status = 1


class InputError(DgframeError):
    """Bad input. The message names the file, the place and the remedy."""

    exit_status = 2


class NoSolutionError(DgframeError):
    """The power flow has no solution."""

    exit_status = 3


class PluginError(DgframeError):
    """A plugin failed or broke its contract. The message names it."""

    exit_status = 4


class ValidationError(DgframeError):
    """pandapower disagrees with our solver: a bug of ours."""


def suggest(word: object, known: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest known one, else a list of them."""
    names = [str(name) for name in known]
    by_lower_case = {name.lower(): name for name in names}
    if nearest := difflib.get_close_matches(str(word).lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {listing(names, most=20)}." if names else "There are none."


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short when there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest
