"""Trials on paths. Whatever a path cannot tell for sure goes to a whole solve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dgframe.arrays import WIDTH, Bools, Floats, Ints
from dgframe.constraints.ratings import Ratings
from dgframe.constraints.source_power import SourcePower
from dgframe.constraints.voltage import Overvoltage, Undervoltage
from dgframe.solver.balanced.grid import build_grid
from dgframe.solver.threads import share, thread_count
from dgframe.studies.hosting.paths import tables
from dgframe.studies.hosting.paths.laterals import Sampled, Sampler
from dgframe.studies.hosting.paths.tables import UNSURE, Laterals, Ranks
from dgframe.studies.hosting.trials import Stop, Trials, Verdicts, Worst
from dgframe.studies.stages import Progress

LEAST_BUSES = 500  # for fewer candidates, whole solves cost less than sampling
JOB_BUS_PERIODS, SAMPLED_BUS_PERIODS, KEPT_BUS_PERIODS = 1 << 14, 1 << 17, 1 << 18  # at about 1 kB each
PROGRESS_PERIODS = 256
JOB_BUSES = 1024  # short jobs let Ctrl-C through
LEAST_SLOPE = 0.5  # the source's voltage follows the generator's with 1 at no load and 0 at the nose
KNOWN_LIMITS = Undervoltage, Overvoltage, Ratings, SourcePower


class _Period(NamedTuple):
    """One of the periods that were sampled together."""

    sampled: Sampled
    position: int


def suits_paths(trials: Trials, n_candidates: int) -> bool:
    """Whether they pay, and all that a lateral does is a smooth function of its junction's voltage."""
    case = trials.context.case
    network, group = case.network, case.groups[trials.group]
    injection = group.units[-1].injection
    return (
        n_candidates >= LEAST_BUSES
        and not (network.circuit or case.tap_changers or group.inverter)
        and not (injection.range_kvar or injection.shunt_kvar or network.generators.voltage_pu.any())
        and all(type(limit) in KNOWN_LIMITS for limit in case.limits.on_flows)
    )


