"""Ranges that hold for every feasible plan that is no worse than the one found: the relaxation's big-M values."""

from functools import cached_property

import numpy as np

from dgframe.arrays import Floats, Ints
from dgframe.problem.problem import Problem
from dgframe.solver.balanced import inputs
from dgframe.studies.certify.goal import Goal, NoBound, grid_of
from dgframe.studies.certify.merging import MeanPeriod
from dgframe.studies.certify.power_factor import corners
from dgframe.studies.certify.switching import Switching

COLLAPSED_PU = 0.1  # below this the power flow counts as unsolved


def series_budget(problem: Problem, goal: Goal, value: float) -> float:
    """The most that the loss in series impedances can cost in a plan that is no worse than `value`.

    The pi section of a transformer may have a slightly negative conductance, which hides a little of that loss.
    """
    grid, branches, limits = grid_of(problem), problem.case.network.branches, problem.limits
    spare, weight = goal.spare(problem.case, value), float(goal.loss_kw.sum())
    shunts = (branches.shunt_pu, branches.open_shunt_pu, problem.case.network.idle_shunt_pu)
    if not (hidden := -sum(float(shunt.real.clip(max=0).sum()) for shunt in shunts)):
        return spare
    if highest := limits.find("overvoltage"):
        return spare + weight * hidden * float(highest.ceiling.max()) ** 2
    # V ≤ V₀ + √(reach × loss), as below, gives V² ≤ 2 V₀² + 2 reach × loss.
    gain = float(np.maximum(branches.ratio, 1 / branches.ratio).prod()) ** 4
    reach = gain * float(softness_of(branches.impedance_pu.real, branches.impedance_pu.imag).sum())
    unloaded, shown = gain * float(grid.source_voltage.max()) ** 2, 1 - 2 * hidden * reach
    return (spare + 2 * weight * hidden * unloaded) / shown if shown > 0 else np.inf


def allowed_voltages(problem: Problem) -> tuple[Floats, Floats] | None:
    """Per bus, the lowest and the highest that a feasible plan may have, if they are enforced."""
    lowest, highest = problem.limits.find("undervoltage"), problem.limits.find("overvoltage")
    return (-lowest.ceiling, highest.ceiling) if lowest and highest else None


def softness_of(r: Floats, x: Floats) -> Floats:
    """|z|² / r: a branch's squared drop for each kW that it loses."""
    squared = r**2 + x**2
    return np.asarray(np.divide(squared, r, out=np.where(squared > 0, np.inf, 0), where=r > 0))


