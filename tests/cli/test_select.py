import errno
import json
import os
import subprocess
import sys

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


def test_groups_the_positive_class_and_the_values_that_fill_gaps(capsys):
    table = patients()
    table.assign(record=table.index // 3).to_csv("visits.csv", index=False)
    assert main(["select", "visits.csv", "--criterion", "bic", "--groups", "record", "--positive", "no", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["classes"], result["feature_names"]) == (["yes", "no"], ["age", "dose", "site"])
    assert result["fill_values"] == pytest.approx({"dose": table.dose.median()})


def test_a_full_disk_leaves_the_earlier_file_and_names_it(tmp_path, capsys, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "predictions.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert main(["select", "houses.csv", "--criterion", "bic", "--predict", "houses.csv"]) == 1
    assert "predictions.csv: No space left on device" in capsys.readouterr().err
    assert (tmp_path / "predictions.csv").read_text() == "earlier"
    assert not list(tmp_path.glob(".partial*"))


def test_ctrl_c_during_start_up_prints_one_line():
    script = """
import signal, sys
from scg.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
class Interrupting:
    def find_spec(name, *_):
        if name == "numpy":
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Interrupting)
main(["select", "houses.csv"])
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (130, "scg: interrupted.\n")
