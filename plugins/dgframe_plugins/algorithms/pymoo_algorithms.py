"""pymoo's own algorithms."""

from typing import Annotated, Any

from pydantic import Field, PositiveInt

import dgframe
from dgframe import PymooAlgorithm, Search


class Ga(PymooAlgorithm):
    """pymoo's genetic algorithm."""

    name = "ga"

    class Options(dgframe.Options):
        population: Annotated[int, Field(ge=4)] = 100
        """Individuals in a generation."""
        generations: PositiveInt = 200
        """Without a budget of evaluations, it stops after these."""

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA

        return GA(pop_size=self.options.population)


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[PymooAlgorithm]]:
    return [Ga]