class Ranges:
    """For one period. Voltages and currents are squared; an axis of two is kW and kvar."""

    def __init__(self, problem: Problem, switching: Switching, period: MeanPeriod, budget: float) -> None:
        self._problem, self._switching, self._period = problem, switching, period
        self._grid = grid = grid_of(problem)
        edges = grid.edges[switching.edge]
        self._r, self._x, self._gain = edges[:, inputs.R], edges[:, inputs.X], edges[:, inputs.GAIN]
        self.loss_kw = budget / period.least_loss_weight if period.least_loss_weight else np.inf
        """The most that is lost in series impedances in any one of its periods."""
        gains = self._gain[switching.usable]
        self._most_gain = float(np.maximum(gains, 1 / gains).prod())
        self.consumes = True, bool((self._x[switching.usable] >= 0).all())
        """Whether no branch gives power of this kind."""

        self.low, self.high = self._voltages()
        self.least_demand, self.most_demand = self._least_demand(1), -self._least_demand(-1)
        """(buses, 2), before any device is installed."""
        self.supply = self._device_supply()
        """(groups, 2): the most that each gives."""
        self.backflow = np.where(self.consumes, self.supply.sum(axis=0) - self.least_demand.clip(max=0).sum(0), np.inf)
        """The most that any branch carries towards its source."""
        if not self.backflow.any() and period.is_exact:  # then voltage only falls along the way
            self.high = np.clip(grid.source_voltage.max() ** 2 * self._most_gain, self.low, self.high)
        self.current = self._currents()

    def _voltages(self) -> tuple[Floats, Floats]:
        """A path's drop Σ |z| I is at most √(Σ |z|² / r) √loss, by Cauchy and Schwarz."""
        grid, switching = self._grid, self._switching
        softness = softness_of(self._r, self._x)
        unloaded, reach = np.zeros((2, len(grid.idle_shunts)))
        unloaded[grid.sources] = grid.source_voltage
        if switching.in_loop.any():
            turns = np.sqrt(self._most_gain)
            lowest, highest = grid.source_voltage.min() / turns, grid.source_voltage.max() * turns
            reach[:] = softness[switching.usable].sum() * self._most_gain
        else:
            for bus in switching.fed:
                branch, parent = switching.tree.parent_branch[bus], switching.tree.parent_bus[bus]
                unloaded[bus] = unloaded[parent] * np.sqrt(self._gain[branch])
                reach[bus] = reach[parent] * self._gain[branch] + softness[branch]
            lowest = highest = unloaded
        with np.errstate(invalid="ignore"):
            drop = np.nan_to_num(np.sqrt(reach * self.loss_kw), nan=np.inf, posinf=np.inf) + 1e-6
        low, high = np.maximum(lowest - drop, COLLAPSED_PU), highest + drop
        if allowed := allowed_voltages(self._problem):
            low, high = np.clip(low, *allowed), np.clip(high, *allowed)
        low[grid.sources] = high[grid.sources] = grid.source_voltage
        if not np.isfinite(high).all():
            raise NoBound("nothing limits the voltages. Take `voltage` out of `mark_only`, with wide limits if need be")
        return low**2, high**2

    def _powers_of_voltage(self) -> Floats:
        """(least and most, terms, 2): what each term of demand is multiplied by."""
        bus, exponents = self._grid.term_links[:, inputs.TERM_BUS], self._grid.terms[:, inputs.KW_EXPONENT :]
        return np.sort([end[bus, None] ** (exponents / 2) for end in (self.low, self.high)], axis=0)

    def _shunts(self) -> tuple[Ints, Floats]:
        """Buses, and (2, 2) for each: the kW and kvar that a shunt there draws at 1 p.u., when closed and open."""
        grid, branches = self._grid, self._problem.case.network.branches
        closed = np.stack([branches.shunt_pu.real, branches.shunt_pu.imag], axis=-1)
        states = np.stack([closed, grid.open_shunts], axis=2).reshape(-1, 2, 2)
        idle = np.repeat(grid.idle_shunts[:, None], 2, axis=1)
        return np.concatenate([grid.ends.ravel(), np.arange(len(idle))]), np.concatenate([states, idle]) * [1, -1]

    def _least_demand(self, sign: int) -> Floats:
        """Of the demand times `sign`."""
        grid, period = self._grid, self._period
        least, (bus, column) = np.zeros((len(self.low), 2)), grid.term_links[:, :2].T
        nominal, powers = sign * grid.terms[:, :2], self._powers_of_voltage()
        covariance = abs(nominal) * period.deviation[column, None] * (powers[1] - powers[0]) / 2
        np.add.at(least, bus, (nominal * period.factors[column, None] * powers).min(axis=0) - covariance)
        at, drawn = self._shunts()
        np.add.at(least, at, self._least_drawn(at, sign * drawn))
        np.add.at(least[:, 1], grid.regulator_bus, -(sign * grid.regulators[:, 1:]).max(axis=1).clip(min=0))
        return least

    def _least_drawn(self, at: Ints, drawn: Floats) -> Floats:
        return np.asarray(np.minimum(*(drawn.min(axis=1) * end[at, None] for end in (self.low, self.high))))

    def least_shunt_loss(self) -> float:
        """In kW, in any switch state."""
        return float(self._least_drawn(*self._shunts())[:, 0].sum())

    @cached_property
    def _injections(self) -> tuple[Floats, Ints]:
        """Every unit's injection, or the corners of its range of power factors, and the unit of each."""
        groups = self._problem.case.groups
        own = [corners(group, group.first_unit + unit) for group in groups for unit in range(len(group.units))]
        return np.vstack([self._grid.units[:0, :5], *own]), np.repeat(np.arange(len(own)), [len(part) for part in own])

    def _by_group(self, by_injection: Floats) -> Floats:
        """The most for each group, from the most for one kW, kVA or kvar of each of `_injections`."""
        groups, unit = self._problem.case.groups, self._injections[1]
        most = [
            by_injection[(group.first_unit <= unit) & (unit < group.first_unit + len(group.units))].max(
                axis=0, initial=0
            )
            * min(group.count * group.max_size, group.total * (1 + 1e-6) + 1e-6)
            for group in groups
        ]
        return np.reshape(most, (len(groups), by_injection.shape[1]))

    def _device_supply(self) -> Floats:
        injections, unit = self._injections
        kw, kvar, shunt, either_way = injections[:, : inputs.UNIT_VOLTAGE].T
        given = np.column_stack([kw, kvar + shunt.clip(min=0) * self.high.max() + abs(either_way)])
        return self._by_group((given * self._period.extremes[:, self._grid.unit_column[unit], None]).max(axis=0))

    def _currents(self) -> Floats:
        """The least of what the loss allows, what the voltages can drive, and what all buses together can draw."""
        grid, period, switching = self._grid, self._period, self._switching
        column = grid.term_links[:, inputs.TERM_COLUMN]
        kva = np.hypot(*(grid.terms[:, :2] * self._powers_of_voltage()[1]).T) @ period.largest[column]
        at, drawn = self._shunts()
        kva += abs(drawn).sum(axis=2).max(axis=1) @ self.high[at] + abs(grid.regulators[:, 1:]).max(axis=1).sum()
        injections, unit = self._injections
        by_unit = abs(injections[:, : inputs.UNIT_VOLTAGE]) @ [1, 1, self.high.max(), 1]
        kva += self._by_group((by_unit * period.largest[grid.unit_column[unit]])[:, None]).sum()
        across = np.sqrt(self.high[switching.near] * self._gain) + np.sqrt(self.high[switching.far])
        with np.errstate(divide="ignore", invalid="ignore"):
            current = np.fmin(self.loss_kw / self._r, across**2 / (self._r**2 + self._x**2))
        current = np.fmin(current, kva**2 / self.low.min() * self._most_gain)
        if not np.isfinite(current[switching.in_loop]).all():
            raise NoBound("nothing limits the current in a switch. Give the network's generators limits on their kvar")
        return np.asarray(current)
