"""The headings of a table of profiles: their names and units, and which of them a name in the case means."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from dgframe.files.tables import Cell
from dgframe.timeline.profiles.settings import KW_BY_PREFIX

PERCENT_UNITS = ("%", "percent", "per cent", "pct")
PER_UNIT = ("", "-", "pu", "p.u.", "p.u", "per unit", "factor", "1")
ENERGY = re.compile(r"(?<![a-z])[kmg]?wh(?![a-z]|\s*/\s*h\b)", re.IGNORECASE)
_WIDE_BRACKETS = str.maketrans("（）［］％", "()[]%")
_BRACKETS = re.compile(r"(.*?)\s*(?:[(\[]\s*([^()\[\]]*?)\s*[)\]]|(%))")
_SUFFIX = re.compile(r"(?:^|,? in |, |[ _/-]+)([km](?:wh?|var?|varh)|wh|p\.?u\.?)$", re.IGNORECASE)
_POWER = re.compile(r"([kmg]?)w(h?)(?:\s*(?:/|per |pro |je )\s*(?!m[²2^]|[km]?w).+)?", re.IGNORECASE)


class Heading(NamedTuple):
    """A column's place, the name that the case knows it by, its unit, and its header as the file has it."""

    column: int
    name: str
    unit: str
    title: str

    @property
    def stem(self) -> str:
        """The name without a unit at its end: `load` for `load_kw`."""
        return _SUFFIX.sub("", self.name)

    @property
    def words(self) -> str:
        """The name in lower case, with blanks between its words."""
        spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", self.name)
        return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


class PowerUnit(NamedTuple):
    """A unit of power, or of the energy in one row."""

    kw: float
    """The kW or kWh that 1 stands for."""
    is_energy: bool


def is_load_unit(unit: str) -> bool:
    """Whether a unit in lower case is a power or an energy, per cent or per unit."""
    return unit in (*PER_UNIT, *PERCENT_UNITS) or bool(power_unit(unit))


def power_unit(unit: str) -> PowerUnit | None:
    """What a unit such as MW or "kWh per interval" stands for; None for any other kind of unit."""
    found = _POWER.fullmatch(unit)
    return PowerUnit(KW_BY_PREFIX[found[1].lower()], bool(ENERGY.match(unit))) if found else None


def read_heading(column: int, cell: Cell) -> Heading:
    """Split a header's cell into a name and a unit."""
    title = " ".join((f"{cell:.15g}" if isinstance(cell, float) else str(cell)).split())
    found = _BRACKETS.fullmatch(title[:200].translate(_WIDE_BRACKETS))
    name, unit = (found[1], found[2] or found[3] or "") if found else (title, "")
    if not unit and (found := _SUFFIX.search(name)):
        unit = found[1]
    return Heading(column, "load" if name.lower() == "load" else name, unit, title)


def plain_name(name: str) -> str:
    """A name without what people vary freely: letter case, blanks, underscores and the kind of brackets."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold()).replace("[", "(").replace("]", ")")


def matching(name: str, headings: Iterable[Heading]) -> list[Heading]:
    """The headings that fit a name best: to the letter, else in any spelling, else without their unit."""
    plain, fits = plain_name(name), dict[int, list[Heading]]()
    for heading in headings:
        whole = (heading.title, f"{heading.name} ({heading.unit})")
        ways = (
            name == heading.name,
            name in whole,
            plain in map(plain_name, (heading.name, *whole)),
            plain in map(plain_name, (heading.stem, read_heading(0, heading.title).name)),
        )
        if any(ways):
            fits.setdefault(ways.index(True), []).append(heading)
    return fits[min(fits)] if fits else []
