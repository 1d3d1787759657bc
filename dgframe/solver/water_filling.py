"""The cheapest schedule of one battery, in compiled code. Importing this module imports numba.

In each period the cost is a function of the energy that is stored, made of a few pieces along which the marginal cost
rises in a straight line. Given a worth of stored energy, each period stores until its marginal cost reaches it, and
one worth closes the cycle. Where the level then leaves its window most, the best schedule has it on the window's edge:
it is pinned there, and both sides are solved alike (van der Klauw, Gerards and Hurink, OR Spectrum, 2017).
"""

from typing import NamedTuple

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.compiling import step, unrolled_kernel

PIECES = 5
# Columns of the table of pieces: the marginal cost at either end, and the kWh between them.
FIRST, LAST, KWH = range(3)
# Columns of Response.points.
KW, LOSS_KW, SOURCE_KW = range(3)
# Columns of `weights`.
LOSS, IMPORT, EXPORT = range(3)
# Columns of `batteries`.
SIZE_KW, WINDOW_KWH, CHARGE_EFFICIENCY, DISCHARGE_EFFICIENCY = range(4)
# Marginal costs are scaled to at most 1, so a limit always comes before any saving.
BEYOND_LIMIT = 2.0
EVENNESS = 1e-6  # among schedules that cost the same, the most even one wins


class Cycles(NamedTuple):
    """Runs of periods that each close on themselves."""

    edges: Ints
    """Where each starts, and the last one ends."""
    duration_hours: Floats
    """Per period."""


@unrolled_kernel
def fill_schedules(points: Floats, weights: Floats, cycles: Cycles, batteries: Floats, schedules: Floats) -> None:
    """Fill (plans, periods) with kW.

    `points` is (3, KW and so on, plans, periods): flows at the least output that keeps the limits, between, and at
    the most. `weights` is (periods, LOSS and so on): what a kW costs.
    """
    longest = np.diff(cycles.edges).max()
    pieces, emptying = np.empty((longest * PIECES, 3)), np.empty(longest)
    corners, stored = np.empty(PIECES + 1), np.empty(longest)
    unsorted, spans = np.empty(longest * PIECES, np.int64), np.empty((longest + 1, 4))
    for plan in range(len(batteries)):
        battery = batteries[plan]
        for cycle in range(len(cycles.edges) - 1):
            first, count = cycles.edges[cycle], cycles.edges[cycle + 1] - cycles.edges[cycle]
            hours, scale = cycles.duration_hours[first : first + count], 1e-300
            for row in range(count):
                flows, own = points[:, :, plan, first + row], pieces[row * PIECES : (row + 1) * PIECES]
                scale = max(scale, _cost_pieces(flows, weights[first + row], battery, hours[row], corners, own))
                emptying[row] = _stored_kwh(battery[SIZE_KW], hours[row], battery)
            for row in range(count):
                _tidy(pieces[row * PIECES : (row + 1) * PIECES], scale)
            _close_cycle(pieces, emptying, count, battery[WINDOW_KWH], unsorted, spans, stored)
            for row in range(count):
                efficiency = battery[CHARGE_EFFICIENCY] if stored[row] > 0 else 1 / battery[DISCHARGE_EFFICIENCY]
                kw = min(max(-stored[row] / (hours[row] * efficiency), -battery[SIZE_KW]), battery[SIZE_KW])
                schedules[plan, first + row] = kw if abs(kw) > 1e-9 * battery[SIZE_KW] else 0.0


@unrolled_kernel
def find_windows(least_kw: Floats, most_kw: Floats, cycles: Cycles, batteries: Floats, windows_kwh: Floats) -> None:
    """Fill (plans, cycles): the most energy that the bounds on its output force a battery to give or take in one go."""
    for plan in range(len(batteries)):
        for cycle in range(len(cycles.edges) - 1):
            first, count = cycles.edges[cycle], cycles.edges[cycle + 1] - cycles.edges[cycle]
            given, taken, most = 0.0, 0.0, 0.0
            for row in range(2 * count):
                period = first + row % count
                hours = cycles.duration_hours[period]
                given = max(given - _stored_kwh(least_kw[plan, period], hours, batteries[plan]), 0.0)
                taken = max(taken + _stored_kwh(most_kw[plan, period], hours, batteries[plan]), 0.0)
                most = max(most, given, taken)
            windows_kwh[plan, cycle] = most


@step
def _stored_kwh(kw: float, hours: float, battery: Floats) -> float:
    return float(-kw * hours * (1 / battery[DISCHARGE_EFFICIENCY] if kw > 0 else battery[CHARGE_EFFICIENCY]))


