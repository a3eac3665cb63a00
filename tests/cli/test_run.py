import io
import re
import signal
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing, suppress

import pandas as pd
import pytest

from scg.cli import dry_run, main
from scg.experiments.forecast import Forecast
from scg.experiments.local import worker_count
from scg.experiments.planning import make_plan
from scg.workers.machine import core_count
from tests.loopback import free_port
from tests.processes import INTERRUPTIBLE, SCG, eventually, is_gone, needs_signals, running

SPEC = """
version = 1
[[datasets]]
name = "synthetic"
gamma = {gamma}
seeds = {seeds}
[solver]
gap = {gap}
"""
REPEATABLE = ["seed", "gamma", "method", "digest", "status", "objective", "nodes", "support", "n_exclusive"]


def write_spec(folder, gamma=(2, 1), seeds=(0,), gap=1e-4, text=None):
    (folder / "spec.toml").write_text(text or SPEC.format(gamma=list(gamma), seeds=list(seeds), gap=gap))
    return folder / "spec.toml"


def run(spec, out, *options):
    return main(["run", str(spec), "--out", str(out), *options])


def exported(path, capsys):
    capsys.readouterr()
    assert main(["export", str(path)]) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def row_count(path):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as db:
        return db.execute("SELECT count(*) FROM runs").fetchone()[0]
    return 0


def test_a_dry_run_writes_nothing(tmp_path, capsys):
    assert run("paper-cnae.toml", tmp_path / "out.db", "--dry-run") == 0
    assert "56 runs; worst-case time 14 h on one worker" in capsys.readouterr().out
    assert not (tmp_path / "out.db").exists()


def test_a_wider_grid_runs_only_new_points_and_other_settings_reuse_nothing(tmp_path, capsys):
    out = tmp_path / "out.db"
    assert run(write_spec(tmp_path), out) == 0
    first = exported(out, capsys)
    assert first[["digest", "package_version", "solver_version", "hardware", "seed"]].notna().all().all()
    run(write_spec(tmp_path, gamma=(3.0, 2.0, 1.0)), out)
    assert "2 new runs, 4 already there" in capsys.readouterr().out
    pd.testing.assert_frame_equal(exported(out, capsys).head(4), first)
    run(write_spec(tmp_path, gap=0.01), out)
    assert "4 new runs, 0 already there" in capsys.readouterr().out


def test_changed_data_reuses_nothing(tmp_path, capsys):
    spec = write_spec(tmp_path, text='version = 1\n[[datasets]]\nfile = "=mine.csv"\ngamma = 1\nk = 1')
    for last in (1, 2):
        (tmp_path / "=mine.csv").write_text(f"a,b,y\n1,2,3\n4,6,5\n9,8,{last}\n")
        run(spec, tmp_path / "out.db")
    rows = exported(tmp_path / "out.db", capsys)
    assert (len(rows), rows.digest.nunique(), rows.dataset[0]) == (4, 2, "'=mine.csv")


def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path, capsys):
    text = """
    version = 1
    datasets = [{ name = "synthetic", d = 150, gamma = 5 }]
    screening.methods = ["none", "ssr"]
    solver = { name = "gurobi", formulation = "paper", time_limit = 5 }
    """
    assert run(write_spec(tmp_path, text=text), tmp_path / "out.db") == 1
    rows = exported(tmp_path / "out.db", capsys).set_index("method")
    assert rows.status.to_dict() == {"none": "failed", "ssr": "optimal"}
    assert "too large" in rows.message["none"]


@needs_signals
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_the_same_command_goes_on_after_an_interruption(stop, tmp_path, capsys):
    spec, out = write_spec(tmp_path, gamma=(0.07, 0.06, 0.05), seeds=range(8)), tmp_path / "out.db"
    with running(*SCG, "run", spec, "--out", out, stderr=subprocess.PIPE, text=True, **INTERRUPTIBLE) as process:
        eventually(lambda: row_count(out) >= 3)
        workers = process.children()
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate()[1]
        eventually(lambda: all(map(is_gone, workers)))
    before = exported(out, capsys)
    assert 3 <= len(before) < 48
    run(spec, out)
    after = exported(out, capsys)
    pd.testing.assert_frame_equal(after.head(len(before)), before, check_dtype=False)
    assert len(after) == len(after.drop_duplicates(["seed", "gamma", "method"])) == 48


@pytest.mark.parametrize("kind", ["text", "other database", "newer"])
def test_a_foreign_or_newer_file_is_refused_untouched(kind, tmp_path, capsys):
    spec, out = write_spec(tmp_path), tmp_path / "out.db"
    if kind == "text":
        out.write_text("my notes")
    else:
        with closing(sqlite3.connect(out)) as db:
            db.execute("CREATE TABLE runs (x)")
            if kind == "newer":
                db.executescript(f"PRAGMA application_id = {int.from_bytes(b'SCGr')}; PRAGMA user_version = 99")
    content = out.read_bytes()
    assert run(spec, out) == main(["export", str(out)]) == 1
    assert ("schema version 99" if kind == "newer" else "not an SCG results file") in capsys.readouterr().err
    assert out.read_bytes() == content


