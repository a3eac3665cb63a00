import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import scg


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_own_checks():
    statuses = [result["status"] for result in check_estimator(scg.SparseRidge(), on_fail=None)]
    assert "failed" not in statuses
    assert statuses.count("passed") > 40


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_it_equals_ridge_on_its_support(fit_intercept):
    data = scg.datasets.synthetic(n=80, d=15, k0=3)
    X, y = data.X + 2, data.y + 5
    model = scg.SparseRidge(k=3, gamma=0.05, fit_intercept=fit_intercept).fit(X, y)
    ridge = Ridge(alpha=80 * 0.05, fit_intercept=fit_intercept).fit(X[:, model.support_], y)
    assert model.coef_[model.support_] == pytest.approx(ridge.coef_)
    assert model.intercept_ == pytest.approx(ridge.intercept_)
    assert np.count_nonzero(model.coef_) == 3
    assert model.gap_ <= 1e-4


def test_a_grid_search_over_a_pipeline_of_frames_finds_the_true_size():
    data = scg.datasets.synthetic(n=120, d=12, k0=4, snr=8)
    frame = pd.DataFrame(data.X, columns=data.feature_names)
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), scg.SparseRidge(gamma=1e-3))
    search = GridSearchCV(pipeline, {"sparseridge__k": [1, 2, 4]}).fit(frame, data.y)
    assert search.best_params_ == {"sparseridge__k": 4}
    assert tuple(search.best_estimator_[-1].feature_names_in_) == data.feature_names


def test_it_warns_when_it_stops_before_certifying():
    data = scg.datasets.synthetic()
    with pytest.warns(ConvergenceWarning, match="limit"):
        model = scg.SparseRidge(gamma=0.01, time_limit=0).fit(data.X, data.y)
    assert model.gap_ > 0.01


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_weights_act_as_repeated_rows_and_sparse_x_as_dense(fit_intercept):
    data = scg.datasets.synthetic(n=40, d=12, k0=3)
    X, y, weights = np.maximum(data.X, 0), data.y + 3, np.arange(40) % 4
    model = scg.SparseRidge(k=3, fit_intercept=fit_intercept)
    repeated = clone(model).fit(X.repeat(weights, axis=0), y.repeat(weights))
    weighted = model.fit(sparse.coo_array(X), y, sample_weight=weights)
    assert weighted.coef_ == pytest.approx(repeated.coef_)
    assert weighted.predict(sparse.csc_matrix(X)) == pytest.approx(repeated.predict(X))


def test_a_sparse_x_too_large_to_make_dense_is_refused():
    X, y = sparse.eye_array(10**6, 10**7, format="csr"), np.ones(10**6)
    for fit in (scg.SparseRidge().fit, lambda X, y: scg.Problem(X, y, 1, 1.0)):
        with pytest.raises(ValueError, match=r"1,000,000 × 10,000,000 takes .* GB"):
            fit(X, y)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_cross_validated_one_passes_scikit_learns_checks():
    results = check_estimator(scg.SparseRidgeCV(max_k=2, gammas=[0.01, 0], cv=2), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 40


def test_cross_validation_equals_a_grid_search_that_scales_inside_each_fold():
    data = scg.datasets.synthetic(n=45, d=8, k0=3)
    X, y, gammas = data.X * np.geomspace(0.01, 100, 8) + 7, data.y + 5, [1, 0.1, 0]
    grid = {"sparseridge__gamma": gammas, "sparseridge__k": [1, 2, 3, 4]}
    pipeline = make_pipeline(StandardScaler(), scg.SparseRidge())
    search = GridSearchCV(pipeline, grid, cv=3, scoring="neg_mean_squared_error").fit(X, y)
    model = scg.SparseRidgeCV(max_k=4, gammas=gammas, cv=3).fit(X, y)
    assert model.mse_path_.mean(axis=2).ravel() == pytest.approx(-search.cv_results_["mean_test_score"])
    assert {"sparseridge__gamma": model.gamma_, "sparseridge__k": model.k_} == search.best_params_
    assert model.predict(X) == pytest.approx(search.predict(X))
    assert model.support_.tolist() == np.flatnonzero(model.coef_).tolist()


def test_cross_validation_warns_of_fits_that_were_not_certified():
    data = scg.datasets.synthetic()
    with pytest.warns(ConvergenceWarning) as caught:
        model = scg.SparseRidgeCV(max_k=3, gammas=[0.01], time_limit=0).fit(data.X, data.y)
    assert "15 of 15 fits were not certified" in str(caught[0].message)
    assert model.gap_ > 0.01


@pytest.mark.parametrize("options", [{"max_k": 0}, {"gammas": []}, {"gammas": 0.1}, {"gammas": [-1]}, {"cv": 1}])
def test_bad_options_of_cross_validation_are_named(options):
    with pytest.raises(ValueError, match=r"max_k must|gammas? must|n_splits"):
        scg.SparseRidgeCV(**options).fit(np.eye(12), np.arange(12))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_classifier_passes_scikit_learns_checks():
    results = check_estimator(scg.SparseLogistic(), on_fail=None)
    assert [(result["check_name"], result["exception"]) for result in results if result["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 40


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_classifier_equals_logistic_regression_on_its_support(fit_intercept):
    data = scg.datasets.synthetic(n=80, d=12, k0=3)
    X, y = data.X + 1, np.where(data.y > 0.5, "ill", "well")
    model = scg.SparseLogistic(3, 0.05, fit_intercept).fit(X, y)
    chosen = X[:, model.support_]
    dense = LogisticRegression(C=1 / (2 * 80 * 0.05), fit_intercept=fit_intercept, tol=1e-10).fit(chosen, y)
    assert chosen.shape[1] == 3
    assert model.predict_proba(X) == pytest.approx(dense.predict_proba(chosen), abs=1e-5)
    assert model.predict(X).tolist() == dense.predict(chosen).tolist()


@pytest.mark.parametrize("model", [scg.SparseRidge(3), scg.SparseLogistic(3), scg.SparseRidgeCV(3, [0.1], cv=2)])
def test_constraints_change_the_support(model):
    data = scg.datasets.synthetic(n=60, d=10, k0=3)
    y = 1.0 * (data.y > 0)
    free = clone(model).fit(data.X, y).support_.tolist()
    unused = [j for j in range(10) if j not in free][:2]
    model = clone(model).set_params(constraints=scg.Constraints(include=unused, exclude=free[:1]))
    support = set(clone(model).fit(data.X, y).support_)
    assert support >= set(unused)
    assert free[0] not in support


def test_cross_validation_skips_sizes_without_a_feasible_support():
    data = scg.datasets.synthetic(n=40, d=5, k0=3)
    rules = scg.Constraints(include=[0, 1], exclude=[2, 3])
    model = scg.SparseRidgeCV(5, [1, 0], cv=2, constraints=rules).fit(data.X, data.y)
    assert np.isnan(model.mse_path_).any(axis=(0, 2)).tolist() == [True, False, False, True, True]
    assert model.k_ in (2, 3)


@pytest.mark.parametrize("rule", [{"include": [4]}, {"requires": [(j, 4) for j in range(4)]}])
def test_a_constant_column_that_the_constraints_call_for_is_in_the_support(rule):
    data = scg.datasets.synthetic(n=40, d=4, k0=2)
    model = scg.SparseRidgeCV(max_k=3, gammas=[0.1], constraints=scg.Constraints(**rule))
    assert 4 in model.fit(np.c_[data.X, np.ones(40)], data.y).support_
