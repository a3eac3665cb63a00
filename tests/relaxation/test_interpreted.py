"""The relaxation before its kernels are compiled."""

import math
import os
import subprocess
from itertools import count

import numpy as np
import pytest

import scg
from scg import compiled
from scg.cli import main
from scg.compiled import Kernel
from tests.processes import SCG


def problem_of(n=20, d=14, gamma=0.05, **options):
    data = scg.datasets.synthetic(n=n, d=d, k0=4, seed=3)
    return scg.Problem(data.X, np.sign(data.y) if "loss" in options else data.y, 3, gamma, **options)


@pytest.fixture
def forget_compiled(monkeypatch):
    """Return a function after which `relax` finds no kernel compiled. That returns the list of those that it lacked."""

    def forget_compiled(seconds):
        lacked = []

        def entry(kernel):
            if compiled._may_interpret.get():
                lacked.append(kernel.__name__)
                raise compiled._NotCompiledError
            return vars(kernel)["entry"]

        monkeypatch.setattr(Kernel, "entry", property(entry), raising=False)
        monkeypatch.setattr(Kernel, "seconds_to_interpret", seconds)
        return lacked

    return forget_compiled


_PAIRS = np.arange(14) // 2
_CASES = {
    "squares": (problem_of(), "perspective"),
    "a weak ridge": (problem_of(n=8, d=40, gamma=1e-4), "perspective"),
    "too wide for a Gram matrix": (problem_of(d=1600, gamma=2.0), "perspective"),
    "constraints": (problem_of(constraints=scg.Constraints(include=[1], exclude=[0])), "perspective"),
    "split": (problem_of(), "split"),
    "lifted": (problem_of(), "lifted"),
    "groups": (problem_of(groups=_PAIRS), "perspective"),
    "logistic": (problem_of(loss="logistic", intercept=True), "perspective"),
    "logistic groups": (problem_of(loss="logistic", groups=_PAIRS), "perspective"),
}


@pytest.mark.parametrize("case", _CASES)
def test_interpreted_bounds_are_valid_and_agree_with_compiled_ones(case, forget_compiled):
    problem, bound = _CASES[case]
    expected, best = scg.relax(problem, bound=bound), scg.solve(problem, time_limit=None)
    lacked = forget_compiled(math.inf)
    found = scg.relax(problem, bound=bound)
    assert lacked
    assert not np.array_equal(found.w, expected.w)  # Sums in another order show that it did not start again.
    assert found.lower <= best.objective
    assert (found.lower, found.upper) == pytest.approx((expected.lower, expected.upper), rel=1e-8)
    assert found.w == pytest.approx(expected.w, abs=1e-5 * expected.w.max())


def test_a_slow_relaxation_starts_again_compiled_and_later_ones_do_not_try(forget_compiled, monkeypatch):
    problem = problem_of()
    expected, lacked = scg.relax(problem), forget_compiled(100)
    monkeypatch.setattr(compiled, "monotonic", count().__next__)  # Each kernel takes a second.
    assert np.array_equal(scg.relax(problem).w, expected.w)
    assert lacked[-1] == "enlarge"
    lacked.clear()
    scg.relax(problem)
    assert not lacked


def test_the_command_screens_without_compiling(tmp_path, capsys):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    cold = subprocess.run([*SCG, "screen", "synthetic"], env=environment, capture_output=True, encoding="utf-8")
    assert main(["screen", "synthetic"]) == 0
    assert (cold.stdout, cold.stderr) == (capsys.readouterr().out, "")
    assert not list(tmp_path.rglob("*.nbc"))
