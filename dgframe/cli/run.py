"""dgframe run"""

from typing import Annotated, Any

import typer

from dgframe.cli.shared import CaseArgument, Evaluations, Json, Out, open_case, print_json
from dgframe.report.console import note, progress, say

Count = int | None


def run(
    case_name: CaseArgument,
    dg: Annotated[Count, typer.Option(min=0, metavar="N", help="Place up to N generators.")] = None,
    capacitors: Annotated[Count, typer.Option(min=0, metavar="N", help="Place up to N capacitors.")] = None,
    dstatcoms: Annotated[Count, typer.Option(min=0, metavar="N", help="Place up to N DSTATCOMs.")] = None,
    reconfigure: Annotated[bool, typer.Option("--reconfigure", help="Choose which branches are open.")] = False,
    voltage: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="Voltage limits in p.u.")
    ] = None,
    objective: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="What to optimise; several give a front.")
    ] = None,
    algorithm: Annotated[
        str | None, typer.Option("--algorithm", "-a", metavar="NAME", help="See `dgframe list algorithms`.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The same seed gives the same plan.")] = None,
    evaluations: Evaluations = None,
    certify: Annotated[
        bool, typer.Option("--certify", help="Also prove how far from the optimum the plan can be.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
    *,
    feeder: dict[str, Any],
) -> None:
    """Find the best plan, or the front, and save it.

    On a bare network the defaults are least loss, sizes up to the feeder's load, and voltages from 0.90 to 1.10.
    """
    from dgframe.files.folders import check_folder, fresh_folder
    from dgframe.report.terminal import show_result
    from dgframe.study import run as study

    check_folder(out or fresh_folder("case"))
    counts = {"dg": dg, "capacitor": capacitors, "dstatcom": dstatcoms}
    case = _with_flags(open_case(case_name, feeder), counts, reconfigure, voltage, objective)
    try:
        with progress("Starting") as update:
            result = study.run(case, algorithm, seed, evaluations, certify, update)
    except study.Interrupted as stop:
        result = stop.result

    if as_json:
        print_json(result.to_dict())
    else:
        show_result(result)
    (note if as_json else say)(f"Saved in {result.save(out or fresh_folder(case.name))}")
    if result.interrupted:
        raise KeyboardInterrupt
    if not result.best.feasible:
        broken = "; ".join(one["message"] for one in result.best.violations if one["enforced"])
        note(
            f"No feasible plan was found. In the nearest, {broken}. Allow more or larger devices, or widen the limits.",
            "bold red",
        )
        raise typer.Exit(3)


def _with_flags(
    case: Any,
    counts: dict[str, Count],
    reconfigure: bool,
    voltage: tuple[float, float] | None,
    objectives: list[str] | None,
) -> Any:
    """A count goes to the case's groups of that type, or makes one."""
    from dgframe.case.loading import load_case
    from dgframe.study.violations import UNIT_NAMES

    settings, given = case.settings, {kind: count for kind, count in counts.items() if count is not None}
    devices = [
        group | {"count": given[group["type"]]} if group["type"] in given else group for group in settings.devices
    ]
    devices += [
        {"type": kind, "count": count}
        for kind, count in given.items()
        if all(group["type"] != kind for group in devices)
    ]
    changes = {
        "devices": given and devices,
        "reconfigure": reconfigure and not settings.reconfigure,
        "limits": voltage and {"voltage_pu": voltage},
        "objectives": objectives,
    }
    changed = load_case(case, **{key: value for key, value in changes.items() if value})
    if settings.model_fields_set != {"network"} or not (changed.groups or reconfigure):
        return changed

    low, high = changed.settings.limits.voltage_pu
    sizes = [
        f"up to {group.count} × {group.type} of at most {group.max_size:,g} {UNIT_NAMES[group.size_key]}"
        for group in changed.groups
    ]
    aims = " and ".join(choice.name for choice in changed.objectives)
    note(
        "; ".join(
            [
                f"Case: objective {aims}",
                *sizes,
                *["switches free"] * reconfigure,
                f"voltages {low:.2f} to {high:.2f} p.u.",
            ]
        )
    )
    written_out = [
        group | {built.size_key: {"max": built.max_size}} for group, built in zip(devices, changed.groups, strict=True)
    ]
    return load_case(
        changed, devices=written_out, limits={"voltage_pu": [low, high]}, objectives=objectives or ["loss"]
    )
