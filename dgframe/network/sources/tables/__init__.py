"""Feeders as tables: one of branches with their loads, or several tables as sheets, files or matrices.

Everything in the files is accounted for. A table falls into sections (`sections`), whose headings are settled as a
whole (`columns`) and whose rows are data, totals or remarks (`rows`). Remarks are searched for what the file says of
itself (`remarks`). The network is built from columns that record their use (`values`, `feeder`), and whatever is
left is named in a note, or refused if it could change the answer (`unused`).
"""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from dgframe.errors import InputError, listing
from dgframe.files.tables import TABLE_SUFFIXES, Row, Table, is_blank
from dgframe.network.model import Id
from dgframe.network.sources.elements import Elements, build_net
from dgframe.network.sources.reader import NetworkReader, ReadOptions, as_id
from dgframe.network.sources.tables import words
from dgframe.network.sources.tables.columns import Section, assign_roles, settle_repeats
from dgframe.network.sources.tables.counts import settle_counts
from dgframe.network.sources.tables.feeder import join_tables
from dgframe.network.sources.tables.gathering import gather, no_branches
from dgframe.network.sources.tables.matlab import MATLAB_SUFFIXES
from dgframe.network.sources.tables.matpower import find_matrices, matpower_elements
from dgframe.network.sources.tables.reading import Reading
from dgframe.network.sources.tables.remarks import Remark, Remarks
from dgframe.network.sources.tables.rows import keep_data
from dgframe.network.sources.tables.sections import count_numbers, row_text
from dgframe.network.sources.tables.unread import account_for_rows
from dgframe.network.sources.tables.unused import account_for_columns, account_for_devices
from dgframe.network.sources.tables.values import Values

if TYPE_CHECKING:
    from pandapower import pandapowerNet

_MOST_REMARKS = 200  # of one table


class TableReader(NetworkReader):
    """CSV, TSV, text, .xlsx and .xls tables, the matrices of a MATLAB file, or a folder of them."""

    name = "tables"

    def accepts(self, path: Path) -> bool:
        return path.is_dir() or path.suffix.lower() in ("", *TABLE_SUFFIXES, *MATLAB_SUFFIXES)

    def read(self, path: Path, options: ReadOptions, notes: list[str]) -> pandapowerNet:
        return build_net(path, read_elements(path, options, notes))


def read_elements(path: Path, options: ReadOptions, notes: list[str]) -> Elements:
    """The network in a file or folder of tables, as plain columns.

    Args:
        path: The file or folder.
        options: What the files leave open.
        notes: Gets what was assumed, and what was not used.

    Returns:
        The elements, by pandapower's names.

    Raises:
        InputError: The files could mean more than one network, or none.
    """
    reading = Reading(path, options, notes)
    tables, sections = gather(reading)
    reading.check_all_found([title for section in sections for title in section.titles])
    assign_roles(sections, reading)
    buses: set[Id] = set()
    dropped: list[Row] = []
    for section in sorted(sections, key=lambda section: not section.has("from")):
        if problem := reading.changed.get((section.table.path, section.table.sheet)):
            raise InputError(problem)
        if section.kind != "conductors" or not any(other.has("r") for other in sections if other.has("from")):
            dropped += keep_data(section, buses, notes)
        else:  # it may not be needed, so its faults must wait
            section.rows = [row for row in section.rows if count_numbers(row) and not row.comment]
        ends = [column for name in ("from", "to") if (column := section.column(name)) is not None]
        buses.update(as_id(cell) for column in ends for cell in set(section.cells(column)) if not is_blank(cell))
    sections = [section for section in sections if section.rows]
    if not any(section.has("from") for section in sections):
        raise no_branches(tables, reading)
    remarks = _remarks(tables, sections, dropped, reading)
    for table in tables:
        own = [section for section in sections if section.table is table]
        first = min([*own[0].header_rows, own[0].rows[0].number]) if own else table.rows[-1].number + 1
        account_for_rows(table, [row for row in table.rows if row.number < first], sections, buses, reading)
        if not own and (table.is_matrix or table.path.suffix.lower() not in MATLAB_SUFFIXES):
            notes.append(f"{table.where()} was not read: it has no header of branches or buses.")
    values = {section: Values(section, reading, remarks) for section in sections}
    elements = _as_matpower(values, reading, remarks) or _as_plain_tables(values, reading)
    for table_values in values.values():
        account_for_columns(table_values)
        account_for_devices(table_values)
        table_values.units.note_assumed()
    return elements


