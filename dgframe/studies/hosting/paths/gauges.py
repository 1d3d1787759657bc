"""The places at which a branch's rating is checked: both ends of it, or of each of its uneven parallels.

There the current is a I + b V, where I is the series current and V the voltage at the end away from the source. Its
square is then linear in what a pass along the path has at hand: I², V², and the kW and kvar received.
"""

import numpy as np

from dgframe.arrays import Bools, Complexes, Floats, Ints
from dgframe.network.model import Branches
from dgframe.solver.balanced import inputs
from dgframe.solver.balanced.parallels import coefficients

# Columns of a table of gauges. The two limits are 1 / rating², and IS_NEAR is 1 at the end toward the source.
BY_CURRENT, BY_VOLTAGE, BY_KW, BY_KVAR, CURRENT_LIMIT, POWER_LIMIT, IS_NEAR = range(7)


def gauges_of(branches: Branches, edges: Floats, is_backward: Bools) -> tuple[Ints, Floats]:
    """Each gauge's branch, and their table. `edges` has each branch as it is fed: at its to bus if `is_backward`."""
    r, x, gain, near_g, near_b, far_g, far_b = edges[
        :, [inputs.R, inputs.X, inputs.GAIN, inputs.NEAR_G, inputs.NEAR_B, inputs.FAR_G, inputs.FAR_B]
    ].T
    near_shunt = (near_g + 1j * near_b) / np.sqrt(gain)
    # Each is (branches or elements, 2 ends).
    a = np.column_stack([np.sqrt(gain) + near_shunt * (r + 1j * x), np.ones(len(edges))])
    b = np.column_stack([near_shunt, -(far_g + 1j * far_b)])
    limits = edges[:, [inputs.NEAR_LIMIT, inputs.FAR_LIMIT]], edges[:, [inputs.POWER_LIMIT]]
    branch, table = np.arange(len(edges)), _table(a, b, *limits, np.array([True, False]))
    if parallels := branches.uneven_parallels:
        way, is_even = is_backward[parallels.branch], ~np.isin(branch, parallels.branch)
        a, b = (both[np.arange(len(way)), way.astype(int)] for both in coefficients(branches, parallels))
        limits = parallels.current_rating_kva**-2.0, parallels.power_rating_kva[:, None] ** -2.0
        branch = np.concatenate([branch[is_even], parallels.branch])
        table = np.concatenate([table[is_even], _table(a, b, *limits, np.column_stack([~way, way]))])
    is_rated = table[..., [CURRENT_LIMIT, POWER_LIMIT]].any(axis=2)
    return branch[np.nonzero(is_rated)[0]], table[is_rated]


def _table(a: Complexes, b: Complexes, current_limit: Floats, power_limit: Floats, is_near: Bools) -> Floats:
    mixed = 2 * a * b.conj()
    columns = abs(a) ** 2, abs(b) ** 2, mixed.real, mixed.imag, current_limit, power_limit, is_near
    return np.stack(np.broadcast_arrays(*columns), axis=-1)