class PathTrials:
    """The answers of `whole`, in a time that follows the length of each path instead of the size of the feeder."""

    def __init__(self, whole: Trials, availability: Floats, progress: Progress) -> None:
        self._whole, self._progress, context = whole, progress, whole.context
        self._ranks = Ranks(context.network, build_grid(context.network, context.periods, ()).edges)
        self._sampler, self._kept = Sampler(whole, self._ranks), dict[int, _Period]()
        injection = context.case.groups[whole.group].units[-1].injection
        self._kva_per_size = (injection.kw + 1j * injection.kvar) * availability
        self._limits = context.case.limits.on_flows
        self._granted = min((limit.tolerance / limit.scale for limit in self._limits), default=0.0)

    def keep(self, periods: Ints) -> None:
        """Sample the periods that will be asked for again and again, as far as there is room."""
        room = max(KEPT_BUS_PERIODS // len(self._ranks.bus), 1) - len(self._kept)
        for sampled in self._sampled(np.setdiff1d(periods, list(self._kept))[:room]):
            self._kept |= sampled

    def worst(self, buses: Ints, sizes: Floats, periods: Ints, final: bool = False) -> Worst:
        """As `Trials.worst`. Only for a `final` size is `within_limits` right in periods with a broken limit."""
        worst, is_kept, done = Worst.of_no_periods(len(buses)), np.isin(periods, list(self._kept)), 0
        if len(buses) < LEAST_BUSES and not is_kept.all():
            worst, periods = self._whole.worst(buses, sizes, periods[~is_kept]), periods[is_kept]
        for sampled in self._sampled(periods):
            own = np.array(list(sampled))
            excess, _ = self._solve(buses, sizes, sampled, strict=False)
            within_limits, unsure = excess < self._granted / 2, np.isnan(excess)
            if final and (broken := self._whole.is_broken[own]).any():
                already = {period: sampled[period] for period in own[broken].tolist()}
                strict, _ = self._solve(buses, sizes, already, strict=True)
                within_limits[:, broken] = (strict <= 0) & self._others_hold(buses, already)
                unsure[:, broken] |= np.isnan(strict)
            if unsure.any():
                rows, columns = np.flatnonzero(unsure.any(axis=1)), np.flatnonzero(unsure.any(axis=0))
                at = np.ix_(rows, columns)
                excess[at], within_limits[at] = self._whole.check_sizes(buses[rows], sizes[rows], own[columns])
            worst = worst.with_periods(Verdicts(excess, within_limits), own)
            done += len(own)
            if final and done % PROGRESS_PERIODS < len(own):
                self._progress(f"Sizing: {len(buses):,} buses checked in {done:,} of {len(periods):,} periods")
        return worst

    def stops(self, buses: Ints, sizes: Floats, periods: Ints) -> list[Stop]:
        """As `Trials.stops`."""
        found = dict[int, Stop]()
        for sampled in self._sampled(np.unique(periods)):
            for period, one in sampled.items():
                rows, before = np.flatnonzero(periods == period), one.sampled.before
                excess, tags = self._solve(buses[rows], sizes[rows], {period: one}, strict=False)
                broken = {limit: limit.excess(before)[0, one.position] > 0 for limit in self._limits}
                for row, tag in zip(rows[excess[:, 0] > 0].tolist(), tags[excess > 0].tolist(), strict=True):
                    limit, element, has_reversed = self._sampler.read_tag(int(tag))
                    found[row] = Stop(limit, period, element, bool(broken[limit][element]) and not has_reversed)
        rest = np.setdiff1d(np.arange(len(buses)), list(found))
        found.update(zip(rest.tolist(), self._whole.stops(buses[rest], sizes[rest], periods[rest]), strict=True))
        return [found[row] for row in range(len(buses))]

    def _sampled(self, periods: Ints) -> Iterator[dict[int, _Period]]:
        """A few periods at a time."""
        n_buses = len(self._ranks.bus)
        count = max(JOB_BUS_PERIODS // n_buses // WIDTH, 1) * WIDTH  # whole blocks of the solver
        at_a_time = count * max(min(thread_count(), SAMPLED_BUS_PERIODS // (count * n_buses)), 1)
        for first in range(0, len(periods), at_a_time):
            own = periods[first : first + at_a_time]
            new = own[~np.isin(own, list(self._kept))]
            parts, known = [new[start : start + count] for start in range(0, len(new), count)], dict(self._kept)
            pieces = (piece for part in share(self._sampler.sample, parts) for piece in part)
            found = (_Period(piece, position) for piece in pieces for position in range(len(piece.broken_feeders)))
            known.update(zip(new.tolist(), found, strict=True))
            yield {period: known[period] for period in own.tolist()}

    def _others_hold(self, buses: Ints, periods: dict[int, _Period]) -> Bools:
        """(buses, periods): whether the sources and their other feeders keep the limits."""
        broken = np.array([sampled.broken_feeders[position] for sampled, position in periods.values()]).T
        return np.asarray(broken.sum(axis=0) == broken[self._ranks.feeder[self._ranks.of_bus[buses]]])

    def _solve(self, buses: Ints, sizes: Floats, periods: dict[int, _Period], strict: bool) -> tuple[Floats, Floats]:
        """(buses, periods): the greatest excess, or NaN where that is not sure, and its tag."""
        from dgframe.studies.hosting.paths.kernels import solve_paths

        paths, all_ranks = self._ranks.paths, self._ranks.of_bus[buses]
        excess, tags = np.full((2, len(periods), len(buses)), np.nan)
        order = np.argsort(all_ranks)
        order = order[~self._ranks.is_source[all_ranks[order]]]
        order = np.append(order, order[-1:].repeat(-len(order) % WIDTH)).reshape(-1, WIDTH)
        lane_numbers = np.arange(WIDTH, dtype=float).reshape(1, 1, WIDTH)

        def work(rows: Ints) -> None:
            ranks, route = all_ranks[rows], np.empty((len(paths.parent) + WIDTH, 3), dtype=np.int64)
            trials = self._first_guesses(ranks, sizes[rows], periods)
            for (sampled, position), own in zip(periods.values(), trials, strict=True):
                laterals = Laterals(*(table[position] for table in (sampled.strict if strict else sampled.laterals)))
                solve_paths(paths, laterals, ranks, own, route, lane_numbers)
            self._add_source_limits(trials, periods, strict)
            found, tag = trials[:, :, tables.EXCESS], trials[:, :, tables.TAG]
            excess[:, rows], tags[:, rows] = np.where((tag == UNSURE) & (found > 0), np.nan, found), tag

        share(work, [order[first : first + JOB_BUSES // WIDTH] for first in range(0, len(order), JOB_BUSES // WIDTH)])
        return excess.T, tags.T

    def _first_guesses(self, ranks: Ints, sizes: Floats, periods: dict[int, _Period]) -> Floats:
        """(periods, blocks, fields, lanes). The guess takes the path as one line from a source at today's voltage."""
        trials, gain = np.empty((len(periods), len(ranks), tables.TRIAL_FIELDS, WIDTH)), self._ranks.gain[ranks]
        rows = len(self._ranks.bus) + np.array([ranks, self._ranks.source[ranks]])
        today = [sampled.laterals.curves[position, rows, 0, tables.NODE] for sampled, position in periods.values()]
        v, source_v = np.swapaxes(today, 0, 1)
        kva = self._kva_per_size[list(periods), None, None] * sizes
        drop = self._ranks.impedance_pu[ranks] * kva.conj()
        half, squared_drop = v / 2 + drop.real, drop.real**2 + drop.imag**2
        with np.errstate(invalid="ignore"):  # beyond that line's nose
            guess = half + np.sqrt(half**2 - squared_drop)
        fields = trials.transpose(2, 0, 1, 3)
        fields[tables.GIVEN_KW], fields[tables.GIVEN_KVAR], fields[tables.SOURCE_V] = kva.real, kva.imag, source_v
        fields[tables.GUESS], fields[tables.SLOPE] = guess, (1 - squared_drop / guess**2) / gain
        fields[tables.LEAST_SLOPE] = LEAST_SLOPE / gain
        return trials

    def _add_source_limits(self, trials: Floats, periods: dict[int, _Period], strict: bool) -> None:
        excess, tag, source_kw = (trials[:, :, field] for field in (tables.EXCESS, tables.TAG, tables.SOURCE_KW))
        for limit in (limit for limit in self._limits if not limit.element):
            own = (limit.sign * source_kw - limit.ceiling[0]) / limit.scale
            if not strict:
                before = np.array([limit.excess(sampled.before)[0, position] for sampled, position in periods.values()])
                own -= self._whole.allowance(limit, before)[..., None]
            tag[own > excess] = self._sampler.tag(limit, 0)
            np.maximum(excess, own, out=excess)
