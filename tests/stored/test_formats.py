"""Samples of what releases have stored. They must keep opening, so they are never edited, only added to."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from scg.cli import main
from scg.datasets import synthetic
from scg.experiments import store, summaries
from scg.experiments.planning import make_plan
from scg.experiments.records import Outcome, Result, results_frame
from scg.experiments.spec import read_experiment
from scg.solvers.warmup import tiny_problem
from scg.ui.session.current import Current
from scg.ui.session.experiments import limit_of, race_experiment
from scg.ui.session.link import from_link, place_of, to_link
from scg.ui.session.table import Source, read

SAMPLES = Path(__file__).parent


def current_with(settings):
    return Current(settings, synthetic(), tiny_problem(), synthetic())


def test_version_1_proofs_are_verified(capsys):
    assert main(["verify", str(SAMPLES / "v1-optimum.npz")]) == 0
    assert main(["verify", str(SAMPLES / "v1-cuts.npz")]) == 0
    printed = capsys.readouterr().out
    assert "k = 3 features, include [1], exclude [2], groups [0, 1, 2, 3, 4, 5, 6, 7, 0].\nProved: No model" in printed
    assert "So no cut removes an optimal model." in printed


def test_a_version_1_link_and_the_defaults_that_it_leaves_out():
    link = {"v": "1", "data": "digits", "gamma": "12.5", "k": "4", "centre": "True", "methods": "ssr,closure"}
    settings, complaints = from_link(link)
    assert complaints == []
    assert from_link(to_link(settings)) == (settings, [])
    expected = {
        **{"data": "digits", "gamma": 12.5, "k": 4, "method": "scg", "centre": True, "scale": False},
        **{"n": 50, "d": 100, "snr": 3.5, "rho": 0.5, "seed": 0, "upper_bound": "rounding", "relaxation": "native"},
        **{"max_inclusive": None, "len_inclusive": 2, "max_exclusive": None, "len_exclusive": 3},
        **{
            "solve_engine": "native",
            "solve_gap": 1e-4,
            "solve_limit": 60,
            "engine": "paper-if-it-fits",
            "gap": 0.01,
            "limit": 3,
        },
        **{"node_screening": True, "protocol": "symmetric", "methods": ("ssr", "closure"), "points": 12, "seeds": 1},
        **{"lesson_gamma": 0.3, "lesson_k": 3, "lesson_seed": 739, "by_work": False},
    }
    assert {key: settings.value(key) for key in expected} == expected


def test_a_version_1_experiment_resumes_from_its_version_1_results(tmp_path, capsys):
    """This pins the experiment's defaults, the data's digest and the runs' keys."""
    assert read_experiment(SAMPLES / "v1.toml").run_count == 4
    shutil.copy(SAMPLES / "v1.db", tmp_path)
    assert main(["run", str(SAMPLES / "v1.toml"), "--out", str(tmp_path / "v1.db")]) == 0
    assert "0 new runs, 4 already there" in capsys.readouterr().out
    with store.open_bytes((SAMPLES / "v1.db").read_bytes(), "v1.db") as results:
        rows = {(r.run.gamma, r.run.method, r.outcome.status, r.outcome.support) for r in results.results()}
    assert rows == {(gamma, method, "optimal", "[1]") for gamma in (1, 0.1) for method in ("ssr", "scg")}


def test_version_1_rows_that_another_processor_doubled_count_once_and_resume_anywhere(tmp_path, capsys):
    """The release ran this experiment under two OpenBLAS core types, into one file."""
    results = Path(shutil.copy(SAMPLES / "v1-doubled.db", tmp_path))
    with store.open_file(results) as opened:
        runs = results_frame(opened.results())
        assert (len(runs), opened.missing()) == (6, 0)
    assert results.read_bytes() == (SAMPLES / "v1-doubled.db").read_bytes()
    assert [set(summaries.runtime_table(curve).runs) for curve in summaries.curves(runs).values()] == [{2}, {1}]
    assert main(["run", str(SAMPLES / "v1-recipes.toml"), "--out", str(results)]) == 0
    assert "0 new runs, 6 already there" in capsys.readouterr().out
    with closing(sqlite3.connect(results)) as db:
        assert [db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in ("runs", "repeats")] == [6, 4]


def test_generated_data_that_differs_in_its_last_bits_is_the_same_data():
    runs = make_plan(read_experiment(SAMPLES / "v1-recipes.toml")).runs
    elsewhere = [replace(run, digest="other bits") for run in runs]
    assert [run.key for run in elsewhere] == [run.key for run in runs]
    timed = Outcome("optimal", pre_seconds=0.0, solve_seconds=1.0)
    mixed = results_frame(Result(b if b.method == "scg" else a, timed) for a, b in zip(runs, elsewhere, strict=True))
    assert [len(summaries.pairs_with_baseline(curve)) for curve in summaries.curves(mixed).values()] == [2, 1]


