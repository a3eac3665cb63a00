import math
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import scg
from scg.datasets import DataError, Dataset
from scg.selection import schedule
from scg.selection.training import shuffled_folds
from tests.selection.samples import houses, patients, read


def dataset(X, y):
    return Dataset(X, y, tuple(f"x{j}" for j in range(X.shape[1])))


def least_squares(X, y, k):
    """By brute force, with gaps filled from these rows. Return the support, its error, and a way to predict."""

    def design(rows, support):
        return np.c_[np.ones(len(rows)), np.where(np.isnan(rows), np.nanmedian(X, axis=0), rows)[:, support]]

    def fitted(support):
        beta = np.linalg.lstsq(design(X, support), y)[0]
        return support, np.mean((y - design(X, support) @ beta) ** 2), lambda rows: design(rows, support) @ beta

    return min((fitted(list(each)) for each in combinations(range(X.shape[1]), k)), key=lambda fit: fit[1])


def test_the_choice_and_the_held_out_score_are_those_of_nested_cross_validation_by_brute_force(tmp_path):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(60, 3))
    y = X @ [2, 0.5, 0] + rng.normal(size=60)
    X[rng.random(X.shape) < 0.15] = np.nan
    parts = [part for _, part in shuffled_folds(60)]

    def choose(parts):
        errors = np.zeros((4, len(parts)))
        for k, i in np.ndindex(errors.shape):
            rows = np.concatenate(parts[:i] + parts[i + 1 :])
            errors[k, i] = np.mean((y[parts[i]] - least_squares(X[rows], y[rows], k)[2](X[parts[i]])) ** 2)
        means, spreads = errors.mean(axis=1), errors.std(axis=1, ddof=1) / math.sqrt(len(parts))
        k, rows = np.argmax(means <= means.min() + spreads[means.argmin()]), np.concatenate(parts)
        return least_squares(X[rows], y[rows], k), means, spreads

    chosen = scg.select(read(tmp_path, pd.DataFrame(np.c_[X, y], columns=list("abcy"))), gammas=[0])
    (support, _, predict), means, spreads = choose(parts)
    assert chosen.features == tuple("abc"[j] for j in support)
    assert chosen.scores.score.tolist() == pytest.approx(means)
    assert chosen.scores.standard_error.tolist() == pytest.approx(spreads)
    judged = [choose(parts[:i] + parts[i + 1 :])[0] for i in range(5)]
    errors = np.concatenate([y[part] - fit[2](X[part]) for part, fit in zip(parts, judged, strict=True)])
    assert chosen.held_out.error == pytest.approx(np.mean(errors**2))
    assert chosen.frequencies["a"] == np.mean([0 in fit[0] for fit in judged])
    with pytest.warns(UserWarning, match="median"):
        assert chosen.predict(pd.DataFrame(X, columns=list("abc"))) == pytest.approx(predict(X))


@pytest.mark.parametrize("criterion", ["aic", "bic", "ebic"])
def test_information_criteria_by_brute_force(criterion):
    data = scg.datasets.synthetic(n=40, d=6, k0=4, snr=1.5, seed=2)
    chosen = scg.select(data, criterion)
    penalty = {"aic": 2, "bic": math.log(40), "ebic": math.log(40)}[criterion]
    values = [
        40 * math.log(least_squares(data.X, data.y, k)[1])
        + k * penalty
        + 2 * math.log(math.comb(6, k)) * (criterion == "ebic")
        for k in range(7)
    ]
    assert chosen.scores.score.tolist() == pytest.approx(values[: len(chosen.scores)])
    assert (chosen.k, chosen.gamma, chosen.uncertified) == (np.argmin(values), 0, 0)


def test_a_factor_counts_once_and_coefficients_are_in_the_original_units(tmp_path):
    chosen = scg.select(read(tmp_path, houses()))
    assert (chosen.k, chosen.features, chosen.classes, chosen.warnings) == (2, ("area", "town"), (), ())
    assert chosen.coefficients == pytest.approx(
        {"area": 3, "town=Bath": 90, "town=Cork": -60, "town=Deal": 30}, rel=0.15
    )
    assert chosen.baseline.quality < 0 < 0.98 < chosen.held_out.quality
    assert chosen.fits > chosen.uncertified == 0
    assert chosen.scores[chosen.scores.chosen][["k", "gamma", "certified"]].values.tolist() == [[2, chosen.gamma, True]]


