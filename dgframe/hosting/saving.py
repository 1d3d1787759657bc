"""The files of a saved hosting study."""

from pathlib import Path

from dgframe.case.archive import RESULT_FILE
from dgframe.files.folders import write_folder
from dgframe.hosting.study import Hosting
from dgframe.report.saving import json_text
from dgframe.report.spreadsheet import csv_text


def save_hosting(hosting: Hosting, folder: Path) -> Path:
    write_folder(folder, {"hosting.csv": _csv(hosting), RESULT_FILE: json_text(hosting.to_dict())})
    return folder


def _csv(hosting: Hosting) -> str:
    keys = list(next(iter(hosting.buses.values())))
    return csv_text(["bus", *keys], [[bus, *entry.values()] for bus, entry in hosting.buses.items()])
