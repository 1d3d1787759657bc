"""report.html in a result's folder."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from dgframe.case.archive import damage_to, read_saved, restore_case
from dgframe.case.model import Case
from dgframe.errors import InputError
from dgframe.files.writing import replace_file

PAGE_FILE = "report.html"
_REMEDY = "Mend that, then run `dgframe report`."
_SEARCH_KEYS = ("objectives", "also_report", "weights", "front", "algorithm", "stages", "start")


def page_files(document: dict[str, Any], case: Case | None = None) -> dict[str, str]:
    """The page by its file's name. A result must not be lost over its page, so a failure gives only a note."""
    try:
        from dgframe.report.page import make_page

        return {PAGE_FILE: make_page(document, case or _case_to_draw(document, "the result"))}
    except Exception as error:
        logging.getLogger("dgframe").warning(
            f"Note: {PAGE_FILE} could not be made ({type(error).__name__}: {error}). The result itself is "
            "complete; `dgframe report DIR` tries again."
        )
        return {}


def add_page(folder: Path, document: dict[str, Any], case: Case | None = None) -> None:
    """For a result that is saved already. A page that is there stays."""
    if not (folder / PAGE_FILE).exists():
        for name, text in page_files(document, case).items():
            try:
                replace_file(folder / name, text, _REMEDY)
            except InputError as error:
                logging.getLogger("dgframe").warning(f"Note: {error}")


def renew_page(saved: Path) -> Path:
    """Make the page from a result's folder or file alone, and put it beside that file."""
    from dgframe.report.page import make_page

    document = read_saved(saved)
    target = (saved if saved.is_dir() else saved.parent) / PAGE_FILE
    if target.exists() and target.samefile(saved):
        raise InputError(f"{saved} would be replaced by its own report. Rename it to result.json.")
    case = _case_to_draw(document, str(saved))
    with damage_to(saved):
        text = make_page(document, case)
    replace_file(target, text, _REMEDY)
    return target


def _case_to_draw(document: dict[str, Any], origin: str) -> Case:
    """Where a plugin is gone, the case without its search, or without its devices too."""
    try:
        return restore_case(document, origin)
    except InputError as error:
        for dropped in (_SEARCH_KEYS, (*_SEARCH_KEYS, "devices")) if isinstance(document.get("case"), dict) else ():
            settings = {key: value for key, value in document["case"].items() if key not in dropped}
            with suppress(InputError):
                case = restore_case(document | {"case": settings}, origin)
                logging.getLogger("dgframe").warning(f"Note: The report shows what was saved, although {error}")
                return case
        raise
