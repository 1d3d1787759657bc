"""A section's columns as ids, flags and numbers in fixed units."""

import re
from collections.abc import Collection
from functools import cached_property

import numpy as np

from dgframe.arrays import Bools, Floats
from dgframe.errors import InputError, listing
from dgframe.files.numerals import Formatted, split_suffix
from dgframe.files.tables import Cell, is_blank, is_unknown
from dgframe.network.model import Id
from dgframe.network.sources.reader import as_id
from dgframe.network.sources.tables.columns import Section
from dgframe.network.sources.tables.headers import UNITS, parse_unit
from dgframe.network.sources.tables.reading import SKIPPED, Reading
from dgframe.network.sources.tables.remarks import Remarks
from dgframe.network.sources.tables.units import PARTNERS, ColumnUnits, like_partner
from dgframe.network.sources.tables.words import FLAGS, LAGGING, LEADING, plain, switch_state, without_accents

_PLAIN_NUMBERS = (
    *("pf", "east", "north", "customers", "p_exponent", "q_exponent", "parallel"),
    *("failure_rate_per_km_year", "failure_rate_per_year", "repair_hours", "transfer_probability"),
)


class Values:
    """Reads the columns of one section, and keeps track of those that were used.

    Attributes:
        used: The columns, from 0, that have been read.
        live: The rows that are not switched off.
    """

    def __init__(self, section: Section, reading: Reading, remarks: Remarks) -> None:
        self.section, self.has, self.where = section, section.has, section.table.where()
        self.reading, self.remarks = reading, remarks
        self.units = ColumnUnits(section, reading, remarks)
        self.used: set[int] = set()
        self.live: Bools = np.ones(len(section.rows), dtype=bool)

    def error(self, row: int, problem: str) -> InputError:
        """An error at a data row, from 0."""
        return InputError(f"{self.section.table.where(self.section.rows[row])}: {problem}")

    def refuse(self, bad: Bools | list[bool], problem: str) -> None:
        """Raise at the first row that is bad."""
        if np.any(bad):
            raise self.error(int(np.argmax(bad)), problem)

    def note_rows(self, rows: Bools, remark: str) -> None:
        """Add a note on some rows, if there are any."""
        if rows.any():
            numbers = listing(self.section.rows[row].number for row in np.flatnonzero(rows))
            self.reading.notes.append(f"{self.where}: row {numbers} {remark}")

    def title(self, quantity: str) -> str:
        """A column's heading, in quotes."""
        return f"'{self.section.titles[self.section.column(quantity) or 0]}'"

    def cells(self, quantity: str) -> list[Cell]:
        """A column as it stands; empty cells if there is none."""
        if (column := self.section.column(quantity)) is None:
            return [""] * len(self.section.rows)
        self.used.add(column)
        return self.section.cells(column)

    def ids(self, quantity: str) -> list[Id | None]:
        """Bus or branch ids; None where blank."""
        cells = self.cells(quantity)
        dates = [not isinstance(cell, str | float) for cell in cells]
        self.refuse(dates, f"{quantity} holds a date. Format the column as text and type the name again.")
        return [None if is_blank(cell) else as_id(cell) for cell in cells]

    def words(self, quantity: str) -> list[str | None]:
        """Text; None where blank or unknown."""
        return [None if is_blank(c) or is_unknown(c) else str(as_id(c)) for c in self.cells(quantity)]

    def flags(self, quantity: str, blank: bool, closed: bool, opened: bool, like_blank: Collection[str] = ()) -> Bools:
        """Yes or no. The words for a closed switch count as `closed`, and those for an open one as `opened`."""
        texts = [None if text in like_blank else text for text in self.words(quantity)]
        distinct = dict.fromkeys(filter(None, texts))
        has_nc = any(text.lower() == "nc" for text in distinct)
        known: dict[str | None, bool] = {None: blank}
        for text in distinct:
            word = without_accents(text).lower()
            # Beside NC, NO is normally open.
            if (state := False if word == "no" and has_nc else switch_state(text)) is not None:
                known[text] = closed if state else opened
            elif word in FLAGS:
                known[text] = FLAGS[word]
            else:
                title = self.title(quantity)
                problem = f"{title} holds '{text}'. Write 1 or 0, or leave the column out with --skip {title}."
                raise self.error(texts.index(text), problem)
        return np.array([known[text] for text in texts], dtype=bool)

    def numbers(self, quantity: str, kv: float | None = None, per_km: bool = False) -> Floats:
        """A column in the unit that UNITS counts in; NaN where blank or absent.

        Args:
            quantity: The column.
            kv: For an impedance or a susceptance, the nominal voltage, which per-unit values need.
            per_km: Whether a kilometre's values are wanted, in place of the whole branch's.
        """
        if (column := self.section.column(quantity)) is None:
            return np.full(len(self.section.rows), np.nan)
        self.used.add(column)
        values: Floats = np.array(self._parsed[0][column])
        self.refuse(np.abs(values) > 1e15, f"{self.title(quantity)} is too large to be meant. Check it.")
        if quantity not in UNITS or not (stated := np.abs(values) > 0).any():
            return values
        units = self._cell_units(quantity)
        if (bare := stated & (units == "")).any():
            units[bare] = self.units.of(quantity, values[bare], set(units[stated & ~bare]))
        for unit in sorted(set(units[stated])):
            rows = stated & (units == unit)
            values[rows] *= self._size(quantity, unit, rows, kv, per_km)[rows]
        if "%" in units:  # a spreadsheet shows 0.03 as 3%
            shown = np.array([isinstance(cell, Formatted) and cell.unit == "%" for cell in self.cells(quantity)])
            values[shown & (units == "%")] *= 100
        return values

    def limits(self, quantity: str, least: float, most: float) -> Floats | None:
        """A column of limits, NaN for none. If any is no number in this range, the column is left unused."""
        if (column := self.section.column(quantity)) is None:
            return None
        try:
            values = np.array(self.section.table.numbers(self.section.rows, {column: quantity})[column])
        except InputError:
            return None
        if ((values < least) | (values > most)).any():
            return None
        self.used.add(column)
        return values

    def suffixes(self, quantity: str) -> list[str]:
        """What stands behind each number of a column, as `lag` does in `0.9 lag`."""
        return self._parsed[1].get(self.section.column(quantity) or 0) or [""] * len(self.section.rows)

    def spare_columns(self) -> list[int]:
        """The columns that nothing has read, and that the user has not left out."""
        headings = enumerate(self.section.headings)
        return [column for column, heading in headings if column not in self.used and heading != SKIPPED]

    def _size(self, quantity: str, unit: str, rows: Bools, kv: float | None, per_km: bool) -> Floats:
        size: Floats = np.full(len(rows), UNITS[quantity][unit])
        title = self.title(quantity)
        if per_km:
            problem = f"{title} is in {unit}, but a conductor's is per length. Give --units {quantity}={unit}/km."
            self.refuse(rows & ("/" not in unit), problem)
        elif "/" in unit:
            length_km = self.numbers("length")
            self.refuse(rows & np.isnan(length_km), f"{title} is in {unit}, but there is no length. Add length_km.")
            size = size * length_km
        if not unit.startswith(("pu", "%")) or quantity == "vm":
            return size
        base_mva = self.units.base_mva(quantity)
        if kv is None:
            return size * base_mva
        return size * 1e6 * base_mva / kv**2 if quantity == "b" else size * kv**2 / base_mva

    def _cell_units(self, quantity: str) -> np.ndarray:
        """Each row's own unit, from its cell or from a column of units; empty where it has none."""
        units = np.full(len(self.section.rows), "", dtype=object)
        partner = PARTNERS.get(quantity, "")
        if (column := self._unit_column(quantity)) is not None:
            units[:] = [parse_unit(quantity, str(cell)) or "" for cell in self.section.cells(column)]
        elif not self.units.stated(quantity) and (column := self._unit_column(partner)) is not None:
            given = (parse_unit(partner, str(cell)) for cell in self.section.cells(column))
            units[:] = [like_partner(quantity, unit) if unit else "" for unit in given]
        if (column := self.section.column(quantity)) in self._parsed[1]:
            own = np.array([parse_unit(quantity, text) or "" for text in self.suffixes(quantity)], dtype=object)
            # Under `R (p.u.)`, 3% is one more way to show 0.03; under `R (ohm)` it is only a format.
            if self.units.stated(quantity) not in (None, "%", "pu"):
                own[own == "%"] = ""
            units = np.where(own != "", own, units)
        return units

    def _unit_column(self, quantity: str) -> int | None:
        """The one unknown column whose cells are all units of a quantity, unless the quantity's heading has its own."""
        if not self.has(quantity) or self.units.stated(quantity):
            return None
        found = []
        for column, heading in enumerate(self.section.headings):
            texts = set() if heading else {str(cell) for cell in self.section.cells(column) if not is_blank(cell)}
            is_named = re.match("unit|einheit|unidad", plain(self.section.titles[column]).split(" ")[-1])
            if is_named and texts and all(parse_unit(quantity, text) for text in texts):
                found.append(column)
        self.used.update(found[:1] if len(found) == 1 else ())
        return found[0] if len(found) == 1 else None

    @cached_property
    def _parsed(self) -> tuple[dict[int, list[float]], dict[int, list[str]]]:
        """The numbers by column, and the text behind them in the columns that have any."""
        section = self.section
        columns = {section.column(name) or 0: name for name in (*UNITS, *_PLAIN_NUMBERS) if self.has(name)}
        rows, suffixes = section.rows, {}
        for column, name in columns.items():
            cells = section.cells(column)
            odd = {cell for cell in cells if isinstance(cell, str) and not cell[-1:].isdigit()}
            split: dict[Cell, tuple[str, str]] = {text: pair for text in odd if (pair := _own_suffix(name, text))}
            if split or any(isinstance(cell, Formatted) for cell in cells):
                pairs = [(c, c.unit) if isinstance(c, Formatted) else split.get(c, (c, "")) for c in cells]
                suffixes[column] = [suffix for _, suffix in pairs]
                rows = [
                    row._replace(cells=[*row.cells[:column], number, *row.cells[column + 1 :]]) if suffix else row
                    for row, (number, suffix) in zip(rows, pairs, strict=True)
                ]
        return section.table.numbers(rows, {column: self.title(name) for column, name in columns.items()}), suffixes


def _own_suffix(quantity: str, text: str) -> tuple[str, str] | None:
    """`300 kW` as its number and its unit, if the unit is one of this quantity."""
    if not (parts := split_suffix(text)):
        return None
    if quantity == "pf":
        known = parts[1] == "%" or LEADING.fullmatch(plain(parts[1])) or LAGGING.fullmatch(plain(parts[1]))
        return parts if known else None
    return parts if quantity in UNITS and parse_unit(quantity, parts[1]) else None
