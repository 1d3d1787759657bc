"""Splitting what is left in two, so that the intervals of losses and voltages shrink in both halves."""

import numpy as np

from dgframe.arrays import Bools, Floats
from dgframe.studies.certify.subtrees.placing import EMPTY, Placing
from dgframe.studies.certify.subtrees.tables import Parts

Choices = list[Floats]
"""Each group's ranges."""


def split(parts: Parts, placings: list[Placing], choices: Choices, widths: Floats, doubt: Floats) -> list[Choices]:
    """By a count while any is open, then by a size; into nothing if all is settled.

    `widths` and `doubt` are by group and bus: of the total below it, and the cost that so wide a range can hide.
    """
    allowed = [ranges[parts.subtree, :, 0] <= ranges[parts.subtree, :, 1] for ranges in choices]
    is_open = np.array([counts.sum(axis=1) > 1 for counts in allowed])
    if is_open.any():
        inside = np.array([parts.totals(row) for row in doubt * is_open])
        below, beside = inside[:, parts.subtree], inside[:, -1:] - inside[:, parts.subtree]
        evenness = np.sqrt(np.maximum(below * beside, 0))
        group, bus = _best(widths * (evenness + 1e-6 * below), is_open)
        counts = np.flatnonzero(allowed[group][bus])
        part, middle = parts.subtree[bus], counts[len(counts) // 2]
        fewer, more = _copies(choices)
        fewer[group][part, middle:] = more[group][part, :middle] = EMPTY
        return [fewer, more]
    is_wide = widths > np.array([[placing.finest] for placing in placings])
    if not is_wide.any():
        return []
    group, bus = _best(doubt, is_wide)
    row = parts.subtree[bus], allowed[group][bus].argmax()
    smaller, larger = _copies(choices)
    smaller[group][row][1] = larger[group][row][0] = choices[group][row].mean()
    return [smaller, larger]


def _best(scores: Floats, among: Bools) -> tuple[int, int]:
    return divmod(int(np.where(among, scores, -1).argmax()), len(scores[0]))


def _copies(choices: Choices) -> list[Choices]:
    return [[ranges.copy() for ranges in choices] for _ in range(2)]
