import json

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import scg
from scg.cli import main, terminal
from scg.selection.training import shuffled_folds


@pytest.fixture
def houses(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal([100, 2000, 5, 0], [30, 20, 1, 0.001], (80, 4)), columns=["area", "year", "a", "b"])
    table["price"] = 500 + 3 * table.area + 2 * table.year + rng.standard_normal(80)
    table.to_csv(tmp_path / "houses.csv", index=False)
    return table, str(tmp_path / "houses.csv")


def test_it_finds_the_model_in_the_original_units_as_the_estimator_does(houses, capsys):
    table, path = houses
    assert main(["fit", path, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    model = scg.SparseRidgeCV(cv=shuffled_folds(80)).fit(table.iloc[:, :4], table.price)
    assert (result["version"], result["k"], result["gamma"], result["uncertified"]) == (1, model.k_, model.gamma_, 0)
    assert result["coefficients"] == pytest.approx(model.coef_)
    assert result["coefficients"][:2] == pytest.approx([3, 2], rel=0.01)
    assert result["intercept"] == pytest.approx(500, rel=0.1)
    assert 0.99 < result["cv_r_squared"] < result["r_squared"]


def test_long_work_reports_on_stderr_and_uncertified_fits_are_owned_up_to(houses, capsys, monkeypatch):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", -1)
    assert main(["fit", houses[1], "--time-limit", "0"]) == 0
    printed = capsys.readouterr()
    assert "on 1 of 5 folds" in printed.err
    for part in ("180 of 180 fits were not certified", "time_limit", "optimistic", "area", "(intercept)"):
        assert part in printed.out


@pytest.mark.parametrize(("options", "cause"), [("--folds 50", "at least 100 rows"), ("--gamma -1", "gamma must")])
def test_bad_options_are_named(houses, capsys, options, cause):
    assert main(["fit", houses[1], *options.split()]) == 1
    assert cause in capsys.readouterr().err


def test_each_fold_fills_gaps_from_its_own_rows(houses, capsys):
    table, path = houses
    table.loc[::4, "area"] = np.nan
    table.to_csv(path, index=False)
    assert main(["fit", path, "--json", "--max-k", "2", "--gamma", "0"]) == 0
    pipeline = make_pipeline(SimpleImputer(strategy="median"), scg.SparseRidge(2, 0))
    scores = cross_val_score(
        pipeline, table.iloc[:, :4], table.price, cv=shuffled_folds(80), scoring="neg_mean_squared_error"
    )
    assert json.loads(capsys.readouterr().out)["cv_errors"][0][1] == pytest.approx(-scores.mean())