@step
def _parabola(flows: Floats, column: int) -> tuple[float, float]:
    """The slope at the middle point, and how fast it grows."""
    half = (flows[2, KW] - flows[0, KW]) / 2
    slope = (flows[2, column] - flows[0, column]) / (2 * half)
    bend = (flows[2, column] - 2 * flows[1, column] + flows[0, column]) / half**2
    return (slope, bend) if abs(half) > 1e-3 and np.isfinite(slope + bend) else (0.0, 0.0)


@step
def _cost_pieces(
    flows: Floats, weights: Floats, battery: Floats, hours: float, corners: Floats, pieces: Floats
) -> float:
    """One period's pieces, from full discharge to full charge. Returns the largest marginal cost among them.

    A piece beyond a limit has its marginal cost in its final scale already, and is marked by negative kWh.
    """
    size_kw, middle, source_kw = battery[SIZE_KW], flows[1, KW], flows[1, SOURCE_KW]
    least, most = min(flows[0, KW], middle), max(flows[2, KW], middle)
    (loss_slope, loss_bend), (source_slope, source_bend) = _parabola(flows, LOSS_KW), _parabola(flows, SOURCE_KW)
    reversal = middle + 2 * source_kw / (np.sqrt(source_slope**2 - 2 * source_bend * source_kw) - source_slope)
    reversal = min(max(reversal, least), most) if np.isfinite(reversal) else most if source_kw > 0 else least
    for count, corner in enumerate((size_kw, most, reversal, least, -size_kw, 0.0)):
        place = count
        while place and corners[place - 1] < corner:
            corners[place], place = corners[place - 1], place - 1
        corners[place] = corner

    largest = 0.0
    for piece in range(PIECES):
        inside = (corners[piece] + corners[piece + 1]) / 2
        kwh_per_kw = abs(_stored_kwh(1.0 if inside > 0 else -1.0, hours, battery))
        price = weights[IMPORT] if inside < reversal else weights[EXPORT]
        pieces[piece, KWH] = (corners[piece] - corners[piece + 1]) * kwh_per_kw
        for end in (FIRST, LAST):
            kw = corners[piece + end]
            if inside > most:
                pieces[piece, end] = -BEYOND_LIMIT - (kw - most) / size_kw
            elif inside < least:
                pieces[piece, end] = BEYOND_LIMIT + (least - kw) / size_kw
            else:
                loss, source = loss_slope + loss_bend * (kw - middle), source_slope + source_bend * (kw - middle)
                pieces[piece, end] = -(weights[LOSS] * loss + price * source) / kwh_per_kw
                largest = max(largest, abs(pieces[piece, end]))
        if not least <= inside <= most:
            pieces[piece, KWH] *= -1
    return largest


@step
def _tidy(pieces: Floats, scale: float) -> None:
    """Scale one period's marginal costs and make them rise, which negative prices or a high export price prevent."""
    total_kwh, before_kwh = 0.0, 0.0
    for piece in range(PIECES):
        if pieces[piece, KWH] > 0:
            pieces[piece, FIRST], pieces[piece, LAST] = pieces[piece, FIRST] / scale, pieces[piece, LAST] / scale
        pieces[piece, KWH] = abs(pieces[piece, KWH])
        total_kwh += pieces[piece, KWH]
    for piece in range(PIECES):
        if not pieces[piece, KWH] > 0:
            continue
        mean = (pieces[piece, FIRST] + pieces[piece, LAST]) / 2
        if pieces[piece, FIRST] > pieces[piece, LAST]:
            pieces[piece, FIRST] = pieces[piece, LAST] = mean
        for earlier in range(piece - 1, -1, -1):  # pool it with those before it that cost more
            kwh, earlier_mean = pieces[earlier, KWH], (pieces[earlier, FIRST] + pieces[earlier, LAST]) / 2
            if kwh > 0 and earlier_mean > mean:
                mean += (earlier_mean - mean) * kwh / (kwh + pieces[piece, KWH])
                pieces[piece, FIRST] = pieces[piece, LAST] = mean
                pieces[piece, KWH], pieces[earlier, KWH] = pieces[piece, KWH] + kwh, 0.0
    for piece in range(PIECES):
        pieces[piece, FIRST] += EVENNESS * before_kwh / total_kwh
        before_kwh += pieces[piece, KWH]
        pieces[piece, LAST] += EVENNESS * before_kwh / total_kwh


