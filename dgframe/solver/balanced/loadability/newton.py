"""Newton's method on the branch-flow equations, by elimination along the tree: O(buses), without fill-in.

Going up, the power that a bus takes is kept as a linear function of the changes in its own squared
voltage v and in λ. The branch's equation, gain × v_near = v + 2 (r P + x Q) + (r² + x²) l, then gives
    dv = STEP + TANGENT dλ + FOLLOWS dv_near
Its pivot, dv_near / dv, is positive on the upper branch, and the first to reach zero marks the nose.
"""

import numpy as np

from dgframe.arrays import Floats
from dgframe.compiling import step
from dgframe.network.trees import PARENT, POSITION
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.block import CAPACITOR, FIXED_P, FIXED_Q, Block
from dgframe.solver.balanced.demand import term_power
from dgframe.solver.balanced.inputs import Grid
from dgframe.solver.balanced.loadability import steering
from dgframe.solver.balanced.tree import SHUNT_B, SHUNT_G, Tree, add, fetch, value
from dgframe.solver.lane_functions import exp, log
from dgframe.solver.lanes import Lanes, if_above, larger, load, magnitude, smaller, splat, sqrt, store

# Fields of `state`. A power is followed by its reactive twin: the flow into a bus, what the Newton steps
# below add to it, its derivatives by v and by λ, and the bus's constant-power load.
FLOW, EXTRA, BY_V, BY_FACTOR, LOAD = range(0, 10, 2)
V, INVERSE_V, STEP, TANGENT, FOLLOWS, NO_LOAD_V, BASE_V, BASE_TANGENT, BASE_BEND = range(10, 19)
STATE_FIELDS = 19


@step
def prepare(grid: Grid, block: Block, tree: Tree, state: Floats) -> None:
    """Start from no-load voltages, and set the constant-power loads apart."""
    for position in range(len(state)):
        if position < len(grid.sources):
            v = splat(grid.source_voltage[position] ** 2)
        else:
            v = fetch(state, V, tree, position, PARENT) * _gain(grid, tree, position)
        for field in (V, NO_LOAD_V):
            store(state, position, field, v)
        for field in (LOAD, LOAD + 1, STEP, TANGENT):
            store(state, position, field, 0.0)
    for term in range(grid.n_constant_terms):
        if grid.term_links[term, inputs.TERM_LOAD] >= 0:
            kw, kvar = term_power(grid, block, term, splat(1.0))
            _add_both(state, LOAD, tree, grid.term_links[term, inputs.TERM_BUS], POSITION, kw, kvar)


@step
def _gain(grid: Grid, tree: Tree, position: int) -> Lanes:
    return value(tree, position, inputs.GAIN) if grid.has_gains else splat(1.0)


@step
def _both(state: Floats, position: int, field: int) -> tuple[Lanes, Lanes]:
    return load(state, position, field), load(state, position, field + 1)


@step
def _store_both(state: Floats, position: int, field: int, kw: Lanes, kvar: Lanes) -> None:
    store(state, position, field, kw)
    store(state, position, field + 1, kvar)


@step
def _add_both(state: Floats, field: int, tree: Tree, row: int, link: int, kw: Lanes, kvar: Lanes) -> None:
    add(state, field, tree, row, link, kw)
    add(state, field + 1, tree, row, link, kvar)


@step
def set_demand(grid: Grid, block: Block, tree: Tree, state: Floats, factor: Lanes) -> None:
    """Each bus's own demand, with its derivatives."""
    zero, added = splat(0.0), factor - 1.0
    for position in range(len(state)):
        v, (load_p, load_q) = load(state, position, V), _both(state, position, LOAD)
        p = load(block.work, position, FIXED_P) + added * load_p
        q = load(block.work, position, FIXED_Q) + added * load_q
        p_by_v, q_by_v = zero, zero
        if grid.has_shunts:
            p_by_v = value(tree, position, SHUNT_G)
            q_by_v = zero - value(tree, position, SHUNT_B) - load(block.work, position, CAPACITOR)
        store(state, position, INVERSE_V, 1.0 / v)
        _store_both(state, position, FLOW, p + p_by_v * v, q + q_by_v * v)
        _store_both(state, position, EXTRA, zero, zero)
        _store_both(state, position, BY_V, p_by_v, q_by_v)
        _store_both(state, position, BY_FACTOR, load_p, load_q)
    for term in range(grid.n_constant_terms, len(grid.terms)):
        bus = grid.term_links[term, inputs.TERM_BUS]
        p, q = _dependent_power(grid, block, term, fetch(state, V, tree, bus, POSITION))
        if grid.term_links[term, inputs.TERM_LOAD] >= 0:
            _add_both(state, BY_FACTOR, tree, bus, POSITION, p, q)
            p, q = p * factor, q * factor
        _add_both(state, FLOW, tree, bus, POSITION, p, q)
        half = 0.5 * fetch(state, INVERSE_V, tree, bus, POSITION)
        alpha, beta = grid.terms[term, inputs.KW_EXPONENT], grid.terms[term, inputs.KVAR_EXPONENT]
        _add_both(state, BY_V, tree, bus, POSITION, p * half * alpha, q * half * beta)


@step
def _dependent_power(grid: Grid, block: Block, term: int, v: Lanes) -> tuple[Lanes, Lanes]:
    """As `term_power`, whose logarithm is not made for voltages as low as a nose's; that of a root is."""
    alpha, beta = grid.terms[term, inputs.KW_EXPONENT], grid.terms[term, inputs.KVAR_EXPONENT]
    if alpha == beta and alpha in (1.0, 2.0):
        return term_power(grid, block, term, v)
    factor = load(block.factors, grid.term_links[term, inputs.TERM_COLUMN], 0)
    kw, kvar = factor * grid.terms[term, inputs.KW], factor * grid.terms[term, inputs.KVAR]
    logarithm = 4.0 * log(sqrt(sqrt(sqrt(v))))
    return kw * exp(logarithm * alpha), kvar * exp(logarithm * beta)


