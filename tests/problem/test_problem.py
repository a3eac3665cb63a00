import subprocess
import sys

import numpy as np
import pytest

import scg

X, Y = np.arange(12.0).reshape(4, 3), np.arange(4.0)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"X": np.where(X == 5, np.nan, X)}, r"X contains NaN.*\[1, 2\]"),
        ({"y": [0, np.inf, 0, 0]}, "y contains NaN or infinite"),
        ({"gamma": -1}, "gamma must be a positive"),
        ({"gamma": np.nan}, "gamma must be a positive"),
        ({"gamma": "1"}, "gamma must be a positive"),
        ({"k": 0}, "k must be a whole number"),
        ({"k": 1.5}, "k must be a whole number"),
        ({"y": Y[:3]}, "X has 4 rows but y has 3"),
        ({"y": X}, "y must be a vector"),
        ({"X": Y}, "X must be a non-empty 2-D"),
        ({"X": X[:, :0]}, "X must be a non-empty 2-D"),
        ({"X": [["a"]] * 4}, "X must be an array of real numbers"),
        ({"X": X * 1j}, "complex"),
        ({"X": X * 1e100}, "rescale"),
    ],
)
def test_bad_input_names_its_cause(changes, cause):
    with pytest.raises(ValueError, match=cause):
        scg.Problem(**{"X": X, "y": Y, "k": 2, "gamma": 1.0} | changes)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: scg.relax(p, method="simplex"), "method must be one of"),
        (lambda p: scg.relax(p, upper_bound="guess"), "upper_bound must be one of"),
        (lambda p: scg.screen(scg.relax(p), max_exclusive=-1), "max_exclusive"),
        (lambda p: scg.screen(scg.relax(p)).admits([3]), "indices from 0 to 2"),
        (lambda p: scg.solve(p, solver="cplex"), "solver must be one of"),
        (lambda p: scg.solve(p, gap=-1), "gap must"),
        (lambda p: scg.solve(p, time_limit=np.nan), "time_limit must"),
        (lambda p: scg.solve(p, screening=scg.screen(scg.relax(p.replace(gamma=2)))), "not safe"),
    ],
)
def test_bad_options_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(scg.Problem(X, Y, 2, 1.0))


def test_a_problem_keeps_its_own_copy_of_the_data():
    mine = X.copy()
    problem = scg.Problem(mine, Y, 2, 1.0)
    mine[0, 0] = 99
    assert problem.X[0, 0] == 0
    assert not problem.X.flags.writeable


def test_equal_data_shares_its_cache_and_one_changed_cell_does_not():
    big = np.random.default_rng(0).standard_normal((2000, 300))
    first = scg.Problem(big, big[:, 0], 2, 1.0)
    assert scg.Problem(big.copy(), big[:, 0], 5, 3.0).design is first.design
    assert first.replace(k=3, gamma=2.0).design is first.design
    big[1234, 56] += 1e-9
    assert scg.Problem(big, big[:, 0], 2, 1.0).design is not first.design


def test_importing_the_package_loads_nothing_heavy():
    script = "import scg, sys; print({'streamlit', 'cvxpy', 'gurobipy', 'sklearn', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
