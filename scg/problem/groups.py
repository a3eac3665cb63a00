"""Features of several columns, such as the levels of a factor, which enter together and count once towards k.

The bound behind every cut is a sum over the selected columns, so a feature's weight is the sum of its columns' weights.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import qr

from scg.arrays import EPSILON, Floats, Indices, Mask
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.penalty import Ridge
from scg.problem.squares import DEPENDENT
from scg.problem.stopping import Stop, never

_TRACE = 1e-10  # of a column's mean square. It keeps dependent columns invertible, for the heuristics alone.


class Groups:
    """Which feature each column belongs to. There are `count` features, and some may have no column."""

    def __init__(self, of_column: Indices, count: int) -> None:
        self.of_column, self.count = of_column, count
        self.sizes = np.bincount(of_column, minlength=count)
        self.starts = np.concatenate(([0], np.cumsum(self.sizes)))
        self.order = np.argsort(of_column, kind="stable")  # The columns, feature by feature.
        self._independent: Mask | None = None

    @classmethod
    def of(cls, labels: Any, width: int, name: str = "groups") -> "Groups | None":
        """Number a user's labels by first appearance. Return None if every feature is one column."""
        if labels is None:
            return None
        given = np.array(labels, dtype=object)
        if given.shape != (width,):
            found = f"{len(given):,}" if given.ndim == 1 else f"the shape {given.shape}"
            raise ValueError(f"{name} needs one label for each of the {width:,} columns of X, but has {found}.")
        numbers: dict[object, int] = {}
        for column, label in enumerate(given):
            # NaN differs from itself, and pandas' NA compares to nothing.
            if label is None or not np.isscalar(label) or label != label:
                raise ValueError(f"{name} has a missing label, {label!r}, at column {column}. Use numbers or text.")
            numbers.setdefault(label, len(numbers))
        of_column = np.array([numbers[label] for label in given])
        of_column.flags.writeable = False
        return cls(of_column, len(numbers)) if len(numbers) < width else None

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.of_column.astype("<i8").tobytes()).hexdigest()

    @cached_property
    def by_size(self) -> list[tuple[Indices, Indices]]:
        """For each size, the features of that size and a matrix of their columns."""
        features = [np.flatnonzero(self.sizes == size) for size in np.unique(self.sizes[self.sizes > 0])]
        return [(each, self.order[self.starts[each, None] + np.arange(self.sizes[each[0]])]) for each in features]

    def independent(self, design: Design) -> Mask:
        """Mark columns that span what their feature spans. Without a ridge, the others add nothing."""
        if self._independent is None:
            kept = design.norms > 0
            for feature in np.flatnonzero(self.sizes > 1):
                own = self.order[self.starts[feature] : self.starts[feature + 1]]
                if len(own := own[kept[own]]) > 1:
                    triangle, pivots = qr(design.X[:, own] / design.norms[own], mode="r", pivoting=True)
                    lengths = np.abs(triangle.diagonal())
                    kept[own[pivots[np.count_nonzero(lengths > DEPENDENT * lengths[0]) :]]] = False
            self._independent = kept
        return self._independent


@dataclass(frozen=True)
class GroupRidge(Ridge):
    """The ridge penalty on features of several columns. See `Ridge` for the methods."""

    groups: Groups

    def columns(self, features: Indices) -> Indices:
        sizes, starts = self.groups.sizes[features], self.groups.starts[features]
        return self.groups.order[np.repeat(starts - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())]

    def norms(self, by_column: Floats) -> Floats:
        """They are rounded up, which keeps bounds safe."""
        squares = np.bincount(self.groups.of_column, by_column**2, self.groups.count)
        return np.sqrt(squares) * (1 + EPSILON * (self.groups.sizes + 2))

    def spread(self, by_feature: Any) -> Any:
        return by_feature[self.groups.of_column]

    @property
    def starts(self) -> Indices:
        return self.groups.starts

    def on(self, features: Indices, design: Design) -> tuple[Ridge, Indices]:
        columns = self.columns(features)
        owners = np.repeat(np.arange(len(features)), self.groups.sizes[features])
        is_kept = (design.norms > 0 if self.gamma else self.groups.independent(design))[columns]
        is_kept[:1] |= not is_kept.any()  # The kernels need one column.
        return GroupRidge(self.gamma, Groups(owners[is_kept], len(features))), columns[is_kept]

    def forward_selection(
        self, gram: Gram, k: int, start: Sequence[int] = (), avoid: Sequence[int] = (), stop: Stop = never
    ) -> Indices:
        support, greedy = list(start), _Greedy(self, gram)
        while len(support) < k:
            gains = greedy.gains(support)[1]
            gains[list(avoid)], gains[support] = -1.0, -2.0
            support += np.argsort(-gains, kind="stable")[: k - len(support) if stop() else 1].tolist()
        return np.array(support, dtype=np.int64)

    def swap_search(self, gram: Gram, support: Indices, stop: Stop, held: int = 0) -> Indices:
        """Take each feature out in turn, and put the best one in its place, until a whole round changes nothing."""
        chosen, greedy, place, unchanged = list(support), _Greedy(self, gram), held, 0
        best = -np.inf
        while unchanged < len(chosen) - held and not stop():
            others = chosen[:place] + chosen[place + 1 :]
            explained, gains = greedy.gains(others)
            best, gains[others] = max(best, explained + gains[chosen[place]]), -np.inf
            unchanged += 1
            if explained + gains.max() > best + 1e-10 * gram.yy:
                chosen[place], best, unchanged = int(gains.argmax()), explained + gains.max(), 1
            place = place + 1 if place + 1 < len(chosen) else held
        return np.sort(np.array(chosen, dtype=np.int64))


class _Greedy:
    """What each feature would add to the ridge fit on a support. The rows of G that it has needed are kept."""

    def __init__(self, penalty: GroupRidge, gram: Gram) -> None:
        self._penalty, self._gram, self._rows = penalty, gram, dict[int, Floats]()
        self._ridge = penalty.gamma + _TRACE * gram.norms**2 + 1e-300
        self._blocks = []
        for _, columns in penalty.groups.by_size:
            if gram.is_formed:
                blocks = gram.matrix[columns[:, :, None], columns[:, None, :]]
            else:
                blocks = gram.matrix[columns] @ gram.matrix[columns].transpose(0, 2, 1) / gram.matrix.shape[1]
            self._blocks.append(blocks + self._ridge[columns, None] * np.eye(columns.shape[1]))

    def gains(self, support: Sequence[int]) -> tuple[float, Floats]:
        """Return what the support explains, and rᵀA⁻¹r for each feature's correlation r and Schur complement A."""
        gram, own = self._gram, self._penalty.columns(np.array(support, dtype=np.int64))
        for feature in set(support).difference(self._rows):
            self._rows[feature] = gram.block(self._penalty.columns(np.array([feature])))
        rows = np.concatenate([np.zeros((0, len(gram.b))), *(self._rows[feature] for feature in support)])
        whitening = np.linalg.inv(np.linalg.cholesky(rows[:, own] + np.diag(self._ridge[own])))
        terms, along = rows.T @ whitening.T, whitening @ gram.b[own]
        correlation, gains = gram.b - terms @ along, np.zeros(self._penalty.groups.count)
        terms[own] = correlation[own] = 0.0
        for (features, columns), blocks in zip(self._penalty.groups.by_size, self._blocks, strict=True):
            shared, left = terms[columns], correlation[columns, None]
            gains[features] = (left * np.linalg.solve(blocks - shared @ shared.transpose(0, 2, 1), left)).sum((1, 2))
        return float(along @ along), gains
