"""Results in words and rows, the same for the terminal and the page."""

from collections.abc import Sequence
from typing import Any

from dgframe.case.plan import Plan
from dgframe.errors import listing
from dgframe.study.evaluation import Evaluation
from dgframe.study.violations import UNIT_NAMES

Rows = tuple[list[str], list[list[str]]]


def figure(value: float | None) -> str:
    """Six or so significant digits, without an exponent where that can be read."""
    if value is None:
        return "-"
    size = abs(value)
    if 0 < size < 1e-4:
        return f"{value:.2e}"
    return f"{value:,.{0 if size >= 1e4 or size == 0 else 1 if size >= 1e3 else 3 if size >= 1 else 5}f}"


def table_rows(items: Sequence[dict[str, Any]]) -> Rows:
    """A list of rows with the same keys, as text."""

    def cell(value: Any) -> str:
        return figure(value) if value is None or isinstance(value, float) else str(value)

    return list(items[0]), [[cell(item.get(key)) for key in items[0]] for item in items]


def size_text(size: float) -> str:
    return f"{size:,.1f}".removesuffix(".0") if size >= 10 else f"{size:.3g}"


def plan_text(plan: Plan, most: int = 6) -> str:
    """The devices on one line."""
    devices = [
        f"{size_text(one.size)} {UNIT_NAMES[one.size_key or 'kw']} {one.group or one.type} at bus {one.bus}"
        for one in plan.devices
    ]
    return listing(devices, most) or "no devices"


def device_rows(plan: Plan) -> Rows:
    levels = list(dict.fromkeys(level for device in plan.devices for level in device.dispatch or ()))
    rows = [
        [
            (device.group or device.type) + (f" ({device.unit})" if device.unit else ""),
            str(device.bus),
            f"{size_text(device.size)} {UNIT_NAMES[device.size_key or 'kw']}",
            *(size_text((device.dispatch or {}).get(level, device.size)) for level in levels),
        ]
        for device in plan.devices
    ]
    return ["Device", "Bus", "Size", *levels], rows


def switching_lines(plan: Plan, before: Plan) -> list[str]:
    """Empty if the switches stay as they stand."""
    now, lines = list(before.open or ()), []
    for level, state in plan.open.items() if isinstance(plan.open, dict) else [("", plan.open or [])]:
        opens, closes = [one for one in state if one not in now], [one for one in now if one not in state]
        if opens:
            stays = f" Open then: {listing(state, 40)}." if len(state) > len(opens) else ""
            start = f"At level {level}, open" if level else "Open"
            lines.append(f"{start} branch {listing(opens, 200)}; close {listing(closes, 200)}.{stays}")
    return lines


def figure_rows(evaluations: Sequence[Evaluation], units: dict[str, str]) -> list[list[str]]:
    """A row for each objective, term and figure of a level, with a column for each evaluation."""
    last = evaluations[-1]
    rows = [
        [f"{name}, {units[name]}", *(figure(one.objectives[name]) for one in evaluations)] for name in last.objectives
    ]
    rows += [[f"  {name}", *(figure(one.metrics.get(name)) for one in evaluations)] for name in last.metrics]
    for level in last.levels:
        prefix = f"{level}: " if len(last.levels) > 1 else ""
        columns = [
            level_cells(one.levels[level], with_energy=level != "nominal" or bool(prefix)) for one in evaluations
        ]
        rows += [[prefix + label, *(column.get(label, "-") for column in columns)] for label in columns[-1]]
    labels = [row[0] for row in rows]
    unique = [row for index, row in enumerate(rows) if row[0] not in labels[:index]]
    return [*unique, ["within limits", *("yes" if one.feasible else "no" for one in evaluations)]]


def level_cells(figures: dict[str, Any], with_energy: bool = False) -> dict[str, str]:
    cells = {"loss, kW": figure(figures["loss_kw"])}
    if with_energy:
        cells["energy lost, MWh"] = figure(figures["loss_mwh"])
    cells["lowest voltage, p.u."] = f"{figures['vmin_pu']:.5f} at bus {figures['vmin_bus']}"
    cells["highest voltage, p.u."] = f"{figures['vmax_pu']:.5f} at bus {figures['vmax_bus']}"
    if (percent := figures["max_loading_percent"]) is not None:
        cells["highest loading"] = f"{percent:.1f}% on branch {figures['max_loading_branch']}"
    return cells


def violation_lines(evaluation: Evaluation) -> list[str]:
    return [("Violated: " if one["enforced"] else "Marked: ") + one["message"] + "." for one in evaluation.violations]


def validation_text(validation: dict[str, Any]) -> str:
    count = len(validation["solved"])
    return (
        f"pandapower confirmed it in {count} power flow{'s' * (count > 1)}: voltages agree within "
        f"{validation['max_voltage_error_pu']:.1e} p.u., loss within {validation['loss_error_kw']:.1e} kW."
    )
