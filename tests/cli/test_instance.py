import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import r2_score

import scg
from scg.cli import main
from tests.processes import SCG


def output(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return capsys.readouterr().out


def test_json_has_the_attribute_names_of_the_python_interface(capsys):
    data = scg.datasets.load("digits")
    problem = scg.Problem(data.X, data.y, 5, 20.0)
    options = ("digits", "--k", 5, "--gamma", 20, "--json")
    screened, solved = (json.loads(output(capsys, command, *options)) for command in ("screen", "solve"))
    cuts, solution = scg.screen(scg.relax(problem)), scg.solve(problem)
    assert (tuple(screened["support"]), screened["bound"]) == (cuts.bounds.support, "perspective")
    assert (screened["lower"], screened["threshold"]) == (cuts.bounds.lower, cuts.bounds.threshold)
    assert [(tuple(c["indices"]), c["ability"]) for c in screened["exclusive"]] == [
        (c.indices, c.ability) for c in cuts.exclusive
    ]
    assert (solved["status"], solved["objective"]) == ("optimal", solution.objective)
    assert tuple(solved["support"]) == solution.support


def test_a_file_is_solved_and_reported_in_its_own_units(tmp_path, capsys):
    X = np.random.default_rng(0).normal(50, [1, 10, 100], (40, 3))
    rows = np.c_[7 + 0.5 * X[:, 1], X]
    np.savetxt(tmp_path / "mine.csv", rows, delimiter=";", header="Price;a;b;c", comments="")
    options = ("--target", "price", "--k", 1, "--gamma", 1e-9, "--centre", "--scale")
    lines = [line.split() for line in output(capsys, "solve", tmp_path / "mine.csv", *options).splitlines()]
    assert lines[-2:] == [["0.5", "b"], ["7", "(intercept)"]]
    assert "Supports of size k left: 1 of 3" in output(capsys, "screen", tmp_path / "mine.csv", *options)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "nothing.csv"], "neither a file nor one of"),
        (["solve", "synthetic", "--gamma", "-1"], "gamma must be a positive"),
        (["screen", "synthetic", "--k", "many"], "--k"),
        (["screen", "synthetic", "--target", "y"], "applies to files"),
        (["export", "nothing.db"], "nothing.db: No such file"),
        (["run", "nothing.toml"], "nothing.toml: No such file"),
    ],
)
def test_errors_are_one_line_on_stderr(arguments, cause, tmp_path):
    result = subprocess.run([*SCG, *arguments], capture_output=True, text=True, cwd=tmp_path)
    assert result.returncode != 0
    assert result.stdout == ""
    [line] = result.stderr.splitlines()
    assert cause in line


@pytest.mark.parametrize("command", ["screen", "solve", "run"])
def test_help_survives_a_windows_code_page(command):
    result = subprocess.run(
        [*SCG, command, "--help"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("offset", "units", "options", "warning"),
    [
        (0, 1, [], ""),
        (300, 1, [], "worse than the target's mean; the target is far from centred"),
        (0, [1, 1, 5000], ["--centre"], "spreads differ"),
        (300, [1, 1, 5000], ["--centre", "--scale"], ""),
    ],
)
def test_solve_reports_r_squared_and_warns_when_preparation_matters(offset, units, options, warning, tmp_path, capsys):
    X = np.random.default_rng(0).standard_normal((200, 3))
    y = offset + X[:, 0] + 0.1 * X[:, 1]
    np.savetxt(tmp_path / "mine.csv", np.c_[X * units, y], delimiter=",", header="a,b,c,y", comments="")
    arguments = ["solve", str(tmp_path / "mine.csv"), "--k", "1", "--gamma", "0.01", *options]
    main([*arguments, "--json"])
    printed, complaint = capsys.readouterr()
    found = json.loads(printed)
    assert found["r_squared"] == pytest.approx(r2_score(y, X * units @ found["coefficients"] + found["intercept"]))
    assert warning in complaint
    assert ("--centre --scale" in complaint) == bool(warning)
    summary = output(capsys, *arguments)
    assert ("no intercept" in summary, "no scaling" in summary) == ("--centre" not in options, "--scale" not in options)


def test_a_column_that_is_constant_up_to_rounding_gets_no_coefficient(tmp_path, capsys):
    shares = np.random.default_rng(0).dirichlet(np.ones(7), 40)
    rows = np.c_[shares[:, 0], shares.sum(axis=1), 1.7e9 + np.arange(40) % 2, 3 * shares[:, 0] + np.arange(40) % 2]
    assert np.ptp(rows[:, 1]) > 0
    np.savetxt(tmp_path / "mine.csv", rows, delimiter=",", header="a,total,time,y", comments="")
    options = ("--k", 3, "--gamma", 1e-9, "--centre", "--scale", "--json")
    coefficients = json.loads(output(capsys, "solve", tmp_path / "mine.csv", *options))["coefficients"]
    assert coefficients == [pytest.approx(3), 0, pytest.approx(1)]


def test_regimes_prints_the_table_of_the_python_interface(tmp_path, capsys):
    data, options = scg.datasets.load("digits"), ("regimes", "digits", "--k", 3, "--gamma", 50, 5)
    expected = scg.regimes(scg.Problem(data.X, data.y, 3, 1.0), [50, 5])
    output(capsys, *options, "--out", tmp_path / "table.csv")
    for table in (
        pd.read_csv(tmp_path / "table.csv"),
        pd.DataFrame(json.loads(output(capsys, *options, "--json"))["rows"]),
    ):
        pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    assert len(output(capsys, *options).splitlines()) == 10
