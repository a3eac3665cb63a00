import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import gurobipy
import pytest

import scg
from scg.solvers import warmup
from scg.solvers.gurobi import environment
from tests.loopback import free_port
from tests.processes import INTERRUPTIBLE, needs_signals, running


def in_new_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def solve_with_gurobi(**options):
    return scg.solve(warmup.tiny_problem(), "gurobi", **options)


@pytest.mark.parametrize(
    ("licence", "advice"),
    [
        ("TYPE=NODE\nEXPIRATION=2001-01-01\n", r"has expired.*move .*gurobi\.lic away and unset GRB_LICENSE_FILE"),
        ("TYPE=ACADEMIC\nVERSION=10\nHOSTID=1\nKEY=A\n", r'older version.*pip install "gurobipy==10\.\*"'),
        ("TOKENSERVER=127.0.0.1\nPORT={port}\n", "server cannot be reached.*VPN"),
        ("", r"not usable \(No HostID.*move"),
    ],
)
def test_each_licence_fault_gets_its_own_remedy(licence, advice, tmp_path, monkeypatch):
    (tmp_path / "gurobi.lic").write_text(licence.format(port=free_port()))
    monkeypatch.setenv("GRB_LICENSE_FILE", str(tmp_path / "gurobi.lic"))
    with pytest.raises(scg.SolverError, match=advice) as caught:
        in_new_thread(solve_with_gurobi)
    assert "upgrade" not in str(caught.value)
    assert "built-in solver" in str(caught.value)


def test_an_upgrade_is_advised_only_when_pips_own_licence_has_expired(tmp_path, monkeypatch):
    monkeypatch.delenv("GRB_LICENSE_FILE", raising=False)
    monkeypatch.setattr(environment, "_SYSTEM_FOLDERS", ())
    monkeypatch.setattr(environment.Path, "home", lambda: tmp_path)
    monkeypatch.chdir(tmp_path)
    assert "--upgrade" in environment.licence_advice("License expired 2025-11-24")
    (tmp_path / "gurobi.lic").touch()
    assert f"move {tmp_path / 'gurobi.lic'} away:" in environment.licence_advice("License expired 2025-11-24")


def test_without_gurobi_the_rest_works(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    assert scg.solve(warmup.tiny_problem()).status == "optimal"
    with pytest.raises(scg.SolverError, match=r"not installed.*built-in solver"):
        solve_with_gurobi()


def test_each_thread_opens_one_environment_off_the_clock(monkeypatch):
    opened, real_env, real_clock = [], gurobipy.Env, time.perf_counter

    def slow_env(*arguments, **keywords):
        opened.append(True)
        return real_env(*arguments, **keywords)

    monkeypatch.setattr(gurobipy, "Env", slow_env)
    monkeypatch.setattr(time, "perf_counter", lambda: real_clock() + 3600 * len(opened))
    solutions = []
    for _ in range(2):
        in_new_thread(lambda: solutions.extend([solve_with_gurobi(), solve_with_gurobi()]))
    assert len(opened) == 2
    assert [(each.status, each.seconds < 3600) for each in solutions] == [("optimal", True)] * 4


@pytest.mark.parametrize("formulation", ["paper", "perspective", "outer"])
@pytest.mark.parametrize("version", [11, 12])
def test_older_gurobi_calls_back_everywhere(version, formulation, monkeypatch):
    """Their free licences have lapsed, so the installed version stands in, held to their `optimize`."""

    class OlderModel(gurobipy.Model):
        def optimize(self, callback=None):
            return super().optimize(callback)

    monkeypatch.setattr(gurobipy, "Model", OlderModel)
    monkeypatch.setattr(gurobipy, "gurobi", type("gurobi", (), {"version": lambda: (version, 0, 3)}))
    seen = []
    solution = solve_with_gurobi(formulation=formulation, progress=seen.append)
    assert (solution.status, solution.support) == ("optimal", scg.solve(warmup.tiny_problem()).support)


_INTERRUPTED = """
import os, signal, sys, scg.solvers.control
from scg.cli import main

def press_ctrl_c():
    # Only from inside the search, where Gurobi has taken the signal over.
    if sys._getframe(2).f_code.co_name == "observe" and not pressed:
        pressed.append(os.kill(os.getpid(), signal.SIGINT))

pressed, data = [], scg.datasets.synthetic()
scg.solvers.control.never = press_ctrl_c
"""


@needs_signals
@pytest.mark.parametrize(
    ("call", "code", "said"),
    [
        ("sys.exit(main('solve synthetic --gamma 0.01 --solver gurobi --json'.split()))", 130, "scg: interrupted."),
        ("scg.SparseRidge(gamma=0.01, solver='gurobi').fit(data.X, data.y)", -signal.SIGINT, "KeyboardInterrupt"),
    ],
)
def test_ctrl_c_inside_gurobi_interrupts_python(call, code, said):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "env": buffered}
    with running(sys.executable, "-c", _INTERRUPTED + call, **pipes, **INTERRUPTIBLE) as process:
        printed, complaints = process.communicate(timeout=120)
        assert process.returncode == code
    assert complaints.splitlines()[-1] == said
    assert "Interrupt request received" in (complaints if "--json" in call else printed)
    assert printed == "" or "--json" not in call
