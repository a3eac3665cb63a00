"""What the estimators are made of: a loss, and a way to get k and γ."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit, log_expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_classifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import GroupKFold, KFold, StratifiedGroupKFold, StratifiedKFold, check_cv
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from scg.arrays import Floats, Indices, Mask
from scg.checks import whole_number
from scg.datasets.dataset import Dataset
from scg.estimator.weights import ClassWeight, checked_weights, class_weights
from scg.formatting import listing
from scg.problem import kernels_for
from scg.problem.constraints import Constraints
from scg.problem.groups import Groups
from scg.problem.validation import checked_gamma, dense
from scg.selection.limits import begin
from scg.selection.training import Fold, Recipe, Training
from scg.selection.validation import cross_validate
from scg.solvers import solve_under
from scg.solvers.backend import Backend
from scg.solvers.control import Control, Progress
from scg.solvers.solution import Solution, Status

_BY_GROUP = {KFold: GroupKFold, StratifiedKFold: StratifiedGroupKFold}
"""The usual splitters ignore groups, and these stand in for them."""


class SparseModel(SelectorMixin, BaseEstimator):
    """What the estimators share: keeping a solution, applying it, and selecting its columns."""

    _loss: ClassVar[str]
    constraints: Constraints | None = None  # Estimators pickled by release 0.1 have none of their own.
    feature_groups: ArrayLike | None = None  # Nor have those of release 0.2.

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _keep(self, data: Dataset, solution: Solution, coefficients: Floats, intercept: float) -> None:
        if solution.status is not Status.OPTIMAL:
            warnings.warn(solution.message, ConvergenceWarning, stacklevel=3)
        self.coef_, self.intercept_ = coefficients.copy(), intercept
        groups = self._groups()
        of_column = np.arange(len(coefficients)) if groups is None else groups
        self.support_ = np.flatnonzero(np.isin(of_column, solution.support))
        self.gap_ = solution.gap

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.coef_)), self.support_)

    def _training_data(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Dataset, Floats | None]:
        raise NotImplementedError

    def _recipe(self, weights: Floats | None, scale: bool) -> Recipe:
        """Constraints that were made from names are matched to the columns as they are now."""
        constraints = self.constraints
        if isinstance(constraints, Constraints):
            names = getattr(self, "feature_names_in_", None) if self._groups() is None else self._labels()
            constraints = constraints.for_names(
                None if names is None else [str(name) for name in dict.fromkeys(np.ravel(names))]
            )
        return Recipe(self._loss, self.fit_intercept, scale, constraints, weights)

    def _groups(self) -> Indices | None:
        groups = Groups.of(self._labels(), self.n_features_in_, "feature_groups")
        return groups.of_column if groups else None

    def _labels(self) -> Any:
        """Return `feature_groups` in the columns' order. A Series with an index of names is matched by name."""
        labels, names = self.feature_groups, getattr(self, "feature_names_in_", None)
        if not (isinstance(labels, pd.Series) and all(isinstance(name, str) for name in labels.index)):
            return labels
        if names is None or not labels.index.isin(names).any():
            warnings.warn("X has none of the names in feature_groups, so they apply by position.", stacklevel=4)
            return labels
        if not labels.index.is_unique or (lacking := [name for name in names if name not in labels.index]):
            cause = "names a column twice" if not labels.index.is_unique else f"has no label for {listing(lacking, 5)}"
            raise ValueError(f"feature_groups {cause}. Its index must name each column of X once.")
        return labels[list(names)]

    def _linear(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False) @ self.coef_ + self.intercept_


class GivenSizeAndRidge(SparseModel):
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

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """A sparse X is made dense. A row's weight of 2 acts as two copies of it."""
        control = Control.checked(self.gap, self.time_limit, None, None)
        data, weights = self._training_data(X, y, sample_weight)
        training = Training(data, self._recipe(weights, scale=False))
        problem = training.problem.replace(k=whole_number("k", self.k, least=1), gamma=checked_gamma(self.gamma))
        solution = solve_under(control, problem, Backend(self.solver), self.screening)
        self._keep(data, solution, *training.model(solution.beta))
        return self


