"""A small dense quadratic programme, by the dual active-set method of Goldfarb and Idnani (1983).

Thousands are solved a second, so they must not each cost a call from Python.
"""

import numpy as np
from numba.extending import register_jitable

from dgframe import Floats

FEASIBLE = 1e-11


@register_jitable
def solve_qp(
    hessian: Floats,
    gradient: Floats,
    rows: Floats,
    limits: Floats,
    low: Floats,
    high: Floats,
    x: Floats,
    prices: Floats,
) -> None:
    """Minimise ½ xᵀHx + gᵀx with rows·x ≤ limits and low ≤ x ≤ high, into `x` and the rows' multipliers."""
    n, m = len(gradient), len(limits)
    basis = _inverse_factor(hessian)  # rows past the active count span the directions that keep the active set
    triangle, active, dual = np.zeros((n, n)), np.zeros(n, np.int64), np.zeros(n)
    image, shift, normal = np.zeros(n), np.zeros(n), np.zeros(n)
    for i in range(n):
        x[i] = 0.0
    for i in range(n):
        _add(x, basis[i], -_dot(basis[i], gradient))

    count = 0
    for _ in range(10 * (n + m)):
        worst, excess = -1, FEASIBLE
        for one in range(m + n):
            beyond = (
                _dot(rows[one], x) - limits[one]
                if one < m
                else max(x[one - m] - high[one - m], low[one - m] - x[one - m])
            )
            if beyond > excess:
                worst, excess = one, beyond
        if worst < 0:
            break
        for i in range(n):
            normal[i] = -rows[worst, i] if worst < m else 0.0
        if worst >= m:
            normal[worst - m] = 1.0 if x[worst - m] < low[worst - m] else -1.0

        price = 0.0
        while True:
            free, whole = 0.0, 0.0
            for i in range(n):
                image[i] = _dot(basis[i], normal)
                whole += image[i] ** 2
                free += image[i] ** 2 if i >= count else 0.0
            length, dropped = excess / free if free > 1e-22 * whole else np.inf, -1
            for i in range(count - 1, -1, -1):
                shift[i] = image[i]
                for j in range(i + 1, count):
                    shift[i] -= triangle[j, i] * shift[j]
                shift[i] /= triangle[i, i]
                if shift[i] > 0 and dual[i] < length * shift[i]:
                    length, dropped = dual[i] / shift[i], i
            if not length < np.inf:
                return  # only rounding error can make the programme infeasible
            for i in range(n):
                if i < count:
                    dual[i] -= length * shift[i]
                else:
                    _add(x, basis[i], length * image[i])
            price, excess = price + length, excess - length * free
            if dropped < 0:
                break
            count -= 1
            for i in range(dropped, count):
                active[i], dual[i] = active[i + 1], dual[i + 1]
                for j in range(n):
                    triangle[i, j] = triangle[i + 1, j]
            for i in range(dropped, count):
                cos, sin = _rotate(basis, i, triangle[i, i], triangle[i, i + 1])
                for j in range(i, count):
                    a, b = triangle[j, i], triangle[j, i + 1]
                    triangle[j, i], triangle[j, i + 1] = cos * a + sin * b, cos * b - sin * a
        for i in range(n - 2, count - 1, -1):
            cos, sin = _rotate(basis, i, image[i], image[i + 1])
            image[i] = cos * image[i] + sin * image[i + 1]
        for i in range(n):
            triangle[count, i] = image[i] if i <= count else 0.0
        active[count], dual[count] = worst, price
        count += 1
    for i in range(count):
        if active[i] < m:
            prices[active[i]] = dual[i]


@register_jitable
def _inverse_factor(hessian: Floats) -> Floats:
    """L⁻¹ of the Cholesky factor, after raising the diagonal until there is one."""
    n, lift = len(hessian), 1e-7
    factor, inverse = np.zeros((n, n)), np.zeros((n, n))
    row = 0
    while row < n and lift < 1e12:
        for j in range(row + 1):
            rest = hessian[row, j] - _dot(factor[row, :j], factor[j, :j])
            factor[row, j] = rest / factor[j, j] if j < row else np.sqrt(max(rest + lift, 0.0))
        row, lift = (row + 1, lift) if factor[row, row] ** 2 > 0.5 * lift else (0, 8 * lift)
    for i in range(n):
        inverse[i, i] = 1 / factor[i, i]
        for j in range(i):
            _add(inverse[i], inverse[j], -factor[i, j] / factor[i, i])
    return inverse


@register_jitable
def _rotate(basis: Floats, row: int, a: float, b: float) -> tuple[float, float]:
    """Apply to two neighbouring rows the Givens rotation that zeroes b."""
    if b == 0:
        return 1.0, 0.0
    norm = np.sqrt(a * a + b * b)
    cos, sin = a / norm, b / norm
    for j in range(basis.shape[1]):
        a, b = basis[row, j], basis[row + 1, j]
        basis[row, j], basis[row + 1, j] = cos * a + sin * b, cos * b - sin * a
    return cos, sin


@register_jitable
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@register_jitable
def _add(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]
