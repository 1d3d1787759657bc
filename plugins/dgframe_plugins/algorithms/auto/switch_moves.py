"""Changes to a plan's switch states that keep the feeder radial."""

import numpy as np

from dgframe import Floats, Ints, Plans
from dgframe_plugins.algorithms.auto.edits import nearest_first
from dgframe_plugins.algorithms.auto.space import Space, changed


class Topology:
    """Branch exchanges within the case's limit on switch operations."""

    def __init__(self, space: Space) -> None:
        network, case = space.network, space.problem.case
        self.ends = np.column_stack([network.branches.from_bus, network.branches.to_bus])
        self._network = network
        self.switchable, self.was_open = case.switchable.copy(), ~network.branches.closed
        self.resistance = abs(network.branches.impedance_pu.real)
        limit = case.settings.reconfigure.max_operations if case.settings.reconfigure else None
        self._most_exchanges = len(self.ends) if limit is None else limit // 2
        self._exchanges: dict[bytes, Ints] = {}
        self.priced = 0
        """The exchanges that the last annealing priced."""

    def tree(self, state: Ints) -> tuple[Ints, Ints]:
        """Parent and branch of each bus, and the buses from the sources outwards."""
        grown, root = self._network.tree(state), self._network.n_buses
        tree = np.full((root + 1, 2), -1)
        tree[:root, 0], tree[:root, 1] = grown.parent_bus, grown.parent_branch
        tree[self._network.sources, 0] = root
        return tree, grown.breadth_first.copy()

    def _spare(self, state: Ints) -> int:
        return int(self._most_exchanges - (~self.was_open[state]).sum())

    def exchanges(self, state: Ints) -> Ints:
        """Rows of: the position in `state`, the branch to open there instead, and its distance along the loop."""
        if (key := state.tobytes()) not in self._exchanges:
            if len(self._exchanges) * self._network.n_buses > 2e5:
                self._exchanges.clear()
            self._exchanges[key] = self._list_exchanges(state)
        return self._exchanges[key]

    def _list_exchanges(self, state: Ints) -> Ints:
        from dgframe_plugins.algorithms.auto.kernels.trees import list_exchanges

        found = np.empty((min(len(state) * (self._network.n_buses + 1), 200_000), 3), dtype=np.int64)
        found = found[: list_exchanges(self.tree(state)[0], self.ends, self.switchable, state.copy(), found)]
        spent = self.was_open[state[found[:, 0]]].astype(int) - self.was_open[found[:, 1]]
        return np.asarray(found[spent <= self._spare(state)])

    def neighbours(self, plan: Plans, count: int, rng: np.random.Generator) -> Plans:
        """An exchange at one level, or at all levels that are switched alike; or one level's state at another."""
        states = plan.open[0]
        found = [self.exchanges(state) for state in states]
        level, (position, branch, distance) = (
            np.repeat(np.arange(len(states)), list(map(len, found))),
            np.vstack(found).T,
        )
        chosen = nearest_first(distance, count, rng)
        moved = states[None].repeat(len(chosen), axis=0)
        moved[np.arange(len(chosen)), level[chosen], position[chosen]] = branch[chosen]
        if len(states) > 1:
            alike = (np.sort(states)[:, None] == np.sort(states)).all(axis=2)
            together = np.where(
                alike[level[chosen], :, None], moved[np.arange(len(chosen)), level[chosen]][:, None], states
            )
            together = together[
                (alike.sum(axis=1) > 1)[level[chosen]] & (alike.argmax(axis=1) == np.arange(len(states)))[level[chosen]]
            ]
            target, source = np.nonzero(~alike)
            copied = states[None].repeat(len(target), axis=0)
            copied[np.arange(len(target)), target] = states[source]
            moved = np.concatenate([moved, together, copied])
        return changed(plan.repeat(len(moved)), open=moved)

    def accumulated(self, plan: Plans, neighbours: Plans) -> Plans:
        """Plan k has the exchanges of the first k + 1 neighbours, less those that earlier ones rule out."""
        states, moved = plan.open.repeat(len(neighbours), axis=0), set()
        for row, level, position in np.argwhere(neighbours.open != plan.open).tolist():
            if (level, position) not in moved:
                possible, branch = self.exchanges(states[row, level]), neighbours.open[row, level, position]
                if ((possible[:, 0] == position) & (possible[:, 1] == branch)).any():
                    states[row:, level, position] = branch
                    moved.add((level, position))
        return changed(neighbours, open=states)

    def perturbed(self, plan: Plans, times: int, rng: np.random.Generator) -> Plans:
        """Random exchanges from one level's state, for all levels."""
        state = rng.choice(plan.open[0]).copy()
        for _ in range(times):
            if len(found := self.exchanges(state)):
                position, state_branch, _ = found[nearest_first(np.sqrt(found[:, 2] + 1.0), 1, rng)[0]]
                state[position] = state_branch
        return changed(plan, open=np.tile(state, (1, plan.open.shape[1], 1)))

    def into_buses(self, tree: Ints, along_branches: Floats) -> Floats:
        """Flows from `from_bus` to `to_bus`, on the last axis, as flows into each bus from its parent."""
        branch = tree[:, 1]
        return np.asarray(
            along_branches[..., branch] * np.where(self.ends[branch, 1] == np.arange(len(tree)), 1, -1) * (branch >= 0)
        )

    def annealed(
        self,
        state: Ints,
        currents: Floats,
        temperature: float,
        steps: int,
        rng: np.random.Generator,
        weights: Floats | float = 1.0,
    ) -> Ints:
        """A switch state with less loss, by simulated annealing on constant load currents.

        `currents` is (2, branches), in phase and in quadrature. The first `temperature` is in units of the loss
        over the number of exchanges that may be made. Each branch's loss counts by its entry of `weights`.
        """
        from dgframe_plugins.algorithms.auto.kernels.trees import anneal

        tree, state = self.tree(state)[0], state.copy()
        hottest = temperature * (currents**2 @ self.resistance).sum() / max(min(len(state), self._most_exchanges), 1)
        temperatures, draws = hottest * np.geomspace(1, 1e-3, steps), rng.uniform(1e-12, 1, steps)
        current = np.ascontiguousarray(self.into_buses(tree, currents).T)
        self.priced = anneal(
            tree,
            current,
            self.resistance * weights,
            self.ends,
            self.switchable,
            self.was_open,
            self._spare(state),
            temperatures,
            draws,
            state,
        )
        return state
