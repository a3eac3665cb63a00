"""Experiments with variants and with users' functions."""

import re
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest
from distributed import LocalCluster

from scg.experiments import store, summaries
from scg.experiments.findings import measured_verdict
from scg.experiments.planning import make_plan
from scg.experiments.records import results_frame
from scg.experiments.runner import InProcess, run_plan
from scg.experiments.spec import checked_experiment, read_experiment
from scg.plots.phases import phases_figure
from scg.plots.runtime import MEASURES, runtime_figure
from tests.bench.test_rules import EXAMPLES, MINE
from tests.cli.test_run import exported, run

HEAD = 'version = 4\ndatasets = [{ name = "synthetic", gamma = 1.0 }]\n'


@pytest.fixture
def write(tmp_path):
    shutil.copy(MINE, tmp_path)

    def written(text, head=HEAD):
        (tmp_path / "e.toml").write_text(head + text)
        return tmp_path / "e.toml"

    return written


def stored(path):
    with store.open_file(path) as results:
        return results_frame(results.results())


def test_a_list_of_budgets_runs_ssr_once_and_a_change_of_it_reuses_ssr(write, tmp_path, capsys):
    out = tmp_path / "e.db"
    assert run(write("screening.len_exclusive = [2, 3]"), out) == 0
    assert run(write("screening.len_exclusive = [4, 3]"), out) == 0
    assert "1 new run, 2 already there" in capsys.readouterr().out
    rows = exported(out, capsys)
    assert sorted(rows.variant) == [*(f"scg, len_exclusive {length}" for length in (2, 3, 4)), "ssr"]
    [curve] = summaries.curves(stored(out)).values()
    assert len(summaries.runtime_table(curve)) == 4


def test_variants_override_any_key_and_share_one_chart(write):
    text = """
    solver = { bound = "plain", time_limit = 5 }
    variants = [
        { method = "ssr" },
        { label = "<b>$x$", method = "ssr", bound = "split", relaxation = "split", time_limit = 9 },
        { label = "again", method = "ssr" },
        { solver = "gurobi", formulation = "outer" },
    ]
    """
    experiment = read_experiment(write(text))
    assert checked_experiment(tomllib.loads(experiment.to_toml())) == experiment
    plan = make_plan(experiment)
    assert [(each.variant, each.bound, each.time_limit, each.repeat) for each in plan.runs] == [
        *[("ssr", "plain", 5, None), ("<b>$x$", "split", 9, None)],
        *[("again", "plain", 5, 1), ("scg", None, 5, None)],
    ]
    [curve] = summaries.curves(results_frame(run_plan(plan, InProcess()))).values()
    drawn = [trace for trace in phases_figure(curve).data if trace.mode == "lines+markers"]
    assert [trace.name for trace in drawn] == ["SSR", "&lt;b&gt;&#36;x&#36;", "again", "SCG (Tan and Wang)"]
    assert len({trace.line.color for trace in drawn}) == 4
    assert "limits that differ" in measured_verdict(curve)[0]
    assert all(runtime_figure(curve, measure).data for measure in MEASURES)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('screening.methods = ["ssr"]\nvariants = [{}]', "not both"),
        ('variants = [{ label = "a" }, { label = "a", method = "ssr" }]', '2 have the label "a"'),
        ('variants = [{ label = "ssr", method = "scg" }]', "name of another method"),
        ('variants = [{ method = "probe" }]', r"variants\[0\].method: .* or FILE:FUNCTION"),
        ('variants = [{ name = "gurobi" }]', "unknown key"),
        ('variants = [{ method = "mine.py:prob" }]', "no function named prob"),
        ('solver.protocol = "paper"\nvariants = [{ method = "ssr" }, { gap = 0.1 }]', 'needs a variant of "ssr"'),
        (f"screening = {{ len_exclusive = {[*range(40)]}, len_inclusive = {[*range(40)]} }}", "over 1,000 variants"),
    ],
)
def test_a_faulty_variant_is_named(text, said, write):
    with pytest.raises(ValueError, match=said):
        read_experiment(write(text))


def test_a_faulty_function_fails_its_own_run_and_nothing_else(write, tmp_path, capsys):
    rules = {"raises": "ZeroDivisionError at line", "crashes": "exit code 7", "nonsense": "must return"}
    solvers = {"hangs": "passed its time limit, and was stopped"}
    variants = [f'{{ label = "{name}", method = "mine.py:{name}" }}' for name in (*rules, "copy_of_ssr")]
    variants += ['{ label = "hangs", solver = "mine.py:hangs", time_limit = 0.1 }']
    variants += [
        '{ label = "exact", solver = "mine.py:exact" }',
        '{ label = "top", method = "mine.py:top_twelve" }',
        "{}",
    ]
    assert run(write(f"variants = [{', '.join(variants)}]"), tmp_path / "e.db") == 1
    rows = stored(tmp_path / "e.db").set_index("variant")
    for name, said in (rules | solvers).items():
        assert (rows.status[name], said in rows.message[name]) == ("failed", True), rows.message[name]
    assert rows.status[["copy_of_ssr", "exact", "scg"]].tolist() == ["optimal"] * 3
    assert (rows.status["top"], rows.unverified["top"] > 0) == ("conditional", True)