def test_never_more_solver_threads_than_cores():
    assert worker_count(threads=1, requested=999) == core_count()
    assert worker_count(threads=core_count(), requested=None) == 1
    with pytest.raises(ValueError, match=r"solver\.threads"):
        worker_count(threads=core_count() + 1, requested=None)


def test_export_writes_a_file_but_never_over_results(tmp_path, capsys):
    out = tmp_path / "out.db"
    run(write_spec(tmp_path), out)
    assert main(["export", str(out), "--out", str(tmp_path / "runs.csv")]) == 0
    assert main(["export", str(out), "--out", str(out)]) == 1
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "runs.csv"), exported(out, capsys))


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler_gives_the_rows_of_a_local_run(tmp_path, capsys):
    spec, port = write_spec(tmp_path, gamma=(0.07, 0.06, 0.05), seeds=range(12)), free_port()
    address, remote = f"tcp://127.0.0.1:{port}", tmp_path / "cluster.db"
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    logs = [tmp_path / f"worker{i}.log" for i in range(2)]
    with ExitStack() as stack:

        def dask(role, *options, log=tmp_path / "scheduler.log"):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *loopback, *options]
            return stack.enter_context(running(*command, stderr=stack.enter_context(log.open("w")), cwd=tmp_path))

        scheduler = dask("scheduler", "--port", port)
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny", log=log) for log in logs]
        eventually(lambda: all("Registered to" in log.read_text() for log in logs))
        command = [*SCG, "run", spec, "--out", remote, "--scheduler", address]
        client = stack.enter_context(running(*command, stderr=subprocess.PIPE, text=True))
        eventually(lambda: row_count(remote) >= 4)
        workers[0].kill()
        so_far = row_count(remote)
        eventually(lambda: row_count(remote) >= so_far + 12)
        scheduler.kill()
        complaints = client.communicate(timeout=120)[1]
    assert client.returncode == 1
    assert "Traceback" not in complaints
    assert "scheduler is gone. Run the same command again" in complaints.splitlines()[-1]
    assert set(exported(remote, capsys).status) == {"optimal"}
    for path in (remote, tmp_path / "local.db"):
        run(spec, path)
    cluster, local = (
        exported(path, capsys)[REPEATABLE].sort_values(REPEATABLE[:3], ignore_index=True)
        for path in (remote, tmp_path / "local.db")
    )
    assert len(local) == 72
    pd.testing.assert_frame_equal(cluster, local)


@pytest.mark.parametrize(
    ("bound", "said"),
    [
        ("plain", r"Expected time: about .*\n.*will time out at γ = 0\.2\."),
        ("perspective", "No expected time. .* only for the weak bound"),
    ],
)
def test_a_dry_run_gives_the_expected_time_or_says_why_not(bound, said, tmp_path, capsys):
    text = f"""
    version = 2
    datasets = [{{ name = "synthetic", gamma = [2, 0.2] }}]
    solver = {{ bound = "{bound}", time_limit = 1 }}
    """
    assert run(write_spec(tmp_path, text=text), tmp_path / "out.db", "--dry-run") == 0
    assert re.search(said, capsys.readouterr().out)


@pytest.mark.parametrize(
    ("dataset", "said"),
    [
        ('file = "mine.csv", include = ["c"]', "no feature named 'c'"),
        ('file = "mine.csv", requires = [["a", "c"]]', "no feature named 'c'"),
        ('file = "mine.csv", target = "price"', "price"),
        ('file = "absent.csv"', "absent.csv"),
        ('name = "synthetic", d = [100, 20], exclude = ["x50"]', "no feature named 'x50'"),
    ],
)
def test_a_dry_run_refuses_what_the_real_run_would(dataset, said, tmp_path, capsys):
    (tmp_path / "mine.csv").write_text("a,b,y\n1,2,3\n4,6,5\n9,8,1\n")
    spec = write_spec(tmp_path, text=f"version = 2\ndatasets = [{{ {dataset}, gamma = 1, k = 2 }}]")
    for options in (["--dry-run"], []):
        assert run(spec, tmp_path / "out.db", *options) == 1
        assert said in capsys.readouterr().err


def test_the_worst_case_is_not_below_the_expected_time_when_work_is_slow(tmp_path, capsys, monkeypatch):
    def slow(experiment, folder):
        return [Forecast(run, seconds=30.0, work=10.0) for run in make_plan(experiment).runs]

    monkeypatch.setattr(dry_run, "_forecasts", slow)
    spec = write_spec(tmp_path, text=SPEC.format(gamma=1, seeds=0, gap=0.01) + "work_limit = 1\ntime_limit = 20")
    assert run(spec, tmp_path / "out.db", "--dry-run") == 0
    assert re.search("(?s)worst-case time 6 s on one worker.*alone allows 40 s.*about 6 s", capsys.readouterr().out)
