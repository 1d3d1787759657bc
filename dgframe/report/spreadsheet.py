"""Tables as CSV that a spreadsheet shows as typed."""

import csv
import io
from collections.abc import Iterable, Sequence

from dgframe.errors import listing
from dgframe.study.result import Result


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    csv.writer(text).writerows([map(cell, row) for row in (header, *rows)])
    written = text.getvalue()
    return written if written.isascii() else "\ufeff" + written  # Excel needs the mark to read UTF-8


def plans_csv(result: Result) -> str:
    """A row for each device of each plan, and one for a plan without any."""
    names, levels = list(result.best.objectives), result.case.periods.level_names
    dispatched = levels if any(device.dispatch for one in result.plans for device in one.plan.devices) else ()
    rows = []
    for index, one in enumerate(result.plans):
        states = one.plan.open if isinstance(one.plan.open, dict) else {"": one.plan.open or []}
        opened = "; ".join(f"{level}: " * bool(level) + listing(state, len(state)) for level, state in states.items())
        start = [index, index == result.recommended, one.feasible, *(one.objectives[name] for name in names)]
        devices = [
            [
                *(getattr(device, key) for key in ("type", "group", "unit", "bus", "kw", "kva", "kvar")),
                *((device.dispatch or {}).get(level, device.size) for level in dispatched),
            ]
            for device in one.plan.devices
        ]
        rows += [[*start, *device, opened] for device in devices or [[None] * (7 + len(dispatched))]]
    header = ["plan", "recommended", "feasible", *names, "type", "group", "unit", "bus", "kw", "kva", "kvar"]
    return csv_text([*header, *(f"dispatch_{level}" for level in dispatched), "open"], rows)
