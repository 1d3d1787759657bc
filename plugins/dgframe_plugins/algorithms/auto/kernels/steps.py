"""One step of sequential quadratic programming for each plan of a batch."""

import numpy as np

from dgframe import Floats, Ints, kernel
from dgframe_plugins.algorithms.auto.kernels.quadratic import room_for_qp, solve_qp


def newton_steps(
    values: Floats,
    slopes: Floats,
    curvatures: Floats,
    pairs: Ints,
    correlation: Floats,
    n_soft: int,
    penalty: float,
    low: Floats,
    high: Floats,
    steps: Floats,
    multipliers: Floats,
) -> None:
    """Function 0 is minimised; the next `n_soft` may exceed zero at a penalty, and the others may not.

    `values` is (plans, functions) and `slopes` (plans, variables, functions). `curvatures` has a row for each of
    `pairs` of variables, the diagonal first. Where `correlation` has plans, it gives the mixed derivatives instead.
    `multipliers` brings the multipliers that weigh the curvatures, and takes the new ones.
    """
    size, n_rows = slopes.shape[1] + 1, slopes.shape[2] - 1
    programme = np.zeros((size, size)), np.zeros((n_rows, size)), np.zeros(n_rows), np.zeros((4, size))
    model = values, slopes, curvatures, pairs, correlation
    _newton_steps(model, n_soft, penalty, low, high, steps, multipliers, programme, room_for_qp(size))


@kernel
def _newton_steps(
    model: tuple[Floats, Floats, Floats, Ints, Floats],
    n_soft: int,
    penalty: float,
    low: Floats,
    high: Floats,
    steps: Floats,
    multipliers: Floats,
    programme: tuple[Floats, Floats, Floats, Floats],
    room: tuple[Floats, Floats, Floats, Ints],
) -> None:
    (values, slopes, curvatures, pairs, correlation), (hessian, rows, limits, vectors) = model, programme
    n_plans, n, n_functions = slopes.shape
    gradient, lowest, highest, x = vectors[0], vectors[1], vectors[2], vectors[3]
    hessian[n, n], gradient[n], highest[n] = penalty, penalty, np.inf  # the last variable is the violation
    for plan in range(n_plans):
        for pair in range(len(pairs)):
            total = curvatures[plan, pair, 0]
            for row in range(n_soft):
                total += multipliers[plan, row] * curvatures[plan, pair, row + 1]
            i, j = pairs[pair, 0], pairs[pair, 1]
            hessian[i, j] = hessian[j, i] = total if i != j else max(total, 0.0)
        for i in range(n):
            gradient[i], lowest[i], highest[i] = slopes[plan, i, 0], low[plan, i], high[plan, i] + 1e-10
            for j in range(i if len(correlation) else 0):
                hessian[i, j] = hessian[j, i] = correlation[plan, i, j] * np.sqrt(hessian[i, i] * hessian[j, j])
        for row in range(n_functions - 1):
            for i in range(n):
                rows[row, i] = slopes[plan, i, row + 1]
            rows[row, n], limits[row], multipliers[plan, row] = (
                -1.0 if row < n_soft else 0.0,
                -values[plan, row + 1],
                0.0,
            )
        solve_qp(hessian, gradient, rows, limits, lowest, highest, x, multipliers[plan], room)
        for i in range(n):
            steps[plan, i] = min(max(x[i], low[plan, i]), high[plan, i]) if x[i] == x[i] else 0.0
