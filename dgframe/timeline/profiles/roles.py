"""What each column is for. One that nothing follows is named, and refused if it could change the answer."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from dgframe.arrays import Floats
from dgframe.errors import InputError, listing
from dgframe.network.model import Network
from dgframe.timeline.profiles.headings import Heading, is_load_unit, matching, plain_name, power_unit, read_heading
from dgframe.timeline.profiles.layout import Layout, cell_number, shown_unit
from dgframe.timeline.profiles.settings import ProfileSettings
from dgframe.timeline.profiles.statements import Statements
from dgframe.timeline.profiles.time_columns import UNIT_SECONDS
from dgframe.timeline.profiles.timeline import Timeline

_BUS_WORD = r"(?:bus(?:bar)?|node|knoten|n[uo]do|barra|noeud)"
_BUS = re.compile(
    rf"(?:(?:load|demand|p)(?:[ _]at)?[ _.:-]*)?{_BUS_WORD}(?:[ _]?n[or]\b)?[ _.:#-]*(.+?)"
    r"(?:[ _.-]+(?:load|demand|p))?",
    re.IGNORECASE,
)
_LOAD = re.compile(
    r"(?<!up)(?<!down)load|demand|consum|usage|verbrauch|bezug|nachfrage|\blast(?:gang|profil)?\b|\bcarga|\bcharge\b|carico|\bimport"
    r"|нагрузка|负荷"
)
_NO_LOAD = re.compile(
    r"\b(?:pv|solar|sun|wind|hydro|irr|rad|temp|r?hum|press|cloud|rain|precip|snow|dew|albedo|zenith|azimuth|price|tariff"
    r"|cost|gen|volt|freq|air|ambient|cell|flag|quality|status|allsky|clrsky|clear ?sky)"
    r"|druck|feucht|strahl|bulb|ozone|aod|visib|^(?:[gd][hn]i|poa|rh|sp|ps|ir|g[bdr]?|int|(?:t|ws|wd|rh|qv)\d+m?)\b"
)
_WEIGHT = re.compile(
    r"(?:number of |no of |n |num )?(?:days|weeks|occurrences|repeats)(?: (?:a |per )?year)?|hours (?:a|per) year"
    r"|weights?|weighting|probability|gewicht|(?:meter )?multiplier|scal(?:e|ing)(?: factor)?|ct ratio"
)
_DURATION = re.compile(
    r"(?:duration|dauer|durée|length)(?: (?:in )?\w+)?|hrs|minutes|seconds|dt|delta t|(?:step|interval) length"
)
_UNIT_COLUMN = re.compile(r"units?|uom|unit of measure\w*|einheit")


@dataclass(frozen=True)
class Roles:
    """The columns that the case follows, by their places in the table."""

    followed: set[int]
    loads: set[int]
    buses: dict[int, int] = field(default_factory=dict)
    """The position in the network of the bus whose loads follow a column."""


def assign_roles(
    layout: Layout, settings: ProfileSettings, network: Network | None, wanted: Collection[str]
) -> tuple[Layout, Roles]:
    """Apply `ignore` and `rename`, and give the columns that the case `wanted` the names that it uses for them."""
    ignored = {heading.column for name in settings.ignore for heading in layout.find(name, "ignore")}
    layout = replace(layout, headings=[heading for heading in layout.headings if heading.column not in ignored])
    names = {_only(layout, old, layout.find(old, "rename")).column: new for old, new in settings.rename.items()}
    layout = layout.renamed({column: "load" if new.lower() == "load" else new for column, new in names.items()})
    classes = sorted(set(network.loads.load_class) - {""}) if network else []
    exact = {heading.name for heading in layout.headings} & {*wanted, *classes, "load"}
    chosen: dict[int, str] = {}
    loads = set()
    for name in dict.fromkeys(["load", *wanted, *classes]):
        free = [h for h in layout.headings if h.name == name or (h.name not in exact and h.column not in chosen)]
        if found := matching(name, free):
            heading, is_class = _only(layout, name, found), name in classes and name not in wanted
            chosen[heading.column] = heading.name if is_class and heading.name.lower() == name.lower() else name
            loads |= {heading.column} if name in (*classes, "load") else set()
    layout = layout.renamed(chosen)
    buses = _bus_columns(layout, [h for h in layout.headings if h.column not in chosen], network) if network else {}
    shared = {name for name, count in Counter(heading.name for heading in layout.headings).items() if count > 1}
    whole = {h.column: h.title for h in layout.headings if h.name in shared and h.column not in chosen}
    return layout.renamed(whole), Roles({*chosen, *buses}, {*loads, *buses}, buses)


def _only(layout: Layout, name: str, found: list[Heading]) -> Heading:
    if len(found) > 1:
        places, titles = listing(heading.column + 1 for heading in found), {heading.title for heading in found}
        remedy = f'Under `profiles`, give `ignore: ["{found[-1].title}"]`' if len(titles) > 1 else "Rename them"
        raise InputError(f"{layout.table.where()}: columns {places} are all called '{name}'. {remedy}.")
    return found[0]


def _bus_name(name: str) -> str:
    """A bus as `2`, whether it is written `Bus 2`, `node_02` or `2`."""
    plain = plain_name(found[1] if (found := _BUS.fullmatch(name)) else name)
    return re.sub(r"^0+(?=\d+$)", "", plain)


def _bus_columns(layout: Layout, headings: list[Heading], network: Network) -> dict[int, int]:
    ids = {str(bus_id): bus for bus, bus_id in enumerate(network.bus_ids)}
    ids |= {str(bus_id): bus for bus_id, bus in network.joined_buses.items()}
    alike = Counter(map(_bus_name, ids))
    by_name = {_bus_name(bus_id): bus for bus_id, bus in ids.items() if alike[_bus_name(bus_id)] == 1}
    columns: dict[int, int] = {}
    strays = []
    for heading in headings:
        unit = heading.unit.lower()
        if not (is_load_unit(unit) or unit in ("kva", "mva", "a")):
            continue
        bus = ids.get(heading.name, by_name.get(_bus_name(heading.stem)))
        if bus is None:
            strays += [heading] if _bus_name(heading.stem).isdecimal() else []
        elif bus in network.loads.bus:
            columns[heading.column] = bus
        elif power_unit(unit) and bus not in network.sources and _values(layout, heading).any():
            raise _refusal(layout, heading, f"gives power to a bus that has no load in {network.name}", "Add one there")
    has_load = any(heading.name == "load" for heading in layout.headings)
    for heading in strays:
        if columns or not has_load or _BUS.fullmatch(heading.stem):
            raise _refusal(layout, heading, f"names no supplied bus of {network.name}", "Correct the header")
    for bus, count in Counter(columns.values()).items():
        if count > 1:
            _only(layout, f"bus {network.bus_ids[bus]}", [h for h in headings if columns.get(h.column) == bus])
    return columns


def _refusal(layout: Layout, heading: Heading, problem: str, remedy: str) -> InputError:
    if not heading.title:
        return InputError(f"{layout.table.where()}: column {heading.column + 1} {problem}. Give it a header.")
    return InputError(
        f"{layout.table.where()}: the column '{heading.title}' {problem}. {remedy}, or leave it out with "
        f'`ignore: ["{heading.title}"]` under `profiles`.'
    )


def _values(layout: Layout, heading: Heading) -> Floats:
    """A sample of a column's numbers, enough to judge what it is."""
    numbers = map(cell_number, layout.filled(heading))
    return np.array([number for number in numbers if number is not None])


