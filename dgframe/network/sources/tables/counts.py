"""Columns such as `Number`, which may number the rows, or count the circuits or units in each."""

import re
from collections import Counter

import numpy as np

from dgframe.arrays import Floats
from dgframe.errors import InputError
from dgframe.files.tables import is_blank
from dgframe.network.sources.tables.columns import Section
from dgframe.network.sources.tables.headers import Heading, without_unit
from dgframe.network.sources.tables.reading import Reading
from dgframe.network.sources.tables.sections import cell_number
from dgframe.network.sources.tables.words import plain

_MOST_CIRCUITS = 12
_USUAL_CIRCUITS = 4

_NUMBER = (
    r"(?:numbers?|nos?|nr|num|nb|n|amount|nombre|numero|nummer|anz|stuck|stk|aa?ntal|cant|qtd|adet|jumlah|"
    r"кол во|количество|число|数量|根数|条数)"
)
_CIRCUITS = r"(?:lines|branches|circuits|systems)"
_OF_CIRCUITS = re.compile(
    rf"{_NUMBER} of {_CIRCUITS}|(?:{_NUMBER} (?:of )?)?(?:parallel {_CIRCUITS}|{_CIRCUITS} in parallel)"
)
_MAY_COUNT = re.compile(
    rf"sets|{_NUMBER}(?: of (?:circuit|cable|ckt|cct)s?| ckts?)?|(?:{_NUMBER} )?(?:of |de |di )?"
    rf"(?:{_CIRCUITS}|sets|feeders|units|banks|lignes|lineas|linhas|linee|leitungen|kabel)"
)


def settle_counts(section: Section, reading: Reading) -> None:
    """Take a column that counts a branch's circuits as `parallel`.

    Args:
        section: A table. Its headings are changed in place.
        reading: Gets the note.

    Raises:
        InputError: A column holds small numbers that are no row numbers, and its heading does not say what they count.
    """
    # Beside a load, a number is rather one of customers.
    if section.by_order or section.has("parallel") or not (section.kind == "branches" or section.role):
        return
    for column, title in enumerate(section.titles):
        name = "number" if title in ("#", "№") else plain(without_unit(title))
        is_certain = section.kind == "branches" and bool(_OF_CIRCUITS.fullmatch(name))
        is_free = section.headings[column] in (None, Heading("serial"), Heading("name"))
        if not (is_free and (is_certain or _MAY_COUNT.fullmatch(name))) or reading.given_heading(title):
            continue
        cells = section.cells(column)
        counts = np.array([1.0 if is_blank(cell) else cell_number(cell) for cell in cells])
        if not np.isin(counts, range(_MOST_CIRCUITS + 1)).all() or counts.max() < 2:
            continue
        # One figure under such a heading may be the size of the whole table, typed beside it.
        if is_certain and not any(map(is_blank, cells)):
            section.headings[column] = Heading("parallel")
            reading.note(f"{section.table.where()}: took '{title}' as circuits in parallel, each with its R and X.")
            return
        if not _numbers_the_rows(section, column, counts):
            raise _unclear(section, title, counts)


def _numbers_the_rows(section: Section, column: int, counts: Floats) -> bool:
    """Whether the numbers differ, run on, start again with each feeder, or tell apart the rows of one branch or bus."""
    distinct, steps = len(set(counts)), np.diff(counts)
    if distinct == len(counts) and counts.max() > _USUAL_CIRCUITS:
        return True
    if (steps == 1).all():  # one or two rows show no run, so the column must stand where row numbers do
        return len(counts) > 2 or column < (section.column("r") or section.column("to") or 1)
    if distinct > 3 and (steps == 1).mean() >= 0.5:
        return True
    if distinct > 2 and ((steps == 1) | ((steps < 0) & (counts[1:] == counts[0]))).all():
        return True
    ends = [end for name in ("from", "to", "bus") if (end := section.column(name)) is not None]
    seen = Counter[frozenset[object]]()
    for row, count in zip(section.rows, counts, strict=True):
        seen[place := frozenset(map(row.at, ends))] += 1
        if count != seen[place]:
            return False
    return True


def _unclear(section: Section, title: str, counts: Floats) -> InputError:
    row = int((counts > 1).argmax())
    what, remedy = "circuits in parallel", f'give --columns "{title}=parallel"'
    if section.kind == "buses":
        what, remedy = "like devices", "multiply their powers by it, and take the column out"
    return InputError(
        f"{section.table.where(section.rows[row])}: '{title}' holds '{counts[row]:g}', which may be a number of "
        f'{what}, since it does not number the rows. If it is, {remedy}. If it changes nothing, give --skip "{title}".'
    )
