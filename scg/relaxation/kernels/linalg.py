"""Products with the Gram matrix, and a Cholesky factor RᵀR that gains and loses columns in O(m²)."""

import math

from scg.arrays import Floats, Indices
from scg.compiled import kernel, kernel_or
from scg.problem.gram import Gram
from scg.relaxation.kernels import with_numpy

# Dependent columns get this relative pivot. The step along them is then long and ends at a boundary.
_SMALLEST_PIVOT = 1e-11


@kernel_or(with_numpy.dot)
def dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


@kernel_or(with_numpy.add_multiple)
def add_multiple(y: Floats, factor: float, x: Floats) -> None:
    for i in range(len(y)):
        y[i] += factor * x[i]


@kernel_or(with_numpy.gram_column)
def gram_column(gram: Gram, rows: Indices, j: int, out: Floats) -> None:
    """Set out[i] to G[rows[i], j]."""
    column = gram.matrix[j]
    for i in range(len(rows)):
        out[i] = column[rows[i]] if gram.is_formed else dot(gram.matrix[rows[i]], column) / len(column)


@kernel_or(with_numpy.correlate)
def correlate(gram: Gram, used: Indices, values: Floats, targets: Indices, fitted: Floats, out: Floats) -> None:
    """Set out[t] to (b − Gβ)[targets[t]], where β[used] = values. `fitted` is as long as a matrix row."""
    matrix = gram.matrix
    if gram.is_formed and 6 * len(targets) < len(fitted):
        for t in range(len(targets)):
            row = matrix[targets[t]]
            total = 0.0
            for i in range(len(used)):
                total += row[used[i]] * values[i]
            out[t] = gram.b[targets[t]] - total
        return
    for i in range(len(fitted)):
        fitted[i] = 0.0
    for i in range(len(used)):
        add_multiple(fitted, values[i], matrix[used[i]])
    for t in range(len(targets)):
        j = targets[t]
        out[t] = gram.b[j] - (fitted[j] if gram.is_formed else dot(matrix[j], fitted) / len(fitted))


@kernel_or(with_numpy.solve_lower)
def solve_lower(factor: Floats, x: Floats) -> None:
    """Overwrite x with R⁻ᵀx."""
    m = len(x)
    for i in range(m):
        x[i] /= factor[i, i]
        add_multiple(x[i + 1 :], -x[i], factor[i, i + 1 : m])


@kernel_or(with_numpy.solve_upper)
def solve_upper(factor: Floats, x: Floats) -> None:
    """Overwrite x with R⁻¹x."""
    m = len(x)
    for i in range(m - 1, -1, -1):
        x[i] = (x[i] - dot(x[i + 1 :], factor[i, i + 1 : m])) / factor[i, i]


@kernel
def append_column(factor: Floats, column: Floats, diagonal: float, scale: float) -> None:
    """Border the factored matrix with `column`, which is overwritten, and `diagonal`."""
    m = len(column)
    solve_lower(factor, column)
    for i in range(m):
        factor[i, m] = column[i]
    factor[m, m] = math.sqrt(max(diagonal - dot(column, column), _SMALLEST_PIVOT * scale))


@kernel_or(with_numpy.delete_column)
def delete_column(factor: Floats, m: int, position: int) -> None:
    """Remove one row and column of the factored m×m matrix, by Givens rotations."""
    for i in range(m):
        row = factor[i, max(position, i - 1) : m]
        for t in range(len(row) - 1):
            row[t] = row[t + 1]
    for i in range(position, m - 1):
        upper, lower = factor[i, i : m - 1], factor[i + 1, i : m - 1]
        radius = math.sqrt(upper[0] ** 2 + lower[0] ** 2)
        cosine, sine = upper[0] / radius, lower[0] / radius
        for t in range(len(upper)):
            upper[t], lower[t] = cosine * upper[t] + sine * lower[t], cosine * lower[t] - sine * upper[t]


@kernel
def keep_largest(scores: Floats, labels: Indices, score: float, label: int) -> None:
    """Insert into a decreasing list whose last score is smaller. Ties keep their order of arrival."""
    i = len(scores) - 1
    while i > 0 and scores[i - 1] < score:
        scores[i], labels[i] = scores[i - 1], labels[i - 1]
        i -= 1
    scores[i], labels[i] = score, label


@kernel
def keep_largest_score(scores: Floats, score: float) -> None:
    """`keep_largest` without labels."""
    i = len(scores) - 1
    while i > 0 and scores[i - 1] < score:
        scores[i] = scores[i - 1]
        i -= 1
    scores[i] = score
