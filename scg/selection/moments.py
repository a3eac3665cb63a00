"""A tall table's means and covariances by fold, which are all that least squares needs of it."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg.lapack import dpstrf

from scg.arrays import Floats, Indices

_FEWEST_CELLS, _ROWS_A_COLUMN = 1_000_000, 10
_DEPENDENT = 1e-13  # A column with no more of its variance left by the others is rounding noise.
_LARGEST = 1e100  # Squares of more could overflow.


def are_worthwhile(X: Floats, parts: Sequence[Indices]) -> bool:
    """Is the table tall and large, and does each row lie in exactly one part?"""
    if X.size < _FEWEST_CELLS or len(X) < _ROWS_A_COLUMN * X.shape[1] or max(np.nanmax(X), -np.nanmin(X)) > _LARGEST:
        return False
    return bool((np.bincount(np.concatenate(parts), minlength=len(X)) == 1).all())


class Moments:
    """Each part's size, mean and scatter matrix, over the columns of X, a 0/1 column for each that has gaps, and y.

    Gaps hold a fixed value here. Adding a multiple of their 0/1 column turns it into any training set's own median.
    """

    def __init__(self, X: Floats, y: Floats, parts: Sequence[Indices]) -> None:
        self._width, self._holed = X.shape[1], np.flatnonzero(np.isnan(X.min(axis=0)))
        self._fixed = np.array([np.median(known) if len(known := X[~np.isnan(X[:, j]), j]) else 0 for j in self._holed])
        self._counts = np.array([len(rows) for rows in parts])
        means, scatters, lows, highs = zip(*(self._of_part(X[rows], y[rows]) for rows in parts), strict=True)
        self._means, self._scatters, self._lows, self._highs = (
            np.array(means),
            scatters,
            np.array(lows),
            np.array(highs),
        )

    def stand_in(self, without: Iterable[int], medians: Floats) -> tuple[Floats, Floats]:
        """Return a few rows of X and y that have the means and covariances of all parts but these."""
        parts = np.setdiff1d(np.arange(len(self._counts)), list(without))
        counts = self._counts[parts]
        mean = counts @ self._means[parts] / counts.sum()
        between = np.sqrt(counts)[:, None] * (self._means[parts] - mean)
        covariance = (sum(self._scatters[i] for i in parts) + between.T @ between) / counts.sum()
        mean, covariance = self._filled(mean, medians), self._filled(self._filled(covariance, medians).T, medians)
        # What is left of a constant column's variance is rounding noise.
        varying = np.flatnonzero(
            (self._highs[parts].max(axis=0) > self._lows[parts].min(axis=0)) & (covariance.diagonal() > 0)
        )
        root = np.zeros((max(len(varying), 1), len(mean)))
        if len(varying):
            spread = np.sqrt(covariance.diagonal()[varying])
            factor, pivots, rank, _ = dpstrf(
                covariance[np.ix_(varying, varying)] / np.outer(spread, spread), _DEPENDENT
            )
            root[:rank, varying[pivots - 1]] = np.triu(factor)[:rank] * spread[pivots - 1]
        rows = mean + np.sqrt(len(root)) * np.r_[root, -root]
        return rows[:, :-1], rows[:, -1]

    def error(self, part: int, coefficients: Floats, intercept: float, medians: Floats) -> float:
        """Return a model's mean squared error on one part."""
        residual = np.r_[coefficients, coefficients[self._holed] * (medians[self._holed] - self._fixed), -1.0]
        spread = residual @ self._scatters[part] @ residual / self._counts[part]
        return float(max(spread, 0.0) + (residual @ self._means[part] + intercept) ** 2)

    def _of_part(self, X: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        gaps = np.isnan(X[:, self._holed])
        low = np.r_[np.fmin.reduce(X, axis=0, initial=np.inf), y.min()]
        high = np.r_[np.fmax.reduce(X, axis=0, initial=-np.inf), y.max()]
        X[:, self._holed] = np.where(gaps, self._fixed, X[:, self._holed])
        cells = np.c_[X, gaps, y]
        cells -= (mean := cells.mean(axis=0))
        return mean, cells.T @ cells, low, high

    def _filled(self, entries: Floats, medians: Floats) -> Floats:
        """Map the last axis from the columns held here to those of X, with these medians in the gaps, and y."""
        filled = np.delete(entries, np.s_[self._width : -1], axis=-1)
        filled[..., self._holed] += entries[..., self._width : -1] * (medians[self._holed] - self._fixed)
        return filled
