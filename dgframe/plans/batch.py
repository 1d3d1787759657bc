"""A batch of plans as arrays: what objectives read and array algorithms write."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from dgframe.arrays import Bools, Floats, Ints, ReadOnly
from dgframe.devices.groups import Group, Unit
from dgframe.devices.types import Injection
from dgframe.errors import InputError
from dgframe.network.reinforcement.catalogue import Reinforcements

_TABLES = frozenset({"slots", "reinforcements"})  # the fields of Plans that all its plans share


@dataclass(frozen=True, eq=False)
class Slots(ReadOnly):
    """The places in a plan that can each hold one device."""

    groups: tuple[Group, ...]
    group: Ints
    """Per slot, its group."""

    def __len__(self) -> int:
        return len(self.group)

    @cached_property
    def units(self) -> tuple[Unit, ...]:
        return tuple(unit for group in self.groups for unit in group.units)

    @cached_property
    def members(self) -> Floats:
        """(groups, slots): 1 for each slot of a group, else 0."""
        return np.asarray(np.arange(len(self.groups))[:, None] == self.group, dtype=float)

    @cached_property
    def generates(self) -> Bools:
        """Per unit, whether its role is that of a generator."""
        return np.array([unit.role == "generator" for unit in self.units], dtype=bool)

    @cached_property
    def injections(self) -> Floats:
        """(units, the fields of Injection)"""
        return np.array([unit.injection for unit in self.units], dtype=float).reshape(-1, len(Injection._fields))


@dataclass(frozen=True, eq=False)
class Plans:
    """A batch of plans. Arrays are (plans, slots) unless they say otherwise, and an empty slot has size 0."""

    slots: Slots
    bus: Ints
    """Positions in the network's `bus_ids`."""
    unit: Ints
    """Positions in `slots.units`."""
    size: Floats
    """In each group's own unit: kW, kVA or kvar."""
    output: Floats
    """(plans, levels or 1, slots): the dispatch, in the unit of `size`."""
    open: Ints
    """(plans or 1, levels or 1, open branches)"""
    phase: Ints | None = None
    """Where some devices have a single phase: 1, 2 or 3, and 0 for the others. Read it by `connected_phases`."""
    power_factor: Floats | None = None
    """Read only in the slots of a group that gives a range. None puts each at the top of its range."""
    year: Ints | None = None
    """The year from which each device serves; None for year 0."""
    work: Ints | None = None
    """(plans, candidates): the option that is built, counted from 1; 0 for none. None without `reinforce`."""
    work_year: Ints | None = None
    """(plans, candidates)"""
    reinforcements: Reinforcements | None = None
    """The candidates and their options."""
    kwh: Floats | None = None
    """Read only in the slots of batteries."""
    schedule: Floats | None = None
    """(plans, periods, slots): the kW of batteries. Without one they rest, unless `Problem` finds one."""

    BY_SLOT: ClassVar = ("bus", "unit", "size", "output", "phase", "power_factor", "year", "kwh")
    """The fields whose last axis is the slots."""

    def __len__(self) -> int:
        return len(self.bus)

    def arrays(self) -> dict[str, Any]:
        """Its arrays by name. Whatever copies plans goes through this, so a new field is declared only above."""
        return {name: array for name, array in vars(self).items() if array is not None and name not in _TABLES}

    def __getitem__(self, which: Any) -> "Plans":
        """A copy of some plans: by position, list of positions or mask. A slice gives a view."""
        which, count = [which] if isinstance(which, int | np.integer) else which, len(self.bus)
        return self._with({name: array[which] for name, array in self.arrays().items() if len(array) == count})

    def _with(self, arrays: dict[str, Any]) -> "Plans":
        """As `dataclasses.replace`, which is too slow for how often searches do this."""
        changed = object.__new__(Plans)
        vars(changed).update(vars(self), **arrays)
        return changed

    def repeat(self, times: int) -> "Plans":
        """Copy each plan several times in a row.

        Args:
            times: How many copies of each.

        Returns:
            The copies. One switch state for all plans stays one.
        """
        shared = ("open",) if len(self.open) == 1 else ()
        copies = {name: a.repeat(times, axis=0) for name, a in self.arrays().items() if name not in shared}
        return self._with(copies)

    @staticmethod
    def join(parts: Sequence["Plans"]) -> "Plans":
        """Make one batch of several.

        Args:
            parts: Batches that have the same slots.

        Returns:
            Their plans, in order.
        """

        counts = [len(part.bus) for part in parts]

        def stacked(name: str) -> Any:
            arrays = [getattr(part, name) for part in parts]
            inner = {array.shape[1:] for array in arrays}
            if len(inner) > 1:
                arrays = [np.broadcast_to(array, (len(array), *np.broadcast_shapes(*inner))) for array in arrays]
            return np.concatenate([a if len(a) == n else a.repeat(n, 0) for a, n in zip(arrays, counts, strict=True)])

        return parts[0]._with({name: stacked(name) for name in parts[0].arrays()})

    @property
    def installed(self) -> Bools:
        return self.size > 0

    def of_type(self, device_type: str) -> Bools:
        """Find the slots of one device type.

        Args:
            device_type: Its name, such as `dg`.

        Returns:
            A flag a slot.
        """
        return np.array([group.type == device_type for group in self.slots.groups], dtype=bool)[self.slots.group]

    @property
    def injections(self) -> Floats:
        """(plans, slots, the fields of Injection): what one unit of each device's output injects."""
        injections = self.slots.injections[self.unit]
        for index, group in enumerate(self.slots.groups):
            if group.power_factor and self.power_factor is not None:
                own = self.slots.group == index
                injections[:, own] = group.power_factor.injections(injections[:, own], self.power_factor[:, own])
        return injections

    def _injected(self, fields: slice) -> Floats:
        if self.power_factor is None:
            return np.asarray(self.size * self.slots.injections[:, fields].sum(axis=1)[self.unit])
        return np.asarray(self.size * self.injections[..., fields].sum(axis=2))

    @property
    def kw(self) -> Floats:
        """Installed active power."""
        return self._injected(slice(1))

    @property
    def generator_kw(self) -> Floats:
        """Installed active power of the generators; 0 for loads, stores and compensators."""
        return np.asarray(self.kw * self.slots.generates[self.unit])

    @property
    def kvar(self) -> Floats:
        """Installed reactive power, at 1 p.u."""
        return self._injected(slice(1, 4))

    @property
    def kva(self) -> Floats:
        return np.hypot(self.kw, self.kvar)

    def cost(self, name: str, default: float | Floats | None = None) -> Floats:
        """Look up one of the `costs` of each slot's unit or group.

        Args:
            name: The key under `costs`.
            default: For a unit without that key: a number, or one a slot.

        Returns:
            (plans, slots)

        Raises:
            InputError: If a unit lacks the key and there is no default.
        """
        values = np.array([unit.costs.get(name, np.nan) for unit in self.slots.units], dtype=float)
        if default is not None:
            return np.where(np.isnan(values)[self.unit], default, values[self.unit])
        for group in self.slots.groups:
            if any(name not in unit.costs for unit in group.units):
                raise InputError(f"the group '{group.name}' has no cost '{name}'. Add it under its `costs`.")
        return values[self.unit]
