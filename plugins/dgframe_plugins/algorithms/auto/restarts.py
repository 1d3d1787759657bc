"""Iterated local search for one goal: perturb a good plan, descend again, and stop when that stops paying."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dgframe import Bools, Plans
from dgframe_plugins.algorithms.auto.descent import Descent
from dgframe_plugins.algorithms.auto.device_moves import DeviceMoves
from dgframe_plugins.algorithms.auto.edits import nearest_first
from dgframe_plugins.algorithms.auto.evolution import Evolution
from dgframe_plugins.algorithms.auto.loss_model import LossModel
from dgframe_plugins.algorithms.auto.roughness import is_rough
from dgframe_plugins.algorithms.auto.scorer import Goal, Scored, Scorer

MOST_WORK = 3e9  # some twenty seconds
STEPPED_WORK = 2e8  # coarse steps leave many near-equal optima, so below this work the patience is tripled
EVOLUTION_WORK, POPULATIONS = 8e8, 12  # for one round of it
MOST_EVOLUTIONS = 3
NEAR_BEST = 0.004  # a share of the merit


class Restarts:
    """The whole search for one goal."""

    def __init__(self, scorer: Scorer) -> None:
        self.scorer, self.space, self.rng, self.descent = scorer, scorer.space, scorer.rng, Descent(scorer)
        self.model, self.evolution = LossModel(scorer, self.descent.topology), Evolution(scorer)
        self.rough = False
        """Whether a jump or a kink has been seen."""
        self._limits_bind = False

    def solve(self, goal: Goal, start: Plans, effort: float, share: float = 1.0) -> Scored:
        """The best plan found from `start`, within about this share of any budget."""
        scorer, descent = self.scorer, self.descent
        descent.forget()
        scorer.limit_work(MOST_WORK * max(effort, 0.5), share)
        proposals = scorer.score(self.proposals(goal, start, effort), goal)
        self._limits_bind = not proposals.feasible[proposals.figures[:, 0].argmin()]
        best = descent.optimum(goal, proposals, relax=True)
        if not (rough := is_rough(scorer, goal, best)):
            best = self._restart(goal, best, effort, 0.9 * share)
            rough = is_rough(scorer, goal, best)
        elif (evolved := self._evolve(goal, best, effort, share / 2)).clearly_beats(best):
            # Descents get a short turn, and a full one only if they still gain much.
            gain, best = best.best_merit - evolved.best_merit, self._restart(goal, evolved, effort / 8, share / 8)
            if evolved.best_merit - best.best_merit > gain / 20:
                best = self._restart(goal, best, effort / 2, share / 4)
        else:
            best = self._restart(goal, evolved, effort / 2, share / 4)
        self.rough |= rough
        for _ in range(MOST_EVOLUTIONS if rough or not best.feasible[0] else 0):
            before, best = best, self._evolve(goal, best, effort, share / 2)
            if not best.clearly_beats(before):
                break
        return best

    def _evolve(self, goal: Goal, best: Scored, effort: float, share: float) -> Scored:
        self.scorer.limit_work(EVOLUTION_WORK * effort, share)
        return self.evolution.improve(goal, best, max(round(POPULATIONS * effort), 2))

    def _restart(self, goal: Goal, best: Scored, effort: float, share: float) -> Scored:
        """Perturb and descend until many tries in a row, and a wider descent among them, have brought nothing."""
        scorer, descent = self.scorer, self.descent
        scorer.limit_work(MOST_WORK * effort, share)
        now, idle, checked, gained_at, uphill_share = best, 0, False, scorer.work, 0.0
        returns, states = 0, best.plans.open.shape[1] if self.space.switches else 1
        annealed: set[str] = set()
        while not scorer.spent:
            cheap = self.space.relaxes and scorer.work - gained_at < STEPPED_WORK * effort
            feasible = best.feasible[0]
            # A walk may go a little uphill, and returns to the best now and then. Towards feasibility it goes further.
            if idle % (12 if feasible else 60) == 0:
                now, uphill_share = best, 10 ** self.rng.uniform(-4, -2.3)
            uphill = uphill_share * abs(best.best_merit) if feasible else 0.5 * (best.best_merit - best.figures[0, 0])
            bar = now.best_merit + uphill * self.rng.exponential()
            # Each level's switches have their own optima: the search waits longer, unless descents keep returning.
            patience = self._patience(best) * effort * (5 if not feasible else 3 if cheap else 1)
            patience = max(patience * states**0.25 - returns, patience)
            found: Scored | None
            if idle >= patience / 4 and not checked:
                found, checked = descent.optimum(goal, best, relax=False, breadth=8), True
            elif idle < patience:
                start = scorer.score(self._perturbed(goal, now.plans, feasible), goal)
                found = descent.optimum_below(bar, goal, start, self.rng.random() < 0.8)
            else:
                break
            if (
                found is not None
                and states > 1
                and found.best_merit < best.best_merit + NEAR_BEST * abs(best.best_merit)
            ):
                found = self._with_levels_annealed(goal, found, annealed)
            idle += 1
            returns += found is not None and feasible and not (found.clearly_beats(best) or best.clearly_beats(found))
            if found is not None and found.best_merit < bar:
                if found.clearly_beats(best):
                    idle, returns, checked, gained_at = 0, 0, False, scorer.work
                now, best = found, min(best, found, key=lambda scored: scored.best_merit)
        return best

    def _with_levels_annealed(self, goal: Goal, found: Scored, done: set[str]) -> Scored:
        """A descent seldom ends with the best state at every level at once, so each is annealed and judged alone."""
        if (key := f"{found.best_merit:.6g}") in done or self.scorer.spent:
            return found
        plan, levels = found.plans, np.eye(found.plans.open.shape[1], dtype=bool)[:, :, None]
        states = self.model.switched(plan, goal, np.geomspace(0.05, 1, 3), 400).open
        states = np.where(levels, states[:, None], plan.open).reshape(-1, *plan.open.shape[1:])
        starts = self.scorer.score(replace(plan.repeat(len(states)), open=states), goal)
        found = min(found, self.descent.optimum(goal, starts, relax=True), key=lambda scored: scored.best_merit)
        done |= {key, f"{found.best_merit:.6g}"}
        return found

    def _patience(self, best: Scored) -> float:
        """How many restarts in a row may fail: more where more things can be somewhere else."""
        space, plan = self.space, best.plans
        sites = (plan.installed[0] & (space.moves | ~space.tunes_size | space.coarse_size)).sum()
        loops = plan.open.shape[2] * space.switches
        for_devices, for_switches = (7 if space.discrete else 4) * sites, 3 * min(loops, 60) + min(sites * loops, 40)
        return float(6 + for_devices + for_switches + 10 * (space.relaxes + len(self.descent.other_decisions)))

    def proposals(self, goal: Goal, plan: Plans, effort: float) -> Plans:
        """The plan itself, and where the loss model would go from it."""
        found = [plan]
        if self.space.switches:
            found.append(self.model.switched(plan, goal, np.geomspace(0.02, 1, 4), 400))
        if self.model.can_place:
            starts = max(
                2, min(int(100 * effort), int(2e7 / (self.space.network.n_buses * len(self.model.slots) ** 3)) + 4)
            )
            count = self.scorer.affordable(1e5, 4, 24, 40)
            found += [self.model.placed(plans[-1], goal, starts, count) for plans in found]
        return Plans.join(found)

    def _perturbed(self, goal: Goal, plan: Plans, feasible: bool) -> Plans:
        space, model, rng, topology = self.space, self.model, self.rng, self.descent.topology

        def move_devices(plan: Plans) -> Plans:
            for _ in range(rng.integers(2, 5)):
                if len(edits := DeviceMoves(space, plan, rng).all()):
                    plan = edits[nearest_first(np.sqrt(edits.distance + 3), 1, rng)].made(plan)
            return plan

        def move_switches(plan: Plans) -> Plans:
            return topology.perturbed(plan, int(rng.integers(2, 6)), rng)

        def move_one_level(plan: Plans) -> Plans:
            states, level = plan.open.copy(), rng.integers(plan.open.shape[1])
            states[0, level] = (move_switches if rng.random() < 0.5 else anneal)(plan).open[0, level]
            return replace(plan, open=states)

        def move_other(neighbours: Callable[..., Plans], plan: Plans) -> Plans:
            for _ in range(rng.integers(1, 4)):
                plan = moved if len(moved := neighbours(plan, 1, rng)) else plan
            return plan

        def anneal(plan: Plans) -> Plans:
            return model.switched(plan, goal, 10 ** rng.uniform(-1.7, 0, 1), 400)

        def relieve(plan: Plans) -> Plans:
            return model.relieved(plan, goal, 8)

        def place(plan: Plans) -> Plans:
            return model.placed(plan, goal, 2, 1)

        def switch_and_place(plan: Plans) -> Plans:
            """Generators can make a state good that is hopeless without them, so several are tried with new sites."""
            states = (topology.perturbed(plan, int(rng.integers(1, 12)), rng) for _ in range(tries))
            return Plans.join([place(state) for state in states])

        tries = self.scorer.affordable(400, 2, 16)
        ways: list[list[Callable[[Plans], Plans]]] = []
        if space.n_slots:
            ways += [[move_devices], [move_devices]]
        if model.can_place:
            ways.append([place])
        # With a state for each level, good plans get each annealed anyway, and `place` sees only one of the trees.
        by_level = space.switches and plan.open.shape[1] > 1
        if space.switches:
            ways += [[move_switches], [move_switches], [move_one_level]] if by_level else [[move_switches], [anneal]]
        if space.switches and self._limits_bind and not (by_level and feasible):
            ways += [[relieve], [relieve]]
        if space.switches and space.n_slots:
            ways += [[move_devices, anneal] for _ in range(3 if by_level else 2)]
        if space.switches and model.can_place:
            ways += [[move_switches, place, anneal, place, anneal] for _ in range(2 if by_level else 3)]
            ways += [[switch_and_place] for _ in range(1 if by_level else 2)]
        for decision in self.descent.other_decisions:
            move = partial(move_other, decision.neighbours)
            ways += [[move], [move_devices, move]] if space.n_slots else [[move]]
        for change in ways[rng.integers(len(ways))] if ways else []:
            plan = change(plan)
        return plan

    def without_each_bus(self, goal: Goal, best: Plans, most: int) -> list[Plans]:
        """For each bus of the plan, those with the largest devices first, the best plan found without it."""
        space, found = self.space, []
        slots = np.flatnonzero(best.installed[0] & (space.sized | space.moves))
        largest_first = slots[np.argsort(-best.kva[0, slots], kind="stable")]
        for bus in list(dict.fromkeys(best.bus[0, largest_first].tolist()))[:most]:
            allowed, there = space.allowed.copy(), best.installed[0] & (best.bus[0] == bus)
            if (there & (space.least > 0) & ~space.moves).any():
                continue
            space.allowed[:, bus] = False
            self.descent.forget()
            self.scorer.limit_work(MOST_WORK / (200 if self.rough else 10))
            cleared = space.resized(best, best.size * ~there)
            starts = Plans.join([self._moved_aside(best, cleared, there), self.proposals(goal, cleared, 0.1)])
            starts = starts[(starts.installed | (space.least == 0)).all(axis=1)]
            if len(starts):
                other = self.descent.polish(goal, self.descent.optimum(goal, self.scorer.score(starts, goal), True))
                found.append((self._evolve(goal, other, 0.25, 1.0) if self.rough else other).plans)
            space.allowed[:] = allowed
        return found

    def _moved_aside(self, best: Plans, cleared: Plans, there: Bools) -> Plans:
        plan = cleared[0]
        for slot in np.flatnonzero(there & self.space.moves):
            vacant = DeviceMoves(self.space, plan, self.rng).vacant[self.space.group[slot]]
            if vacant.any():
                plan.bus[0, slot] = np.where(vacant, self.space.hops(int(best.bus[0, slot])), np.inf).argmin()
                plan.size[0, slot], plan.output[0, :, slot] = best.size[0, slot], best.output[0, :, slot]
        return plan
