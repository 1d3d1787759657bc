"""The best sizes and outputs for many plans at once, by sequential quadratic programming on finite differences."""

from dataclasses import dataclass

import numpy as np

from dgframe import Floats, Ints, Plans
from dgframe_plugins.algorithms.auto.active_set import ActiveSet
from dgframe_plugins.algorithms.auto.scorer import GAIN, PENALTY, Goal, Scored, Scorer
from dgframe_plugins.algorithms.auto.variables import Variables

PROBE = 2e-3
MARGIN = 5e-8  # steps aim this far inside each limit
CORRECTIONS = (0.1, 0.5, 1.0)  # each aims this share of what is still violated further inside


def tune(scorer: Scorer, goal: Goal, start: Scored, relaxed: bool, iterations: int) -> Scored:
    """Improve the sizes and outputs of each plan, in up to so many steps. No plan comes back worse."""
    variables = Variables.of(scorer.space, start.plans, relaxed, scorer.rng)
    if not len(variables):
        return start
    best = start[np.arange(len(start))]
    radius, rows, rejected = np.ones(len(best)), np.flatnonzero(best.figures[:, 0] < 1e9), None
    for _ in range(iterations):
        if not len(rows):
            break
        now = best[rows]
        versions = [now, rejected] if rejected else [now]
        active = ActiveSet(scorer, goal, Scored.join(versions), len(now))
        trial, length, promised = _Model(scorer, goal[rows], now, variables, active).step(radius[rows])
        gain = now.merit - trial.merit
        won = gain > 0
        _overwrite(best.plans, rows[won], trial.plans[won])
        best.figures[rows[won]], best.multipliers[rows] = trial.figures[won], trial.multipliers
        radius[rows] = np.where(gain > 0.2 * promised, np.maximum(radius[rows], 3 * length), 0.35 * length)
        go_on = (promised > GAIN) & (radius[rows] > 1e-7) & (abs(gain - promised) > GAIN / 2)
        rows, rejected = rows[go_on], trial[go_on] if (go_on & ~won).any() else None
    return best


def _overwrite(plans: Plans, rows: Ints, tuned: Plans) -> None:
    for name in Plans.BY_SLOT:
        if (array := getattr(plans, name)) is not None:
            array[rows] = getattr(tuned, name)


