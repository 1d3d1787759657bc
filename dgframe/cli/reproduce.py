"""dgframe reproduce"""

import textwrap
from typing import Annotated, Any

import typer

from dgframe.cli.shared import Evaluations, Json, print_json
from dgframe.report.console import progress, say, table

WIDTH, LABEL_WIDTH = 100, 36


def reproduce(
    author: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="Its first author, such as kanwar. Default: all five.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of every search.")] = 1,
    evaluations: Evaluations = None,
    as_json: Json = False,
) -> None:
    """Set the papers' published figures beside ours.

    Each is shown with our replay of the published plan, and with what the paper's algorithm and auto find here.
    All is computed now, which takes some minutes for the five papers; --evaluations shortens the searches.
    """
    from dgframe.reproduce.papers import load_papers
    from dgframe.reproduce.study import reproduce_paper

    papers: list[dict[str, Any]] = []
    for name, paper in load_papers(author).items():
        with progress(f"Replaying {name}") as update:
            papers.append({"name": name} | reproduce_paper(paper, seed, evaluations, update))
        if not as_json:
            _show(papers[-1])
    if as_json:
        return print_json({"seed": seed, "evaluations": evaluations, "papers": papers})
    budget = f"at most {evaluations:,} evaluations" if evaluations else "its own rule for stopping"
    return _paragraph(
        f"Replay is the published plan scored by dgframe. Each algorithm ran once, with seed {seed} and {budget}. "
        "A dash is a figure or plan that is not printed, or a search that does not apply."
    )


def _show(paper: dict[str, Any]) -> None:
    _paragraph(paper["citation"], style="bold")
    if paper["withheld"]:
        _paragraph(f"Withheld, so no match is claimed for what depends on it: {paper['withheld']}", style="yellow")
    rows, algorithms, title = paper["rows"], [paper["algorithm"], "auto"], ""
    if len({row["figure"] for row in rows}) == 1:
        title = f"{rows[0]['figure']}, {rows[0]['unit']}; {'less' if rows[0]['sense'] == 'min' else 'more'} is better"
    notes = list(dict.fromkeys(note for row in rows for note in _notes(row)))
    cells = [
        [
            _label(row, with_unit=not title),
            "-" if row["published"] is None else f"{row['published']:,.12g}",
            *map(_cell, [row["replay"], *map(row["searches"].get, algorithms)]),
            ",".join(map(str, sorted(notes.index(note) + 1 for note in _notes(row)))),
        ]
        for row in rows
    ]
    table(["", "Published", "Replay", *algorithms, "Notes"], cells, title=title)
    say()
    for number, note in enumerate(notes, 1):
        _paragraph(f"{number:>2}. {note}", indent=4)
    say()


def _label(row: dict[str, Any], with_unit: bool) -> str:
    """A metric has its unit in its name. A unit is not broken over two lines."""
    unit = (row["unit"] or row["figure"]).replace(" ", "\N{NO-BREAK SPACE}")
    lines = textwrap.fill(row["label"] + f" [{unit}]" * with_unit, LABEL_WIDTH, subsequent_indent="  ")
    return lines.replace("\N{NO-BREAK SPACE}", " ")


def _cell(found: dict[str, Any] | None) -> str:
    from dgframe.report.wording import figure

    if found is None:
        return "-"
    return "none" if found["value"] is None else "*" * (not found["feasible"]) + figure(found["value"])


def _notes(row: dict[str, Any]) -> list[str]:
    notes = [row["reason"]] if row["reason"] else []
    if row["replay"] and (violations := row["replay"]["violations"]):
        start = "The replay breaks a limit that is only marked" if row["replay"]["feasible"] else "* Infeasible replay"
        notes.append(f"{start}: {'; '.join(one['message'] for one in violations)}.")
    if row["stages"] and row["searches"]:
        notes.append(
            f"Searched in stages ({', '.join(row['stages'])}). A better plan in one stage can be a worse start for "
            "the next, so a stronger search can end behind the paper."
        )
    if others := " and ".join(row["no_worse_in"]):
        notes.append(f"Of each front, the best plan that is no worse than the replay in {others}, if it has one.")
    return notes + [
        f"* {name} found no feasible plan; this is its nearest."
        for name, found in row["searches"].items()
        if found["feasible"] is False
    ]


def _paragraph(text: str, indent: int = 0, style: str = "") -> None:
    say(textwrap.fill(text, WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False), style)
