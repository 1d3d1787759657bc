"""A hosting study at the terminal."""

import math

from dgframe.hosting.study import Hosting
from dgframe.hosting.wording import already_broken_text, generator_text
from dgframe.report.console import say, table
from dgframe.report.wording import size_text, validation_text

MOST_ROWS = 150


def show_hosting(hosting: Hosting) -> None:
    case, buses = hosting.case, hosting.buses
    limits, timed = case.settings.limits, len(case.periods) > 1
    voltages = "not enforced" if "voltage" in limits.mark_only else "{:g} to {:g} p.u.".format(*limits.voltage_pu)
    periods = f"; {len(case.periods):,} periods" if timed else ""
    say(f"{case.name}: {generator_text(hosting.generator)}; voltages {voltages}{periods}")

    shown, title = list(buses), "Each bus alone; the sizes do not add up"
    if len(shown) > MOST_ROWS:
        shown = sorted(shown, key=lambda bus: math.inf if buses[bus]["kw"] is None else buses[bus]["kw"])[:20]
        title += f" (the {len(shown)} of {len(buses):,} that take least; hosting.csv has all)"
    rows = []
    for bus in shown:
        entry = buses[bus]
        size = "any" if entry["kw"] is None else f"{entry['kw']:,.1f}" if entry["kw"] >= 10 else size_text(entry["kw"])
        mends = ["yes" if entry["within_limits"] else "no"] * bool(hosting.already_broken)
        rows.append([bus, entry["message"], *[entry["when"] or ""] * timed, size, *mends])
    header = ["Bus", "Stopped by", *["When"] * timed, "Takes, kW", *["All limits hold"] * bool(hosting.already_broken)]
    table(header, rows, text_columns=2 + timed, title=title)
    say()
    if hosting.already_broken:
        say(already_broken_text(hosting.already_broken), "yellow")
    say(validation_text(hosting.validation))