def test_noise_gets_no_feature_and_still_predicts():
    sizes = []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        chosen = scg.select(dataset(rng.normal(size=(80, 12)), y := rng.normal(size=80)), gammas=[0.1])
        sizes.append(chosen.k)
    assert sizes.count(0) >= 5
    assert chosen.predict(pd.DataFrame({"other": [1, 2]})) == pytest.approx([y.mean()] * 2)


def test_the_range_of_k_grows_until_the_score_turns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 30))
    chosen = scg.select(dataset(X, X[:, :13].sum(axis=1) + 0.3 * rng.normal(size=200)), gammas=[0.01])
    assert chosen.features == tuple(f"x{j}" for j in range(13))
    assert 16 <= chosen.scores.k.max() < 30


def test_a_pair_that_greedy_search_misses_is_found_and_scored(monkeypatch):
    monkeypatch.setattr(schedule, "_SECONDS_FOR_THREADS", -1)
    monkeypatch.setattr(schedule, "_CELLS_FOR_THREADS", 0)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 25))
    X[:, 1] = X[:, 0] + 0.01 * rng.normal(size=100)
    chosen = scg.select(dataset(X, 100 * (X[:, 1] - X[:, 0]) + 0.1 * rng.normal(size=100)))
    assert chosen.features == ("x0", "x1")
    assert chosen.held_out.quality > 0.97


@pytest.mark.parametrize(
    ("labels", "classes"), [({"yes": "yes", "no": "no"}, ("no", "yes")), ({"yes": 2, "no": 1}, (1, 2))]
)
def test_two_values_are_classified(tmp_path, labels, classes):
    table = patients().assign(ill=lambda table: table.ill.map(labels))
    chosen = pickle.loads(pickle.dumps(scg.select(data := read(tmp_path, table))))
    assert (chosen.loss, chosen.classes, chosen.features) == ("logistic", classes, ("dose", "site"))
    assert chosen.held_out.quality > 0.8 > 0.6 > chosen.baseline.quality
    fresh = patients(seed=1)
    assert np.mean(chosen.predict(fresh) == fresh.ill.map(labels)) > 0.8
    assert ((chosen.predict_proba(fresh)[:, 1] > 0.5) == (chosen.predict(fresh) == classes[1])).all()
    assert scg.select(data, loss="squared", gammas=[0]).predict(fresh).dtype == float


def test_a_slip_of_case_in_the_target_is_no_third_class(tmp_path):
    table = patients()
    table.loc[table.ill.eq("yes").idxmax(), "ill"] = " YES"
    assert read(tmp_path, table).y.tolist() == (patients().ill == "yes").tolist()


def test_folds_share_out_a_rare_class():
    classes = 1.0 * (np.arange(103) < 7)
    assert sorted(classes[part].sum() for _, part in shuffled_folds(103, 5, classes)) == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("name", "values", "is_left_out"),
    [
        ("n", np.arange(120), True),
        ("n", np.delete(np.arange(130), np.arange(10) * 7), True),
        ("n", np.random.default_rng(0).permutation(120) + 1, True),
        ("CustomerID", np.random.default_rng(0).integers(0, 1000, 120), True),
        ("order no.", np.random.default_rng(0).integers(0, 10**6, 120), True),
        ("remark", [f"the visit number {i % 30} went quite well" for i in range(120)], True),
        ("lipid", np.random.default_rng(0).integers(0, 10**6, 120), False),
        ("number_of_views", np.random.default_rng(0).integers(0, 10**6, 120), False),
        ("shop_id", np.arange(120) % 5, False),
        ("income", np.sort(np.random.default_rng(0).choice(10**6, 120, replace=False)), False),
    ],
)
def test_identifiers_are_left_out_with_a_note_and_can_be_asked_back(tmp_path, name, values, is_left_out):
    table = houses()[["area", "price"]]
    table.insert(0, name, values)

    def left_out(data, **options):
        return any(f"Left out {name!r} as an identifier" in note for note in scg.select(data, "bic", **options).notes)

    assert left_out(read(tmp_path, table)) == is_left_out
    assert not left_out(read(tmp_path, table), keep=[name])
    assert not left_out(read(tmp_path, table, keep=[name]))


def test_reading_keeps_what_it_is_asked_to(tmp_path):
    table = houses(20).assign(sparse=[1, 2] + [None] * 18, who=[f"p{i}" for i in range(20)])
    table.insert(0, "", range(20))
    assert read(tmp_path, table, target="price").feature_names == ("area", "a", "b", "town")
    assert len(read(tmp_path, table, target="price", keep=["x0", "sparse", "WHO"]).feature_names) == 7


