import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn.base import clone, is_classifier
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, PredefinedSplit, ShuffleSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import scg


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "model",
    [
        scg.SparseRidge(),
        scg.SparseLogistic(),
        scg.SparseRidgeCV(2, [0.01, 0], cv=2),
        scg.SparseLogisticCV(2, [0.01], cv=2),
    ],
)
def test_scikit_learns_own_checks(model):
    results = check_estimator(model, on_fail=None)
    if is_classifier(model) and sklearn.__version__.startswith("1.6"):  # That version gives the two fits other labels.
        results = [result for result in results if "sample_weight_equivalence" not in result["check_name"]]
    assert [(result["check_name"], result["exception"]) for result in results if result["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 40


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


ALL = [scg.SparseRidge(3), scg.SparseLogistic(3, 0.01)]
ALL += [scg.SparseRidgeCV(3, [0.1, 0.01], cv=3), scg.SparseLogisticCV(3, [0.1, 0.01], cv=3)]


def framed(n=60):
    data = scg.datasets.synthetic(n=n, d=8, k0=3, snr=8)
    return pd.DataFrame(data.X, columns=data.feature_names), 1 * (data.y > 0.5)


@pytest.mark.parametrize("model", ALL)
def test_an_estimator_selects_every_feature_of_its_support_however_small_its_coefficient(model):
    X, y = framed()
    model = clone(model).set_output(transform="pandas").fit(X * np.geomspace(1, 1000, 8), y)
    assert model.get_support(indices=True).tolist() == model.support_.tolist() == np.flatnonzero(model.coef_).tolist()
    assert model.get_feature_names_out().tolist() == X.columns[model.support_].tolist()
    assert model.transform(X).equals(X.iloc[:, model.support_])


@pytest.mark.parametrize("model", ALL)
@pytest.mark.parametrize("prefixed", [True, False])
def test_constraints_by_name_follow_columns_that_a_pipeline_reorders(model, prefixed):
    X, y = framed()
    free = clone(model).fit(X, y).get_feature_names_out().tolist()
    unused = next(name for name in X if name not in free)
    rules = scg.Constraints.by_name(X.columns, include=[unused], exclude=free[:1])
    shuffle = ColumnTransformer([("all", StandardScaler(), X.columns[::-1])], verbose_feature_names_out=prefixed)
    pipeline = make_pipeline(shuffle.set_output(transform="pandas"), clone(model).set_params(constraints=rules))
    chosen = [name.removeprefix("all__") for name in clone(pipeline).fit(X, y).get_feature_names_out()]
    assert unused in chosen
    assert free[0] not in chosen


def test_constraints_by_name_say_when_they_cannot_find_their_columns():
    X, y = framed()
    model = scg.SparseRidge(2, constraints=scg.Constraints.by_name(X.columns, include=["x1"]))
    with pytest.warns(UserWarning, match="apply by position"):
        assert 1 in model.fit(X.to_numpy(), y).support_
    with pytest.raises(ValueError, match="name 'x1', but X has no features of that name"):
        model.fit(X.drop(columns="x1"), y)


@pytest.mark.parametrize("model", ALL[1:])
def test_whole_weights_equal_repeated_rows_in_fits_and_in_folds(model):
    (X, y), weights, fold = framed(), np.arange(60) % 4, np.arange(60) % 3
    weighted, repeated = clone(model), clone(model)
    if hasattr(model, "cv"):
        weighted.cv, repeated.cv = PredefinedSplit(fold), PredefinedSplit(fold.repeat(weights))
    weighted.fit(X, y, sample_weight=weights)
    repeated.fit(X.loc[X.index.repeat(weights)], y.repeat(weights))
    for name in ("coef_", "intercept_", "mse_path_", "log_loss_path_"):
        assert getattr(weighted, name, 0) == pytest.approx(getattr(repeated, name, 0), rel=1e-5)


@pytest.mark.parametrize("class_weight", ["balanced", {1: 3.0}])
def test_class_weights_mean_what_they_do_in_scikit_learn(class_weight):
    X, y = framed()
    model = scg.SparseLogistic(3, 0.02, class_weight=class_weight).fit(X, y)
    total = 60 if class_weight == "balanced" else np.where(y, 3, 1).sum()
    dense = LogisticRegression(C=1 / (2 * total * 0.02), class_weight=class_weight, tol=1e-10)
    chosen = X.iloc[:, model.support_]
    assert model.predict_proba(X) == pytest.approx(dense.fit(chosen, y).predict_proba(chosen), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "weights", "cause"),
    [
        ({"class_weight": {"yes": 2}}, None, "keys among"),
        ({"class_weight": {1: -2}}, None, "not negative"),
        ({}, framed()[1], "only one class"),
    ],
)
def test_bad_weights_are_named(options, weights, cause):
    with pytest.raises(ValueError, match=cause):
        scg.SparseLogistic(**options).fit(*framed(), sample_weight=weights)


def test_rows_of_one_group_stay_in_one_fold():
    (X, y), groups = framed(), np.arange(60) % 6
    given = scg.SparseRidgeCV(2, [0.1], cv=list(GroupKFold(3).split(X, y, groups))).fit(X, y)
    for cv in (3, GroupKFold(3)):
        assert scg.SparseRidgeCV(2, [0.1], cv=cv).fit(X, y, groups=groups).mse_path_ == pytest.approx(given.mse_path_)
    assert scg.SparseLogisticCV(2, [0.1], cv=3).fit(X, y, groups=groups).log_loss_path_.shape == (1, 2, 3)


def test_the_cross_validated_classifier_equals_a_grid_search():
    X, y = framed()
    grid = {"sparselogistic__gamma": [0.1, 0.01], "sparselogistic__k": [1, 2, 3]}
    pipeline = make_pipeline(StandardScaler(), scg.SparseLogistic())
    search = GridSearchCV(pipeline, grid, cv=3, scoring="neg_log_loss").fit(X, y)
    model = scg.SparseLogisticCV(3, [0.1, 0.01], cv=3).fit(X, y)
    assert model.log_loss_path_.mean(axis=2).ravel() == pytest.approx(-search.cv_results_["mean_test_score"], rel=1e-5)
    assert model.predict_proba(X) == pytest.approx(search.predict_proba(X), abs=1e-5)
    assert model.coef_.shape == (8,)


def test_a_classifier_that_predicts_one_class_warns():
    X, y = framed()
    with pytest.warns(UserWarning, match="predicts 0 for every row"):
        scg.SparseLogistic().fit(X / 100, y)


@pytest.mark.parametrize("cv", [GroupKFold(3), KFold(3), 3])
def test_groups_are_routed_to_the_folds(cv):
    (X, y), groups = framed(), np.arange(60) % 6
    expected = scg.SparseRidgeCV(2, [0.1], cv=list(GroupKFold(3).split(X, y, groups))).fit(X, y).mse_path_
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), scg.SparseRidgeCV(2, [0.1], cv=cv)).fit(X, y, groups=groups)
    assert pipeline[-1].mse_path_ == pytest.approx(expected)


def test_a_splitter_that_breaks_up_groups_draws_a_warning():
    with pytest.warns(UserWarning, match="splits a group"):
        scg.SparseRidgeCV(1, [0.1], cv=ShuffleSplit(2, random_state=0)).fit(*framed(), groups=np.arange(60) % 6)


def test_log_probabilities_stay_finite():
    X, y = framed()
    model = scg.SparseLogistic(2, 0.01).fit(X, y)
    assert np.exp(model.predict_log_proba(X)) == pytest.approx(model.predict_proba(X))
    assert np.isfinite(model.predict_log_proba(X * 1e6)).all()


def test_a_named_series_of_feature_groups_is_matched_by_name():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("abc"))
    labels = pd.Series({"c": "pair", "a": "pair", "b": "single"})
    model = scg.SparseRidge(1, feature_groups=labels)
    assert model.fit(X, X.a + X.c).get_feature_names_out().tolist() == ["a", "c"]
    with pytest.warns(UserWarning, match="by position"):
        model.fit(X.to_numpy(), X.a)
    with pytest.raises(ValueError, match="no label for d"):
        model.fit(X.rename(columns={"c": "d"}), X.a)
