"""pymoo's own algorithms. Each is built from fresh operators, since pymoo's defaults are shared objects."""

from typing import Annotated, Any, Literal

from pydantic import Field, NonNegativeFloat, PositiveInt

import dgframe
from dgframe import PymooAlgorithm, Search

Population = Annotated[int, Field(ge=4, le=10_000)]
Probability = Annotated[float, Field(ge=0, le=1)]
DistributionIndex = Annotated[float, Field(ge=1, le=100)]


class Generations(dgframe.Options):
    population: Population = 100
    """Individuals in a generation."""
    generations: PositiveInt = 200
    """Without a budget of evaluations, it stops after these."""


class Breeding(Generations):
    crossover: Probability = 0.9
    """The chance that two parents are crossed."""
    crossover_index: DistributionIndex = 15
    """η of simulated binary crossover; the higher, the nearer children stay to their parents."""
    mutation: Probability | None = None
    """The chance that a variable mutates. Default: one in the number of variables, and at most a half."""
    mutation_index: DistributionIndex = 20
    """η of polynomial mutation; the higher, the smaller its steps."""


def _breeding(options: Breeding) -> dict[str, Any]:
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    return {
        "pop_size": options.population,
        "crossover": SBX(prob=options.crossover, eta=options.crossover_index),
        "mutation": PM(prob=1.0, prob_var=options.mutation, eta=options.mutation_index),
    }


class Ga(PymooAlgorithm):
    """pymoo's genetic algorithm."""

    name = "ga"
    Options = Breeding

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.soo.nonconvex.ga import GA

        return GA(**_breeding(self.options))


class De(PymooAlgorithm):
    """pymoo's differential evolution."""

    name = "de"

    class Options(Generations):
        base: Literal["best", "rand", "target-to-best"] = "best"
        """The individual to which a difference is added."""
        scale: Annotated[float, Field(gt=0, le=2)] = 0.5
        """F, the factor on the difference."""
        crossover: Probability = 0.2
        """CR, the chance that a variable comes from the mutant."""

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.soo.nonconvex.de import DE

        given = self.options
        return DE(pop_size=given.population, variant=f"DE/{given.base}/1/bin", F=given.scale, CR=given.crossover)


class Pso(PymooAlgorithm):
    """pymoo's particle swarm."""

    name = "pso"

    class Options(Generations):
        population: Population = 25
        """Particles in the swarm."""
        inertia: NonNegativeFloat = 0.9
        """The share of its velocity that a particle keeps."""
        c1: NonNegativeFloat = 2.0
        """The pull towards a particle's own best."""
        c2: NonNegativeFloat = 2.0
        """The pull towards the swarm's best."""
        adaptive: bool = True
        """Inertia, c1 and c2 are only starting values, and follow the spread of the swarm."""

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.soo.nonconvex.pso import PSO

        given = self.options
        return PSO(pop_size=given.population, w=given.inertia, c1=given.c1, c2=given.c2, adaptive=given.adaptive)


class Nsga2(PymooAlgorithm):
    """pymoo's NSGA-II, with the operators and population of Karami et al. (2016)."""

    name = "nsga2"
    objectives = "any"

    class Options(Breeding):
        population: Population = 300
        """Individuals in a generation."""

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

        return NSGA2(survival=RankAndCrowding(), **_breeding(self.options))


class Spea2(PymooAlgorithm):
    """pymoo's SPEA2."""

    name = "spea2"
    objectives = "any"
    Options = Breeding

    def build(self, search: Search) -> Any:
        from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival

        return SPEA2(survival=SPEA2Survival(normalize=True), **_breeding(self.options))


@dgframe.hookimpl
def dgframe_algorithms() -> list[type[PymooAlgorithm]]:
    return [Ga, De, Pso, Nsga2, Spea2]