def test_constraints_keep_their_features_when_an_identifier_goes(tmp_path):
    table = houses()
    table.insert(0, "id", range(120))
    chosen = scg.select(read(tmp_path, table), constraints=scg.Constraints(include=[2, 3], exclude=[4]), gammas=[0])
    assert (chosen.features, chosen.scores.k.min()) == (("area", "a", "b"), 2)


@pytest.mark.parametrize(
    ("table", "says"),
    [
        (
            houses().assign(gross=lambda table: 1.2 * table.price).iloc[:, [0, 1, 5, 4]],
            "'gross' alone gives the target",
        ),
        (patients().assign(age=lambda table: table.age + 100 * (table.ill == "no")), "'age' alone separates"),
        (patients().assign(site=lambda table: table.site + table.ill), "'site' alone separates"),
    ],
)
def test_a_feature_that_gives_the_target_away_draws_a_warning(tmp_path, table, says):
    with pytest.warns(UserWarning, match=says):
        chosen = scg.select(read(tmp_path, table))
    assert (chosen.k, chosen.held_out.quality) == (1, pytest.approx(1))


@pytest.mark.parametrize(
    ("columns", "says"),
    [
        ({"price": np.exp(houses().a)}, "'a' alone gives the target"),
        ({"b": houses().price > 350}, "'b' alone gives the target"),
        ({"price": houses().a + houses().b}, "give the target 'price' exactly"),
    ],
)
def test_so_do_columns_that_were_computed_from_each_other(tmp_path, columns, says):
    with pytest.warns(UserWarning, match=says):
        scg.select(read(tmp_path, houses().assign(**columns)), "bic")


@pytest.mark.parametrize(
    ("table", "reading", "options", "cause"),
    [
        (houses().drop(columns="price"), {}, {}, "'town', has 4 classes"),
        (houses(), {"target": "town"}, {}, "'town' has 4 classes"),
        (patients(), {"text": "drop"}, {}, 'text="factors"'),
        (houses().assign(price=1), {}, {}, "single value"),
        (houses().assign(price=[1, 1] + [0] * 118), {}, {}, "has only 2 rows"),
        (houses(8), {}, {}, "at least 10 rows"),
        (patients()[["record", "ill"]], {}, {}, "No feature is left"),
        (houses(), {}, {"loss": "logistic"}, "two values"),
        (houses(), {}, {"criterion": "best"}, "criterion must be one of"),
        (houses(), {}, {"keep": ["c"]}, "not a feature"),
        (patients(), {}, {"gammas": [0]}, "gamma = 0 exists only"),
    ],
)
def test_what_cannot_be_done_is_named(tmp_path, table, reading, options, cause):
    with pytest.raises(ValueError, match=cause):
        scg.select(read(tmp_path, table, **reading), **options)


def test_predictions_find_columns_by_name_and_state_their_rules(tmp_path):
    chosen, fresh = scg.select(read(tmp_path, houses()), "bic"), houses(4, seed=1)
    expected = chosen.predict(fresh)
    assert expected == pytest.approx(fresh.price, abs=40)
    untidy = pd.DataFrame({"TOWN": " " + fresh.town.str.upper(), "area": fresh.area.astype(str)})
    untidy.to_csv(tmp_path / "new.csv", sep=";", index=False)
    for table in (untidy, tmp_path / "new.csv"):
        assert chosen.predict(table) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="not seen 'Ely' in 'town'"):
        average = chosen.predict(fresh.assign(town="Ely"))[0]
    assert average == pytest.approx(chosen.predict(houses().assign(area=fresh.area[0])).mean())
    with pytest.raises(DataError, match="needs 'town'"):
        chosen.predict(fresh.drop(columns="town"))
    with pytest.raises(DataError, match="numbers in 'area', which holds text such as 'big'"):
        chosen.predict(fresh.assign(area="big"))
    with pytest.raises(DataError, match="named columns"):
        chosen.predict(fresh.to_numpy())


@pytest.mark.parametrize("steps", [0, 3, 20])
def test_cancelled_work_returns_its_best_and_says_what_is_undone(steps):
    seen = []
    with pytest.warns(UserWarning, match="cancelled|not certified"):
        chosen = scg.select(
            scg.datasets.synthetic(n=200, k0=3), progress=seen.append, cancel=lambda: len(seen) >= steps
        )
    assert seen == sorted(seen)
    assert len(seen) <= steps + 3
    assert (chosen.k > 0, chosen.held_out is not None) == (steps > 0, steps == 20)
    assert steps == 0 or chosen.uncertified > 0
