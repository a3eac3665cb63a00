"""Sparse ridge and logistic regression as scikit-learn estimators."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from scg.arrays import Floats, Indices
from scg.datasets.dataset import Dataset, original_units
from scg.problem.constraints import Constraints
from scg.problem.groups import Groups
from scg.problem.preparation import problem_on, standardise
from scg.problem.validation import dense
from scg.selection.limits import begin
from scg.selection.validation import cross_validate
from scg.solvers import solve_under
from scg.solvers.backend import Backend
from scg.solvers.control import Control, Progress
from scg.solvers.solution import Solution, Status


class _SparseModel(BaseEstimator):
    """What the estimators share: keeping a solution, and applying it."""

    constraints: Constraints | None = None  # Estimators pickled by release 0.1 have none of their own.
    feature_groups: ArrayLike | None = None  # Nor have those of release 0.2.

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _keep(self, solution: Solution, coefficients: Floats, intercept: float) -> None:
        if solution.status is not Status.OPTIMAL:
            warnings.warn(solution.message, ConvergenceWarning, stacklevel=3)
        self.coef_, self.intercept_ = coefficients.copy(), intercept
        groups = self._groups()
        of_column = np.arange(len(coefficients)) if groups is None else groups
        self.support_ = np.flatnonzero(np.isin(of_column, solution.support))
        self.gap_ = solution.gap

    def _groups(self) -> Indices | None:
        groups = Groups.of(self.feature_groups, self.n_features_in_, "feature_groups")
        return groups.of_column if groups else None

    def _linear(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False) @ self.coef_ + self.intercept_


class _GivenSizeAndRidge(_SparseModel):
    """The parameters of an estimator that is told its k and γ."""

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
        constraints: Constraints | None = None,
        feature_groups: ArrayLike | None = None,
    ) -> None:
        self.k = k
        self.gamma = gamma
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.screening = screening
        self.gap = gap
        self.time_limit = time_limit
        self.constraints = constraints
        self.feature_groups = feature_groups

    def _solve(
        self, data: Dataset, loss: str, control: Control, weights: Floats | None = None
    ) -> tuple[Solution, Floats, float]:
        data = standardise(data, centre=self.fit_intercept, scale=False, loss=loss, weights=weights)
        problem = problem_on(data, self.k, self.gamma, loss, self.fit_intercept, self.constraints)
        solution = solve_under(control, problem, Backend(self.solver), self.screening)
        return solution, *original_units(data, solution.beta, solution.intercept)


class _SparseRegressor(RegressorMixin, _SparseModel):
    def predict(self, X: ArrayLike) -> Floats:
        return self._linear(X)

    def _dataset(self, X: ArrayLike, y: ArrayLike) -> Dataset:
        features, target = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        return Dataset(dense("X", features), target.astype(float), (), groups=self._groups())


class SparseRidge(_SparseRegressor, _GivenSizeAndRidge):
    """Minimise (1/n)·‖y − Xβ − b‖² + γ·‖β‖² over β with at most k non-zeros, with a certificate.

    Parameters
    ----------
    k : int
    gamma : float
    fit_intercept : bool
        The intercept b is neither penalised nor counted in k. Columns are never scaled.
    solver, screening, gap, time_limit
        As in `scg.solve`. A fit that stops before reaching `gap` warns with a ConvergenceWarning.
    constraints : Constraints, optional
        On the support, by the positions of the features.
    feature_groups : sequence, optional
        One label for each column, as `groups` in `scg.Problem`. Columns with one label count once towards k.

    Attributes
    ----------
    coef_ : ndarray of shape (d,)
    intercept_ : float
    support_ : ndarray of int
        The columns of the features in use, and of any that the constraints then call for.
    gap_ : float
        The proven relative distance from the optimum.
    """

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """A sparse X is made dense. Weights turn the mean of the squared errors into a weighted mean."""
        control = Control.checked(self.gap, self.time_limit, None, None)
        data = self._dataset(X, y)
        weights = None if sample_weight is None else _checked_weights(sample_weight, len(data.y))
        self._keep(*self._solve(data, "squared", control, weights))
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
    constraints : Constraints, optional
        Sizes that they leave no support of are skipped, and are NaN in `mse_path_`.
    feature_groups : sequence, optional
        As in `SparseRidge`. With `scale`, a feature of several columns is whitened.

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
        constraints: Constraints | None = None,
        feature_groups: ArrayLike | None = None,
    ) -> None:
        self.max_k = max_k
        self.gammas = gammas
        self.cv = cv
        self.fit_intercept = fit_intercept
        self.scale = scale
        self.gap = gap
        self.time_limit = time_limit
        self.constraints = constraints
        self.feature_groups = feature_groups

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        progress: Callable[[Progress], None] | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> Self:
        """A sparse X is made dense. `progress` and `cancel` are as in `scg.solve`."""
        control = begin(self.gap, self.time_limit, progress, cancel)
        data, preparation = self._dataset(X, y), {"centre": self.fit_intercept, "scale": self.scale}
        folds = list(check_cv(self.cv).split(data.X, data.y))
        *_, result = cross_validate(data, self.max_k, self.gammas, folds, control, self.constraints, **preparation)
        assert result.model is not None
        if result.choice.caveat:
            warnings.warn(result.choice.caveat, ConvergenceWarning, stacklevel=2)
        self.k_, self.gamma_ = result.choice.k, result.choice.gamma
        self.gammas_, self.mse_path_ = np.array(result.gammas), np.array([each.errors for each in result.scores])
        self._keep(result.model, result.coefficients, result.intercept)
        return self


class SparseLogistic(ClassifierMixin, _GivenSizeAndRidge):
    """Minimise (1/n)·Σ log(1 + exp(−y_i·(x_iᵀβ + b))) + γ·‖β‖² over β with at most k non-zeros, with a certificate.

    The parameters are those of `SparseRidge`, but γ must be positive.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels, sorted. The second is y = +1.
    coef_, intercept_, support_, gap_
        As in `SparseRidge`.
    """

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """A sparse X is made dense. y holds two labels, which may be text."""
        control = Control.checked(self.gap, self.time_limit, None, None)
        features, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) != 2:
            found = "one class" if len(classes) == 1 else f"{len(classes):,} classes"
            raise ValueError(f"Only binary classification is supported. y has {found}.")
        self._keep(
            *self._solve(
                Dataset(dense("X", features), codes.astype(float), (), groups=self._groups()), "logistic", control
            )
        )
        self.classes_ = classes
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the log-odds of `classes_[1]`."""
        return self._linear(X)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return one column for each of `classes_`."""
        return expit(np.outer(self._linear(X), [-1.0, 1.0]))

    def predict(self, X: ArrayLike) -> np.ndarray:
        is_second = self._linear(X) > 0
        return self.classes_[is_second.astype(np.intp)]


def _checked_weights(sample_weight: ArrayLike, n: int) -> Floats:
    weights = np.asarray(sample_weight, dtype=float)
    if weights.shape not in ((), (n,)):
        raise ValueError(f"sample_weight must have one value for each of the {n} rows; its shape is {weights.shape}.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError("sample_weight must be finite and not negative, and the weights must not all be zero.")
    return np.broadcast_to(weights, n)
