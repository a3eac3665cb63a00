"""The squared loss as arrays."""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import EPSILON, Floats, Indices
from scg.problem.stopping import QUICK_OPERATIONS, Stop, never


class Gram(NamedTuple):
    """(1/n)‖y − Xβ‖² = yy − 2·bᵀβ + βᵀGβ, in the plain form that compiled kernels take."""

    matrix: Floats  # G = XᵀX/n if is_formed, else Xᵀ
    is_formed: bool
    b: Floats
    yy: float
    norms: Floats  # √Gⱼⱼ
    roundoff: float  # bounds the relative error of an inner product

    @classmethod
    def of(cls, columns: Floats, y: Floats, formed: bool = True, stop: Stop = never) -> "Gram":
        """`columns` is Xᵀ. G is formed if that is wanted and pays, unless `stop()` comes first."""
        d, n = columns.shape
        product = _product(columns, stop) if formed and gram_pays(n, d) else None
        is_formed, matrix = product is not None, columns if product is None else product
        squares = matrix.diagonal() if is_formed else np.einsum("ji,ji->j", columns, columns) / n
        roundoff = (n + min(n, d) + 32) * EPSILON
        return cls(matrix, is_formed, columns @ y / n, float(y @ y) / n, np.sqrt(squares), roundoff)

    def block(self, rows: Indices, columns: Indices | None = None) -> Floats:
        """Return G[rows, columns], with all columns by default."""
        if self.is_formed:
            return self.matrix[rows] if columns is None else self.matrix.take(rows, axis=0).take(columns, axis=1)
        right = self.matrix if columns is None else self.matrix[columns]
        return self.matrix[rows] @ right.T / self.matrix.shape[1]

    def correlations(self, beta: Floats) -> Floats:
        """Return Xᵀ(y − Xβ)/n."""
        used = np.flatnonzero(beta)
        product = beta[used] @ self.matrix[used]
        return self.b - (product if self.is_formed else self.matrix @ product / len(product))

    def restricted(self, features: Indices, formed: bool = False, stop: Stop = never) -> "Gram":
        """Return the Gram form of the given columns alone.

        If `stop()` comes first, the result is not formed, even with `formed`.
        """
        is_whole = len(features) == len(self.b) and (features[1:] > features[:-1]).all()
        if is_whole and (self.is_formed or not formed):
            return self
        n, d = self.matrix.shape[1], len(features)
        is_formed = formed or self.is_formed or gram_pays(n, d)
        if self.is_formed or (is_formed and is_quick_to_form(n, d)):
            matrix = self.block(features, features)
        else:
            columns = self.matrix if is_whole else self.matrix[features]
            product = _product(columns, stop) if is_formed else None
            is_formed, matrix = product is not None, columns if product is None else product
        return Gram(matrix, is_formed, self.b[features], self.yy, self.norms[features], self.roundoff)


def gram_pays(n: int, d: int) -> bool:
    """The d×d matrix is formed only when it is small, or no larger than X."""
    return d <= 1500 or d <= min(n, 5000)


def is_quick_to_form(n: int, d: int) -> bool:
    return n * d * d <= 2 * QUICK_OPERATIONS  # By symmetry, only half of the entries are computed.


def _product(columns: Floats, stop: Stop) -> Floats | None:
    """Return G, or None if `stop()` comes first. A large one is formed tile by tile."""
    d, n = columns.shape
    if is_quick_to_form(n, d):
        matrix = columns @ columns.T
    else:
        matrix, side = np.empty((d, d)), max(int(math.sqrt(QUICK_OPERATIONS / n)), 32)
        spans = [slice(first, first + side) for first in range(0, d, side)]
        for i, rows in enumerate(spans):
            for others in spans[: i + 1]:
                if stop():
                    return None
                tile = columns[rows] @ columns[others].T
                matrix[rows, others], matrix[others, rows] = tile, tile.T
    matrix /= n
    return matrix
