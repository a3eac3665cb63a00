"""Sparse ridge regression as scikit-learn estimators."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from scg.arrays import Floats
from scg.checks import whole_number
from scg.datasets.dataset import Dataset, original_units, standardise
from scg.exploration.limits import begin
from scg.exploration.validation import candidate_gammas, choose, cross_validate, final_fit
from scg.problem import Problem
from scg.problem.validation import dense
from scg.solvers import solve
from scg.solvers.solution import Progress, Solution, Status


class _SparseRegressor(RegressorMixin, BaseEstimator):
    """What the estimators share: reading the data, keeping a solution, and predicting."""

    def predict(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False) @ self.coef_ + self.intercept_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _dataset(self, X: ArrayLike, y: ArrayLike) -> Dataset:
        features, target = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        return Dataset(dense("X", features), target.astype(float), ())

    def _keep(self, data: Dataset, solution: Solution) -> None:
        if solution.status is not Status.OPTIMAL:
            warnings.warn(solution.message, ConvergenceWarning, stacklevel=3)
        self.coef_, self.intercept_ = original_units(data, solution.beta.copy())
        self.support_ = np.array(solution.support, dtype=np.intp)
        self.gap_ = solution.gap


class SparseRidge(_SparseRegressor):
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
        data = self._dataset(X, y)
        weights = None if sample_weight is None else _checked_weights(sample_weight, len(data.y))
        data = standardise(data, centre=self.fit_intercept, scale=False, weights=weights)
        problem = Problem(data.X, data.y, self.k, self.gamma)
        solution = solve(problem, self.solver, self.screening, self.gap, self.time_limit)
        self._keep(data, solution)
        return self


class SparseRidgeCV(_SparseRegressor):
    """`SparseRidge` with k and γ chosen by the least held-out mean squared error, and refitted on all rows.

    Parameters
    ----------
    max_k : int
        Every size up to this is tried.
    gammas : iterable of float, optional
        By default nine values, from ten times the data's scale down to 0. They apply to the scaled columns.
    cv : int, splitter or iterable of splits
        As elsewhere in scikit-learn: a number means consecutive folds, with no shuffling.
    fit_intercept, scale : bool
        Whether to centre, and to give each column a standard deviation of 1. Both are fitted inside each fold.
    gap, time_limit
        As in `scg.solve`; the limit covers all fits. Any that are not certified draw a ConvergenceWarning.

    Attributes
    ----------
    k_ : int
    gamma_ : float
    coef_, intercept_, support_, gap_
        As in `SparseRidge`, in the original units.
    gammas_ : ndarray
        The values tried, decreasing.
    mse_path_ : ndarray of shape (gammas, sizes, folds)
    """

    def __init__(
        self,
        max_k: int = 10,
        gammas: Iterable[float] | None = None,
        cv: Any = 5,
        *,
        fit_intercept: bool = True,
        scale: bool = True,
        gap: float = 1e-4,
        time_limit: float | None = 60.0,
    ) -> None:
        self.max_k = max_k
        self.gammas = gammas
        self.cv = cv
        self.fit_intercept = fit_intercept
        self.scale = scale
        self.gap = gap
        self.time_limit = time_limit

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        progress: Callable[[Progress], None] | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> Self:
        """A sparse X is made dense. `progress` and `cancel` are as in `scg.solve`."""
        raw = self._dataset(X, y)
        steps = {"centre": self.fit_intercept, "scale": self.scale}
        data = standardise(raw, centre=self.fit_intercept, scale=self.scale)
        problem = Problem(data.X, data.y, whole_number("max_k", self.max_k, least=1), 1.0)
        gammas, folds = candidate_gammas(problem, self.gammas), list(check_cv(self.cv).split(raw.X, raw.y))
        control = begin(self.gap, self.time_limit, progress, cancel)
        scores = list(cross_validate(raw, problem.k, gammas, folds, control, **steps))
        choice = choose(scores)
        if choice.caveat:
            warnings.warn(choice.caveat, ConvergenceWarning, stacklevel=2)
        self.k_, self.gamma_ = choice.k, choice.gamma
        self.gammas_, self.mse_path_ = np.array(gammas), np.array([each.errors for each in scores])
        self._keep(data, final_fit(problem, choice, control))
        return self


def _checked_weights(sample_weight: ArrayLike, n: int) -> Floats:
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape not in ((), (n,)):
        raise ValueError(f"sample_weight must have one value for each of the {n} rows; its shape is {weights.shape}.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError("sample_weight must be finite and not negative, and the weights must not all be zero.")
    return np.broadcast_to(weights, n)
