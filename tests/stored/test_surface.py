"""A program written against a release keeps working. What is pinned here is never edited, only added to."""

import inspect
import json
import pickle
import pkgutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import scg
from scg.cli import main
from scg.cli.parser import build_parser

SAMPLES = Path(__file__).parent
SURFACES = [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(SAMPLES.glob("surface-*.toml"))]


@pytest.mark.parametrize(("name", "released"), [item for each in SURFACES for item in each["signatures"].items()])
def test_released_arguments_keep_their_names_places_and_defaults(name, released):
    old = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters
    new = inspect.signature(pkgutil.resolve_name(f"scg:{name}")).parameters
    assert {key: (new[key].kind, new[key].default) for key in old} == {k: (p.kind, p.default) for k, p in old.items()}
    positional = [key for key, parameter in old.items() if parameter.kind is parameter.POSITIONAL_OR_KEYWORD]
    assert list(new)[: len(positional)] == positional
    assert all(new[key].default is not inspect.Parameter.empty for key in new.keys() - old.keys())


@pytest.mark.parametrize(("command", "released"), [item for each in SURFACES for item in each["commands"].items()])
def test_released_flags_keep_their_defaults_and_choices(command, released):
    [commands] = build_parser()._subparsers._group_actions
    actions = {(action.option_strings or [action.dest])[-1]: action for action in commands.choices[command]._actions}
    for flag, (default, *choices) in released.items():
        assert str(actions[flag].default) == default, flag
        assert set(choices) <= set(actions[flag].choices or ()), flag
    assert {flag for flag, action in actions.items() if action.required} <= set(released)


def test_a_program_written_against_release_0_1():
    data = scg.datasets.synthetic(50, 100, 10, 0.5, 3.5, 0)
    problem = scg.Problem(data.X, data.y, 5, 2.0).replace(k=10, gamma=0.75)
    bounds = scg.relax(problem, "native", "rounding", start=None)
    cuts, closure, seen = scg.screen(bounds), scg.screen(bounds, "closure"), []
    solution = scg.solve(problem, "native", cuts, 1e-4, None, progress=seen.append, cancel=lambda: False)
    assert (bounds.lower, bounds.upper, bounds.threshold) == pytest.approx((4.0651, 4.1785, 10.002), rel=1e-4)
    assert (len(cuts.inclusive), len(cuts.exclusive), len(cuts.fixed_out)) == (2, 90, 55)
    assert (solution.status, solution.support) == ("optimal", (15, 23, 24, 25, 27, 34, 58, 71, 76, 85))
    assert problem.objective(solution.beta) == solution.objective
    for result, kind, attributes in [
        (data, scg.datasets.Dataset, "X y feature_names name target_name credit notes"),
        (problem, scg.Problem, "X y k gamma n d"),
        (bounds, scg.Bounds, "lower upper gap support w order threshold z beta problem"),
        (cuts, scg.Cuts, "inclusive exclusive fixed_in fixed_out prefix knapsack bounds method"),
        (cuts.exclusive[0], scg.Cut, "indices ability reduced_cost"),
        (closure.prefix[0], object, "indices ability reduced_cost at_least"),
        (solution, scg.Solution, "status objective lower_bound gap support beta nodes seconds formulation message"),
        (seen[0], scg.Progress, "seconds objective lower_bound nodes"),
    ]:
        assert isinstance(result, kind)
        assert [name for name in attributes.split() if not hasattr(result, name)] == []
    assert set(scg.Status) >= {"optimal", "time_limit", "cancelled", "precision_limit"}
    assert issubclass(scg.SolverError, RuntimeError)
    assert issubclass(scg.datasets.DataError, ValueError)


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("screen", "lower upper gap threshold w z beta method knapsack inclusive exclusive prefix"),
        (
            "solve",
            "status objective lower_bound gap support beta nodes seconds formulation message coefficients intercept",
        ),
    ],
)
def test_version_1_json_keeps_its_keys(command, keys, capsys):
    assert main([command, "synthetic", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["version"] == 1
    assert set(printed) >= {*keys.split(), "name", "n", "d", "k", "gamma", "target_name", "feature_names", "notes"}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_pickled_by_release_0_1_predicts_and_refits():
    model = pickle.loads((SAMPLES / "v1-estimator.pickle").read_bytes())
    assert isinstance(model, scg.SparseRidge)
    assert model.predict([[7, 0, 0]]) == pytest.approx([14.976082])
    assert (model.support_.tolist(), model.get_params()["gap"]) == ([0], 1e-5)
    X = np.eye(4, 3)
    for estimator in (clone(model), model):
        assert estimator.fit(X, X[:, 2]).support_.tolist() == [2]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_estimators_pickled_by_release_0_2_predict_and_refit():
    ridge, chosen, classifier = pickle.loads((SAMPLES / "v2-estimators.pickle").read_bytes())
    X = np.arange(30.0).reshape(10, 3) ** [1, 2, 0.5] % 7
    for model, y in ((ridge, 2 * X[:, 0]), (chosen, 2 * X[:, 0]), (classifier, np.where(X[:, 0] > 3, "yes", "no"))):
        assert model.constraints == scg.Constraints(exclude=[1], at_most=[([0, 2], 1)], requires=[(2, 0)])
        assert model.score(X, y) > 0.99
        assert clone(model).fit(X, y).coef_ == pytest.approx(model.coef_, rel=1e-4)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_pickled_by_release_0_3_predicts_and_finds_its_constraints_by_name():
    model = pickle.loads((SAMPLES / "v3-estimator.pickle").read_bytes())
    X = pd.DataFrame(np.arange(60.0).reshape(20, 3) ** [1, 2, 0.5] % 7, columns=list("abc"))
    assert model.score(X, np.where(X.a > 3, "yes", "no")) == 1
    assert "b" not in clone(model).fit(X[["b", "c", "a"]], X.b > 1).get_feature_names_out()


def test_a_selection_pickled_by_release_0_3_predicts(tmp_path):
    chosen = pickle.loads((SAMPLES / "v3-selection.pickle").read_bytes())
    (tmp_path / "new.csv").write_text("kids;zone;weight\n0;01;50 kg\n1.0;03;57 kg\n")
    assert chosen.predict(tmp_path / "new.csv") == pytest.approx([50, 97], abs=0.1)
    assert chosen.predict(pd.DataFrame({"weight": [50], "zone": ["A1"], "kids": [2]})) == pytest.approx([80], abs=0.1)
    assert list(chosen.fill_values) == ["weight"]
