"""The squared loss as arrays."""

from typing import NamedTuple

import numpy as np

from scg.arrays import EPSILON, Floats, Indices


class Gram(NamedTuple):
    """(1/n)‖y − Xβ‖² = yy − 2·bᵀβ + βᵀGβ, in the plain form that compiled kernels take."""

    matrix: Floats  # G = XᵀX/n if is_formed, else Xᵀ
    is_formed: bool
    b: Floats
    yy: float
    norms: Floats  # √Gⱼⱼ
    roundoff: float  # bounds the relative error of an inner product

    @classmethod
    def of(cls, columns: Floats, y: Floats) -> "Gram":
        """`columns` is Xᵀ."""
        d, n = columns.shape
        is_formed = gram_pays(n, d)
        if is_formed:
            matrix = columns @ columns.T
            matrix /= n
        squares = matrix.diagonal() if is_formed else np.einsum("ji,ji->j", columns, columns) / n
        roundoff = (n + min(n, d) + 32) * EPSILON
        return cls(
            matrix if is_formed else columns, is_formed, columns @ y / n, float(y @ y) / n, np.sqrt(squares), roundoff
        )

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

    def restricted(self, features: Indices, formed: bool = False) -> "Gram":
        """Return the Gram form of the given features alone; they must be in increasing order."""
        if len(features) == len(self.b) and (self.is_formed or not formed):
            return self
        is_formed = formed or self.is_formed or gram_pays(self.matrix.shape[1], len(features))
        matrix = self.block(features, features) if is_formed else self.matrix[features]
        return Gram(matrix, is_formed, self.b[features], self.yy, self.norms[features], self.roundoff)


def gram_pays(n: int, d: int) -> bool:
    """The d×d matrix is formed only when it is small, or no larger than X."""
    return d <= 1500 or d <= min(n, 5000)
