"""Sparse ridge and logistic regression as scikit-learn estimators. Pickles name this module, so they stay here."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from scg.estimator.base import CrossValidated, GivenSizeAndRidge, SparseClassifier, SparseRegressor
from scg.estimator.weights import ClassWeight
from scg.problem.constraints import Constraints


class SparseRidge(SparseRegressor, GivenSizeAndRidge):
    """Minimise (1/n)·‖y − Xβ − b‖² + γ·‖β‖² over β with at most k non-zeros, with a certificate.

    It is a feature selector too, with `get_support`, `transform` and `get_feature_names_out`.

    Parameters
    ----------
    k : int
    gamma : float
    fit_intercept : bool
        The intercept b is neither penalised nor counted in k. Columns are never scaled.
    solver, screening, gap, time_limit
        As in `scg.solve`. A fit that stops before reaching `gap` warns with a ConvergenceWarning.
    constraints : Constraints, optional
        On the support. Those from `Constraints.by_name` follow their columns if X is a DataFrame.
    feature_groups : sequence, optional
        One label for each column, as `groups` in `scg.Problem`. Columns with one label count once towards k.
        A Series with an index of names is matched to a DataFrame's columns.

    Attributes
    ----------
    coef_ : ndarray of shape (d,)
    intercept_ : float
    support_ : ndarray of int
        The columns of the features in use, and of any that the constraints then call for.
    gap_ : float
        The proven relative distance from the optimum.
    """


class SparseRidgeCV(SparseRegressor, CrossValidated):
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

    _path = "mse_path_"


class SparseLogistic(SparseClassifier, GivenSizeAndRidge):
    """Minimise (1/n)·Σ log(1 + exp(−y_i·(x_iᵀβ + b))) + γ·‖β‖² over β with at most k non-zeros, with a certificate.

    y holds two labels, which may be text. The parameters are those of `SparseRidge`, with a positive γ, and:

    class_weight : dict or "balanced", optional
        Multiplies the weights of each class's rows. "balanced" gives both classes the same total weight.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The labels, sorted. The second is y = +1.
    coef_, intercept_, support_, gap_
        As in `SparseRidge`. So `coef_` has the shape (d,), where scikit-learn's classifiers have (1, d).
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
        constraints: Constraints | None = None,
        feature_groups: ArrayLike | None = None,
        class_weight: ClassWeight = None,
    ) -> None:
        shared: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "constraints": constraints}
        super().__init__(
            k, gamma, fit_intercept, solver=solver, screening=screening, feature_groups=feature_groups, **shared
        )
        self.class_weight = class_weight


class SparseLogisticCV(SparseClassifier, CrossValidated):
    """`SparseLogistic` with k and γ chosen by the least held-out log loss, and refitted on all rows.

    It has the parameters of `SparseRidgeCV`, and `class_weight`. A number for `cv` means stratified folds, and the
    default values of γ stop short of 0. The attributes are those of `SparseRidgeCV`, with `classes_`, and with
    `log_loss_path_` in place of `mse_path_`.
    """

    _path = "log_loss_path_"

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
        class_weight: ClassWeight = None,
    ) -> None:
        shared: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "constraints": constraints}
        super().__init__(
            max_k, gammas, cv, fit_intercept=fit_intercept, scale=scale, feature_groups=feature_groups, **shared
        )
        self.class_weight = class_weight
