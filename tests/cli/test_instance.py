import json
import subprocess

import numpy as np
import pytest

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
        (["solve", "synthetic", "--gamma", "0"], "gamma must be a positive"),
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
