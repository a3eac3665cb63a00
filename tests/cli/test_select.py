import json

import pandas as pd
import pytest

import scg
from scg.cli import main
from tests.selection.samples import houses, patients, read


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    houses().to_csv("houses.csv", index=False)
    patients().to_csv("patients.csv", index=False)


def test_the_report_and_the_predictions_for_a_second_file(tmp_path, capsys):
    fresh = patients(5, seed=1).drop(columns="ill").assign(note="=1+1")
    fresh.to_csv("new.csv", index=False)
    assert main(["select", "patients.csv", "--predict", "new.csv"]) == 0
    printed = capsys.readouterr().out
    parts = [
        "ill is yes from 2 features: dose, site",
        "commoner class",
        "odds ratio",
        "5 of 5",
        "certified",
        "'record'",
    ]
    assert [printed.index(part) for part in parts] == sorted(printed.index(part) for part in parts)
    chosen, written = scg.select(read(tmp_path, patients())), pd.read_csv("predictions.csv")
    assert written["predicted ill"].tolist() == chosen.predict(fresh).tolist()
    assert written["probability of yes"].tolist() == pytest.approx(chosen.predict_proba(fresh)[:, 1])
    assert (written.record.tolist(), written.note[0]) == (fresh.record.tolist(), "'=1+1")


def test_json_has_the_keys_of_fit_which_points_to_select(capsys):
    assert main(["fit", "houses.csv", "--json", "--max-k", "1"]) == 0
    fitted = capsys.readouterr()
    assert "scg select may suit" in fitted.err
    assert main(["select", "houses.csv", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert set(result) > set(json.loads(fitted.out))
    assert (result["features"], result["support"], result["k"]) == (["area", "town"], [0, 3], 2)
    assert result["coefficients"][:3] == pytest.approx([3, 0, 0], rel=0.05)
    assert (result["status"], result["uncertified"]) == ("optimal", 0)
    assert 0.98 < result["cv_r_squared"] < result["r_squared"]


@pytest.mark.parametrize("options", [[], ["--loss", "logistic"], ["--target", "ill"]])
def test_fit_points_to_select_when_it_meets_two_classes(options, capsys):
    main(["fit", "patients.csv", "--max-k", "1", *options])
    assert "scg select" in capsys.readouterr().err


def test_a_column_can_be_asked_back_and_no_time_gives_the_empty_model(capsys):
    assert main(["select", "patients.csv", "--keep", "record", "--time-limit", "0", "--json"]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert ("record" in result["feature_names"], result["k"], result["cv_accuracy"]) == (True, 0, None)
    assert "Time ran out at k = 0" in printed.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--target town", "4 classes"),
        ("--predict none.csv", "Cannot read 'none.csv'"),
        ("--predict patients.csv", "needs 'area', 'town'"),
        ("--predict patients.csv --out houses.csv", "left untouched"),
        ("--out x.csv", "needs --predict"),
    ],
)
def test_bad_options_are_named(capsys, options, cause):
    assert main(["select", "houses.csv", *options.split()]) == 1
    assert cause in capsys.readouterr().err
