"""The files of a saved run."""

import json
from pathlib import Path
from typing import Any

import yaml

from dgframe.case.archive import RESULT_FILE
from dgframe.case.model import Case
from dgframe.case.networks import is_named
from dgframe.case.settings import CASE_FORMAT
from dgframe.files.folders import write_folder
from dgframe.report.page_file import page_files
from dgframe.report.spreadsheet import plans_csv
from dgframe.study.result import Result


def json_text(document: dict[str, Any]) -> str:
    """A line for each top-level key: readable, and still compact for a large network."""
    lines = [f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_result(result: Result, folder: Path) -> Path:
    document, files = result.to_dict(), {**_case_file(result.case), "plans.csv": plans_csv(result)}
    try:
        files |= page_files(document, result.case)
    finally:  # even Ctrl-C costs only the page
        write_folder(folder, files | {RESULT_FILE: json_text(document)})
    return folder


def _case_file(case: Case) -> dict[str, str]:
    """The case as a file to edit, unless its network exists only in memory."""
    reference = case.settings.network.path
    if not (Path(reference).is_absolute() or is_named(reference, Path())):
        return {}
    given = case.settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return {
        "case.yaml": yaml.safe_dump(
            {"format": CASE_FORMAT} | given, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
    }