def test_an_edited_rule_reuses_no_row_and_its_time_is_screening_time(write, tmp_path, capsys):
    spec, out = write('screening.methods = ["ssr", "mine.py:slow"]'), tmp_path / "e.db"
    run(spec, out), run(spec, out)
    assert "0 new runs, 2 already there" in capsys.readouterr().out
    (tmp_path / "mine.py").write_text(MINE.read_text().replace("sleep(1.0)", "sleep(0.5)"))
    run(spec, out)
    assert "1 new run, 1 already there" in capsys.readouterr().out
    [curve] = summaries.curves(stored(out)).values()
    own = curve[curve.method == "mine.py:slow"]
    assert own.variant.str.fullmatch(r"mine.py:slow, source \w{7}").all()
    assert (own.variant.nunique(), (own.pre_seconds >= 0.5).all()) == (2, True)


def test_a_results_file_and_an_unread_experiment_run_no_code(write, tmp_path, capsys):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\ndef rule(bounds): ...")
    experiment = read_experiment(write(f'screening.methods = ["{(tmp_path / "trap.py").as_posix()}:rule"]'))
    (tmp_path / "e.db").write_bytes(store.to_bytes(experiment.to_toml(), make_plan(experiment).runs, []))
    assert exported(tmp_path / "e.db", capsys).empty
    [result] = run_plan(make_plan(checked_experiment(tomllib.loads(experiment.to_toml()))), InProcess())
    assert result.outcome.status == "failed"
    assert not (tmp_path / "ran").exists()


def test_the_example_reaches_a_cluster_without_its_file(tmp_path, monkeypatch):
    shutil.copy(EXAMPLES / "probing.py", tmp_path)
    text = re.sub(r"seeds = .*", "seeds = 0", (EXAMPLES / "probing.toml").read_text())
    (tmp_path / "e.toml").write_text(text)
    announce = store.Store.announce
    monkeypatch.setattr(store.Store, "announce", lambda *given: ((tmp_path / "probing.py").unlink(), announce(*given)))
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **options) as cluster:
        assert run(tmp_path / "e.toml", tmp_path / "e.db", "--scheduler", cluster.scheduler_address) == 0
    rows = stored(tmp_path / "e.db")
    assert set(rows.status) == {"optimal"}
    nodes = rows.groupby("variant").nodes.sum()
    assert nodes["probing"] < nodes["ssr"]


def test_a_second_run_on_one_file_is_refused_and_changes_nothing(write, tmp_path, capsys):
    out = tmp_path / "e.db"
    with store.open_file(out, create=True) as first:
        first.announce("", make_plan(read_experiment(write('screening.methods = ["none"]'))).runs)
        assert run(write(""), out) == 1
        assert "Another `scg run` is writing to e.db" in capsys.readouterr().err
        with closing(sqlite3.connect(out)) as db:
            assert db.execute("SELECT count(*) FROM planned").fetchone() == (1,)
    assert run(write(""), out) == 0
    assert not list(tmp_path.glob("*.lock"))


def test_a_dry_run_counts_stored_runs_and_heeds_the_work_limit(write, tmp_path, capsys):
    out, limits = tmp_path / "e.db", "solver = { work_limit = 2, time_limit = 600 }\n"
    run(write(limits), out)
    assert run(write(limits + 'screening.methods = ["ssr", "scg", "closure"]'), out, "--dry-run") == 0
    assert re.search("3 runs, 2 already in .* and 1 to go; worst-case time 2 s .*10 min", capsys.readouterr().out)


def test_a_dry_run_names_a_setting_that_only_a_later_seed_makes_too_large(write, tmp_path, capsys):
    head = 'version = 4\ndatasets = [{ name = "synthetic", d = 300, seeds = [0, 1, 2, 3, 4, 5], gamma = [20, 1.4] }]\n'
    spec = write('solver = { name = "gurobi", formulation = "perspective" }', head)
    assert run(spec, tmp_path / "e.db", "--dry-run") == 0
    assert re.search(r"too large for Gurobi's free licence at γ = 1.4 \(\d+ of 12 runs\)\.", capsys.readouterr().out)
