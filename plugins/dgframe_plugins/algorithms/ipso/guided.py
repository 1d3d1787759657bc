"""The guided search: buses ranked by a test injection (Eqs. 25-26), and sites drawn from the ranks by roulette."""

from dataclasses import replace

import numpy as np

from dgframe import Context, Floats, Ints, Plans
from dgframe_plugins.algorithms.ipso.space import Space


def priority_list(context: Context, group_index: int) -> Ints:
    """Positions among a group's candidates, first the bus where one kW or kvar relieves the sources most."""
    group, nothing = context.case.groups[group_index], context.nothing
    count = len(group.candidates)
    tests = Plans(
        slots=replace(nothing.slots, group=np.array([group_index])),
        bus=group.candidates[:, None],
        unit=np.full((count, 1), group.first_unit),
        size=np.ones((count, 1)),
        output=np.ones((count, 1, 1)),
        open=nothing.open,
    )
    flows = context.solve(tests)
    drawn = flows.source_kw if group.units[0].injection.kw else flows.source_kvar
    if group.profile:  # it may give nothing in any one period
        return np.argsort(drawn @ context.periods.share, kind="stable")
    nominal = abs(context.periods.load_kw - context.network.loads.kw.sum()).argmin()
    return np.argsort(drawn[:, nominal], kind="stable")


class Sampler:
    """Draws points of the box: sites by roulette, everything else uniformly."""

    def __init__(self, space: Space, guidance: float) -> None:
        self._space, problem = space, space.problem
        self._wheels: list[tuple[list[int], Ints, Floats]] = []
        for index, group in enumerate(problem.case.groups if guidance else ()):
            columns = [at for at, one in enumerate(space.layout) if one.kind == "site" and one.group == group.name]
            if columns:
                ranked = priority_list(problem.context, index)
                weights = np.linspace(1, 0, len(ranked), endpoint=False) ** guidance
                self._wheels.append((columns, ranked, weights / weights.sum()))

    def draw(self, count: int) -> Floats:
        space = self._space
        X: Floats = space.rng.uniform(space.lower, space.upper, (count, len(space.layout)))
        for columns, ranked, chances in self._wheels:
            X[:, columns] = space.rng.choice(ranked, (count, len(columns)), p=chances)
        return X
