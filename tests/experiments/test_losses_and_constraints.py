import json
import tomllib

import pytest

import scg
from scg.datasets.dataset import original_units
from scg.experiments import store, summaries
from scg.experiments.forecast import has_forecast
from scg.experiments.planning import make_plan
from scg.experiments.records import results_frame
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import checked_experiment
from scg.experiments.tasks import solve_task
from scg.problem.preparation import standardise
from tests.experiments.samples import experiment

CANCER = {"name": "breast-cancer", "loss": "logistic", "centre": True, "scale": True, "k": 3, "gamma": 0.1}
RULES = {
    "include": ["x1"],
    "exclude": ["x2"],
    "at_most": [{"features": ["x3", "x4"], "most": 1}],
    "requires": [["x5", "x6"]],
}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"grid": {"loss": "logistic"}}, "needs two classes"),
        ({"grid": {"requires": [["x1"]]}}, r"datasets\[0\].requires\[0\]"),
        ({"grid": CANCER, "solver": {"bound": "plain"}}, "solver.bound.*logistic"),
        ({"grid": CANCER, "solver": {"name": "gurobi", "formulation": "paper"}}, "solver.formulation.*logistic"),
        ({"grid": CANCER, "screening": {"relaxation": "split"}}, "screening.relaxation.*logistic"),
        ({"grid": {"group_size": 2}, "solver": {"bound": "lifted"}}, "solver.bound.*with groups"),
        ({"grid": {"include": ["nobody"]}}, "synthetic: .*nobody"),
        ({"grid": {"include": ["x7"], "exclude": ["x7"]}}, "synthetic: .*x7"),
        ({"grid": {"include": ["x1", "x2"], "k": [5, 1]}}, "synthetic: .*k = 1.*x1"),
    ],
)
def test_what_cannot_run_is_refused_beforehand(parts, message):
    with pytest.raises(ValueError, match=message):
        make_plan(experiment(**parts))


def test_a_logistic_run_equals_the_python_interface():
    emitted = []
    solve_task(emitted.append, experiment(CANCER | {"include": ["mean texture"]}, {"methods": "scg"}, {"gap": 0}), None)
    result, table = emitted[-2:]
    data = standardise(scg.datasets.load("breast-cancer"), centre=True, scale=True, loss="logistic")
    rules = scg.Constraints(include=[1])
    best = scg.solve(scg.Problem(data.X, data.y, 3, 0.1, loss="logistic", intercept=True, constraints=rules), gap=0)
    coefficients, intercept = original_units(data, best.beta, best.intercept)
    assert result.outcome.objective == pytest.approx(best.objective)
    assert table.coefficient.tolist() == pytest.approx([*coefficients[list(best.support)], intercept], rel=1e-5)
    assert "logistic loss, 1 constraint," in summaries.curve_label(result.run)


def test_runs_that_differ_only_in_their_constraints_are_stored_and_drawn_apart():
    grid = {"name": "synthetic", "d": 12, "k0": 3, "k": 3, "gamma": 1}
    grids = [grid, grid | RULES, *(grid | {"include": ["x1", last]} for last in ("x8", "x9"))]
    spec = checked_experiment({"version": 2, "datasets": grids, "screening": {"methods": "scg"}})
    assert checked_experiment(tomllib.loads(spec.to_toml())) == spec
    plan = make_plan(spec)
    content = store.to_bytes(spec.to_toml(), plan.runs, run_plan(plan, InProcess()))
    with store.open_bytes(content, "results.db") as results:
        runs = results_frame(results.results())
    assert runs.constraints.isna().tolist() == [True, False, False, False]
    assert {1, 9} <= set(json.loads(runs.support[3]))
    assert len(summaries.curves(runs)) == 4


def test_constraints_have_a_forecast_and_the_logistic_loss_has_none():
    assert has_forecast(experiment(RULES, solver={"bound": "plain"}))
    assert not has_forecast(experiment(CANCER))


def test_gurobi_takes_the_logistic_loss_by_outer_approximation():
    assert {run.formulation for run in make_plan(experiment(CANCER, solver={"name": "gurobi"})).runs} == {"outer"}


def test_a_file_with_three_classes_is_refused_beforehand(tmp_path):
    (tmp_path / "mine.csv").write_text("a,y\n1.5,0\n2.5,1\n0.5,2\n")
    spec = checked_experiment({"version": 2, "datasets": [{"file": "mine.csv", "loss": "logistic", "gamma": 1}]})
    with pytest.raises(ValueError, match=r"mine: .*two"):
        make_plan(spec, tmp_path)
