"""Every radial switch state that a case allows, if they are few enough to list."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from dgframe.arrays import Ints
from dgframe.studies.certify.switching import Switching

MOST_STEPS = 200_000  # of the listing itself


class _TooMany(Exception):
    pass


def radial_states(switching: Switching, most_exchanges: int | None, most_states: int) -> Ints | None:
    """(states, open branches), or None if there are more than `most_states`.

    Closing some ties makes as many loops. Opening as many branches leaves a tree exactly if their sets of loops are
    independent over GF(2). Branches that lie on the same loops can stand in for each other.
    """
    given = np.flatnonzero(switching.was_open).tolist()
    ties = [tie for tie in given if switching.free[tie]]
    paths = {tie: switching.tree.path(switching.near[tie], switching.far[tie]) for tie in ties}
    steps, count, blocks = iter(range(MOST_STEPS)), 0, []
    try:
        for n_closed in range(min(len(ties), len(ties) if most_exchanges is None else most_exchanges) + 1):
            for closed in combinations(ties, n_closed):
                loops: dict[int, int] = defaultdict(int)
                for bit, tie in enumerate(closed):
                    for branch in paths[tie]:
                        loops[branch] |= int(switching.free[branch]) << bit
                alike = defaultdict(list)
                for branch, on in loops.items():
                    alike[on].append(branch)
                kept = [[branch] for branch in given if branch not in closed]
                for chosen in _independent([(on, on) for on in alike if on], n_closed, steps):
                    blocks.append([*(alike[on] for on in chosen), *kept])
                    if (count := count + math.prod(map(len, blocks[-1]))) > most_states:
                        return None
    except _TooMany:
        return None
    return np.concatenate([_product(block) for block in blocks])


def _independent(vectors: list[tuple[int, int]], count: int, steps: Iterator[int]) -> Iterator[list[int]]:
    """Each vector comes with what is left of it after eliminating those already chosen."""
    if next(steps, None) is None:
        raise _TooMany
    if not count:
        yield []
        return
    for index, (vector, left) in enumerate(vectors[: len(vectors) - count + 1]):
        pivot = left & -left
        later = [(other, rest ^ left if rest & pivot else rest) for other, rest in vectors[index + 1 :] if rest != left]
        yield from ([vector, *others] for others in _independent(later, count - 1, steps))


def _product(options: list[list[int]]) -> Ints:
    states = np.empty((count := math.prod(map(len, options)), len(options)), dtype=np.int64)
    number = np.arange(count)
    for column, branches in enumerate(options):
        number, place = np.divmod(number, len(branches))
        states[:, column] = np.take(branches, place)
    return states
