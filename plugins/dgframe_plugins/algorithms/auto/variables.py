"""The sizes and outputs of a batch as a matrix of continuous variables, each about one for a large device.

Searched power factors follow as angles in radians, in which the flow is smooth even at a power factor of 1.
"""

import numpy as np

from dgframe import Floats, Plans
from dgframe_plugins.algorithms.auto.space import Space, changed

MOST_VARIABLES = 160
MOST_PAIRS = 70  # beyond this, mixed derivatives come from the feeder's shape and not from probes


class Variables:
    """What tuning may change in a batch. With `relaxed`, coarse steps and minimum sizes do not hold."""

    def __init__(self, space: Space, plans: Plans, relaxed: bool, rng: np.random.Generator) -> None:
        self.space, self.relaxed = space, relaxed
        sizes = space.tunes_size & (relaxed | ~space.coarse_size)
        outputs = space.tunes_output & (relaxed | ~space.coarse_output)
        used = np.asarray(plans.installed.any(axis=0))
        may_grow = (
            sizes
            & ~space.coarse_size
            & ~space.moves
            & ((space.smallest == 0) | relaxed & (4 * space.smallest < space.largest))
        )
        wanted = np.flatnonzero((sizes | outputs | space.tunes_angle) & (used | may_grow))
        room = MOST_VARIABLES // (1 + space.n_levels * outputs.any() + space.tunes_angle.any())
        self.is_sample = len(wanted) > room
        if self.is_sample:
            wanted = wanted[np.argsort(rng.random(len(wanted)) - 0.7 * used[wanted])[:room]]
        self.size_slots, self.output_slots = wanted[sizes[wanted]], wanted[outputs[wanted]]
        self.slot = np.concatenate([self.size_slots, np.tile(self.output_slots, space.n_levels)])
        self.scale = space.scale[self.slot]
        n_sizes = len(self.size_slots)
        self.level = np.concatenate(
            [np.full(n_sizes, -1), np.repeat(np.arange(space.n_levels), len(self.output_slots))]
        )
        self._grows = sizes[self.slot]
        self._follows = self.size_slots[~space.tunes_output[self.size_slots]]

        # An output stays within a size that is a variable too: rows · x ≤ 0.
        output, size = np.nonzero(self.slot[n_sizes:, None] == self.size_slots)
        self.rows = np.zeros((len(self.slot), len(output)))
        self.rows[n_sizes + output, np.arange(len(output))], self.rows[size, np.arange(len(output))] = 1, -1
        injects = (self.level >= 0) | ~space.tunes_output[self.slot]
        together = (self.level[:, None] == self.level) | (self.level[:, None] < 0) | (self.level < 0)
        self._interact = together & injects[:, None] & injects
        self.angle_slots = wanted[(space.tunes_angle & used)[wanted]]
        self._searched = [space.groups[index].power_factor for index in space.group[self.angle_slots]]
        self._power_factors = np.array([(own.max, own.min) for own in self._searched if own]).reshape(-1, 2).T
        if n_angles := len(self.angle_slots):
            self.rows = np.pad(self.rows, ((0, n_angles), (0, 0)))
            self._interact = np.pad(self._interact, (0, n_angles), constant_values=True)
        mixed = np.argwhere(np.tril(self._interact, -1))
        self.probes_pairs = len(mixed) <= MOST_PAIRS
        diagonal = np.arange(len(self)).repeat(2).reshape(-1, 2)
        self.pairs = np.vstack([diagonal, mixed]) if self.probes_pairs else diagonal

    @classmethod
    def of(cls, space: Space, plans: Plans, relaxed: bool, rng: np.random.Generator) -> "Variables":
        """As the constructor, but made only once for the same slots in use, unless they are a random choice."""
        key = (relaxed, plans.installed.any(axis=0).tobytes())
        if (variables := space.variables.get(key)) is None:
            variables = cls(space, plans, relaxed, rng)
            if not variables.is_sample and len(space.variables) < 100:
                space.variables[key] = variables
        return variables

    def __len__(self) -> int:
        return len(self.slot) + len(self.angle_slots)

    @property
    def probes(self) -> int:
        """Evaluations for one plan's derivatives."""
        return 1 + len(self) + len(self.pairs)

    def read(self, plans: Plans) -> Floats:
        outputs = plans.output[:, :, self.output_slots].reshape(len(plans), -1)
        x = np.asarray(np.hstack([plans.size[:, self.size_slots], outputs]) / self.scale)
        return x if plans.power_factor is None else np.hstack([x, np.arccos(plans.power_factor[:, self.angle_slots])])

    def bounds(self, plans: Plans) -> tuple[Floats, Floats]:
        space, size, n_sizes = self.space, plans.size[:, self.slot], len(self.size_slots)
        is_allowed = space.allowed[space.group[self.slot], plans.bus[:, self.slot]]
        may_appear = is_allowed & ~space.moves[self.slot] & (self.relaxed | (space.smallest[self.slot] == 0))
        high = np.where(self._grows, np.where((size > 0) | may_appear, space.largest[self.slot], 0), size)
        low = np.zeros_like(high)
        if not self.relaxed:
            held = plans.output[:, :, self.size_slots].max(axis=1) * space.coarse_output[self.size_slots]
            low[:, :n_sizes] = np.maximum(held, (size[:, :n_sizes] > 0) * space.smallest[self.size_slots])
        low[:, :n_sizes] = np.maximum(low[:, :n_sizes], space.least[self.size_slots])
        least, most = np.arccos(self._power_factors)[:, None].repeat(len(plans), axis=1)
        return np.hstack([low / self.scale, least]), np.hstack([high / self.scale, most])

    def write(self, plans: Plans, x: Floats, tidy: bool) -> Plans:
        """Plans from `x`, which is (plans, variants, variables). The variants of a plan come in a row.

        With `tidy`, values next to a bound move onto it and outputs stay within sizes; probes do without.
        """
        times, n_sizes = x.shape[1], len(self.size_slots)
        x = x.reshape(-1, len(self))
        values, angles = x[:, : len(self.slot)] * self.scale, x[:, len(self.slot) :]
        if tidy:
            values = np.where(values < 1e-7 * self.scale, 0, values)
            for bound in (self.space.smallest[self.slot], self.space.largest[self.slot]):
                values = np.where(abs(values - bound) < 1e-9 * self.scale, bound, values)
        variants = plans.repeat(times)
        if variants.power_factor is not None:
            cosines = np.cos(angles)
            variants.power_factor[:, self.angle_slots] = cosines.clip(*self._power_factors[::-1]) if tidy else cosines
        size, output = variants.size, variants.output
        size[:, self.size_slots] = values[:, :n_sizes]
        if self.space.n_levels == 1:
            output = size[:, None].copy()
        else:
            if len(self._follows):
                shares = self.space.resized(plans, np.ones_like(plans.size)).output[:, :, self._follows]
                output[:, :, self._follows] = shares.repeat(times, axis=0) * size[:, None, self._follows]
            output[:, :, self.output_slots] = values[:, n_sizes:].reshape(len(size), self.space.n_levels, -1)
        if tidy:
            output = np.minimum(output, size[:, None])
        elif not size.all():  # a slot of size zero is skipped, whatever its output
            size = np.where(size > 0, size, 1e-9 * output.max(axis=1))
        return changed(variants, size=size, output=output)

    def correlation(self, plans: Plans) -> Floats:
        """(plans, variables, variables): how alike two injections are, by the resistance that they share."""
        if self.probes_pairs:
            return np.zeros((0, len(self), len(self)))
        network, slots = self.space.network, np.append(self.slot, self.angle_slots)
        buses, where = np.unique(plans.bus[:, slots], return_inverse=True)
        tree, root_ohm = network.tree(plans.open[0, -1]), np.sqrt(abs(network.branches.impedance_pu.real))
        paths, rows = np.zeros((len(buses), len(root_ohm))), np.arange(len(buses))
        while (rows := rows[tree.parent_branch[buses[rows]] >= 0]).size:
            branch = tree.parent_branch[buses[rows]]
            paths[rows, branch], buses[rows] = root_ohm[branch], tree.parent_bus[buses[rows]]
        injections = plans.slots.injections[self.space.first_unit[self.slot]]
        if plans.power_factor is not None:
            injections = plans.injections[:, self.slot].mean(axis=0)
        power = np.column_stack([injections[:, 0], injections[:, 1:4].sum(axis=1)])
        power = np.vstack([power, *([0, own.kvar_sign] for own in self._searched if own)])
        paths, power = (part / (np.linalg.norm(part, axis=1, keepdims=True) + 1e-300) for part in (paths, power))
        where = where.reshape(len(plans), -1)
        return np.asarray((paths @ paths.T)[where[:, :, None], where[:, None]] * (power @ power.T * self._interact))
