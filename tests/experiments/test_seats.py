"""Gurobi's seats, imitated. No licence server is involved."""

import threading
from concurrent.futures import ThreadPoolExecutor

import gurobipy
import pytest

from scg.cli import main
from scg.errors import SolverError
from scg.experiments import batch, seats
from scg.experiments.local import LocalPool
from scg.solvers.gurobi import environment, licence

SPEC = """
version = 2
datasets = [{ name = "synthetic", d = 12, k = 3, gamma = [2, 1], seeds = [0, 1] }]
solver = { name = "gurobi", protocol = "paper", formulation = "%s" }
"""


class ThreadPool(LocalPool):
    """Its workers are threads, so that they see the imitation. Like a process, each has its own environment."""

    def call(self, function, key, large, *arguments):
        return self._threads.submit(function, large, *arguments)


@pytest.fixture
def one_seat(monkeypatch):
    seat = threading.Lock()

    class Env(gurobipy.Env):
        is_seated = False

        def __init__(self, **options):
            if not seat.acquire(blocking=False):
                raise gurobipy.GurobiError(10009, "Request denied: use limit (1) exceeded")
            super().__init__(**options)
            self.is_seated = True

        def close(self):
            if self.is_seated:  # Some versions close an environment again when it is deleted.
                self.is_seated = False
                super().close()
                seat.release()

    monkeypatch.setattr(gurobipy, "Env", Env)
    monkeypatch.setattr(environment, "_thread", threading.local())
    monkeypatch.setattr(batch, "LocalPool", lambda _: ThreadPool(3))
    monkeypatch.setattr(seats, "PAUSE_SECONDS", 0.02)
    licence.is_size_limited.cache_clear()
    return seat


def run(folder, formulation="perspective"):
    (folder / "spec.toml").write_text(SPEC % formulation)
    return main(["run", str(folder / "spec.toml"), "--out", str(folder / "out.db")])


@pytest.mark.parametrize("formulation", ["perspective", "auto"])
def test_three_workers_wait_for_one_seat_and_share_it(formulation, one_seat, tmp_path, monkeypatch, capsys):
    one_seat.acquire()
    announce = batch._announce_wait
    monkeypatch.setattr(batch, "_announce_wait", lambda: (announce(), one_seat.release()))
    assert run(tmp_path, formulation) == 0
    printed = capsys.readouterr()
    assert "8 new runs, 0 already there, 0 failed" in printed.out
    assert printed.err.count("Waiting for one") == 1
    assert not one_seat.locked()


def test_the_wait_ends_with_a_failure_and_a_resume_tries_again(one_seat, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(seats, "PATIENCE_SECONDS", 0.1)
    with one_seat:
        assert run(tmp_path, "auto") == 1
        assert "error: Gurobi's licence has no free seat" in capsys.readouterr().err
        assert run(tmp_path) == 1
        assert "4 runs failed: Gurobi's licence has no free seat" in capsys.readouterr().err
    monkeypatch.setattr(seats, "PATIENCE_SECONDS", 600)
    assert run(tmp_path) == 0
    assert "8 new runs, 0 already there, 0 failed" in capsys.readouterr().out
    assert run(tmp_path) == 0
    assert "0 new runs, 8 already there" in capsys.readouterr().out


@pytest.mark.parametrize("where", ["Env", "Model"])
@pytest.mark.parametrize(
    ("code", "complaint", "advice"),
    [
        (10009, "Single-use license. Another Gurobi process with pid 7 running.", "has no free seat"),
        (10009, "Token server: All tokens currently in use", "has no free seat"),
        (10030, "Too many sessions, 5 active sessions for a baseline of 2", "has no free seat"),
        (10030, "Overage for too long", "has no free seat"),
        (10030, "License has expired", "(has expired|is not usable)"),
        (10022, "Could not resolve host", "server cannot be reached"),
    ],
)
def test_licence_faults_are_named_at_the_start_and_during_a_solve(where, code, complaint, advice, monkeypatch):
    def refuse(**_):
        raise gurobipy.GurobiError(code, complaint)

    monkeypatch.setattr(gurobipy, where, refuse)
    with ThreadPoolExecutor(1) as pool, pytest.raises(SolverError, match=f"licence {advice}"):
        pool.submit(licence.is_size_limited.__wrapped__).result()
