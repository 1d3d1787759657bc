"""What may change in a plan, slot by slot, and the grids that sizes and outputs lie on."""

from typing import Any

import numpy as np

from dgframe import Bools, Floats, Ints, Plans, Problem

MOST_COARSE_STEPS = 60  # a finer grid is searched as if continuous, and rounded at the end


def changed(plans: Plans, **arrays: Any) -> Plans:
    """As `dataclasses.replace`, which takes longer than most of what is done to a small batch."""
    copy = object.__new__(Plans)
    vars(copy).update(vars(plans), **arrays)
    return copy


class Space:
    """The freedoms of a problem's devices. Arrays have one entry a slot."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.network = problem, problem.case.network
        self.empty, full = problem.plans(problem.xl[None]), problem.plans(problem.xu[None])
        self.groups, self.group = full.slots.groups, full.slots.group
        self.n_slots, self.n_levels = len(self.group), full.output.shape[1]

        def having(kind: str) -> Bools:
            slots = {column.slot for column in problem.layout if column.kind == kind}
            return np.array([slot in slots for slot in range(self.n_slots)], dtype=bool)

        self.moves, self.dispatched, self.catalogue = having("site"), having("dispatch"), having("unit")
        self.sized = full.size[0] != self.empty.size[0]
        self.switches = any(column.kind == "switch" for column in problem.layout)
        self.smallest, self.largest, self.step = (self._each(name) for name in ("min_size", "max_size", "step"))
        self.first_unit = self._each("first_unit").astype(np.int64)
        self.n_units = np.array([len(group.units) for group in self.groups], dtype=np.int64)[self.group]
        self.unit_size = np.array([unit.size for unit in full.slots.units], dtype=float)
        rules = [group.dispatch for group in self.groups]
        self.on_off = np.array([bool(rule and rule.on_off) for rule in rules], dtype=bool)[self.group]
        self.output_step = np.array([(rule and rule.step) or 0.0 for rule in rules], dtype=float)[self.group]

        self.tunes_size = self.sized & ~self.catalogue & (self.smallest < self.largest)
        self.tunes_output = self.dispatched & ~self.on_off
        self.tunes_angle = having("power_factor")
        self.least = self.empty.size[0]
        """Above zero where a slot may not be emptied."""
        self.coarse_size = self.tunes_size & (self.step * MOST_COARSE_STEPS > self.largest)
        self.coarse_output = self.tunes_output & (self.output_step * MOST_COARSE_STEPS > self.largest)
        self.relaxes = bool(
            (self.tunes_size & (self.smallest > self.step)).any() or self.coarse_size.any() or self.coarse_output.any()
        )
        self.discrete = not (self.tunes_size & ~self.coarse_size | self.tunes_output & ~self.coarse_output).any()
        self.discrete &= not self.tunes_angle.any()
        self._has_grid = bool((self.sized & (self.smallest > 0)).any() or self.output_step.any())

        periods, loads = problem.context.periods, self.network.loads
        peak_kva = abs((loads.kw + 1j * loads.kvar) @ periods.factors[periods.peak, periods.load_column])
        self.scale = np.minimum(self.largest, np.maximum(2 * peak_kva, 10 * self.smallest) if peak_kva else np.inf)
        """The size of a large device: the maximum, unless that is far beyond the feeder."""
        self.allowed = np.zeros((len(self.groups), self.network.n_buses), dtype=bool)
        for index, group in enumerate(self.groups):
            self.allowed[index, group.candidates] = True
        self.order = self.network.tree().order
        self.variables: dict[Any, Any] = {}
        """A store for `Variables.of`."""
        self._hops: dict[int, Floats] = {}
        self._graph: Any = None

    def _each(self, name: str) -> Floats:
        return np.array([getattr(group, name) for group in self.groups], dtype=float)[self.group]

    def hops(self, bus: int) -> Floats:
        """Branches from this bus to every other, open ones included."""
        from scipy.sparse import csgraph, csr_array

        if self._graph is None:
            ends = np.array([self.network.branches.from_bus, self.network.branches.to_bus], dtype=np.int32)
            links = (np.ones(ends.size), (ends.ravel(), ends[::-1].ravel()))
            self._graph = csr_array(links, shape=(self.network.n_buses,) * 2)
        if len(self._hops) * self.network.n_buses > 5e6:
            self._hops.clear()
        if bus not in self._hops:
            self._hops[bus] = np.minimum(csgraph.dijkstra(self._graph, indices=bus, unweighted=True), 1e3)
        return self._hops[bus]

    def resized(self, plans: Plans, size: Floats) -> Plans:
        """The plans with new sizes. A device that ran at full size still does, and the others keep their share."""
        old = plans.size[:, None]
        share = np.divide(plans.output, old, out=np.ones_like(plans.output), where=old > 0)
        return changed(plans, size=size, output=share * size[:, None])

    def snap(self, plans: Plans, rng: np.random.Generator | None = None, fine: bool = True) -> Plans:
        """Round onto the grids: to the nearest point, or with `rng` to either side, the nearer more often."""
        if not self._has_grid:
            return plans

        def rounded(value: Floats, step: Floats) -> Floats:
            shift = rng.random(value.shape).clip(1e-6, 1 - 1e-6) if rng else 0.5
            return np.where(step > 0, np.floor(value / np.where(step > 0, step, 1) + shift) * step, value)

        size = rounded(plans.size, self.step * (fine | self.coarse_size))
        size = np.where(plans.size < self.smallest, rounded(plans.size, self.smallest), np.minimum(size, self.largest))
        size = np.where(self.tunes_size, np.maximum(size, self.least), plans.size)
        output = np.where(self.tunes_output, plans.output, self.resized(plans, size).output)
        whole = (plans.output == plans.size[:, None]) & ~self.tunes_output | (output >= size[:, None])
        step = self.output_step * (fine | self.coarse_output) * (self.dispatched | self.tunes_size)
        return changed(
            plans, size=size, output=np.where(whole, size[:, None], np.minimum(rounded(output, step), size[:, None]))
        )

    def on_grid(self, plans: Plans) -> Bools | bool:
        """Per plan, whether its sizes and outputs are ones that the case allows."""
        if not self._has_grid or not (self.tunes_size.any() or self.tunes_output.any()):
            return True
        # Most batches fail on their sizes already, which is far cheaper to see.
        steps = plans.size / np.where(self.tunes_size & (self.step > 0), self.step, np.inf)
        found = (abs(steps - np.rint(steps)) * (plans.size < self.largest) * (plans.size > self.smallest)).sum(
            axis=1
        ) < 1e-6
        if found.any():
            snapped = self.snap(plans)
            found = (snapped.size == plans.size).all(axis=1) & (snapped.output == plans.output).all(axis=(1, 2))
        return np.asarray(found)

    def nearest_unit(self, slots: Ints, size: Floats) -> Ints:
        """The unit of each slot's group whose size is nearest."""
        units = np.arange(len(self.unit_size))
        own = (units >= self.first_unit[slots, None]) & (units < (self.first_unit + self.n_units)[slots, None])
        return np.asarray(np.where(own, abs(self.unit_size - size[..., None]), np.inf).argmin(axis=-1))
