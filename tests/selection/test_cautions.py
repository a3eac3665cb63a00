"""Groups, the positive class, and the warnings that a model looks better than it is."""

import warnings

import numpy as np
import pandas as pd
import pytest

import scg
from scg.datasets import DataError
from scg.selection.training import shuffled_folds
from tests.selection.samples import houses, patients, visits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def select(table, criterion="bic", reading=None, **options):
    return scg.select(scg.datasets.read_table(table, text="factors", **reading or {}), criterion, **options)


@pytest.mark.parametrize(("name", "label"), [("who", "P{}".format), ("SubjectID", lambda i: 7 * i % 30)])
def test_a_repeated_subject_is_pointed_out_and_groups_remove_the_illusion(name, label):
    table = visits(name, label)
    assert f"repeat a subject: {name!r} has 30 values" in select(table).warnings[0]
    by_name = select(table, "cv-1se", groups=name.upper(), gammas=[0])
    assert (by_name.features, by_name.warnings) == ((), ())
    dropped = select(table, "cv-1se", {"drop": [name]}, groups=name, gammas=[0])
    assert dropped.scores.score.tolist() == pytest.approx(by_name.scores.score.tolist())
    assert select(table.drop(columns=name), "cv-1se", groups=table[name], gammas=[0]).k == 0


def test_folds_keep_subjects_whole_and_share_out_the_classes():
    subjects = np.random.default_rng(0).permutation(np.repeat(np.arange(20), np.arange(20) % 4 + 1))
    folds = shuffled_folds(50, 5, classes := 1.0 * (subjects < 5), subjects)
    assert sorted(np.concatenate([part for _, part in folds])) == list(range(50))
    for train, part in folds:
        assert not set(subjects[train]) & set(subjects[part])
        assert len(set(subjects[part][classes[part] > 0])) == 1


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (visits(), {"groups": "patent"}, "Did you mean 'patient'"),
        (visits(), {"groups": "score"}, "is the target"),
        (visits(), {"groups": [1, 2]}, "each of the data's 120 rows"),
        (houses(), {"groups": "town"}, "needs 5 groups, and the data has 4"),
        (visits(), {"groups": "patient", "constraints": scg.Constraints(include=[0])}, "gives the groups"),
        (visits().assign(score=np.arange(120) < 8), {"groups": "patient"}, "too few groups"),
        (patients(), {"positive": "maybe"}, "must be 'no' or 'yes'"),
        (houses(), {"positive": 1}, "predicted as a number"),
        (houses().assign(sold=None), {}, "'sold', is empty.*--target"),
        (houses().assign(sold="yes"), {}, "'sold', holds only 'yes'.*--target"),
    ],
)
def test_what_cannot_be_done_is_named(table, options, cause):
    with pytest.raises(ValueError, match=cause):
        select(table, **options)


@pytest.mark.parametrize(
    ("labels", "positive", "classes"), [(["no", "yes"], "NO", ("yes", "no")), ([False, True], "false", (1, 0))]
)
def test_the_positive_class_turns_the_odds_and_not_the_predictions(labels, positive, classes):
    table = patients().assign(ill=lambda table: np.array(labels)[1 * (table.ill == "yes")])
    usual, turned = select(table), select(table, positive=positive)
    assert turned.classes == classes
    assert turned.coefficients["dose"] == pytest.approx(-usual.coefficients["dose"], rel=1e-4)
    assert turned.predict(table).tolist() == usual.predict(table).tolist()


def test_gaps_that_give_the_class_away():
    table = patients()
    table["dose"] = table.dose.where(table.ill == "yes")
    assert "'dose' is missing exactly when 'ill' is 'no'" in select(table, reading={"missing": "fill"}).warnings[0]


def test_a_target_that_was_computed_and_rounded():
    table = houses().round(2).assign(price=lambda table: ((table.area + 30 * table.a) / 7).round(2))
    assert "'area', 'a' give the target 'price' exactly, up to rounding" in select(table).warnings[0]
    assert not select(table.assign(price=(table.price + table.b.to_numpy()[::-1] * 0.1).round(2)), max_k=3).warnings


@pytest.mark.parametrize("values", [[0, 1], ["a", "c"]])
def test_separation_on_one_side(values):
    table = patients().drop(columns="site")
    sign = np.where((table.ill == "yes") & (table.index % 2 == 0), values[1], values[0]).astype(object)
    sign[1::6] = "b" if values[0] else 0
    table.insert(0, "sign", list(sign))
    assert "'sign' separates the classes of 'ill' on one side" in select(table).warnings[0]


def test_a_model_worse_than_the_mean_is_not_told_to_grow():
    chosen = select(pd.DataFrame(np.random.default_rng(0).normal(size=(24, 41))), max_k=4)
    [warning] = chosen.warnings
    assert chosen.held_out.quality < chosen.baseline.quality
    assert "worse than always predicting the mean" in warning
    assert "ebic" in warning


def test_a_huge_cell_is_a_gap_and_no_leak():
    table = houses()
    table.loc[5, "area"] = 1e300
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        chosen = select(table, "cv-1se")
    [warning] = chosen.warnings
    assert "in 'area' are too large, and count as missing" in warning
    assert chosen.features == ("area", "town")


def test_a_last_column_of_one_level_is_still_passed_over_by_reading():
    data = scg.datasets.read_table(houses().assign(sold="yes"))
    assert data.target_name == "price"
    with pytest.raises(DataError, match="cannot be predicted"):
        scg.select(data)
