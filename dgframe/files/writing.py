"""Writing one file: the text of JSON and CSV, and putting it in place whole or not at all."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from dgframe.errors import InputError


def json_text(document: dict[str, Any]) -> str:
    """A line for each top-level key: readable, and still compact for a large network."""
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    csv.writer(text).writerows([map(cell, row) for row in (header, *rows)])
    written = text.getvalue()
    return written if written.isascii() else "\ufeff" + written  # Excel needs the mark to read UTF-8


def replace_file(path: Path, content: str | bytes, remedy: str) -> None:
    """Whole or not at all, even if the power fails. `remedy` ends the message of a failure."""
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        path.parent.mkdir(exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. {remedy}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
