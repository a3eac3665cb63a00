import json

import numpy as np
import pandas as pd
import pytest

import scg
from scg.cli import main


def printed(capsys, command):
    assert main(command.split()) == 0
    return capsys.readouterr().out


def test_a_file_with_text_labels_is_classified_in_its_own_units(tmp_path, monkeypatch, capsys):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(50, [1, 10, 100], (60, 3)), columns=list("abc"))
    table["ill"] = np.where(table.b + rng.normal(0, 5, 60) > 55, "yes", "no")
    monkeypatch.chdir(tmp_path)
    table.to_csv("mine.csv", index=False)
    command = "solve mine.csv --loss logistic --k 1 --gamma 0.01 --centre --scale"
    found = json.loads(printed(capsys, f"{command} --json"))
    is_ill = table.iloc[:, :3] @ found["coefficients"] + found["intercept"] > 0
    assert (found["loss"], found["support"], found["r_squared"]) == ("logistic", [1], None)
    assert found["accuracy"] == np.mean(is_ill == (table.ill == "yes")) > 0.8
    assert f"Accuracy: {found['accuracy']:.1%}" in printed(capsys, command)


@pytest.mark.parametrize("command", ["screen", "regimes --gamma 1"])
def test_the_loss_follows_a_named_dataset_unless_it_is_given(command, capsys):
    command += " --centre --scale --json"
    name, options = command.split(" ", 1)
    losses = [
        json.loads(printed(capsys, f"{name} breast-cancer {options} {extra}"))["loss"]
        for extra in ("", "--loss squared")
    ]
    assert losses == ["logistic", "squared"]


@pytest.mark.parametrize("command", ["solve diabetes-64 --k 3", "fit diabetes-64 --max-k 3"])
def test_constraints_are_given_by_name(command, capsys):
    rules = "--include age --include sex --exclude bmi --at-most 1 s4 s5 --requires s5 s1"
    text = printed(capsys, f"{command} --gamma 0.1 {rules} --json")
    found = json.loads(text)
    assert found["constraints"] == {"include": [0, 1], "exclude": [2], "at_most": [[[7, 8], 1]], "requires": [[8, 4]]}
    assert scg.Constraints(**found["constraints"]).allows(found["support"])
    assert "NaN" not in text


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve digits --loss logistic", "two"),
        ("solve breast-cancer --bound plain", "plain"),
        ("fit breast-cancer", "logistic"),
        ("screen diabetes-64 --include height", "height"),
        ("screen diabetes-64 --include bmi --exclude bmi", "bmi"),
        ("screen diabetes-64 --at-most age sex", "--at-most"),
        ("solve diabetes-64 --k 1 --include age --include bmi", "'age', 'bmi'"),
        ("screen diabetes-64 --at-most 1", "--at-most"),
    ],
)
def test_refusals_name_their_cause(command, cause, capsys):
    assert main(command.split()) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