def _remarks(tables: list[Table], sections: list[Section], dropped: list[Row], reading: Reading) -> Remarks:
    """The rows that are no header, data or total, and the names of the sheets."""
    found: list[Remark] = []
    taken = {id(row) for row in dropped if count_numbers(row)} | {
        id(row) for section in sections for row in section.rows
    }
    for table in tables:
        own = [section for section in sections if section.table is table]
        numbers = {n for section in own for n in (*section.header_rows, *(row.number for row in section.rows))}
        rows = [row for row in table.rows if id(row) not in taken and (row.number not in numbers or not own)]
        rows = [row for row in rows if count_numbers(row) < len(row.cells)][:_MOST_REMARKS]
        found += [Remark(table, row, row_text(row)) for row in rows]
        found += [remark for section in own for remark in _side_notes(section)]
        if own and (name := table.sheet or (table.path != reading.path and table.path.stem)):
            found.append(Remark(table, None, name.replace("_", " ")))
        if own and rows and not table.is_matrix:
            reading.notes.append(
                f"{table.where()}: took row {listing(row.number for row in rows)} as a title or remark."
            )
    remarks = Remarks(found)
    for table in {id(section.table): section.table for section in sections}.values():
        if (remark := remarks.caveat(table)) and remark.row:
            raise InputError(
                f"{remark}, so its values may not be meant as they stand. Write them in full, each load in the row "
                f"that ends at its bus; if they are so already, give {reading.skip_option(table, remark.row)}."
            )
    return remarks


def _side_notes(section: Section) -> Iterator[Remark]:
    """What is typed beside the data: a heading over nothing, and phrases in the columns that we do not know."""
    for column in (column for column, heading in enumerate(section.headings) if heading is None):
        cells = {row.at(column): row for row in section.rows}
        if cells.keys() == {""} and section.header_rows:
            yield Remark(section.table, Row(section.header_rows[0], []), section.titles[column])
        phrases = [(row, cell) for cell, row in cells.items() if isinstance(cell, str) and cell.count(" ") > 1]
        yield from (Remark(section.table, row, text, in_data=True) for row, text in phrases[:_MOST_REMARKS])


def _as_matpower(values: dict[Section, Values], reading: Reading, remarks: Remarks) -> Elements | None:
    found = find_matrices(list(values), reading)
    # A base in a remark counts only where MATPOWER's own name gives it, since papers state one above ohms too.
    stated = [mva for mva, remark in remarks.figures("base_mva").items() if "baseMVA" in remark.text]
    if not found or not (base_mva := reading.options.base_mva or (len(stated) == 1 and stated[0])):
        return None
    own = [section for section, _ in found.values()]
    if any(section.has("from", "p", "q", "s", "gen_p", "capacitor") for section in values if section not in own):
        return None
    if any("ohm" in claim.unit or "ω" in claim.unit for claim in remarks.units("impedance", found["branch"][0].table)):
        return None
    return matpower_elements(found, values, base_mva, reading)


def _as_plain_tables(values: dict[Section, Values], reading: Reading) -> Elements:
    has_conductors = any(section.kind == "conductors" for section in values)
    for section in values:
        if section.kind != "conductors":
            settle_counts(section, reading)
            settle_repeats(section)
        if (
            section.has("from")
            and not (section.has("r") and section.has("x"))
            and (section.has("r", "x") or not has_conductors)
        ):
            raise _no_impedance(section, reading, alone=sum(other.has("from") for other in values) == 1)
    for quantity, unit in reading.units.items():
        if not any(section.has(quantity) for section in values):
            raise InputError(
                f"{reading.path}: --units {quantity}={unit} names a column that is not there. Leave it out."
            )
        per_phase = " of each phase" * (reading.per_phase and quantity in "pqs")
        reading.notes.append(f"Read {quantity} in {unit}{per_phase}, as --units says.")
    reading.per_length_units = {table.units.stated(name) or "" for table in values.values() for name in "rxbc"}
    return join_tables(list(values.values()), reading)


def _no_impedance(section: Section, reading: Reading, alone: bool) -> InputError:
    remedy = "Call them r_ohm and x_ohm, name them with --columns, or add a table of conductors with r_ohm_per_km."
    if words.TRANSFORMER.search(section.about(reading)):
        remedy = "A table cannot hold transformers: bring the network as a MATPOWER or pandapower file."
    return InputError(
        f"{section.table.where()}: R and X are not both among the columns "
        f"{listing(map(repr, section.titles), most=20)}. {remedy}"
        + f" {reading.skip_option(section.table)} leaves this table out."
        * (not alone)
    )
