"""Sparse ridge regression as a scikit-learn estimator."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from scg.arrays import Floats
from scg.datasets.dataset import Dataset, original_units, standardise
from scg.problem import Problem
from scg.problem.validation import dense
from scg.solvers import solve
from scg.solvers.solution import Status


class SparseRidge(RegressorMixin, BaseEstimator):
    """Minimise (1/n)·‖y − Xβ − b‖² + γ·‖β‖² over β with at most k non-zeros, with a certificate.

    Parameters
    ----------
    k : int
    gamma : float
    fit_intercept : bool
        The intercept b is neither penalised nor counted in k. Columns are never scaled.
    solver, screening, gap, time_limit
        As in `scg.solve`. A fit that stops before reaching `gap` warns with a ConvergenceWarning.

    Attributes
    ----------
    coef_ : ndarray of shape (d,)
    intercept_ : float
    support_ : ndarray of int
        The indices of the non-zero coefficients.
    gap_ : float
        The proven relative distance from the optimum.
    """

    def __init__(
        self,
        k: int = 10,
        gamma: float = 0.1,
        fit_intercept: bool = True,
        *,
        solver: str = "native",
        screening: str = "scg",
        gap: float = 1e-4,
        time_limit: float | None = 60.0,
    ) -> None:
        self.k = k
        self.gamma = gamma
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.screening = screening
        self.gap = gap
        self.time_limit = time_limit

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """A sparse X is made dense. Weights turn the mean of the squared errors into a weighted mean."""
        features, target = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        weights = None if sample_weight is None else _checked_weights(sample_weight, len(target))
        data = Dataset(dense("X", features), target.astype(float), ())
        data = standardise(data, centre=self.fit_intercept, scale=False, weights=weights)
        problem = Problem(data.X, data.y, self.k, self.gamma)
        solution = solve(problem, self.solver, self.screening, self.gap, self.time_limit)
        if solution.status is not Status.OPTIMAL:
            warnings.warn(solution.message, ConvergenceWarning, stacklevel=2)
        self.coef_, self.intercept_ = original_units(data, solution.beta.copy())
        self.support_ = np.array(solution.support, dtype=np.intp)
        self.gap_ = solution.gap
        return self

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False) @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _checked_weights(sample_weight: ArrayLike, n: int) -> Floats:
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape not in ((), (n,)):
        raise ValueError(f"sample_weight must have one value for each of the {n} rows; its shape is {weights.shape}.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError("sample_weight must be finite and not negative, and the weights must not all be zero.")
    return np.broadcast_to(weights, n)
