"""Decoding in compiled code. Importing this module imports numba."""

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.compiling import bare_kernel, kernel, step
from dgframe.decisions import tables as at

FEW_WORDS = 2  # so many are quicker to combine than to test whether they need it


@step
def _position(value: float, count: int) -> int:
    """The nearest of 0 to count - 1; 0 for NaN."""
    return int(min(value + 0.5, count - 1)) if value > 0 else 0


@step
def _size(value: float, smallest: float, largest: float, size_step: float) -> float:
    if not (value > 0 and value >= smallest / 2):
        return 0.0
    if size_step > 0:
        value = np.floor(value / size_step + 0.5) * size_step
    return min(max(value, smallest), largest)


@step
def _output(fraction: float, size: float, output_step: float) -> float:
    if output_step == np.inf:
        return size if fraction >= 0.5 else 0.0
    wanted = size * min(fraction, 1.0) if fraction > 0 else 0.0
    if output_step == 0:
        return wanted
    below = np.floor(wanted / output_step) * output_step
    above = min(below + output_step, size)
    return float(below if wanted - below < above - wanted else above)


@bare_kernel
def decode_devices(
    X: Floats,
    links: Ints,
    values: Floats,
    candidates: Ints,
    unit_sizes: Floats,
    fractions: Floats,
    start_output: Floats,
    bus: Ints,
    unit: Ints,
    size: Floats,
    output: Floats,
) -> None:
    """Slot by slot, so that what a slot is like is decided outside the loops over plans."""
    n_plans = np.uint64(len(X))  # unsigned indexes spare numba's test for negative ones
    for slot in range(np.uint64(len(links))):
        link, kind, first_unit = links[slot], links[slot, at.KIND], links[slot, at.FIRST_UNIT]
        smallest, largest, size_step = (values[slot, at.MIN_SIZE], values[slot, at.MAX_SIZE], values[slot, at.STEP])
        start_size, start_unit, column = values[slot, at.START_SIZE], link[at.START_UNIT], link[at.SIZE]
        for plan in range(n_plans):
            own, own_unit = start_size, start_unit
            if column >= 0:
                own = _size(X[plan, np.uint64(column)], smallest, largest, size_step)
                if kind == at.CATALOGUE:
                    own_unit = first_unit + max(int(own) - 1, 0)
                    own = unit_sizes[own_unit] if own > 0 else 0.0
            elif kind == at.IF_IT_RUNS:
                own = 0.0
                for level in range(output.shape[1]):
                    own = largest if X[plan, link[at.DISPATCH] + level] >= 0.5 else own
            size[plan, slot], unit[plan, slot] = own, own_unit

        for level in range(output.shape[1]):
            kept, output_step, first = (fractions[level, slot], values[slot, at.DISPATCH_STEP], link[at.DISPATCH])
            for plan in range(n_plans):
                own = size[plan, slot]
                if first >= 0:
                    own = _output(X[plan, np.uint64(first + level)], own, output_step)
                elif kept != 1:
                    own = start_output[level, slot] if column < 0 else _output(kept, own, output_step)
                output[plan, np.uint64(level), slot] = own

        column, count, offset = link[at.SITE], link[at.CANDIDATES], link[at.FIRST_CANDIDATE]
        start_bus, first_slot = link[at.START_BUS], np.uint64(link[at.FIRST_SLOT])
        for plan in range(n_plans):
            site = start_bus
            if column >= 0:
                position = _position(X[plan, np.uint64(column)], count)
                while True:
                    site, taken = candidates[np.uint64(offset + position)], False
                    for other in range(first_slot, slot):
                        taken |= (bus[plan, other] == site) & (size[plan, other] > 0)
                    if not taken or size[plan, slot] == 0:
                        break
                    position = (position + 1) % count
            bus[plan, slot] = site


@kernel
def decode_switches(
    X: Floats,
    first_column: int,
    loops: Ints,
    ring_start: Ints,
    ring_branches: Ints,
    ties: Ints,
    max_exchanges: int,
    states: Ints,
) -> None:
    reduced, claims = np.empty_like(loops), np.empty(len(loops))
    rings = first_column, loops, ring_start, ring_branches, ties
    # A constant lets the compiler make a copy without the loops over words.
    if loops.shape[1] == 1:
        _eliminate(X, rings, np.int64(1), max_exchanges, reduced, claims, states)
    elif loops.shape[1] == FEW_WORDS:
        _eliminate(X, rings, np.int64(FEW_WORDS), max_exchanges, reduced, claims, states)
    else:
        _eliminate(X, rings, loops.shape[1], max_exchanges, reduced, claims, states)


@step
def _eliminate(
    X: Floats,
    rings: tuple[int, Ints, Ints, Ints, Ints],
    n_words: int | np.int64,
    max_exchanges: int,
    reduced: Ints,
    claims: Floats,
    states: Ints,
) -> None:
    first_column, loops, ring_start, ring_branches, ties = rings
    n_loops, limited = len(loops), max_exchanges < len(loops)
    for plan in range(np.uint64(len(X))):
        for level in range(states.shape[1]):
            point, state = X[plan, first_column + level * n_loops :], states[plan, level]
            # Where too many loops want an exchange, those nearest to a whole position get one. In their own
            # order, a search would hardly ever reach the last loops.
            for loop in range(n_loops if limited else 0):
                wanted = _position(point[loop], ring_start[loop + 1] - ring_start[loop])
                stays = ring_branches[ring_start[loop] + wanted] == ties[loop]
                claims[loop] = np.inf if stays or np.isnan(point[loop]) else abs(point[loop] - wanted)
            for row in range(np.uint64(n_loops)):  # unsigned indexes spare numba's test for negative ones
                for word in range(n_words):
                    reduced[row, word] = loops[row, word]
                for earlier in range(row):
                    mask = -_has(reduced, row, state[earlier], n_words)
                    for word in range(n_words if n_words <= FEW_WORDS or mask else 0):
                        reduced[row, word] ^= reduced[earlier, word] & mask
                state[row], first = ties[row], ring_start[row]  # the loop's own tie is always a possible pivot
                if limited and _rank(claims, row) >= max_exchanges:
                    continue
                count = ring_start[row + np.uint64(1)] - first
                wanted = _position(point[row], count)
                # The nearest possible pivot, above before below. Past an end of the ring, that end is tried again.
                for distance in range(count):
                    above = ring_branches[np.uint64(first + min(wanted + distance, count - 1))]
                    below = ring_branches[np.uint64(first + max(wanted - distance, 0))]
                    has_above = _has(reduced, row, above, n_words)
                    if has_above | _has(reduced, row, below, n_words):
                        state[row] = above if has_above else below
                        break


@step
def _rank(values: Floats, index: int | np.uint64) -> int:
    """Its position after a stable sort."""
    rank = 0
    for other in range(np.uint64(len(values))):
        rank += bool(values[other] < values[index] or (values[other] == values[index] and other < index))
    return rank


@step
def _has(bits: Ints, row: int | np.uint64, branch: int, n_words: int | np.int64) -> int:
    return int(bits[row, np.uint64(branch >> 6 if n_words > 1 else 0)] >> (branch & 63) & 1)
