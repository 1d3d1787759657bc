"""What hangs off each path, measured by solving the feeder at a dozen voltages of its sources.

A lateral has one state for each voltage at its junction, whatever causes that voltage. So the same few whole solves
sample every lateral at once, with the solver's own models of loads, shunts and limits.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dgframe.arrays import Bools, Floats, Ints
from dgframe.constraints.constraint import FlowLimit
from dgframe.problem.context import Context
from dgframe.solver.flows import Flows
from dgframe.studies.hosting.paths import tables
from dgframe.studies.hosting.paths.interpolation import OPEN, Axis, evaluate
from dgframe.studies.hosting.paths.tables import TAG_BITS, UNSURE, Laterals, Ranks
from dgframe.studies.hosting.trials import Trials

HIGHEST_PU, OVERSHOOT = 1.2, 0.35  # samples reach the upper limit, and this share of the rise beyond it
NOSE_V, FALL, LEAST_FALL_V, MOST_FALL_V = 0.5, 0.6, 0.02, 0.28  # and they go this share of the way down to the nose
PIECE_BUS_PERIODS = 1 << 14  # so that the work arrays stay in the cache
SMOOTH_SHARE = 0.2  # of a limit's noise
KEY_STEPS = 2.0 ** (62 - TAG_BITS)  # a key is the end of a window in such steps, followed by its tag
NO_KEY = int(OPEN * KEY_STEPS) << TAG_BITS


class Sampled(NamedTuple):
    """Some periods of a feeder."""

    before: Flows
    laterals: Laterals
    """Here an element may stay beyond a limit that it already breaks."""
    strict: Laterals
    """Here it may not. The same object if none is broken."""
    broken_feeders: Bools
    """(periods, feeders): with nothing installed."""


class Sampler:
    def __init__(self, trials: Trials, ranks: Ranks) -> None:
        self._trials, self._ranks, case = trials, ranks, trials.context.case
        self._limits, network = case.limits.on_flows, case.network
        self._stride = max(network.n_buses, len(network.branches))
        lowest, over = float(trials.before.vmin_pu.min()), case.limits.find("overvoltage")
        highest = max(min(over.bound.max() if over else np.inf, HIGHEST_PU), float(trials.before.vmax_pu.max()))
        rise = (highest + OVERSHOOT * (highest - lowest)) ** 2 - lowest**2 + LEAST_FALL_V
        low, high = np.sqrt([1 - np.clip(FALL * (lowest**2 - NOSE_V), LEAST_FALL_V, MOST_FALL_V), 1 + rise])
        self._axis = Axis((2 - low - high) / (high - low))
        factors = 1 + (self._axis.nodes - self._axis.nodes[0]) * (high - low) / 2
        networks = (replace(network, source_voltage_pu=factor * network.source_voltage_pu) for factor in factors)
        self._contexts = [Context(replace(case, network=own)) for own in networks]

    def tag(self, limit: FlowLimit, element: Ints | int) -> Ints:
        """They rise in the order in which a whole solve looks at the elements."""
        return np.asarray(2 * (1 + self._limits.index(limit) * self._stride + element))

    def read_tag(self, tag: int) -> tuple[FlowLimit, int, bool]:
        """The limit, the element, and whether its flow has reversed."""
        kind, element = divmod(tag // 2 - 1, self._stride)
        return self._limits[kind], element, bool(tag % 2)

    def sample(self, periods: Ints) -> list[Sampled]:
        """The periods in their order, in pieces."""
        details, count = ("voltage_pu", "loading", "branch_power"), max(PIECE_BUS_PERIODS // len(self._ranks.bus), 1)
        solved = [context.solve(self._trials.context.nothing, details, periods) for context in self._contexts]
        pieces = []
        for first in range(0, len(periods), count):
            own = periods[first : first + count]
            chosen = self._trials.context.periods.take(own)
            pieces.append(self._piece([Flows(flows.tables, 1, chosen, first) for flows in solved], own))
        return pieces

    def _piece(self, samples: list[Flows], periods: Ints) -> Sampled:
        trials, ranks = self._trials, self._ranks
        before, limits = samples[0], [limit for limit in self._limits if limit.element]
        with np.errstate(all="ignore"):  # in samples without a solution
            voltage = np.array([flows.voltage_pu[0].T[ranks.bus] for flows in samples])
            voltage = np.concatenate([voltage[:, ranks.paths.parent], voltage], axis=1)
            curves, n_terms, bounds = self._curves(samples, voltage**2)
            by_axis = self._axis.powers(voltage)

            excess = [trials.excess(flows, before) for flows in samples]
            allowed = {limit: np.array([own[limit][0].T for own in excess]) for limit in limits}
            laterals = strict = Laterals(curves, n_terms, self._bounds(bounds, allowed, by_axis))
            if rating := trials.context.case.limits.find("rating"):
                forward = before.loading[0] - allowed[rating][0].T
                self._rate(laterals.bounds, rating, forward, rating.ceiling + trials.allowance(rating))

            broken = np.zeros((len(periods), ranks.feeder.max() + 1), dtype=bool)
            if trials.is_broken[periods].any():
                plain = {limit: np.array([limit.excess(flows)[0].T for flows in samples]) for limit in limits}
                strict = Laterals(curves, n_terms, self._bounds(bounds, plain, by_axis))
                if rating:
                    self._rate(strict.bounds, rating, rating.ceiling, rating.ceiling)
                for limit in limits:
                    rank, element = self._elements(limit)
                    row, period = np.nonzero(plain[limit][0, element] > 0)
                    broken[period, ranks.feeder[rank[row]]] = True
        return Sampled(before, laterals, strict, broken)

    def _curves(self, samples: list[Flows], v: Floats) -> tuple[Floats, Ints, Floats]:
        """For `v` (samples, rows, periods): Laterals' curves and terms, and its bounds as far as no limit sets them."""
        ranks, fed, parent = self._ranks, self._ranks.fed, self._ranks.paths.parent
        count, heads, powers = len(parent), np.flatnonzero(ranks.is_head), np.zeros((2, *v.shape))
        for index, flows in enumerate(samples):
            for part, flow in enumerate((flows.branch_kw, flows.branch_kvar)):
                powers[part, index, count + fed] = flow[0].T[ranks.branch[fed]] * ranks.direction[:, None]
        received = powers[:, :, count:]
        impedance = ranks.paths.series[:count, [tables.R, tables.X]].T[:, None, :, None]
        sent = received + impedance * ((received**2).sum(axis=0) / v[:, count:])
        powers[:, :, :count] = received[:, :, parent] - sent
        # With all else that the sources supply, a path ends in their total.
        powers[:, :, heads] = samples[0].source_kw[0] - sent[0, 0, heads]
        n_terms, is_trusted = self._axis.curves(v, powers)
        is_trusted &= np.all([flows.solved[0] for flows in samples], axis=0)

        bounds = np.zeros((v.shape[2], v.shape[1], tables.BOUND_FIELDS))
        bounds[..., tables.FIRST], bounds[..., tables.LAST] = (
            np.where(is_trusted, end(v, axis=0), 0).T for end in (np.min, np.max)
        )
        bounds[:, :count, tables.KW_BEFORE] = received[0, 0].T
        curves = np.empty((*bounds.shape[:2], len(v), 3))
        curves[..., tables.NODE], curves[..., tables.KW], curves[..., tables.KVAR] = v.T, powers[0].T, powers[1].T
        return curves, np.ascontiguousarray(n_terms.T), bounds

    def _elements(self, limit: FlowLimit) -> tuple[Ints, Ints]:
        """The ranks that have an element of this limit, and those elements."""
        ranks = self._ranks
        return (
            (np.arange(len(ranks.bus)), ranks.bus) if limit.element == "bus" else (ranks.fed, ranks.branch[ranks.fed])
        )

    def _bounds(self, others: Floats, excesses: dict[FlowLimit, Floats], voltage_by_axis: Floats) -> Floats:
        """With the windows for these excesses (samples, elements, periods).

        All windows lie on the one axis of the samples, so a lateral's is simply the narrowest of its elements'.
        """
        from dgframe.studies.hosting.paths.kernels import least_by_row

        bounds, count, n_periods = others.copy(), len(self._ranks.bus), len(others)
        least, of_branch = np.full((2 * count, 2, n_periods), NO_KEY), np.full((count, 2, n_periods), NO_KEY)
        slopes = np.ones((1 + len(self._limits) * self._stride, 2, n_periods))  # by tag
        for limit, excess in excesses.items():
            (rank, element), keys = self._elements(limit), least[count:] if limit.element == "bus" else of_branch
            ends = self._axis.windows(excess[:, element].reshape(len(excess), -1), SMOOTH_SHARE * limit.noise)
            outward, is_sure, slope = (part.reshape(2, len(rank), n_periods).swapaxes(0, 1) for part in ends)
            slopes[self.tag(limit, element) // 2] = slope
            tags = np.where(is_sure, self.tag(limit, element)[:, None, None], UNSURE)
            keys[rank] = np.minimum(keys[rank], (np.floor(outward * KEY_STEPS).astype(np.int64) << TAG_BITS) + tags)
        flat = of_branch.reshape(count, -1)
        least_by_row(self._ranks.paths.parent, flat, least.reshape(2 * count, -1), np.full_like(flat, NO_KEY))
        least[:count][self._ranks.is_head] = NO_KEY  # a source holds its voltage
        for end, (way, first) in enumerate([(-1, tables.LOW), (1, tables.HIGH)]):
            steps, tags = least[:, end] >> TAG_BITS, least[:, end] & ((1 << TAG_BITS) - 1)
            voltage, rise = evaluate(voltage_by_axis, steps * (way / KEY_STEPS))
            is_open = least[:, end] >= NO_KEY
            scale = np.take_along_axis(slopes[:, end], tags // 2, axis=0) / abs(2 * voltage * rise)
            fields = np.where(is_open, way * np.inf, voltage**2), np.where(is_open, 1.0, scale), tags
            bounds[..., first : first + 3] = np.transpose(fields)
        return bounds

    def _rate(self, bounds: Floats, rating: FlowLimit, forward: Floats, backward: Floats) -> None:
        """Put in the loadings that each branch may have, which are by branch on their last axis."""
        rank, branch = self._elements(rating)
        bounds[:, rank, tables.BRANCH_TAG] = self.tag(rating, branch)
        bounds[:, rank, tables.FORWARD] = forward[..., branch] ** -2
        bounds[:, rank, tables.REVERSED] = backward[..., branch] ** -2
