"""Demand that depends on voltage: ZIP and exponential loads, shunts and line charging."""

from dgframe.compiling import step
from dgframe.network.trees import POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import CAPACITOR, Block, P, Q, V
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.tree import SHUNT_B, SHUNT_G, Tree, add_power, fetch, value
from dgframe.solver.lane_functions import exp, log
from dgframe.solver.lanes import Lanes, load, sqrt, store


@step
def term_power(grid: Grid, block: Block, term: int, squared_voltage: Lanes) -> tuple[Lanes, Lanes]:
    """The kW and kvar that one term draws."""
    factor = load(block.factors, grid.term_links[term, inputs.TERM_COLUMN], 0)
    kw, kvar = factor * grid.terms[term, inputs.KW], factor * grid.terms[term, inputs.KVAR]
    alpha, beta = grid.terms[term, inputs.KW_EXPONENT], grid.terms[term, inputs.KVAR_EXPONENT]
    if alpha == beta == 0:
        return kw, kvar
    if alpha == beta == 2:
        return kw * squared_voltage, kvar * squared_voltage
    voltage = sqrt(squared_voltage)
    if alpha == beta == 1:
        return kw * voltage, kvar * voltage
    logarithm = log(voltage)
    return kw * exp(logarithm * alpha), kvar * exp(logarithm * beta)


@step
def add_dependent_demand(grid: Grid, block: Block, tree: Tree) -> None:
    work = block.work
    for term in range(grid.n_constant_terms, len(grid.terms)):
        bus = grid.term_links[term, inputs.TERM_BUS]
        kw, kvar = term_power(grid, block, term, fetch(work, V, tree, bus, POSITION))
        add_power(work, P, tree, bus, POSITION, kw, kvar)
    if grid.has_shunts:
        for position in range(len(work)):
            v = load(work, position, V)
            susceptance = value(tree, position, SHUNT_B) + load(work, position, CAPACITOR)
            store(work, position, P, load(work, position, P) + v * value(tree, position, SHUNT_G))
            store(work, position, Q, load(work, position, Q) - v * susceptance)