def test_a_version_2_link_and_the_defaults_that_it_leaves_out():
    settings, complaints = from_link({"v": "2", "data": "synthetic", "gamma": "0.75", "k": "10"})
    expected = {"engine": "plain", "limit": None, "by_work": True, "methods": ("ssr", "scg", "closure"), "seeds": None}
    assert ({key: settings.value(key) for key in expected}, complaints) == (expected, [])


def test_a_version_3_link_and_what_older_ones_mean_by_its_new_defaults():
    new, old = (from_link({"v": version})[0] for version in ("3", "2"))
    assert (new.comparison.methods, new.comparison.batch_limit) == (("none", "ssr", "scg", "closure"), 900)
    limits = [limit_of(current_with(settings), "forecast") for settings in (new, old)]
    assert limits == [900, 0.08]
    assert from_link(to_link(old)) == (old, [])


def test_a_version_3_link_opens_on_its_constraints_and_its_own_first_tab():
    linked, complaints = from_link({"v": "3", "data": "own", "include": "age", "text": "one-hot"})
    assert (linked.display.open, linked.reading.text, linked.reading.table) == (("constraints",), "one-hot", "")
    assert (from_link(to_link(linked)), complaints) == ((linked, []), [])
    assert [place_of("model", {"v": version})[1] for version in "1234"] == ["best-subsets", "best-subsets", "", ""]


def test_a_version_4_link_and_the_identity_of_its_table():
    link = {"v": "4", "data": "own", "k": "2", "table": "4f34f6e48cb742b5", "header": "0", "target": "a", "drop": ""}
    link |= {"cut": "b,y", "cut_kind": "inclusive", "lesson_in": "", "lesson_step": "3", "open": "more"}
    linked, complaints = from_link(link)
    assert (to_link(linked), complaints) == (link, [])
    table = read(Source("mine.csv", "a,b,town,y\n1,5,Évry,2\n4,,Ulm,8\n2,9.5,,6\n3,1,Ulm,7\n".encode()), linked.reading)
    assert table.reading == linked.reading


def test_in_version_1_native_means_the_perspective_bound():
    with store.open_file(SAMPLES / "v1.db") as results:
        stored = {result.run.bound for result in results.results()}
    linked = from_link({"v": "1", "engine": "native"})[0]
    asked = race_experiment(current_with(linked)).solver
    assert stored == {read_experiment(SAMPLES / "v1.toml").solver.bound, asked.bound} == {"perspective"}
    assert (asked.time_limit, asked.work_limit) == (3, None)


def test_a_version_2_experiment_resumes_from_its_version_2_results(tmp_path, capsys):
    """This pins how the loss and the constraints enter a run's key."""
    results = Path(shutil.copy(SAMPLES / "v2.db", tmp_path))
    assert main(["run", str(SAMPLES / "v2.toml"), "--out", str(results)]) == 0
    assert "0 new runs, 2 already there" in capsys.readouterr().out
    with store.open_file(results) as opened:
        assert {(each.run.loss, each.outcome.status) for each in opened.results()} == {("logistic", "optimal")}


def test_a_version_3_experiment_resumes_from_its_version_3_results(tmp_path, capsys):
    """This pins how groups enter a run's key."""
    results = shutil.copy(SAMPLES / "v3.db", tmp_path)
    assert main(["run", str(SAMPLES / "v3.toml"), "--out", str(results)]) == 0
    assert "0 new runs, 4 already there" in capsys.readouterr().out


def test_version_3_rows_that_other_budgets_repeated_all_stay_and_resume(tmp_path, capsys):
    """The release ran this experiment with len_exclusive = 3, and then as it stands."""
    results = Path(shutil.copy(SAMPLES / "v3-budgets.db", tmp_path))
    assert main(["run", str(SAMPLES / "v3-budgets.toml"), "--out", str(results)]) == 0
    assert "0 new runs, 4 already there" in capsys.readouterr().out
    with store.open_file(results) as opened:
        runs = results_frame(opened.results())
    assert list(zip(runs.method, runs.len_exclusive, strict=True)) == [
        (method, length) for length in (3, 2) for method in ("none", "ssr", "scg", "closure")
    ]
    [curve] = summaries.curves(runs).values()
    assert {"ssr", "ssr, repeat 1", "scg, len_exclusive 2", "scg, len_exclusive 3"} < set(curve.variant)


def test_a_version_4_experiment_resumes_from_its_version_4_results(tmp_path, capsys):
    """This pins how variants, and the source of a user's function, enter a run's key."""
    results = shutil.copy(SAMPLES / "v4.db", tmp_path)
    assert main(["run", str(SAMPLES / "v4.toml"), "--out", str(results)]) == 0
    assert "0 new runs, 5 already there" in capsys.readouterr().out
