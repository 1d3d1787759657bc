"""The few bus voltages and branch loadings that are nearest their limits, each as a smooth constraint.

The lowest voltage of a feeder has a kink wherever another lateral takes over, and the best plans sit on such kinks.
"""

from typing import Any

import numpy as np

from dgframe import Floats, Flows, Ints, Plans
from dgframe_plugins.algorithms.auto.judge import Goal, Judge

KINDS = ("undervoltage", "overvoltage", "rating")
NEAR = (0.006, 0.006, 0.08)
WATCHED = 14
TOLERANCE = 1e-5


class Watchlist:
    """For each plan, rows of a kind of limit, a period and an element."""

    def __init__(self, judge: Judge, goal: Goal, looks: list[Plans], figures: Floats) -> None:
        """`looks` are versions of the same plans; `figures` says how near any of them is to each limit."""
        names, case = judge.search.problem.limits.names, judge.search.problem.case
        self.columns = [names.index(kind) for kind in KINDS if kind in names]
        self.kinds = [
            index
            for index, kind in enumerate(KINDS)
            if kind in names and figures[:, 1 + names.index(kind)].max() > -NEAR[index]
        ]
        self._column_of = np.array([names.index(kind) if kind in names else 0 for kind in KINDS])
        low_pu, high_pu = case.settings.limits.voltage_pu
        self._sign, self._bound = np.array([-1.0, 1.0, 1.0]), np.array([-low_pu, high_pu, 1.0]) + TOLERANCE
        self.needs = {"loading" if kind == 2 else "voltage_pu" for kind in self.kinds}
        n_plans = len(looks[0])
        self.kind, self.period, self.element = np.zeros((3, n_plans, 0), dtype=np.int64)
        if not self.kinds:
            return

        found = np.zeros((4, len(looks) * n_plans, min(WATCHED, case.network.n_buses - 1)))
        order = judge.space.order

        def choose(chunk: slice, flows: Flows) -> None:
            parts = [self._urgency(kind, flows, order) for kind in self.kinds]
            urgency = np.nan_to_num(np.concatenate(parts, axis=2), nan=-np.inf).reshape(len(parts[0]), -1)
            top = np.argpartition(-urgency, found.shape[2] - 1, axis=1)[:, : found.shape[2]]
            kinds = np.repeat(self.kinds, [part.shape[2] for part in parts])
            elements = np.concatenate(
                [np.arange(part.shape[2]) if kind == 2 else order for kind, part in zip(self.kinds, parts, strict=True)]
            )
            period, column = np.divmod(top, len(kinds))
            found[:, chunk] = np.take_along_axis(urgency, top, axis=1), kinds[column], period, elements[column]

        judge.figures(Plans.join(looks), goal[:1], needs=self.needs, visit=choose)
        rows = np.concatenate(np.split(found[1:], len(looks), axis=1), axis=2).astype(np.int64)
        self.kind, self.period, self.element = rows

    def _urgency(self, kind: int, flows: Flows, order: Ints) -> Floats:
        if kind == 2:
            return np.asarray((flows.loading - 1) * NEAR[0] / NEAR[2])
        beyond = self._sign[kind] * flows.voltage_pu[:, :, order] - self._bound[kind]
        rises = np.diff(beyond, axis=2) > 0
        # A bus beside a worse one matters less than the worst bus of another lateral.
        beyond[:, :, :-1] -= 0.01 * rises
        beyond[:, :, 1:] -= 0.01 * ~rises
        return np.asarray(beyond)

    @property
    def column(self) -> Ints:
        """Per row, the limit that it belongs to."""
        return self._column_of[self.kind]

    def reader(self, owner: Ints) -> tuple[Floats, dict[str, Any]]:
        """The rows' values for plans that are versions of these `owner`s, and the arguments that fill them in."""
        values = np.zeros((len(owner), self.kind.shape[1]))

        def read(chunk: slice, flows: Flows) -> None:
            kind, period, element = (one[owner[chunk]] for one in (self.kind, self.period, self.element))
            plan, measured = np.arange(len(kind))[:, None], np.zeros(kind.shape)
            for name in self.needs:
                own = (kind == 2) == (name == "loading")
                measured = np.where(own, getattr(flows, name)[plan, period, element * own], measured)
            values[chunk] = self._sign[kind] * measured - self._bound[kind]

        return values, {"needs": self.needs, "visit": read} if self.kinds else {}
