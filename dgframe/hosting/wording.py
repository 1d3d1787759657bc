"""A hosting study in words, the same for the terminal and the page."""

from typing import Any

from dgframe.case.model import Case


def period_text(case: Case, period: int) -> str:
    """Its time or its level, with the season and the year where there are several."""
    periods = case.periods
    year, row = divmod(period, len(periods) // periods.years)
    if case.profiles:
        text = case.profiles.labels[row] if case.profiles.labels else f"row {row + 1} of the profiles"
    else:
        text = periods.level_names[periods.level[period]]
        text += f", season {row % len(case.settings.seasons) + 1}" if case.settings.seasons else ""
    return text + (f", year {year}" if periods.years > 1 else "")


def limit_text(entry: dict[str, Any], voltage_pu: tuple[float, float]) -> str:
    """What stops a bus from taking more."""
    element, (low_pu, high_pu) = entry["element"], voltage_pu
    if entry["already_broken"]:
        return {
            "overvoltage": f"bus {element} is already above {high_pu:g} p.u. and would rise",
            "undervoltage": f"bus {element} is already below {low_pu:g} p.u. and would fall",
            "rating": f"branch {element} is already overloaded and would carry more",
        }[entry["limit"]]
    return {
        "overvoltage": f"bus {element} rises to {high_pu:g} p.u.",
        "undervoltage": f"bus {element} falls to {low_pu:g} p.u.",
        "rating": f"branch {element} reaches its rating",
        "collapse": "beyond this no power-flow solution is found",
        "size": "the largest size that the case allows",
        "none": "nothing on the feeder limits it",
    }[entry["limit"]]


def generator_text(generator: dict[str, Any]) -> str:
    factor = generator["power_factor"]
    kvar = "" if factor == 1 else ", drawing kvar" if generator["absorbs"] else ", supplying kvar"
    output = f"following '{generator['profile']}'" if generator["profile"] else "always at full output"
    return f"one generator at power factor {factor:g}{kvar}, {output}"


def already_broken_text(violations: list[dict[str, Any]]) -> str:
    return (
        f"With nothing installed, {'; '.join(one['message'] for one in violations)}. The sizes make no broken limit "
        "worse, and break no other."
    )