def with_stated_units(layout: Layout, roles: Roles, said: Statements) -> tuple[Layout, list[Heading]]:
    """Fill in the units that a column of units or a remark gives. Also returns the columns of units."""
    columns = [h for h in layout.headings if _UNIT_COLUMN.fullmatch(h.words) and h.column not in roles.followed]
    beside = {}
    for heading in columns:
        units = {str(cell).lower(): str(cell) for cell in layout.cells(heading) if cell != ""}
        if len(units) > 1 and any(map(power_unit, units)):
            raise _refusal(layout, heading, f"holds several units: {listing(units.values())}", "Keep the rows of one")
        if len(units) == 1:
            beside[heading.column] = units.popitem()[1]

    def unit(heading: Heading) -> str:
        shown = shown_unit(layout, heading).removesuffix("%")  # such cells hold fractions
        own = shown or beside.get(heading.column + 1) or said.unit(heading)
        common = (said.common_unit or next(iter(beside.values()), "")) if heading.column in roles.loads else ""
        return heading.unit or own or common

    return replace(layout, headings=[heading._replace(unit=unit(heading)) for heading in layout.headings]), columns


def is_duration_in_hours(heading: Heading) -> bool:
    """Whether a column is headed like `Duration (h)` or `duration_hours`."""
    unit = heading.unit.lower() or heading.words.split(" ")[-1]
    return bool(_DURATION.fullmatch(heading.words)) and unit in ("h", "hr", "hrs", "hours")


