"""abess (Zhu and others, 2022) as a rival solver. It needs `pip install abess`.

It is a heuristic, so it gives no lower bound and takes no cuts, gap or time limit. The ridge reaches it as extra rows
√(nγ)·I. Its own `alpha=nγ` is the same penalty, but leads version 0.4.11 to far worse supports.
"""

import abess as library
import numpy as np

import scg


def abess(problem: scg.Problem, cuts: scg.Cuts, time_limit: float, gap: float) -> scg.Answer:
    if problem.loss.name != "squared" or problem.groups is not None or problem.constraints:
        raise ValueError("this adapter takes the squared loss, and no groups or constraints")
    X = np.vstack([problem.X, np.sqrt(problem.n * problem.gamma) * np.eye(problem.d)])
    model = library.LinearRegression(support_size=[problem.k], fit_intercept=False)
    beta, _ = fit(model, X, np.r_[problem.y, np.zeros(problem.d)])
    return scg.Answer(np.flatnonzero(beta))


def cross_validated(data: scg.datasets.Dataset, is_classes: bool) -> tuple[np.ndarray, float]:
    """Let abess choose its own size by five folds, as a peer of `scg.select`."""
    kind, grouping = library.LogisticRegression if is_classes else library.LinearRegression, {}
    if len(data.feature_names) < data.X.shape[1]:
        # Its default sizes count columns, and it crashes on a size above the number of groups.
        groups = np.unique(data.groups[data.X.std(axis=0) > 0], return_inverse=True)[1]
        grouping = {"group": groups, "support_size": range(groups.max() + 2)}
    return fit(kind(cv=5, thread=2, **grouping), data.X, data.y)


def fit(model, X: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the coefficients and the intercept. abess refuses a constant column, so those are left out."""
    varies, beta = X.std(axis=0) > 0, np.zeros(X.shape[1])
    beta[varies] = model.fit(X[:, varies], y).coef_
    return beta, float(model.intercept_)
