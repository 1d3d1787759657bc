"""Writing to the terminal. Text is never read as markup, and cannot carry control codes."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
SECONDS_BETWEEN_LINES = 5


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text)), style)


def _console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace")
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 200)


def say(text: str = "", style: str = "") -> None:
    _console().print(plain(text, style), soft_wrap=True)


def paragraph(text: str, style: str = "") -> None:
    """On a terminal, broken between words."""
    console = _console()
    console.print(plain(text, style), soft_wrap=not console.is_terminal)


def note(text: str, style: str = "") -> None:
    """On standard error."""
    _console(stderr=True).print(plain(text, style), soft_wrap=True)


def table(header: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1, title: str = "") -> None:
    """The first columns are text, the others figures."""
    console, (head, *body) = _console(), (list(map(plain, row)) for row in (header, *rows))
    gap, widths = _fitted([[cell.plain for cell in column] for column in zip(head, *body, strict=True)], console.width)
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, gap - 1, 0, 0))
    for index, (name, width) in enumerate(zip(head, widths, strict=True)):
        shown.add_column(name, justify="left" if index < text_columns else "right", overflow="fold", max_width=width)
    for row in body:
        shown.add_row(*row)
    say()
    if title:
        say(title, "bold")
    for line in console.render_lines(shown, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text, soft_wrap=True)


def _fitted(columns: list[list[str]], room: int) -> tuple[int, list[int]]:
    """The gap between columns, and their widths. Cells wrap and gaps narrow before any word is broken."""

    def widest(pattern: str) -> list[int]:
        return [max(map(cell_len, re.findall(pattern, "\n".join(cells))), default=1) for cells in columns]

    widths, words, gaps = widest(".+"), widest(r"(?m)(?:^ *)?\S+"), len(columns) - 1
    gap = 3 if sum(widths) + 3 * gaps <= room else 2 if sum(words) + 2 * gaps <= room else 1
    while sum(widths) + gap * gaps > room and widths != words:
        widths[max(range(len(widths)), key=lambda column: widths[column] - words[column])] -= 1
    return gap, widths


def terminal_width() -> int:
    return _console().width


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """A line that updates on a terminal; elsewhere, a new line every few seconds."""
    console = _console(stderr=True)
    if console.is_terminal:
        with console.status(plain(first)) as status:
            yield lambda text: status.update(plain(text))
        return
    due, last = 0.0, ""

    def update(text: str) -> None:
        nonlocal due, last
        if time.monotonic() > due or text.split()[0] != last:
            due, last = time.monotonic() + SECONDS_BETWEEN_LINES, text.split()[0]
            note(text)

    yield update


class _Once(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.said:
            self.said.add(message)
            note(message)


@contextmanager
def show_log() -> Iterator[None]:
    """Print each of the library's log messages once."""
    log, handler = logging.getLogger("dgframe"), _Once()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
