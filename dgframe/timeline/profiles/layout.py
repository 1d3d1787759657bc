"""What each row of a table of profiles is: the header, a period, a total or a remark."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from dgframe.errors import InputError, listing, suggest
from dgframe.files.numerals import Formatted, is_number, parse_number
from dgframe.files.tables import Cell, Row, Table, is_blank, is_unknown
from dgframe.timeline.profiles.clock import is_stamp, is_time, read_moment
from dgframe.timeline.profiles.headings import Heading, is_load_unit, matching, plain_name, read_heading

SAMPLE_ROWS = 200
_TIMELY = ("time", "figure")
_WITH_UNIT = re.compile(r"(.*\d)\s*(%|[kmg]?wh?|w/m[2²])", re.IGNORECASE)
_TOTAL = (
    r"(?:grand |sub-? ?|daily |monthly |annual |yearly )?(?:total[es]?|sum|summe|somme|suma|gesamt\w*|итого|合计|Σ|∑)"
)
_TOTAL_ALONE = re.compile(rf"{_TOTAL}\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    rf"(?:\S+ )?(?:{_TOTAL}|averages?|avg|mean|median|max(?:imum)?|min(?:imum)?|peak|mittel\w*|moyenne)\b",
    re.IGNORECASE,
)
_COUNTS_ROWS = re.compile(r"(time|date|hour|hr|h|t|period|step|index|row|year|month|mo|day|)s?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A table's columns, the rows that are periods, and the text around them."""

    table: Table
    headings: list[Heading]
    rows: list[Row]
    remarks: list[Row]
    """What the file says above its header, below its last period, and in comments."""
    _filled: dict[int, list[Cell]] = field(default_factory=dict, init=False, repr=False)

    def cells(self, heading: Heading) -> list[Cell]:
        return [row.at(heading.column) for row in self.rows]

    def filled(self, heading: Heading) -> list[Cell]:
        """Some of a column's cells that are not gaps, from all over the table."""
        if heading.column not in self._filled:
            cells = [cell for cell in self.cells(heading) if not is_gap(cell)]
            self._filled[heading.column] = cells[:: len(cells) // SAMPLE_ROWS + 1]
        return self._filled[heading.column]

    def find(self, name: str, key: str) -> list[Heading]:
        """The columns that a key of the case names."""
        if found := matching(name, self.headings):
            return found
        remedy = suggest(name, [heading.name for heading in self.headings if heading.name])
        raise InputError(f"{self.table.where()} has no column '{name}', which `{key}` names. {remedy}")

    def renamed(self, names: dict[int, str]) -> "Layout":
        """The same table with new names for the columns at these places."""
        headings = [heading._replace(name=names.get(heading.column, heading.name)) for heading in self.headings]
        return replace(self, headings=headings)


def is_gap(cell: Cell) -> bool:
    return is_blank(cell) or is_unknown(cell)


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell such as 45% or 12 kWh as its number and its unit; any other cell as it is."""
    if isinstance(cell, str) and not cell[-1:].isdigit() and (found := _WITH_UNIT.fullmatch(cell[:60])):
        return (found[1], found[2]) if is_number(found[1]) else (cell, "")
    return cell, ""


def shown_unit(layout: Layout, heading: Heading) -> str:
    """The unit that a spreadsheet's format shows beside all of a column's numbers."""
    units = {cell.unit if isinstance(cell, Formatted) else "" for cell in layout.filled(heading)}
    return units.pop() if len(units) == 1 else ""


def is_figure(cell: Cell) -> bool:
    """Whether a cell holds a number, with or without a unit."""
    return is_number(split_unit(cell)[0])


def cell_number(cell: Cell) -> float | None:
    """A cell's number by its likelier decimal mark: enough to judge a column by, but not to compute with."""
    if isinstance(cell := split_unit(cell)[0], str):
        return parse_number(cell, "," if "," in cell and "." not in cell else ".")
    return cell if isinstance(cell, float) else None


def cell_kind(cell: Cell) -> str:
    """One of gap, figure, time and text."""
    return "gap" if is_gap(cell) else "figure" if is_figure(cell) else "time" if is_time(cell) else "text"


def find_layout(table: Table, names: Collection[str], notes: list[str]) -> Layout:
    """Tell the header, the periods, the totals and the remarks apart. `names` are columns that the case expects."""
    header = _header(table, {plain_name(name) for name in names})
    below = [row for row in table.rows if row.number > header.number and row.cells != header.cells]
    rows = [row for row in below if not row.comment]
    titles = header.cells[: max(column for column, cell in enumerate(header.cells) if cell != "") + 1]
    headings = [read_heading(column, cell) for column, cell in enumerate(header.cells)]
    if _begins_with_units(rows, headings):
        units, rows = [str(rows[0].at(heading.column)).strip("()[]") for heading in headings], rows[1:]
        headings = [heading._replace(unit=heading.unit or units[heading.column]) for heading in headings]
    totals = _totals(Layout(table, headings, rows, []))
    rows = [row for row in rows if row.number not in totals]
    footer = _footer(rows, headings[: len(titles)])
    rows = rows[: len(rows) - len(footer)]
    if not rows:
        raise InputError(f"{table.where()} has no rows under its header. Add a row for each hour.")
    if not totals and _ends_in_sums(rows, headings):
        totals = {rows.pop().number}
    if wide := next((row for row in rows if any(cell != "" for cell in row.cells[len(headings) :])), None):
        raise InputError(
            f"{table.where(wide)} has more cells than the header. Name every column, and quote cells that hold "
            "the separator."
        )
    remarks = [row for row in table.rows if row.number < header.number] + [row for row in below if row.comment] + footer
    passed_over = {"remark": [row.number for row in remarks if not row.comment], "total": sorted(totals)}
    if parts := [_lines_are(table, numbers, kind) for kind, numbers in passed_over.items() if numbers]:
        notes.append(f"{table.where()}: {' and '.join(parts)}, not counted among the periods.")
    headings = [heading for heading in headings if heading.title or any(row.at(heading.column) != "" for row in rows)]
    return Layout(table, headings, rows, remarks)


def _lines_are(table: Table, numbers: list[int], kind: str) -> str:
    word, places = "line" if table.sheet is None else "row", {row.number: at for at, row in enumerate(table.rows)}
    if len(numbers) == 1:
        return f"{word} {numbers[0]} is a {kind}"
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: places[at[1]] - at[0])]
    return f"{word}s {listing((f'{run[0]}-{run[-1]}' if run[1:] else run[0] for run in runs), most=4)} are {kind}s"