@step
def eliminate(grid: Grid, tree: Tree, state: Floats) -> Lanes:
    """From the leaves up. Returns the least pivot or voltage."""
    least = splat(1.0)
    for position in range(len(state) - 1, len(grid.sources) - 1, -1):
        r, x, gain = value(tree, position, inputs.R), value(tree, position, inputs.X), _gain(grid, tree, position)
        v, inverse_v = load(state, position, V), load(state, position, INVERSE_V)
        p, q = _both(state, position, FLOW)
        by_p, by_q = (p + p) * inverse_v, (q + q) * inverse_v  # of the squared current l
        current = 0.5 * (by_p * p + by_q * q)
        _add_both(state, FLOW, tree, position, PARENT, p + r * current, q + x * current)

        sent_p, sent_q, drop = _through(state, position, BY_V, r, x, by_p, by_q, 0.0 - current * inverse_v)
        pivot = 1.0 + drop
        least, inverse = smaller(least, smaller(pivot, v)), -1.0 / pivot
        follows = (0.0 - gain) * inverse
        store(state, position, FOLLOWS, follows)
        _add_both(state, BY_V, tree, position, PARENT, sent_p * follows, sent_q * follows)

        mismatch = v - gain * fetch(state, V, tree, position, PARENT)
        mismatch += 2.0 * (r * p + x * q) + (r * r + x * x) * current
        more_p, more_q, drop = _through(state, position, EXTRA, r, x, by_p, by_q, splat(0.0))
        move = (mismatch + drop) * inverse
        store(state, position, STEP, move)
        _add_both(state, EXTRA, tree, position, PARENT, more_p + sent_p * move, more_q + sent_q * move)

        more_p, more_q, drop = _through(state, position, BY_FACTOR, r, x, by_p, by_q, splat(0.0))
        move = drop * inverse
        store(state, position, TANGENT, move)
        _add_both(state, BY_FACTOR, tree, position, PARENT, more_p + sent_p * move, more_q + sent_q * move)
    return least


@step
def _through(
    state: Floats, position: int, field: int, r: Lanes, x: Lanes, by_p: Lanes, by_q: Lanes, more_current: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """What a change in the power received does to the P and Q sent, and to the drop in squared voltage."""
    p, q = _both(state, position, field)
    current = more_current + by_p * p + by_q * q
    sent_p, sent_q = p + r * current, q + x * current
    return sent_p, sent_q, r * (p + sent_p) + x * (q + sent_q)


@step
def substitute(grid: Grid, tree: Tree, state: Floats, least: Lanes, course: Floats) -> None:
    """From the sources down: STEP and TANGENT become whole, and the course learns what they show."""
    zero = splat(0.0)
    residual, total, fastest = zero, zero, zero
    fast, low = (splat(1.0), zero, zero), (splat(np.inf), zero, zero)
    for position in range(len(grid.sources), len(state)):
        follows, v = load(state, position, FOLLOWS), load(state, position, V)
        move = load(state, position, STEP) + follows * fetch(state, STEP, tree, position, PARENT)
        tangent = load(state, position, TANGENT) + follows * fetch(state, TANGENT, tree, position, PARENT)
        store(state, position, STEP, move)
        store(state, position, TANGENT, tangent)
        residual, total = larger(residual, magnitude(move)), total + move
        speed = tangent * tangent * load(state, position, INVERSE_V)
        fast = _pick(speed, fastest, (v, move, tangent), fast)
        low = _pick(low[0], v, (v, move, tangent), low)
        fastest = larger(fastest, speed)
    store(course, steering.RESIDUAL, 0, if_above(least, 0.0, residual + 0.0 * total, np.nan))  # `total` keeps NaN
    for row in range(3):
        store(course, steering.FAST_V + row, 0, fast[row])
        store(course, steering.LOW_V + row, 0, low[row])


@step
def _pick(a: Lanes, b: Lanes, new: tuple[Lanes, ...], old: tuple[Lanes, ...]) -> tuple[Lanes, Lanes, Lanes]:
    return if_above(a, b, new[0], old[0]), if_above(a, b, new[1], old[1]), if_above(a, b, new[2], old[2])


@step
def move_voltages(grid: Grid, state: Floats, course: Floats) -> None:
    """Carry out each lane's order. A stride is straight in the voltage, so its square bends."""
    order, shift = load(course, steering.ORDER, 0), load(course, steering.SHIFT, 0)
    stride, zero = load(course, steering.STRIDE, 0), splat(0.0)
    from_advance, from_correct = magnitude(order - steering.ADVANCE), magnitude(order - steering.CORRECT)
    for position in range(len(grid.sources), len(state)):
        corrected, tangent = load(state, position, V) + load(state, position, STEP), load(state, position, TANGENT)
        new = corrected + shift * tangent, tangent, 0.25 * tangent * tangent * load(state, position, INVERSE_V)
        old = load(state, position, BASE_V), load(state, position, BASE_TANGENT), load(state, position, BASE_BEND)
        base = _pick(from_advance, zero, old, new)
        for field in range(3):
            store(state, position, BASE_V + field, base[field])
        trial = if_above(from_correct, 0.0, base[0] + stride * (base[1] + stride * base[2]), corrected)
        store(state, position, V, if_above(steering.RESTART, order, trial, load(state, position, NO_LOAD_V)))
