"""The power flow along paths, in compiled code. Importing this module imports numba.

Given the voltage at the generator, one pass toward the source gives every flow and voltage on the way. The secant
method finds the voltage with which that pass arrives at the source's own. The lanes of a block are neighbours in
depth-first order, so they share most of their steps.
"""

import numpy as np

from dgframe.arrays import WIDTH, Floats, Ints
from dgframe.compiling import kernel, step
from dgframe.solver.lanes import Lanes, any_above, if_above, larger, load, magnitude, splat, store
from dgframe.studies.hosting.paths import gauges, tables
from dgframe.studies.hosting.paths.tables import Laterals, Paths

MOST_PASSES = 12
CLOSE, SETTLED = 1e-7, 2e-12  # by which a pass misses the source's squared voltage
LEAST_MOVE = 1e-10  # a secant over less would be rounding
TIE = 1e-11  # among elements this close the first is named, as in a whole solve
ROW, FIRST_LANE, LAST_LANE = range(3)


@kernel
def solve_paths(
    paths: Paths, laterals: Laterals, ranks: Ints, trials: Floats, route: Ints, lane_numbers: Floats
) -> None:
    """Fill in the trials, one block for each row of rising `ranks`. The excess is NaN where a whole solve must tell."""
    for block in range(len(ranks)):
        n_steps = _find_route(paths, ranks, block, route)
        v, slope = load(trials, block, tables.GUESS), load(trials, block, tables.SLOPE)
        last_v, last_miss, is_close = v, v, False
        for _ in range(MOST_PASSES):
            arrival = _walk(paths, laterals, route, n_steps, load(lane_numbers, 0, 0), trials, block, v, is_close)
            miss = arrival - load(trials, block, tables.SOURCE_V)
            slope = if_above(magnitude(v - last_v), LEAST_MOVE, (miss - last_miss) / (v - last_v), slope)
            unsettled = magnitude(miss) if is_close else splat(1.0)
            if not any_above(unsettled, SETTLED):
                break
            is_close = is_close or not any_above(magnitude(miss), CLOSE)
            last_v, last_miss, v = v, miss, v - miss / slope
        excess = if_above(slope, load(trials, block, tables.LEAST_SLOPE), load(trials, block, tables.EXCESS), np.nan)
        store(trials, block, tables.EXCESS, if_above(2 * SETTLED, unsettled, excess, np.nan))


@step
def _find_route(paths: Paths, ranks: Ints, block: int, route: Ints) -> int:
    """The rows that any lane passes, children before parents, each with the run of lanes that do. Returns how many."""
    count = 0
    for lane in range(WIDTH - 1, -1, -1):
        rank, last = ranks[block, lane], lane
        route[count, ROW], route[count, FIRST_LANE], route[count, LAST_LANE] = len(paths.parent) + rank, lane, lane
        count += 1
        while paths.parent[rank] >= 0 and (lane == 0 or rank > ranks[block, lane - 1]):
            while last + 1 < WIDTH and ranks[block, last + 1] < paths.beyond[rank]:
                last += 1
            route[count, ROW], route[count, FIRST_LANE], route[count, LAST_LANE] = rank, lane, last
            count, rank = count + 1, paths.parent[rank]
    return count


