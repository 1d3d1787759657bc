"""Writing to the terminal. Text is never read as markup, and cannot carry control codes."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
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
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(header):
        shown.add_column(plain(name), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        shown.add_row(*map(plain, row))
    say()
    if title:
        say(title, "bold")
    console = _console()
    for line in console.render_lines(shown, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text, soft_wrap=True)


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
