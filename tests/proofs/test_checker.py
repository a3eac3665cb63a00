"""The checker trusts nothing in a file."""

import ast
import io
import subprocess
import sys
import zipfile
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import scg
from scg.proofs import checker
from scg.proofs.writing import COMMAND, checker_source, file_of, with_checker
from tests.proofs.exact import arrays_of, fractions, is_true, objectives, verdict


def small(seed, gamma, **options):
    data = scg.datasets.synthetic(n=8, d=6, k0=3, snr=1.0, seed=seed)
    return scg.Problem(data.X.round(2), data.y.round(2), 2, gamma, **options)


SUBJECTS = {
    "perspective": lambda seed: small(seed, 0.05),
    "split": lambda seed: small(seed, 0.0),
    "groups": lambda seed: small(seed, 0.1, groups=[0, 1, 2, 3, 4, 0], constraints=scg.Constraints([1], [2])),
    "cuts": lambda seed: scg.screen(scg.relax(small(seed, 1.0))),
    "closure": lambda seed: scg.screen(scg.relax(small(seed, 0.3), bound="split"), "closure"),
}


@pytest.fixture(scope="module")
def proof():
    return scg.prove(small(0, 0.05))


def mutate(arrays, random):
    """Change, drop or swap some entries of one array."""
    name = random.choice([name for name in arrays if arrays[name].size and name != "version"])
    array, kind = np.array(arrays[name]), random.random()
    spot = random.integers(array.size) if random.random() < 0.7 else slice(None)
    if kind < 0.1 and array.ndim:
        array = np.delete(array, random.integers(len(array)), axis=0)
    elif kind < 0.2:
        array.flat[spot] = array.flat[random.integers(array.size)]
    elif array.dtype.kind == "i":
        array.flat[spot] += random.choice([-2, -1, 1, 2])
    else:
        array.flat[spot] *= random.choice([0, -1, 0.5, 2, 10, 0.9, 1.1, 0.999, 1.001])
    arrays[name] = array


def falsify(arrays, random):
    """Make the claim false by the least step, which leaves the mutations to supply its argument."""
    values = objectives(arrays)
    if "lower" in arrays:
        arrays |= {"lower": np.array(float(min(values.values())) * (1 + 1e-15)), "gap": np.array(1.0)}
    else:
        arrays["cutoff"] = np.array(float(random.choice(sorted(values.values())[1:6])) * (1 + 1e-15))


@pytest.mark.parametrize("subject", SUBJECTS)
def test_no_mutation_makes_it_accept_a_false_claim(subject):
    random, outcomes = np.random.default_rng(0), Counter()
    for seed in range(4):
        honest = arrays_of(scg.prove(SUBJECTS[subject](seed), gap=1e-6))
        false = dict(honest)
        falsify(false, random)
        for trial in range(100):
            arrays = dict(false if trial % 2 else honest)
            for _ in range(trial // 2 % 3):
                mutate(arrays, random)
            try:
                verdict(arrays)
            except ValueError:
                outcomes["refused"] += 1
            else:
                outcomes["accepted"] += 1
                assert trial % 6 == 0 or is_true(arrays), (seed, trial)
    assert outcomes["accepted"] > 68, "no mutation was harmless, so none was judged by brute force"
    assert outcomes["refused"] > 150


def test_a_diagonal_that_is_too_large_is_refused():
    arrays = arrays_of(scg.prove(SUBJECTS["split"](0)))
    with pytest.raises(ValueError, match="does not prove R semidefinite"):
        verdict(arrays | {"diagonal": 1.000001 * arrays["diagonal"]})


def test_products_are_exact_over_the_whole_range_of_floats(proof):
    random = np.random.default_rng(0)
    A = random.normal(size=(9000, 2)) * 10.0 ** random.integers(-320, 100, (9000, 2))
    A[:8500] = 2 - 2**-52  # Every piece is then as large as it can be.
    problem = checker.Problem(checker.well_formed(arrays_of(proof)))
    problem.bits = 1200
    assert (problem.product(A, [0], A, [1]) * Fraction(1, 4**1200)).item() == fractions(A[:, 0]) @ fractions(A[:, 1])


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("X", lambda X: np.where(X.max() == X, np.nan, X), "X must hold float64, and no NaN"),
        ("lower", lambda _: np.inf, "lower must hold float64"),
        ("lower", lambda lower: 1.01 * lower, "does not reach the claim"),
        ("k", lambda k: k + 1, "does not reach the claim"),
        ("k", lambda k: k - 1, "has 2 features, but k = 1"),
        ("k", lambda _: 2.0, "k must hold int64"),
        ("gamma", lambda _: -1.0, "gamma below 0"),
        ("beta", lambda beta: 0.5 * beta, "not within the gap"),
        ("beta", lambda beta: 1e300 * beta, "absurdly large"),
        ("y", lambda y: y[1:], "y has the wrong shape"),
        ("groups", lambda groups: groups + 10**15, "groups is out of range"),
        ("branches", lambda branches: np.r_[branches[:-1], 0], "lacks a branch"),
        ("branches", lambda branches: np.r_[-1, branches[1:]], "lacks a branch"),
        ("point_indices", lambda indices: indices - 6, "out of range"),
        ("point_ends", lambda ends: ends[::-1], "does not fit"),
        ("groups", lambda groups: np.full(6, 5), "groups is out of range"),
        ("include", lambda _: [0] * 7, "too many forced features"),
        ("version", lambda _: 2, "version 1 only"),
    ],
)
def test_each_fault_is_named(proof, name, change, reason):
    arrays = arrays_of(proof)
    with pytest.raises(ValueError, match=reason):
        verdict(arrays | {name: np.asarray(change(arrays[name]))})


