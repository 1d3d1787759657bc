"""A comparison in words and rows: for the terminal, LaTeX and the page."""

from typing import Any

from dgframe.report.console import say, table
from dgframe.report.latex import latex_table
from dgframe.report.wording import Rows, counted, figure

Document = dict[str, Any]
FIGURES = ("best", "mean", "median", "worst", "std")


def effort_text(document: Document) -> str:
    return f"{counted(len(document['seeds']), 'run')} of {counted(document['evaluations'], 'evaluation')}"


def caption(document: Document) -> str:
    measure = document["measure"]
    unit = f", {measure['unit']}" if measure["unit"] else ""
    return (
        f"{document['case']['name']}: {measure['name']}{unit} ({'lower' if measure['sense'] == 'min' else 'higher'} "
        f"is better), {effort_text(document)}"
    )


def summary_rows(document: Document) -> Rows:
    rows = [
        [
            label,
            *_figure_cells(one),
            f"{one['feasible']}/{len(one['values'])}",
            f"{one['mean_rank']:.1f}",
            f"{one['mean_seconds']:.2f}",
        ]
        for label, one in document["algorithms"].items()
    ]
    return ["Algorithm", *map(str.capitalize, FIGURES), "Feasible", "Mean rank", "Time, s"], rows


def _figure_cells(figures: dict[str, Any]) -> list[str]:
    """A spread that is only rounding error shows as 0."""
    is_noise = figures["std"] and figures["std"] < 1e-12 * abs(figures["mean"])
    return [figure(0.0 if key == "std" and is_noise else figures[key]) for key in FIGURES]


def pair_rows(document: Document) -> Rows:
    rows = [
        [
            one["a"],
            one["b"],
            one["better"] or "not shown",
            f"{one['a12']:.2f}",
            f"{one['p']:.2g}",
            f"{one['p_holm']:.2g}",
        ]
        for one in document["tests"]["pairs"]
    ]
    return ["A", "B", "Better", "A12", "p", "p, Holm"], rows


def pairs_caption(document: Document) -> str:
    tests = document["tests"]
    return (
        f"Two-sided Mann-Whitney tests with the Holm correction, at {tests['level']:g}; "
        f"Kruskal-Wallis p = {tests['kruskal_wallis_p']:.2g}"
    )


def show_comparison(document: Document) -> None:
    table(*summary_rows(document), title=caption(document))
    if document["tests"]["pairs"]:
        table(*pair_rows(document), text_columns=3, title=pairs_caption(document))
    say()
    for remark in document["remarks"]:
        say(remark, "yellow")


def latex(document: Document) -> str:
    tables = [latex_table(summary_rows(document), 1, " ".join([f"{caption(document)}.", *document["remarks"]]))]
    if document["tests"]["pairs"]:
        tables.append(latex_table(pair_rows(document), 3, f"{pairs_caption(document)}."))
    return "\n".join(tables)