def check_unused(layout: Layout, unused: list[Heading], timeline: Timeline, is_timed: bool) -> None:
    """Refuse a column that would change how much a row counts, or say whose load it is."""
    for heading in unused:
        values, words = _values(layout, heading), heading.words
        if re.fullmatch(rf"{_BUS_WORD}(?: id| no| nr| number| name)?", words) and len(set(layout.filled(heading))) > 1:
            raise _refusal(layout, heading, "names a bus in each row", "Give each bus a column and each time a row")
        if not len(values):
            continue
        steps = np.diff(values)
        if _WEIGHT.fullmatch(words) and (values != 1).any():
            remedy = "Work it into the values or into a column `hours`, which says how long each row counts"
            raise _refusal(layout, heading, "would change how much a row counts, and is not read", remedy)
        if _DURATION.fullmatch(words) and not _agrees(values, timeline):
            remedy = f'If it is in hours, give `rename: {{"{heading.title}": hours}}`'
            raise _refusal(layout, heading, "differs from how long the rows were taken to last", remedy)
        if not is_timed and len(steps) > 2 and np.median(steps) >= 5 and np.mean(steps == np.median(steps)) > 0.7:
            raise _refusal(layout, heading, "counts up like a time", "Give the rows' length as `step_minutes`")


def _agrees(durations: Floats, timeline: Timeline) -> bool:
    seconds = np.unique(timeline.hours) * UNIT_SECONDS["h"]
    return any(np.isin(np.round(durations * unit), np.round(seconds)).all() for unit in UNIT_SECONDS.values())


def check_second_load(layout: Layout, unread: list[Heading]) -> None:
    """Refuse a further column of load that cannot be read, such as `EV load (kW)` or `Bus 2 (kvar)`."""
    for heading in unread:
        is_reactive = (
            heading.unit.lower() in ("kvar", "mvar") and _bus_name(read_heading(0, heading.title).stem).isdecimal()
        )
        is_load = _LOAD.search(heading.words) and not _NO_LOAD.search(heading.words)
        if (is_load or is_reactive) and _values(layout, heading).any():
            remedy = "Name it after a load class or a bus, add it to the load"
            raise _refusal(layout, heading, "looks like a further load, but nothing follows it", remedy)


def check_flat_loads(layout: Layout, unused: list[Heading], said: Statements) -> None:
    """Loads without a column stay as they are, unless an unused column may have been meant for them."""
    is_weather = said.is_weather or sum(bool(_NO_LOAD.search(heading.words)) for heading in unused) > 5
    for heading in unused:
        if not len(values := _values(layout, heading)):
            continue
        never_off = np.mean(values > 0) > 0.8 and len(np.unique(values)) > 1 and not (np.diff(values) == 1).all()
        is_other = _NO_LOAD.search(heading.words) or re.search(r"°|deg|m/s|/m|pa\b|mm|bar|[$€£]", heading.unit.lower())
        signs = [never_off, bool(power_unit(heading.unit))]  # a weather service's own columns may show one of them
        if _LOAD.search(heading.words) or (not is_other and (all(signs) if is_weather else any(signs))):
            remedy = f'If it is, give `rename: {{"{heading.title}": load}}`'
            raise _refusal(layout, heading, "may be the load, for which there is no column `load`", remedy)
