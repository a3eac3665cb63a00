"""Text columns as factors: from the file to the best subsets, the commands and experiment files."""

import json
import tomllib

import numpy as np
import pytest

import scg
from scg.cli import main
from scg.datasets.dataset import original_units
from scg.experiments import store
from scg.experiments.planning import make_plan
from scg.experiments.spec import checked_experiment
from scg.exports.snippet import data_npz
from scg.problem.preparation import problem_on, standardise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CITIES = ["Rome", "Oslo", "Lima", " rome", "Oslo", "Rome", "LIMA ", "Lima", "Rome", "Oslo", "", "Oslo"]


@pytest.fixture
def houses(tmp_path):
    rows = [
        f"h{i},{i * i % 7},{city},{i % 3 + 9},same,{10 * (city == 'Oslo') + i % 2}" for i, city in enumerate(CITIES)
    ]
    (tmp_path / "houses.csv").write_text("\n".join(["id,area,city,zone,kind,price", *rows]))
    return tmp_path / "houses.csv"


def test_a_factor_is_one_feature_and_useless_ones_are_left_out(houses):
    data = scg.datasets.read_table(houses, text="factors", factors=["ZONE"])
    assert data.feature_names == ("area", "city", "zone")
    assert data.column_names == ("area", "city=Oslo", "city=Rome", "city=(missing)", "zone=10", "zone=11")
    assert data.groups.tolist() == [0, 1, 1, 1, 2, 2]
    assert data.X[:, 2].tolist() == [city.strip().lower() == "rome" for city in CITIES]
    notes = " ".join(data.notes)
    for said in ("like an identifier: 'id'", "a single level: 'kind'", "one level of 'city'", "against 'Lima'"):
        assert said in notes


def test_the_defaults_are_as_released_and_a_factor_can_be_named_alone(houses):
    plain = scg.datasets.read_table(houses)
    assert (plain.feature_names, plain.groups) == (("area", "zone"), None)
    assert scg.datasets.read_table(houses, factors="city").feature_names == ("area", "city", "zone")
    with pytest.raises(scg.datasets.DataError, match="factor"):
        scg.datasets.read_table(houses, factors=["town"])


def test_the_fit_does_not_depend_on_the_reference_level(houses, tmp_path):
    (tmp_path / "renamed.csv").write_text(houses.read_text().replace("Oslo", "Aarhus"))
    predictions = []
    for path in (houses, tmp_path / "renamed.csv"):
        raw = scg.datasets.read_table(path, text="factors")
        data = standardise(raw, centre=True, scale=True)
        solution = scg.solve(problem_on(data, 1, 0.5, "squared", True))
        coefficients, intercept = original_units(data, solution.beta)
        assert raw.X @ coefficients + intercept == pytest.approx(data.X @ solution.beta + raw.y.mean())
        predictions.append(raw.X @ coefficients + intercept)
    assert predictions[0] == pytest.approx(predictions[1])
    assert np.ptp(predictions[0]) > 5


def test_prepared_data_keeps_its_groups_in_an_npz_file(houses, tmp_path):
    data = scg.datasets.read_table(houses, text="factors")
    (tmp_path / "data.npz").write_bytes(data_npz(data))
    again = scg.datasets.read_table(tmp_path / "data.npz")
    assert (again.feature_names, again.column_names) == (data.feature_names, data.column_names)
    assert again.groups.tolist() == data.groups.tolist()


@pytest.mark.parametrize("command", ["solve --k 1 --centre --scale", "fit --max-k 1 --folds 2"])
def test_the_commands_report_by_level(command, houses, capsys):
    name, *options = command.split()
    assert main([name, str(houses), "--text", "factors", *options]) == 0
    assert "city=Oslo" in capsys.readouterr().out
    assert main([name, str(houses), "--factor", "city", "--json", *options]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found["feature_names"][j] for j in found["support"]] == ["city"]
    assert len(found["coefficients"]) == len(found["column_names"]) == len(found["groups"]) == 5


def test_an_experiment_keeps_runs_with_and_without_groups_apart(houses, tmp_path):
    grids = [{"file": houses.name, "text": "factors", "k": 1, "gamma": 0.1}]
    grids += [{"name": "synthetic", "d": d, "group_size": 12 // d, "k0": 2, "k": 2, "gamma": 1} for d in (12, 4)]
    spec = checked_experiment({"version": 3, "datasets": grids, "screening": {"methods": "scg"}})
    assert checked_experiment(tomllib.loads(spec.to_toml())) == spec
    assert [(run.d, bool(run.groups)) for run in make_plan(spec, tmp_path).runs] == [(3, True), (12, False), (4, True)]
    (tmp_path / "spec.toml").write_text(spec.to_toml())
    assert main(["run", str(tmp_path / "spec.toml"), "--out", str(tmp_path / "out.db"), "--workers", "1"]) == 0
    with store.open_file(tmp_path / "out.db") as results:
        assert results.results()[0].outcome.support == "[1]"


@pytest.mark.parametrize(
    ("table", "options", "best"),
    [
        (
            "birthwt",
            {"target": "bwt", "drop": ["low"], "factors": ["race"]},
            {87194188.1: "race ui", 75937504.8: "lwt race smoke ht ui"},
        ),
        (
            "islr-credit",
            {},
            {
                4227219.31: "Income Rating Student",
                3915058.48: "Income Limit Cards Student",
                3810102.33: "Income Limit Rating Cards Age Student Ethnicity",
            },
        ),
        ("insurance", {}, {4.90784501e10: "age bmi children smoker", 4.88452493e10: "age bmi children smoker region"}),
        ("heart", {"missing": "drop-rows"}, {323.387172: "Thal", 237.050966: "ChestPain Ca Thal"}),
    ],
)
def test_the_best_subsets_of_published_tables(table, options, best, shared):
    loss, gamma, times = ("logistic", 1e-9, 2) if table == "heart" else ("squared", 0.0, 1)
    raw = scg.datasets.read_table(shared / f"data/tables/{table}.csv", text="factors", **options)
    data = standardise(raw, centre=True, scale=True, loss=loss)
    for total, names in best.items():
        solution = scg.solve(problem_on(data, len(names.split()), gamma, loss, True), gap=1e-7)
        assert (solution.status, [data.feature_names[j] for j in solution.support]) == ("optimal", names.split())
        assert times * len(data.y) * solution.objective == pytest.approx(total, rel=1e-7)
