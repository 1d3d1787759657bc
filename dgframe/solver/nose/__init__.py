"""The nose point."""

from dgframe.arrays import Floats
from dgframe.solver.inputs import Batch, Grid


def loadability(grid: Grid, batch: Batch) -> Floats:
    """(plans, periods): the largest factor on all loads that still has a solution."""
    raise NotImplementedError
