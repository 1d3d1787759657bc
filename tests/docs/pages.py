"""The pages of the manual, and their fenced blocks."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *(?P<fence>`{3,}|~{3,})(?P<language>.*)\n(?P<text>(?:.*\n)*?) *(?P=fence) *$", re.MULTILINE)


class Block(NamedTuple):
    language: str
    text: str
    line: int
    """Of the opening fence."""


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(text):
    return [
        Block(found["language"].strip(), textwrap.dedent(found["text"]), text.count("\n", 0, found.start()) + 1)
        for found in FENCED.finditer(text)
    ]


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchor(title):
    """As GitHub names a heading."""
    return re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
