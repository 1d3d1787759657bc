"""Numbers and units that the engine takes without a word, but not as they were meant."""

import re
from itertools import pairwise

_UNIT_PROPERTIES = ("units", "runits", "gmrunits", "radunits")
_LENGTH_UNITS = re.compile(r"n(o|on|one)?|mi(l|le|les)?|kft?|km|m(e|et|ete|eter|etre)?|ft?|in|cm|mm", re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?\d+")
_WITH_COMMA = re.compile(r"[-+]?\d+,\d+")
_OF_PAIRS = ("points", "bus", "buses", "bus1", "bus2")  # here a comma between two whole numbers is no decimal mark


def comma_in_a_number(line: str, pairs: list[tuple[str, str]]) -> str | None:
    """The problem with `kw=1,540` or `kvs=[12,47 0,48]`, where the engine would read each number as two.

    Args:
        line: As it was written.
        pairs: Its names and values, as the engine splits it.

    Returns:
        A message, or None if there is no such number.
    """
    for (name, value), (next_name, next_value) in pairwise([*pairs, ("", "")]):
        if not name or name.lower().rpartition(".")[2] in _OF_PAIRS:
            continue
        items = value.replace("|", " ").split()
        if len(items) > 1 and all(_WHOLE.fullmatch(item) or _WITH_COMMA.fullmatch(item) for item in items):
            number = next(filter(_WITH_COMMA.fullmatch, items), None)
        else:
            number = f"{value},{next_value}"
            is_split = not next_name and _WHOLE.fullmatch(value) and next_value[:1].isdigit() and number in line
            number = number if is_split else None
        if number:
            return (
                f"OpenDSS would read {number} in '{name}' as two numbers. Write a decimal point, and no separator of "
                "thousands; between two numbers, put a blank after the comma."
            )
    return None


def unknown_unit(name: str, value: str) -> str | None:
    """The problem with a unit of length such as `feet`, which the engine takes for no unit at all."""
    if name.lower() not in _UNIT_PROPERTIES or _LENGTH_UNITS.fullmatch(value):
        return None
    return f"OpenDSS would ignore {name}={value}. Write one of mi, kft, km, m, ft, in, cm, mm or none."
