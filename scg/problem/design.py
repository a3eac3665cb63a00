"""A validated (X, y), and everything about it that does not depend on γ or k."""

import hashlib
import threading
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from scg.arrays import Floats, Indices

EPSILON = float(np.finfo(float).eps)
_CACHE_BYTES = 500_000_000


class Loss(NamedTuple):
    """(1/n)‖y − Xβ‖² = yy − 2·bᵀβ + βᵀGβ, in the plain form that compiled kernels take."""

    matrix: Floats  # G = XᵀX/n if is_gram, else Xᵀ
    is_gram: bool
    b: Floats
    yy: float
    norms: Floats  # √Gⱼⱼ
    roundoff: float  # bounds the relative error of an inner product

    def gram(self, rows: Indices, columns: Indices | None = None) -> Floats:
        """Return G[rows, columns], with all columns by default."""
        if self.is_gram:
            return self.matrix[rows] if columns is None else self.matrix[np.ix_(rows, columns)]
        right = self.matrix if columns is None else self.matrix[columns]
        return self.matrix[rows] @ right.T / self.matrix.shape[1]

    def correlations(self, beta: Floats) -> Floats:
        """Return Xᵀ(y − Xβ)/n."""
        used = np.flatnonzero(beta)
        product = beta[used] @ self.matrix[used]
        return self.b - (product if self.is_gram else self.matrix @ product / len(product))

    def restricted(self, features: Indices) -> "Loss":
        """Return the loss of the given features alone; they must be in increasing order."""
        if len(features) == len(self.b):
            return self
        is_gram = self.is_gram or _gram_pays(self.matrix.shape[1], len(features))
        matrix = self.gram(features, features) if is_gram else self.matrix[features]
        return Loss(matrix, is_gram, self.b[features], self.yy, self.norms[features], self.roundoff)


class Design:
    """A private copy of the data. Build it with `Design.of`, which shares one per distinct dataset."""

    _recent: LRUCache[str, "Design"] = LRUCache(_CACHE_BYTES, getsizeof=lambda design: design.nbytes)
    _lock = threading.Lock()

    def __init__(self, columns: Floats, y: Floats, digest: str) -> None:
        self._columns = columns
        self.X = columns.T
        self.y = y
        self.X.flags.writeable = self.y.flags.writeable = False
        self.digest = digest
        self.n, self.d = self.X.shape

    @classmethod
    def of(cls, X: Floats, y: Floats) -> "Design":
        columns = np.array(X.T, order="C")
        y = y.copy()
        hashed = hashlib.sha256(repr(X.shape).encode())
        hashed.update(columns.data)
        hashed.update(y.data)
        design = cls(columns, y, hashed.hexdigest())
        with cls._lock:
            return cls._recent.setdefault(design.digest, design) if design.nbytes < _CACHE_BYTES else design

    @property
    def nbytes(self) -> int:
        gram_cells = self.d**2 if _gram_pays(self.n, self.d) else 0
        return self._columns.nbytes + 8 * gram_cells + 10_000

    @cached_property
    def loss(self) -> Loss:
        columns, n = self._columns, self.n
        is_gram = _gram_pays(n, self.d)
        if is_gram:
            matrix = columns @ columns.T
            matrix /= n
        squares = matrix.diagonal() if is_gram else np.einsum("ji,ji->j", columns, columns) / n
        return Loss(
            matrix if is_gram else columns,
            is_gram,
            columns @ self.y / n,
            float(self.y @ self.y) / n,
            np.sqrt(squares),
            (n + min(n, self.d) + 32) * EPSILON,
        )

    @cached_property
    def twins(self) -> Indices:
        """For each feature, the first feature whose column is the same up to sign."""
        first = np.arange(self.d)
        # Norms pick out the candidates, so that most columns are never compared.
        fraction, exponent = np.frexp(self.loss.norms)
        _, group, sizes = np.unique(exponent + fraction.round(10), return_inverse=True, return_counts=True)
        seen: dict[int, list[int]] = defaultdict(list)
        for j in np.flatnonzero(sizes[group] > 1):
            column = self._columns[j]
            alike = seen[hash(np.abs(column).tobytes())]
            for i in alike:
                if np.array_equal(self._columns[i], column) or np.array_equal(self._columns[i], -column):
                    first[j] = i
                    break
            else:
                if len(alike) < 8:  # Columns of ±1 all look alike, and a missed twin only costs speed.
                    alike.append(int(j))
        return first


def _gram_pays(n: int, d: int) -> bool:
    """The d×d matrix is formed only when it is small, or no larger than X."""
    return d <= 1500 or d <= min(n, 5000)