@dataclass
class _Model:
    """A quadratic model of each plan's goal and limits, near where it stands."""

    scorer: Scorer
    goal: Goal
    now: Scored
    variables: Variables
    active: ActiveSet

    def __post_init__(self) -> None:
        variables, n_limits = self.variables, self.scorer.search.problem.n_ieq_constr
        capped = n_limits + np.flatnonzero(np.isfinite(self.goal.caps).any(axis=0))
        self.plain = np.array(
            [*(column for column in range(n_limits) if column not in self.active.columns), *capped], dtype=np.int64
        )
        self.x, (self.low, self.high) = variables.read(self.now.plans), variables.bounds(self.now.plans)

        # Two probes a variable, to either side unless that would pass zero, and one for each pair.
        n, (i, j) = len(variables), variables.pairs[len(variables) :].T
        second = np.where(self.x > 1.5 * PROBE, -PROBE, 2 * PROBE)
        points = self.x[:, None].repeat(variables.probes, axis=1)
        own, mixed = np.arange(n), 1 + 2 * n + np.arange(len(i))
        points[:, 1 + own, own] += PROBE
        points[:, 1 + n + own, own] += second
        points[:, mixed, i] += PROBE
        points[:, mixed, j] += PROBE
        owner = np.arange(len(self.x)).repeat(variables.probes)
        measured = self._measure(variables.write(self.now.plans, points, tidy=False), owner, probe=True)[1]
        measured = np.fmax(np.fmin(measured, 1e6), -1e6).reshape(len(self.x), variables.probes, -1)
        rise = measured[:, 1:] - measured[:, :1]
        first_slope, second_slope = rise[:, :n] / PROBE, rise[:, n : 2 * n] / second[..., None]
        bend = 2 * (first_slope - second_slope) / (PROBE - second[..., None])
        self.curvatures = np.concatenate([bend, (rise[:, 2 * n :] - rise[:, i] - rise[:, j]) / PROBE**2], axis=1)
        self.n_soft, rigid = (
            measured.shape[2] - 1,
            np.broadcast_to(variables.rows, (len(self.x), *variables.rows.shape)),
        )
        self.values = np.hstack([measured[:, 0], self.x @ variables.rows])
        self.slopes = np.concatenate([first_slope - bend * PROBE / 2, rigid], axis=2)
        self.correlation = variables.correlation(self.now.plans)
        self.limit_of = np.hstack([np.tile(self.plain, (len(self.x), 1)), self.active.column])

    def _measure(self, plans: Plans, owner: Ints, probe: bool = False) -> tuple[Floats, Floats]:
        """The goal's figures, and the model's functions."""
        watched, details = self.active.reader(owner)
        figures = self.scorer.figures(
            plans, self.goal[owner], not probe and self.scorer.space.on_grid(plans), **details
        )
        return figures, np.hstack([figures[:, :1], figures[:, 1 + self.plain], watched])

    def _solve(self, rows: Ints, values: Floats, radius: Floats, multipliers: Floats) -> Floats:
        from dgframe_plugins.algorithms.auto.kernels.steps import newton_steps

        x, reach = self.x[rows], radius[rows, None]
        low, high = (np.minimum(np.maximum(bound[rows] - x, -reach), reach) for bound in (self.low, self.high))
        values, steps = values.copy(), np.zeros(low.shape)
        values[:, 1 : 1 + self.n_soft] += MARGIN
        correlation = self.correlation[rows] if len(self.correlation) else self.correlation
        values, slopes, curvatures, correlation, low, high = map(
            np.ascontiguousarray, (values, self.slopes[rows], self.curvatures[rows], correlation, low, high)
        )
        pairs = np.ascontiguousarray(self.variables.pairs)
        newton_steps(
            values, slopes, curvatures, pairs, correlation, self.n_soft, PENALTY, low, high, steps, multipliers
        )
        self.scorer.work += 0.04 * steps.size * (len(self.variables) + len(self.values.T)) * (len(self.variables) + 40)
        return steps

    def step(self, radius: Floats) -> tuple[Scored, Floats, Floats]:
        """The trial plans, the length of each step, and the gain in merit that the model promised."""
        rows, soft = np.arange(len(self.x)), slice(1, 1 + self.n_soft)
        multipliers = np.zeros((len(rows), self.values.shape[1] - 1))
        steps = self._solve(rows, self.values, radius, multipliers)
        if multipliers[:, : self.n_soft].any():  # now that the multipliers are known, the limits' own curvature counts
            multipliers = np.where(multipliers.sum(axis=1, keepdims=True) < PENALTY / 2, multipliers, 0)
            steps = self._solve(rows, self.values, radius, multipliers)
        linear = np.einsum("pv,pvf->pf", steps, self.slopes)
        before, after = (
            np.maximum(values[:, soft], 0).max(axis=1, initial=0) for values in (self.values, self.values + linear)
        )
        promised = PENALTY * (before - after) - linear[:, 0] / 2

        plans = self.variables.write(self.now.plans, (self.x + steps)[:, None], tidy=True)
        figures, measured = self._measure(plans, rows)
        trial = Scored(plans, figures, np.zeros_like(self.now.multipliers))
        np.add.at(trial.multipliers, (rows[:, None], self.limit_of), multipliers[:, : self.n_soft])
        length = abs(steps).max(axis=1)

        # Limits are curved, so a step along one ends a little beyond it: solve again from where it ended.
        for further in CORRECTIONS:
            beyond = measured[:, soft].max(axis=1, initial=0)
            if not (again := (beyond > 0) & (beyond < 1) & (after[rows] < MARGIN)).any():
                break
            rows, steps, values = rows[again], steps[again], self.values[rows[again]]
            ended = measured[again, soft]
            values[:, soft] = (
                ended + further * ended.clip(0) - np.einsum("pv,pvf->pf", steps, self.slopes[rows, :, soft])
            )
            steps = self._solve(rows, values, radius, multipliers[rows])
            plans = self.variables.write(self.now.plans[rows], (self.x[rows] + steps)[:, None], tidy=True)
            figures, measured = self._measure(plans, rows)
            _overwrite(trial.plans, rows, plans)
            trial.figures[rows] = figures
        return trial, length, promised