@step
def _close_cycle(
    pieces: Floats, emptying: Floats, count: int, window_kwh: float, unsorted: Ints, spans: Floats, stored: Floats
) -> None:
    """Fill `stored` with each period's kWh. Rows past `count` wrap round, since the cycle may start anywhere."""
    _store_evenly(pieces, emptying, count, 0, count, 0.0, unsorted, stored)
    level, lowest, start = 0.0, 0.0, 0
    for row in range(count):
        level += stored[row]
        if level < lowest:
            lowest, start = level, row + 1

    pending = _push(spans, 0, start, start + count, 0.0, 0.0)
    while pending:
        pending -= 1
        first, last = int(spans[pending, 0]), int(spans[pending, 1])
        first_kwh, last_kwh = spans[pending, 2], spans[pending, 3]
        if last - first < count:
            _store_evenly(pieces, emptying, count, first, last, last_kwh - first_kwh, unsorted, stored)
        level, worst, pin, pin_kwh = first_kwh, 1e-9 * window_kwh, -1, 0.0
        for row in range(first, last - 1):
            level += stored[_wrapped(row, count)]
            if max(-level, level - window_kwh) > worst:
                worst, pin, pin_kwh = max(-level, level - window_kwh), row + 1, window_kwh if level > 0 else 0.0
        if pin >= 0:
            pending = _push(spans, pending, first, pin, first_kwh, pin_kwh)
            pending = _push(spans, pending, pin, last, pin_kwh, last_kwh)


@step
def _wrapped(row: int, count: int) -> int:
    return row - count if row >= count else row


@step
def _push(spans: Floats, pending: int, first: int, last: int, first_kwh: float, last_kwh: float) -> int:
    spans[pending, 0], spans[pending, 1], spans[pending, 2], spans[pending, 3] = first, last, first_kwh, last_kwh
    return pending + 1


@step
def _store_evenly(
    pieces: Floats, emptying: Floats, count: int, first: int, last: int, kwh: float, unsorted: Ints, stored: Floats
) -> None:
    """Store so many kWh in all over some rows, at one marginal cost."""
    missing, n_unsorted = kwh, 0
    for row in range(first, last):
        own = _wrapped(row, count)
        missing -= emptying[own]
        for piece in range(own * PIECES, (own + 1) * PIECES):
            if pieces[piece, KWH] > 0:
                unsorted[n_unsorted], n_unsorted = piece, n_unsorted + 1
    low, high = _bracket_worth(pieces, unsorted, n_unsorted, missing)

    # Every piece is straight from low to high, and mixing the two answers meets the sum to the last digit.
    at_low, at_high = 0.0, 0.0
    for row in range(first, last):
        own = _wrapped(row, count)
        stored[own] = emptying[own] + _period_kwh(pieces, own, low)
        at_low += stored[own]
        at_high += emptying[own] + _period_kwh(pieces, own, high)
    share = min(max((kwh - at_low) / (at_high - at_low), 0.0), 1.0) if at_high > at_low else 0.0
    for row in range(first, last):
        own = _wrapped(row, count)
        stored[own] += share * (emptying[own] + _period_kwh(pieces, own, high) - stored[own])


@step
def _bracket_worth(pieces: Floats, unsorted: Ints, n_unsorted: int, kwh: float) -> tuple[float, float]:
    """The two neighbouring ends of pieces between which all pieces give this sum, by selection in linear time."""
    low, high, slope, offset = -10 * BEYOND_LIMIT, 10 * BEYOND_LIMIT, 0.0, 0.0
    while n_unsorted:
        pivot = unsorted[n_unsorted // 2]
        worth = pieces[pivot, FIRST] if pieces[pivot, FIRST] > low else pieces[pivot, LAST]
        total = offset + slope * worth
        for rank in range(n_unsorted):
            total += _piece_kwh(pieces, unsorted[rank], worth)
        low, high = (worth, high) if total < kwh else (low, worth)
        kept = 0
        for rank in range(n_unsorted):
            piece = unsorted[rank]
            first, last = pieces[piece, FIRST], pieces[piece, LAST]
            if low < first < high or low < last < high:
                unsorted[kept], kept = piece, kept + 1
            elif last <= low:
                offset += pieces[piece, KWH]
            elif first <= low:
                slope += pieces[piece, KWH] / (last - first)
                offset -= first * pieces[piece, KWH] / (last - first)
        n_unsorted = kept
    return low, high


@step
def _piece_kwh(pieces: Floats, piece: int, worth: float) -> float:
    first, last = pieces[piece, FIRST], pieces[piece, LAST]
    if worth >= last:
        return float(pieces[piece, KWH])
    return float(pieces[piece, KWH] * (worth - first) / (last - first)) if worth > first else 0.0


@step
def _period_kwh(pieces: Floats, row: int, worth: float) -> float:
    total = 0.0
    for piece in range(row * PIECES, (row + 1) * PIECES):
        total += _piece_kwh(pieces, piece, worth)
    return total