class CrossValidated(SparseModel):
    """The parameters of an estimator that chooses its k and γ."""

    _path: ClassVar[str]  # the attribute for the held-out errors
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}  # as a splitter by groups does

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
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        *,
        progress: Callable[[Progress], None] | None = None,
        cancel: Callable[[], bool] | None = None,
    ) -> Self:
        """A sparse X is made dense. Weights apply to the fits and to the held-out errors.

        `groups` labels the rows, and a group stays in one fold. `progress` and `cancel` are as in `scg.solve`.
        """
        control = begin(
            self.gap, self.time_limit, progress, cancel, kernels_for(self._loss, self.feature_groups is not None)
        )
        data, weights = self._training_data(X, y, sample_weight)
        folds, recipe = self._folds(data, weights, groups), self._recipe(weights, self.scale)
        result = cross_validate(data, self.max_k, self.gammas, folds, control, recipe)
        if result.caveat:
            warnings.warn(result.caveat, ConvergenceWarning, stacklevel=2)
        self.k_, self.gamma_, self.gammas_ = result.k, result.gamma, np.array(result.gammas)
        setattr(self, self._path, result.errors)
        self._keep(data, result.model, result.coefficients, result.intercept)
        return self

    def _folds(self, data: Dataset, weights: Floats | None, groups: ArrayLike | None) -> list[Fold]:
        """Rows of weight 0 take no part, nor does a fold that holds out only such rows."""
        splitter = check_cv(self.cv, data.y, classifier=is_classifier(self))
        if groups is not None and (by_group := _BY_GROUP.get(type(splitter))):
            splitter = by_group(splitter.n_splits, shuffle=splitter.shuffle, random_state=splitter.random_state)
        rows = np.arange(len(data.y))  # A splitter may give lists or masks.
        folds = [(rows[fit], rows[out]) for fit, out in splitter.split(data.X, data.y, groups)]
        if groups is not None:
            labels = pd.factorize(np.ravel(groups))[0]
            if any(np.isin(labels[out], labels[fit]).any() for fit, out in folds):
                warnings.warn("This cv splits a group between fitting and testing. Use GroupKFold.", stacklevel=3)
        if weights is not None:
            folds = [(fit[weights[fit] > 0], out[weights[out] > 0]) for fit, out in folds]
            folds = [fold for fold in folds if len(fold[1])]
        if is_classifier(self) and any(len(np.unique(data.y[fit])) < 2 for fit, _ in folds):
            raise ValueError(
                "A fold leaves only one class to fit. Use stratified folds, or more rows of the rare class."
            )
        return folds


class SparseRegressor(RegressorMixin, SparseModel):
    _loss = "squared"

    def predict(self, X: ArrayLike) -> Floats:
        return self._linear(X)

    def _training_data(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Dataset, Floats | None]:
        features, target = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64, y_numeric=True)
        data = Dataset(dense("X", features), target.astype(float), (), groups=self._groups())
        return data, checked_weights(sample_weight, len(target))


class SparseClassifier(ClassifierMixin, SparseModel):
    _loss = "logistic"
    class_weight: ClassWeight = None  # Estimators pickled by release 0.2 have none of their own.

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def decision_function(self, X: ArrayLike) -> Floats:
        """Return the log-odds of `classes_[1]`."""
        return self._linear(X)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return one column for each of `classes_`."""
        return expit(np.outer(self._linear(X), [-1.0, 1.0]))

    def predict_log_proba(self, X: ArrayLike) -> Floats:
        """Return the logarithm of `predict_proba`, which stays finite where a probability rounds to 0."""
        return log_expit(np.outer(self._linear(X), [-1.0, 1.0]))

    def predict(self, X: ArrayLike) -> np.ndarray:
        is_second = self._linear(X) > 0
        return self.classes_[is_second.astype(np.intp)]

    def _training_data(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Dataset, Floats | None]:
        features, labels = validate_data(self, X, y, accept_sparse="csr", dtype=np.float64)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        if len(classes) != 2:
            found = "one class" if len(classes) == 1 else f"{len(classes):,} classes"
            raise ValueError(f"Only binary classification is supported. y has {found}.")
        weights = checked_weights(sample_weight, len(codes))
        if self.class_weight is not None:
            own = np.ones(len(codes)) if weights is None else weights
            weights = own * class_weights(self.class_weight, classes, np.bincount(codes, own).astype(float))[codes]
        if weights is not None and not np.bincount(codes, weights).all():
            raise ValueError("The weights leave only one class. Each class needs a row of positive weight.")
        self.classes_ = classes
        return Dataset(dense("X", features), codes.astype(float), (), groups=self._groups()), weights

    def _keep(self, data: Dataset, solution: Solution, coefficients: Floats, intercept: float) -> None:
        super()._keep(data, solution, coefficients, intercept)
        if len(predicted := np.unique(data.X @ coefficients + intercept > 0)) == 1:
            warnings.warn(
                f"The model predicts {self.classes_.tolist()[int(predicted[0])]!r} for every row of X. "
                'Scale the columns, lower gamma, or set class_weight="balanced".',
                UserWarning,
                stacklevel=3,
            )
