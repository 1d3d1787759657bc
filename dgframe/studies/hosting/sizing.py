"""The largest size at each bus: found on a few periods, then checked on all of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.network.model import Network
from dgframe.problem.context import Context
from dgframe.studies.hosting.curtailment import curtailed_sizes
from dgframe.studies.hosting.feeders import independent_parts
from dgframe.studies.hosting.paths.trials import PathTrials, suits_paths
from dgframe.studies.hosting.trials import Stop, Trials
from dgframe.studies.stages import Progress
from dgframe.timeline.reduction import extremes

FIRST_RISE_PU = 0.01
GROWTH, TAPPED_GROWTH = 1.25, 1.01  # the next step of a tap may hide sizes that break a limit
COLLAPSE_MARGIN = 1e-4  # at the very edge, whether a flow converges depends on its neighbours in the batch
TAP_MARGIN = 1e-5  # at the very step of a tap, OpenDSS may settle on its other side
FEW_PERIODS, FEW_CONTROLLED_PERIODS = 8, 100
FIRST_BUSES, MOST_BUSES = 32, 512


class Capacity(NamedTuple):
    size: float
    stop: Stop | None
    """None if the largest size allowed fits."""
    within_limits: bool
    curtailed: bool = False
    """Whether a larger one would lose more energy than its group allows."""


def find_capacities(
    whole: Trials, candidates: Ints, availability: Floats, largest: float, progress: Progress
) -> dict[int, Capacity]:
    """By candidate bus. Each is sized on its own part of the network, so many feeders take linear time."""
    case, found = whole.context.case, dict[int, Capacity]()
    parts = independent_parts(case)
    trials = [Trials(Context(part), whole.group) for part, _ in parts] if len(parts) > 1 else [whole]
    is_broken = [not own.within_limits_before.all() for own in trials]
    wanted = np.isin(np.arange(case.network.n_buses), candidates)
    for own, (_, buses), broken in zip(trials, parts, is_broken, strict=True):

        def count(done: int) -> None:
            progress(f"Sizing: {len(found) + done:,} of {len(candidates):,} buses done")

        sized = _size_buses(own, np.flatnonzero(wanted[buses]), availability, largest, count, progress)
        for bus, capacity in sized.items():
            others_hold = sum(is_broken) == broken
            found[int(buses[bus])] = capacity._replace(within_limits=capacity.within_limits and others_hold)
        wanted[buses] = False  # a source may belong to several parts
    return found


def _size_buses(
    trials: Trials,
    buses: Ints,
    availability: Floats,
    largest: float,
    report_done: Callable[[int], None],
    progress: Progress,
) -> dict[int, Capacity]:
    """By bus. A period that a size violates joins the few, for that bus and for all that are still to come."""
    periods, found = trials.context.periods, dict[int, Capacity]()
    if not len(buses):
        return found
    network = trials.context.network
    loaded = np.union1d(periods.load_column[network.loads.kw != 0], periods.load_kvar_column[network.loads.kvar != 0])
    columns = np.setdiff1d(np.union1d(loaded, periods.column_of(network.generators.profile)), [len(periods.columns)])
    is_load = np.append(np.isin(columns, periods.load_columns), False)
    states = np.column_stack([periods.factors[:, columns], availability])
    distinct = np.sort(np.unique(states, axis=0, return_index=True)[1])
    active = distinct[availability[distinct] != 0]
    most = FEW_CONTROLLED_PERIODS if trials.context.case.has_controls or _taps_answer(trials) else FEW_PERIODS
    few = active if len(active) <= most else active[extremes(states[active], is_load)]
    idle_within_limits = bool(trials.within_limits_before[availability == 0].all())
    with np.errstate(divide="ignore"):
        first_sizes = FIRST_RISE_PU / (_path_impedance_pu(trials.context.network) * abs(availability).max())
    caps = np.zeros(network.n_buses)
    caps[buses] = curtailed_sizes(trials, buses, first_sizes[buses], largest, availability)

    # The first buses are spread over the feeder, so that they meet most of the periods that matter.
    pending = buses[np.argsort(np.arange(len(buses)) % -(-len(buses) // FIRST_BUSES))]
    paths = PathTrials(trials, availability, progress) if suits_paths(trials, len(buses)) else None
    # On paths each batch samples every period anew, so there the rest is one batch.
    method, most_buses = paths or trials, len(buses) if paths else MOST_BUSES
    count = FIRST_BUSES if len(few) < len(active) else most_buses
    while len(pending):
        report_done(len(found))
        batch, pending = pending[:count], pending[count:]
        if paths:
            paths.keep(few)
        low, high, stopping, collapses = _bracket(trials, method, batch, first_sizes[batch], caps[batch], few)
        worst = method.worst(batch, low, active, final=True)
        again = (worst.excess > 0) & ~np.isin(worst.period, few)
        limited = np.flatnonzero(~again & ~collapses & np.isfinite(high))
        stops = dict(zip(limited, method.stops(batch[limited], high[limited], stopping[limited]), strict=True))
        for row in np.flatnonzero(~again):
            stop = Stop(None, int(stopping[row])) if collapses[row] else stops.get(row)
            within_limits = idle_within_limits and bool(worst.within_limits[row])
            # Generation only adds to an overvoltage: what the bracket holds then is the solver's noise.
            none = stop and stop.already_broken and stop.limit and stop.limit.name == "overvoltage"
            none = none and not network.circuit  # there it may lower another phase, or move a tap
            curtailed = bool(not stop and caps[batch[row]] < largest)
            found[int(batch[row])] = Capacity(0.0 if none else float(low[row]), stop, within_limits, curtailed)
        few, pending = np.union1d(few, worst.period[again]), np.concatenate([batch[again], pending])
        count = most_buses if paths else min(2 * count, most_buses)
    return found


def _taps_answer(trials: Trials) -> bool:
    context = trials.context
    return bool(context.case.tap_changers) or (context.case.has_circuit_controls and context.power_flow.taps_act)


def _path_impedance_pu(network: Network) -> Floats:
    tree, impedance = network.tree(), np.zeros(network.n_buses)
    for bus in tree.order[tree.depth[tree.order] > 0]:
        impedance[bus] = impedance[tree.parent_bus[bus]] + abs(network.branches.impedance_pu[tree.parent_branch[bus]])
    return impedance


def _bracket(
    trials: Trials, method: Trials | PathTrials, buses: Ints, first: Floats, largest: Floats, periods: Ints
) -> tuple[Floats, Floats, Ints, Bools]:
    """Per bus a size that fits, one just above it that does not (or infinity), and the latter's period and collapse.

    Sizes grow from small ones before they are narrowed down: toward collapse the voltage falls back within its
    limit, and that far side is of no use to anyone.
    """
    low, high, stopping = np.zeros(len(buses)), np.full(len(buses), np.inf), np.zeros(len(buses), dtype=np.int64)
    collapses, growth = np.zeros(len(buses), dtype=bool), TAPPED_GROWTH if _taps_answer(trials) else GROWTH
    # The size tried last, the bracket's other end, and the end that the last one replaced; and the excess at each.
    tried, excesses = np.zeros((3, len(buses))), np.full((3, len(buses)), np.nan)
    while len(rows := np.flatnonzero((low < largest) & (high - low > (tolerance := 1e-4 + 1e-7 * low)))):
        grown = np.minimum(np.maximum(growth * low[rows], first[rows]), largest[rows])
        inside = _next_size(tried[:, rows], excesses[:, rows], 0.45 * tolerance[rows])
        sizes = np.where(np.isinf(high[rows]), grown, inside)
        worst, period, _ = method.worst(buses[rows], sizes, periods)
        fits = worst <= 0
        same_side = fits == (tried[0, rows] == low[rows])
        for history, new in ((tried, sizes), (excesses, worst)):
            last, other = history[:2, rows]
            history[:, rows] = new, np.where(same_side, other, last), np.where(same_side, last, other)
        low[rows[fits]], high[rows[~fits]] = sizes[fits], sizes[~fits]
        stopping[rows[~fits]], collapses[rows[~fits]] = period[~fits], np.isinf(worst[~fits])
    if trials.context.case.has_circuit_controls:
        low = np.where(np.isfinite(high), low * (1 - TAP_MARGIN), low)
    return np.where(collapses, low * (1 - COLLAPSE_MARGIN), low), high, stopping, collapses


def _next_size(tried: Floats, excesses: Floats, margin: Floats) -> Floats:
    """Inverse quadratic interpolation where the three points allow it, else bisection (Chandrupatla, 1997)."""
    (a, b, c), (fa, fb, fc) = tried, excesses
    with np.errstate(all="ignore"):
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        share = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        share = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), share, 0.5)
        least = margin / abs(b - a)
        return np.asarray(a + np.minimum(np.maximum(share, least), 1 - least) * (b - a))
