"""Sparse ridge regression as a scikit-learn estimator."""

import warnings
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from scg.arrays import Floats
from scg.datasets.dataset import Dataset, original_units, standardise
from scg.problem import Problem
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

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, target = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        data = standardise(Dataset(features, target.astype(float), ()), centre=self.fit_intercept, scale=False)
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
        return validate_data(self, X, dtype=np.float64, reset=False) @ self.coef_ + self.intercept_