@step
def _walk(
    paths: Paths,
    laterals: Laterals,
    route: Ints,
    n_steps: int,
    lane: Lanes,
    trials: Floats,
    block: int,
    v: Lanes,
    checks: bool,
) -> Lanes:
    """From a squared voltage at each generator to that at its source. With `checks` it also finds the worst limit."""
    p, q = 0.0 - load(trials, block, tables.GIVEN_KW), 0.0 - load(trials, block, tables.GIVEN_KVAR)
    worst, tag, unsampled = splat(-1.0), splat(-1.0), splat(0.0)
    curves, n_terms, bounds = laterals
    for index in range(n_steps):
        row, first, last = np.uint64(route[index, ROW]), route[index, FIRST_LANE], route[index, LAST_LANE]
        r, x, squared_current = paths.series[row, tables.R], paths.series[row, tables.X], (p * p + q * q) / v
        sent_p, sent_q = p + r * squared_current, q + x * squared_current
        near_v = (v + r * (p + sent_p) + x * (q + sent_q)) * (1 / paths.series[row, tables.GAIN])
        kw, kvar = splat(0.0), splat(0.0)
        for from_last in range(n_terms[row]):
            term = np.uint64(n_terms[row] - 1 - from_last)
            offset = near_v - curves[row, term, tables.NODE]
            kw, kvar = kw * offset + curves[row, term, tables.KW], kvar * offset + curves[row, term, tables.KVAR]
        on_path = (lane - (first - 0.5)) * ((last + 0.5) - lane)
        if checks:
            loading, table = splat(0.0), paths.gauges
            for gauge in range(paths.first_gauge[row], paths.first_gauge[row + np.uint64(1)]):
                own = squared_current * table[gauge, gauges.BY_CURRENT] + v * table[gauge, gauges.BY_VOLTAGE]
                own += p * table[gauge, gauges.BY_KW] + q * table[gauge, gauges.BY_KVAR]
                by_power = (near_v if table[gauge, gauges.IS_NEAR] else v) * table[gauge, gauges.POWER_LIMIT]
                loading = larger(loading, own * larger(by_power, table[gauge, gauges.CURRENT_LIMIT]))
            reverses = if_above(0.0, p * bounds[row, tables.KW_BEFORE], 1.0, 0.0)
            loading *= if_above(reverses, 0.0, bounds[row, tables.REVERSED], bounds[row, tables.FORWARD])
            worst, tag = _worse(worst, tag, on_path, (loading - 1.0) * 0.5, reverses + bounds[row, tables.BRANCH_TAG])
            below = (bounds[row, tables.LOW] - near_v) * bounds[row, tables.LOW_SCALE]
            worst, tag = _worse(worst, tag, on_path, below, splat(bounds[row, tables.LOW_TAG]))
            above = (near_v - bounds[row, tables.HIGH]) * bounds[row, tables.HIGH_SCALE]
            worst, tag = _worse(worst, tag, on_path, above, splat(bounds[row, tables.HIGH_TAG]))
            outside = larger(bounds[row, tables.FIRST] - near_v, near_v - bounds[row, tables.LAST])
            unsampled = larger(unsampled, if_above(on_path, 0.0, outside, 0.0))
        p, q = if_above(on_path, 0.0, sent_p + kw, p), if_above(on_path, 0.0, sent_q + kvar, q)
        v = if_above(on_path, 0.0, near_v, v)
    store(trials, block, tables.EXCESS, if_above(unsampled, 0.0, np.nan, worst))
    store(trials, block, tables.TAG, tag)
    store(trials, block, tables.SOURCE_KW, p)
    return v


@step
def _worse(worst: Lanes, tag: Lanes, on_path: Lanes, excess: Lanes, own_tag: Lanes) -> tuple[Lanes, Lanes]:
    excess = if_above(on_path, 0.0, excess, -np.inf)
    lead = if_above(tag, own_tag, -TIE, TIE)
    return larger(worst, excess), if_above(excess - worst, lead, own_tag, tag)


@kernel
def least_by_row(parent: Ints, of_branch: Ints, least: Ints, second: Ints) -> None:
    """For each row the least key of what joins in there. Arrays are (rows or ranks, columns).

    `least` arrives with each bus's own key in the rows that start a path, and `second` with the largest of all.
    """
    count = len(parent)
    for rank in range(count - 1, -1, -1):
        above = parent[rank]
        for column in range(least.shape[1] if above >= 0 else 0):
            own, branch, best = least[count + rank, column], of_branch[rank, column], least[count + above, column]
            key = own if own < branch else branch
            least[rank, column], least[count + above, column] = key, key if key < best else best
            loser = best if key < best else key
            if loser < second[above, column]:
                second[above, column] = loser
    for rank in range(count):
        above = parent[rank]
        for column in range(least.shape[1] if above >= 0 else 0):
            best = least[count + above, column]
            least[rank, column] = second[above, column] if best == least[rank, column] else best