def npy(shape, dtype="<f8"):
    np.lib.format.write_array_header_1_0(
        buffer := io.BytesIO(), {"descr": dtype, "fortran_order": False, "shape": shape}
    )
    return buffer.getvalue()


def zipped(content, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        archive.writestr("X.npy", content)
    return buffer.getvalue()


def test_damaged_and_absurd_files_are_refused(proof, tmp_path, capsys, monkeypatch):
    whole, path = file_of(proof), tmp_path / "proof.npz"
    monkeypatch.setattr(checker, "MOST_BYTES", 10**6)
    cases = [(whole[:size], "cannot be read") for size in range(0, len(whole), 211)]
    cases += [
        (zipped(npy((10**9, 10**9))), "does not have the shape"),
        (zipped(npy((1,), "|O") + b"12345678"), "cannot be read"),
        (zipped(npy((10**6,)) + bytes(8 * 10**6)), "unpacks to 8,000,128 bytes"),
        (zipped(npy((0,)), zipfile.ZIP_BZIP2), "packing is unusual"),
        (zipped(npy((0,))), "not a proof"),
        (zipped(npy((1,), "<M8[s/0]") + b"12345678"), "not one array of int64 or float64"),
    ]
    for content, reason in cases:
        path.write_bytes(content)
        assert checker.main([str(path)]) == 1
        printed = capsys.readouterr()
        assert (printed.out, reason in printed.err) == ("", True), printed.err


def test_a_small_file_cannot_ask_for_a_huge_gram_matrix(proof):
    p, arrays = 30_000, arrays_of(proof)
    wide = {"X": np.ones((1, p)), "y": np.ones(1), "groups": np.arange(p), "beta": np.zeros(p)}
    point = {"point_ends": [p], "point_indices": range(p), "point_values": [1.0] * p, "point_splits": [0]}
    with pytest.raises(ValueError, match="too much memory"):
        verdict(arrays | wide | {name: np.array(value) for name, value in (point | {"branches": [-1]}).items()})


def test_a_file_that_would_take_minutes_is_refused_at_once(proof):
    arrays, p = arrays_of(proof), 100
    X = 2.0 ** np.random.default_rng(0).integers(-1000, 1000, (20_000, p))
    with pytest.raises(ValueError, match="steps, and the limit is"):
        verdict(arrays | {"X": X, "y": X[:, 0], "groups": np.arange(p), "beta": np.ones(p)})


def test_the_verdict_shows_how_columns_are_grouped():
    assert "groups [0, 1, 2, 3, 4, 0]" in verdict(arrays_of(scg.prove(SUBJECTS["groups"](0))))
    assert "groups" not in verdict(arrays_of(scg.prove(SUBJECTS["split"](0))))


def test_it_stands_alone(proof, tmp_path):
    nodes = list(ast.walk(ast.parse(checker_source())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert {name.partition(".")[0] for name in modules} - sys.stdlib_module_names == {"numpy"}
    zipfile.ZipFile(io.BytesIO(with_checker(proof))).extractall(tmp_path)
    printed = subprocess.check_output([sys.executable, *COMMAND.split()[1:]], cwd=tmp_path, encoding="ascii")
    assert small(0, 0.05).design.digest in printed
    assert "So it is optimal" in printed