def _width(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _is_words(row: Row) -> bool:
    return not any(is_figure(cell) or is_time(cell) for cell in row.cells)


def _is_units(row: Row) -> bool:
    units = [str(cell).strip("()[]").lower() for cell in row.cells if cell != ""]
    return 2 * sum(map(is_load_unit, units)) >= len(units)


def _begins_with_units(rows: list[Row], headings: Sequence[Heading]) -> bool:
    """Without a time column, a row of dashes is a gap instead."""
    if len(rows) < 2 or not _is_words(rows[0]):
        return False
    return _time_column(rows[1], headings) is not None or not all(map(is_gap, rows[0].cells))


def _header(table: Table, names: set[str]) -> Row:
    """The row that names an expected column; else the row of words that best covers the figures below it."""
    top = table.rows[:SAMPLE_ROWS]

    def expects(row: Row) -> bool:
        headings = [read_heading(0, cell) for cell in row.cells if not is_figure(cell)]
        return any(plain_name(text) in names for heading in headings for text in (heading.name, heading.title))

    # The periods are the commonest shape of row, below the header if its names show which that is.
    likely = max((row for row in top[:-1] if _is_words(row) and expects(row)), key=_width, default=None)
    figures = [row for row in top if not (row.comment or _is_words(row))]
    figures = [row for row in figures if likely and row.number > likely.number] or figures
    shapes = Counter((_width(row), cell_kind(row.at(0))) for row in figures)
    width, lead = max(shapes, key=lambda shape: shapes[shape] * shape[0], default=(0, ""))

    def is_period(row: Row) -> bool:
        return _width(row) >= width and cell_kind(row.at(0)) == lead and not (row.comment or _is_words(row))

    def names_a_column(row: Row) -> bool:
        return _width(row) >= width - 1 and expects(row)

    first = next((index for index, row in enumerate(top) if is_period(row)), len(top))
    if named := [row for row in top[:first] if names_a_column(row) and (_is_words(row) or _numbers_columns(row))]:
        return max(reversed(named), key=lambda row: (not row.comment, not _is_units(row), _width(row) >= width))
    blocks = [list(rows) for words, rows in groupby(top[:first], _is_words) if words]
    covering = [block for block in blocks if max(map(_width, block)) >= max(width - 1, min(width, 2))]
    numbered = [row for row in top[max(first - 2, 0) : first + 1] if _width(row) >= width - 1 and _numbers_columns(row)]
    if numbered and not (covering and (is_period(numbered[0]) or covering[-1][-1].number > numbered[0].number)):
        return numbered[0]
    if numbered and covering[-1][0].number > numbered[0].number and all(map(_is_units, covering[-1])):
        return numbered[0]
    above = covering[-1] if covering else [row for block in blocks for row in block]
    if not above:
        if named := [row for row in top if names_a_column(row)]:
            return named[0]
        raise InputError(f"{table.where(top[0])}: there is no header. Add a first row such as: time,load,pv")
    return max(reversed(above), key=lambda row: (_width(row), not _is_units(row), _has_long_word(row)))


def _has_long_word(row: Row) -> bool:
    return any(len(str(cell)) > 4 for cell in row.cells)


def _numbers_columns(row: Row) -> bool:
    """Whether a row could be a header of bus numbers, or of the hours of a day."""
    clocks = [cell for cell in row.cells[1:] if is_time(cell)]
    if len(clocks) >= 24:
        return not any(read_moment(str(cell)).date for cell in clocks)
    figures = [read_heading(0, cell).title for cell in row.cells if is_figure(cell)]
    if clocks or is_time(row.at(0)) or not all(map(str.isdecimal, figures)) or len(set(figures)) < len(figures):
        return False
    if len(figures) < len(row.cells):
        return bool(figures)
    return len(figures) > 2 and all(int(left) < int(right) for left, right in pairwise(figures))


def _time_column(row: Row, headings: Sequence[Heading]) -> int | None:
    """The first column that holds this row's time, or counts rows."""
    for column, name, *_ in headings:
        counts = is_figure(row.at(column)) and _COUNTS_ROWS.fullmatch(name) and name.lower() != "hours"
        if is_stamp(row.at(column)) or (counts and (name or not column)):
            return column
    return None


def _ends_in_sums(rows: list[Row], headings: Sequence[Heading]) -> bool:
    """Whether the last row, under any label or none, holds the sums of the others where it has no time."""
    clock = _time_column(rows[0], headings)
    if len(rows) < (6 if clock is None else 3) or (clock is not None and cell_kind(rows[-1].at(clock)) in _TIMELY):
        return False
    agree = []
    for heading in headings:
        if last := cell_number(rows[-1].at(heading.column)):
            values = [cell_number(row.at(heading.column)) or 0.0 for row in rows[:-1]]
            agree.append(math.isclose(sum(values), last, rel_tol=1e-3) and sum(map(bool, values)) > 1)
    return all(agree) and bool(agree) if clock is None else any(agree)


def _footer(rows: list[Row], headings: Sequence[Heading]) -> list[Row]:
    """The remarks below the last period, such as a legend."""
    if len(headings) < 2 or not rows:
        return []
    clock = _time_column(rows[0], headings)
    timed = clock is not None
    few, start = max(len(headings) // 3, 1), len(rows)

    def is_prose(row: Row) -> bool:
        text = str(next((cell for cell in row.cells if cell != ""), ""))
        is_label = bool(re.match(r"\W*[^\W\d]", text)) and not is_stamp(row.at(clock or 0))
        is_label &= not clock or not is_figure(row.at(clock))
        return is_label and not is_gap(text) and not (_SUMMARY.match(text) and any(map(is_figure, row.cells)))

    while start > 1 and (_is_words(row := rows[start - 1]) or ((timed or _width(row) == 1) and is_prose(row))):
        start -= 1
    for index in range(start, len(rows)):  # what follows an empty line is no longer the table
        if timed and rows[index].number > rows[index - 1].number + 1 and is_prose(rows[index]):
            rows, apart = rows[:index], rows[index:]
            return _footer(rows, headings) + apart
    end = len(rows)
    while end > start and (_width(row := rows[end - 1]) <= few or (timed and is_prose(row) and _is_words(row))):
        end -= 1
    return rows[end:]


def _totals(layout: Layout) -> set[int]:
    """The numbers of the rows that sum up others. A period may be labelled Peak, but then it has a time too."""
    labels = {cell for row in layout.rows for cell in row.cells if isinstance(cell, str) and cell[-1:] > "9"}
    labels |= {cell for row in layout.rows[-5:] for cell in row.cells if isinstance(cell, str)}
    if not (labels := {label for label in labels if _SUMMARY.match(label)}):
        return set()
    kinds = {
        heading.column: max(counts := Counter(map(cell_kind, layout.filled(heading))), key=counts.__getitem__)
        for heading in layout.headings
        if layout.filled(heading)
    }
    clocks = [
        column
        for column, kind in kinds.items()
        if (kind == "time" and sum(map(is_stamp, cells := layout.filled(layout.headings[column]))) >= len(cells) / 2)
        or (kind == "figure" and _COUNTS_ROWS.fullmatch(name := layout.headings[column].name) and name != "hours")
    ]
    totals = set()
    for row in (row for row in layout.rows if not labels.isdisjoint(row.cells)):
        marked = [cell for cell in row.cells if cell in labels]
        has_clock = any(is_stamp(cell) and read_moment(str(cell)).clock is not None for cell in row.cells)
        if has_clock or not any(map(is_figure, row.cells)):
            continue
        lacks_time = any(row.at(column) in labels or is_gap(row.at(column)) for column in clocks)
        is_total = not clocks and any(_TOTAL_ALONE.fullmatch(str(cell)) for cell in marked)
        if lacks_time or is_total or (row.at(0) in labels and kinds.get(0) == "figure"):
            totals.add(row.number)
    return totals if 2 * len(totals) <= len(layout.rows) else set()
