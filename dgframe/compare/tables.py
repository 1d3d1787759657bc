"""A comparison's document as CSV, as LaTeX and at the terminal."""

import re
from typing import Any

from dgframe.report.console import say, table
from dgframe.report.spreadsheet import csv_text
from dgframe.report.wording import figure

Document = dict[str, Any]
Rows = tuple[list[str], list[list[str]]]
_FIGURES = ("best", "mean", "median", "worst", "std")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\ they would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
}


def summary_csv(document: Document) -> str:
    keys = [*_FIGURES, "feasible", "mean_rank", "mean_seconds"]
    shared = [document["measure"]["name"], len(document["seeds"]), document["evaluations"]]
    rows = [[label, *shared, *(one[key] for key in keys)] for label, one in document["algorithms"].items()]
    return csv_text(["algorithm", "measure", "runs", "evaluations", *keys], rows)


def runs_csv(document: Document) -> str:
    keys = ["feasible", "violation", "evaluations", "seconds"]
    rows = [
        [label, run["seed"], value, *(run[key] for key in keys)]
        for label, one in document["algorithms"].items()
        for run, value in zip(one["runs"], one["values"], strict=True)
    ]
    return csv_text(["algorithm", "seed", "value", *keys], rows)


def pairs_csv(document: Document) -> str:
    keys = ["a", "b", "a12", "p", "p_holm", "better"]
    return csv_text(keys, [[pair[key] for key in keys] for pair in document["tests"]["pairs"]])


def convergence_csv(document: Document) -> str:
    keys, counts = ["best", "median", "worst"], document["convergence"]["evaluations"]
    rows = [
        [label, *row]
        for label, curves in document["convergence"]["algorithms"].items()
        for row in zip(counts, *(curves[key] for key in keys), strict=True)
    ]
    return csv_text(["algorithm", "evaluations", *keys], rows)


def caption(document: Document) -> str:
    measure, runs = document["measure"], len(document["seeds"])
    unit = f", {measure['unit']}" if measure["unit"] else ""
    return (
        f"{document['case']['name']}: {measure['name']}{unit} ({'lower' if measure['sense'] == 'min' else 'higher'} "
        f"is better), {runs} run{'s' * (runs > 1)} of {document['evaluations']:,} evaluations"
    )


def summary_rows(document: Document) -> Rows:
    rows = [
        [
            label,
            *(figure(one[key]) for key in _FIGURES),
            f"{one['feasible']}/{len(one['values'])}",
            f"{one['mean_rank']:.1f}",
            f"{one['mean_seconds']:.2f}",
        ]
        for label, one in document["algorithms"].items()
    ]
    return ["Algorithm", *map(str.capitalize, _FIGURES), "Feasible", "Mean rank", "Time, s"], rows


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


def show(document: Document) -> None:
    table(*summary_rows(document), title=caption(document))
    if document["tests"]["pairs"]:
        table(*pair_rows(document), text_columns=3, title=pairs_caption(document))
    say()
    for remark in document["remarks"]:
        say(remark, "yellow")


def latex_text(text: str) -> str:
    """Text that LaTeX prints as typed, with no package loaded."""
    escaped = "".join(_LATEX.get(one, one) if one.isprintable() else " " for one in text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", escaped)  # -- would become a dash


def latex(document: Document) -> str:
    tables = [_latex_table(summary_rows(document), 1, " ".join([f"{caption(document)}.", *document["remarks"]]))]
    if document["tests"]["pairs"]:
        tables.append(_latex_table(pair_rows(document), 3, f"{pairs_caption(document)}."))
    return "\n".join(tables)


def _latex_table(content: Rows, text_columns: int, title: str) -> str:
    header, rows = content
    head, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in (header, *rows))
    columns = "l" * text_columns + "r" * (len(header) - text_columns)
    start = [r"\begin{table}", r"\centering", rf"\caption{{{latex_text(title)}}}", rf"\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}", ""])
