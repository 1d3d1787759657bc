"""A small dense quadratic programme, by the dual active-set method of Goldfarb and Idnani (1983).

Thousands are solved a second, so they must not each cost a call from Python.
"""

import numpy as np

from dgframe import Floats, Ints
from dgframe_plugins.algorithms.auto.kernels.helpers import helper

FEASIBLE = 1e-11


def room_for_qp(n: int) -> tuple[Floats, Floats, Floats, Ints]:
    return np.zeros((n, n)), np.zeros((n, n)), np.zeros((4, n)), np.zeros(n, np.int64)


@helper
def solve_qp(
    hessian: Floats,
    gradient: Floats,
    rows: Floats,
    limits: Floats,
    low: Floats,
    high: Floats,
    x: Floats,
    multipliers: Floats,
    room: tuple[Floats, Floats, Floats, Ints],
) -> None:
    """Minimise ½ xᵀHx + gᵀx with rows·x ≤ limits and low ≤ x ≤ high, into `x` and the rows' multipliers."""
    n, m = len(gradient), len(limits)
    basis, triangle, vectors, active = room  # rows of `basis` past the active count keep the active set
    dual, image, shift, direction = vectors[0], vectors[1], vectors[2], vectors[3]
    _inverse_factor(hessian, basis, direction)
    for i in range(n):
        x[i] = dual[i] = 0.0
    for i in range(n):
        _add(x, basis, i, -_dot(basis, i, gradient))

    count = 0
    for _ in range(10 * (n + m)):
        worst, excess = -1, FEASIBLE
        for row in range(m + n):
            at = row - m
            beyond = _dot(rows, row, x) - limits[row] if row < m else max(x[at] - high[at], low[at] - x[at])
            if beyond > excess:
                worst, excess = row, beyond
        if worst < 0:
            break
        inward, price = 1.0 if worst >= m and x[worst - m] < low[worst - m] else -1.0, 0.0
        while True:
            free, whole = 0.0, 0.0
            for i in range(n):
                image[i] = shift[i] = inward * (_dot(basis, i, rows[worst]) if worst < m else basis[i, worst - m])
                whole, free, direction[i] = whole + image[i] ** 2, free + (i >= count) * image[i] ** 2, 0.0
            for i in range(count, n):
                _add(direction, basis, i, image[i])
            length, dropped = excess / free if free > 1e-22 * whole else np.inf, -1
            for i in range(count - 1, -1, -1):
                shift[i] = ratio = shift[i] / triangle[i, i]
                for j in range(i):
                    shift[j] -= triangle[i, j] * ratio
                if ratio > 0 and dual[i] < length * ratio:
                    length, dropped = dual[i] / ratio, i
            if not length < np.inf:
                return  # only rounding error can make the programme infeasible
            for i in range(n):
                x[i], dual[i] = x[i] + length * direction[i], dual[i] - length * shift[i]
            price, excess = price + length, excess - length * free
            if dropped < 0:
                break
            count -= 1
            for i in range(dropped, count):
                active[i], dual[i] = active[i + 1], dual[i + 1]
            _drop(basis, triangle, dropped, count)
        _take(basis, triangle, count, image, direction, np.sqrt(free))
        active[count], dual[count] = worst, price
        count += 1
    for i in range(count):
        if active[i] < m:
            multipliers[active[i]] = dual[i]


@helper
def _take(basis: Floats, triangle: Floats, count: int, image: Floats, direction: Floats, norm: float) -> None:
    """Make a constraint active, by the Householder reflection that leaves its image in one free row."""
    pivot = -norm if image[count] > 0 else norm
    _add(direction, basis, count, -pivot)
    image[count] -= pivot
    for i in range(count, len(basis)):
        factor = image[i] / (pivot * image[count])
        for j in range(len(basis)):
            basis[i, j] += factor * direction[j]
    for i in range(len(basis)):
        triangle[count, i] = image[i] if i < count else 0.0
    triangle[count, count] = pivot


@helper
def _drop(basis: Floats, triangle: Floats, dropped: int, count: int) -> None:
    """Take a row out of the triangle, which leaves `count`, and restore its shape by Givens rotations."""
    for i in range(dropped, count):
        for j in range(len(basis)):
            triangle[i, j] = triangle[i + 1, j]
    for i in range(dropped, count):
        norm = np.sqrt(triangle[i, i] ** 2 + triangle[i, i + 1] ** 2)
        cos, sin = triangle[i, i] / norm, triangle[i, i + 1] / norm
        for j in range(i, count):
            a, b = triangle[j, i], triangle[j, i + 1]
            triangle[j, i], triangle[j, i + 1] = cos * a + sin * b, cos * b - sin * a
        for j in range(len(basis)):
            a, b = basis[i, j], basis[i + 1, j]
            basis[i, j], basis[i + 1, j] = cos * a + sin * b, cos * b - sin * a


@helper
def _inverse_factor(hessian: Floats, inverse: Floats, combination: Floats) -> None:
    """L⁻¹ of the Cholesky factor, after raising the diagonal until there is one."""
    n, lift, row = len(hessian), 1e-7, 0
    while row < n and lift < 1e12:
        pivot, column = hessian[row, row] + lift, hessian[row]
        for j in range(n):
            combination[j] = 1.0 if j == row else 0.0
        for j in range(row):
            entry = _dot(inverse, j, column)
            pivot -= entry * entry
            _add(combination, inverse, j, -entry)
        scale = 1 / np.sqrt(max(pivot, 0.5 * lift))
        for j in range(n):
            inverse[row, j] = combination[j] * scale
        row, lift = (row + 1, lift) if pivot > 0.5 * lift else (0, 8 * lift)
    for rest in range(row, n):  # there is none
        for j in range(n):
            inverse[rest, j] = 0.0


@helper
def _dot(matrix: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += matrix[row, i] * vector[i]
    return total


@helper
def _add(target: Floats, matrix: Floats, row: int, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * matrix[row, i]
