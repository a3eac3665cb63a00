"""A validated (X, y), and everything about it that does not depend on γ or k."""

import hashlib
import threading
from collections import defaultdict
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from scg.arrays import Floats, Indices
from scg.problem.gram import Gram, gram_pays

_CACHE_BYTES = 500_000_000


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
        gram_cells = self.d**2 if gram_pays(self.n, self.d) else 0
        return self._columns.nbytes + 8 * gram_cells + 10_000

    @cached_property
    def gram(self) -> Gram:
        return Gram.of(self._columns, self.y)

    @cached_property
    def twins(self) -> Indices:
        """For each feature, the first feature whose column is the same up to sign."""
        first = np.arange(self.d)
        # Norms pick out the candidates, so that most columns are never compared.
        fraction, exponent = np.frexp(self.gram.norms)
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
