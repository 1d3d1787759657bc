"""pandapower's JSON and Excel files as plain data.

pandapower's own loaders import the modules that a file names. Here `_module` is never looked at.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from dgframe.errors import InputError
from dgframe.files.workbooks import read_sheets
from dgframe.network.sources.elements import empty_net
from dgframe.network.sources.pandapower.objects import SavedObject, plain_value

MOST_DEPTH = 4  # of the mappings that are taken apart, such as `std_types` and `profiles`
SAVE_AGAIN = "Load it in pandapower and save it again with to_json."


class SavedTable(NamedTuple):
    """A table's column names, index and rows."""

    columns: list[Any]
    labels: list[Any]
    rows: list[list[Any]]
    entry: Mapping[str, Any] = MappingProxyType({})
    """What a JSON file says of it besides, such as `dtype`."""


@dataclass
class Saved:
    """What a file holds: tables, and other entries such as `f_hz` and `std_types`."""

    tables: dict[str, SavedTable] = field(default_factory=dict)
    entries: dict[str, Any] = field(default_factory=dict)


def read_json(path: Path, text: str, whole: bool = True) -> Saved:
    """The content of a file from `to_json`. Unless it must be `whole`, it may lack the buses."""
    content = _parse(path, text, "")
    if isinstance(content, dict) and content.get("_class") == "pandapowerNet":
        content = content.get("_object")
        if isinstance(content, str):  # pandapower 2.0 and 2.1
            content = _parse(path, content, "the net")
    if not isinstance(content, dict) or (whole and not isinstance(content.get("bus"), dict)):
        raise InputError(f"{path} is JSON, but not a pandapower net. Bring a file from pandapower's to_json.")
    saved = Saved()
    for name, value in content.items():
        if _is_derived(name):
            continue
        entry = _entry(path, name, value)
        (saved.tables if isinstance(entry, SavedTable) else saved.entries)[name] = entry
    return saved


def _entry(path: Path, name: str, value: Any, depth: int = 0) -> Any:
    """A SavedTable, a plain value, a mapping or list of these, or a SavedObject."""
    if isinstance(value, dict) and value.get("_class") == "DataFrame" and "_object" in value:
        is_flat = not (value.get("is_multiindex") or value.get("is_multicolumn"))
        return _json_table(path, name, value) if is_flat else SavedObject(value)
    if isinstance(value, dict) and depth < MOST_DEPTH and not value.keys() & {"_module", "_class", "_object"}:
        return {key: _entry(path, f"{name}.{key}", inner, depth + 1) for key, inner in value.items()}
    if isinstance(value, list) and not any(isinstance(inner, dict | list) for inner in value):
        return value
    return plain_value(value)


def _is_derived(name: str) -> bool:
    return name.startswith(("_", "res_"))


def _parse(path: Path, text: str, part: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise InputError(f"{path}: duplicate key '{key[:40]}'. Keep one.")
            mapping[key] = value
        return mapping

    try:
        return json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"{path}: {part} is" if part else f"{path}, line {error.lineno}:"
        raise InputError(f"{place} not valid JSON ({error.msg}). {SAVE_AGAIN}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} has endless numbers or nesting. Check that it is the right file.") from None


def _json_table(path: Path, name: str, entry: dict[str, Any]) -> SavedTable:
    table = entry["_object"]
    if isinstance(table, str):
        table = _parse(path, table, f"the table '{name}'")
    match table:
        case {"columns": list(columns), "index": list(labels), "data": list(rows)} if len(labels) == len(rows):
            if all(isinstance(row, list) and len(row) == len(columns) for row in rows):
                return SavedTable(columns, labels, rows, entry)
        case dict() if all(isinstance(column, dict) for column in table.values()):
            labels = list(dict.fromkeys(label for column in table.values() for label in column))
            if all(len(column) == len(labels) for column in table.values()):
                rows = [[column[label] for column in table.values()] for label in labels]
                return SavedTable(list(table), labels, rows, entry)
    raise InputError(f"{path}: the table '{name}' is damaged. {SAVE_AGAIN}")


def read_excel(path: Path, notes: list[str]) -> Saved:
    """The content of a file from `to_excel`: a sheet a table, with the index in the first column."""
    saved = Saved(entries={"std_types": {}})
    for name, cells in read_sheets(path, notes, hidden=True):
        filled = [[_cell(cell) for cell in row] for row in cells if any(cell != "" for cell in row)]
        if not filled or name == "dtypes" or _is_derived(name):
            continue
        head = filled[0] + [None] * (max(map(len, filled)) - len(filled[0]))
        rows = [row + [None] * (len(head) - len(row)) for row in filled[1:]]
        named = [column for column, title in enumerate(head) if column and title is not None]
        table = SavedTable(
            [head[column] for column in named],
            [row[0] for row in rows],
            [[row[column] for column in named] for row in rows],
        )
        records = (dict(zip(table.columns, row, strict=True)) for row in table.rows)
        if name == "parameters":
            saved.entries |= next(records, {})
        elif name == "user_pf_options":
            saved.entries[name] = next(records, {})
        elif name.endswith("_std_types"):
            types = ({str(key): value for key, value in record.items() if value is not None} for record in records)
            catalogue = dict(zip(map(str, table.labels), types, strict=True))
            saved.entries["std_types"][name.removesuffix("_std_types")] = catalogue
        else:
            saved.tables[name] = _with_objects(table)
    _restore_names(path, saved.tables, notes)
    return saved


def _restore_names(path: Path, tables: dict[str, SavedTable], notes: list[str]) -> None:
    """A sheet retyped as `Sgen` is still sgen: as a table of the user's own, its elements would be dropped."""
    for name, table in list(tables.items()):
        usual, titles = name.strip().lower(), [str(title).strip().lower() for title in table.columns]
        is_element = any(title == "bus" or title.endswith("_bus") for title in titles)
        if usual not in tables and is_element and usual in empty_net(path.stem):
            tables[usual] = tables.pop(name)
            notes.append(f"{path}: took the sheet '{name}' as the table {usual}.")


def _with_objects(table: SavedTable) -> SavedTable:
    """A sheet holds each object as JSON text."""
    if "object" in table.columns:
        column = table.columns.index("object")
        for row in table.rows:
            with suppress(TypeError, ValueError, RecursionError):
                row[column] = plain_value(json.loads(row[column]))
    return table


def _cell(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return None if value == "" else value
