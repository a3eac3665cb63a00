"""Passes over a large symmetric matrix, a block of rows at a time. That keeps temporaries small, and lets them stop."""

from collections.abc import Iterator

import numpy as np

from scg.arrays import Floats
from scg.problem.cholesky import Matrix
from scg.problem.stopping import Stop, StoppedError, unless_stopped

_BLOCK = 256  # rows. Fewer would slow the matrix products.


def row_blocks(d: int, stop: Stop) -> Iterator[slice]:
    """Yield the rows of a d×d matrix a block at a time, or raise StoppedError once `stop()` is true."""
    for first in range(0, d, _BLOCK):
        if stop():
            raise StoppedError
        yield slice(first, min(first + _BLOCK, d))


def mirror(matrix: Matrix, stop: Stop) -> None:
    """Copy the upper triangle to the lower one."""
    for rows in row_blocks(len(matrix), stop):
        corner = matrix[rows, rows]
        corner[:] = np.where(np.tri(len(corner), dtype=bool), corner.T, corner)
        for first in range(rows.stop, len(matrix), _BLOCK):
            matrix[first : first + _BLOCK, rows] = matrix[rows, first : first + _BLOCK].T


def square(matrix: Matrix, stop: Stop) -> None:
    """Overwrite the upper triangle of a symmetric matrix with its square's. A block needs no rows above its own."""
    for rows in row_blocks(len(matrix), stop):
        block, below = matrix[rows], matrix[rows.start :]
        matrix[rows, rows.start :] = unless_stopped(stop, len(block) * below.size, np.matmul, block, below.T)


def largest_sum(sizes: Matrix, count: int) -> Floats:
    """Return the sum of the `count` largest entries of each row, in double precision. The rows are reordered."""
    first = max(sizes.shape[1] - count, 0)
    if count:
        sizes.partition(first)
    return np.asarray(sizes[:, first:].sum(axis=1, dtype=float))


def largest_off_diagonal(matrix: Matrix, count: int, stop: Stop) -> Floats:
    """Return, for each row, the sum of the `count` largest absolute values off the diagonal."""
    sums = np.empty(len(matrix))
    for rows in row_blocks(len(matrix), stop):
        sizes = np.abs(matrix[rows])
        np.fill_diagonal(sizes[:, rows], 0.0)
        sums[rows] = largest_sum(sizes, count)
    return sums
