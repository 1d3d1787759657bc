"""Tables as LaTeX that needs no package."""

import re

from dgframe.report.wording import Rows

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


def latex_text(text: str) -> str:
    """Text that LaTeX prints as typed, with no package loaded."""
    escaped = "".join(_LATEX.get(one, one) if one.isprintable() else " " for one in text)
    return re.sub(r"([-,])(?=\1)", r"\1{}", escaped)  # -- would become a dash


def latex_table(content: Rows, text_columns: int, title: str) -> str:
    header, rows = content
    head, *body = (" & ".join(map(latex_text, row)) + r" \\" for row in (header, *rows))
    columns = "l" * text_columns + "r" * (len(header) - text_columns)
    start = [r"\begin{table}", r"\centering", rf"\caption{{{latex_text(title)}}}", rf"\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}", ""])
