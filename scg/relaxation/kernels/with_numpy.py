"""The kernels of `linalg` in NumPy, for use until they are compiled. Each has its description there."""

import math

import numpy as np
from scipy.linalg import blas

from scg.arrays import Floats, Indices
from scg.problem.gram import Gram

dot = np.dot


def add_multiple(y: Floats, factor: float, x: Floats) -> None:
    y += factor * x[: len(y)]


def gram_column(gram: Gram, rows: Indices, j: int, out: Floats) -> None:
    column = gram.matrix[j]
    out[: len(rows)] = column[rows] if gram.is_formed else gram.matrix[rows] @ column / len(column)


def correlate(gram: Gram, used: Indices, values: Floats, targets: Indices, fitted: Floats, out: Floats) -> None:
    fitted[:] = values @ gram.matrix[used]
    if gram.is_formed:
        product = fitted[targets]
    elif 6 * len(targets) < len(gram.b):
        product = gram.matrix[targets] @ fitted / len(fitted)
    else:  # Picking out so many rows would take longer than using all.
        product = (gram.matrix @ fitted)[targets] / len(fitted)
    out[: len(targets)] = gram.b[targets] - product


def solve_lower(factor: Floats, x: Floats) -> None:
    if m := len(x):
        x[:] = blas.dtrsv(factor[:m, :m].T, x, lower=True)


def solve_upper(factor: Floats, x: Floats) -> None:
    if m := len(x):
        x[:] = blas.dtrsv(factor[:m, :m].T, x, lower=True, trans=1)


def delete_column(factor: Floats, m: int, position: int) -> None:
    factor[:m, position : m - 1] = factor[:m, position + 1 : m]
    for i in range(position, m - 1):
        upper, lower = factor[i, i : m - 1], factor[i + 1, i : m - 1]
        radius = math.hypot(upper[0], lower[0])
        upper[:], lower[:] = blas.drot(upper, lower, upper[0] / radius, lower[0] / radius)
