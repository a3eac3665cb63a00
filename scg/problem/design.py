"""A validated (X, y), and everything about it that does not depend on γ or k."""

import hashlib
import threading
from collections import defaultdict
from functools import cached_property
from typing import ClassVar
from weakref import WeakValueDictionary

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem.gram import Gram, gram_pays, is_quick_to_form
from scg.problem.stopping import Stop


class Design:
    """A private copy of the data. Build it with `Design.of`, which shares one among problems with equal data."""

    # The references are weak, so the copy is freed with the last problem that uses it.
    _recent: ClassVar[WeakValueDictionary[str, "Design"]] = WeakValueDictionary()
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
            return cls._recent.setdefault(design.digest, design)

    @property
    def nbytes(self) -> int:
        gram_cells = self.d**2 if gram_pays(self.n, self.d) else 0
        return self._columns.nbytes + 8 * gram_cells + 10_000

    @cached_property
    def norms(self) -> Floats:
        """Each column's root mean square."""
        return np.sqrt(np.einsum("ji,ji->j", self._columns, self._columns) / self.n)

    @cached_property
    def gram(self) -> Gram:
        return Gram.of(self._columns, self.y)

    @property
    def is_gram_slow(self) -> bool:
        """Whether asking for `gram` would start a long computation."""
        return "gram" not in vars(self) and gram_pays(self.n, self.d) and not is_quick_to_form(self.n, self.d)

    def form_gram(self, stop: Stop) -> None:
        """Do that computation now, unless `stop()` comes first."""
        if self.is_gram_slow and not stop() and (gram := Gram.of(self._columns, self.y, stop=stop)).is_formed:
            self.gram = gram

    @cached_property
    def unformed(self) -> "Design":
        """The same data, with a `gram` that works from the columns and never forms the d×d matrix."""
        other = Design(self._columns, self.y, self.digest)
        other.gram = Gram.of(self._columns, self.y, formed=False)
        return other

    @cached_property
    def twins(self) -> Indices:
        """For each feature, the first feature whose column is the same up to sign."""
        first = np.arange(self.d)
        # Norms pick out the candidates, so that most columns are never compared.
        fraction, exponent = np.frexp(self.norms)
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
