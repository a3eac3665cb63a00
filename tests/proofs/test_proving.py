"""What `prove` writes is accepted by the checker, and is true."""

import runpy
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scg
from scg.analysis.awkward import awkward_problem
from scg.proofs import proving
from scg.proofs.tree import Tree
from scg.screening.rules import METHODS
from tests import brute_force
from tests.conftest import ROOT
from tests.proofs.exact import arrays_of, is_true, verdict

probe = runpy.run_path(str(ROOT / "examples/probing.py"))["probe"]
RULES = [None, scg.Constraints(include=[1]), scg.Constraints(exclude=[0]), scg.Constraints([0, 3], [2])]


def synthetic(gamma, k=10, **draw):
    data = scg.datasets.synthetic(**draw)
    return scg.Problem(data.X, data.y, k, gamma)


@st.composite
def problems(draw):
    data = scg.datasets.synthetic(n=12, d=7, k0=3, snr=1.5, seed=draw(st.integers(0, 999)))
    X = data.X * draw(st.sampled_from([1, np.logspace(-3, 3, 7), np.array([1, 0, 1, 1, 1, 0, 1])]))
    options = {
        "groups": draw(st.sampled_from([None, [0, 1, 2, 0, 3, 4, 2]])),
        "constraints": draw(st.sampled_from(RULES)),
    }
    return scg.Problem(X, data.y, draw(st.sampled_from([2, 3, 9])), draw(st.sampled_from([0, 1e-3, 0.3, 5])), **options)


@settings(max_examples=60)
@given(problems(), st.sampled_from([1e-6, 1e-2]), st.sampled_from([1, proving._FEW_NODES]))
def test_an_optimum_is_proved_with_groups_forced_features_and_no_ridge(problem, gap, nodes_before_sampling):
    with patch.object(proving, "_FEW_NODES", nodes_before_sampling):
        arrays = arrays_of(scg.prove(problem, gap))
    assert f"optimal to within a relative gap of {gap}" in verdict(arrays)
    assert is_true(arrays)


@settings(max_examples=80)
@given(problems(), st.sampled_from(METHODS), st.sampled_from(["perspective", "split"]), st.sampled_from([0, 0.5, 1.5]))
def test_every_cut_is_proved(problem, method, bound, share):
    bounds = scg.relax(problem, bound=bound)
    if share:
        bounds = scg.relax(problem, bound=bound, cutoff=bounds.lower + share * abs(bounds.upper - bounds.lower))
    cuts = scg.screen(bounds, method)
    arrays = arrays_of(scg.prove(cuts))
    assert f"satisfies all {len(cuts.matrix()[1])} cuts" in verdict(arrays)
    assert arrays["cut_values"].tolist() == cuts.matrix()[0].data.tolist()
    assert share or arrays["is_reached"]
    assert is_true(arrays)


def test_ties_twins_and_extreme_scales():
    for trial in range(90):
        problem = awkward_problem(0, trial)
        for subject in (problem, scg.screen(scg.relax(problem), METHODS[1 + trial % 3])):
            assert "Proved" in verdict(arrays_of(scg.prove(subject))), trial


@pytest.mark.parametrize("family", brute_force.FAMILIES)
def test_the_closure_is_proved_on_awkward_instances(family):
    for seed in range(6):
        bounds = scg.relax(brute_force.instance(family, seed), bound=("perspective", "split")[seed % 2])
        assert "no cut removes an optimal model" in verdict(arrays_of(scg.prove(scg.screen(bounds, "closure"))))


@pytest.mark.parametrize("bound", ["perspective", "split"])
def test_witnesses_prove_a_rule_of_ones_own(bound):
    cuts = scg.screen(scg.relax(synthetic(0.4, 4, d=25), bound=bound), probe)
    arrays = arrays_of(scg.prove(cuts))
    assert len(arrays["point_ends"]) > 1
    assert "no cut removes an optimal model" in verdict(arrays)


def test_a_large_tree_gives_way_to_a_split(monkeypatch):
    problem = synthetic(1e-3, 5, n=100, d=25, snr=0.7)
    large = scg.prove(problem)
    monkeypatch.setattr(proving, "_FEW_NODES", 10)
    small = scg.prove(problem)
    assert small.nodes < large.nodes
    assert arrays_of(small)["point_splits"].all()
    assert verdict(arrays_of(small)) == verdict(arrays_of(large))


def test_features_that_are_zero_may_take_every_place():
    problem = scg.Problem([[0, 1], [0, 2], [0, 4]], [1, 2, 3], 1, 0, constraints=scg.Constraints([0]))
    assert "So it is optimal" in verdict(arrays_of(scg.prove(problem)))


def test_wide_data_needs_no_gram_matrix():
    assert "Proved" in verdict(arrays_of(scg.prove(synthetic(3.0, 5, n=40, d=2000))))


def test_edited_bounds_are_not_believed():
    bounds = scg.relax(synthetic(0.75))
    cuts = replace(scg.screen(bounds, "closure"), bounds=replace(bounds, threshold=2 * bounds.threshold, upper=0.0))
    assert "no cut removes an optimal model" in verdict(arrays_of(scg.prove(cuts)))


def refused():
    problem, tall = synthetic(0.5), synthetic(0.0, 3, n=60, d=12)
    lifted = scg.relax(synthetic(0.02, 3, n=60, d=60, rho=0.2), bound="lifted")
    yield scg.Problem(problem.X, problem.y > 0, 3, 1.0, loss="logistic"), "only for the squared loss"
    yield problem.replace(constraints=scg.Constraints(requires=[(0, 1)])), "no at_most or requires"
    yield problem.replace(gamma=0), "more rows than columns"
    yield scg.Problem(np.c_[tall.X, tall.X[:, 0]], tall.y, 3, 0), "clearly independent"
    yield scg.Problem(tall.X, tall.X[:, 0] / 3, 3, 0), "exact but for rounding"
    yield scg.screen(lifted), "not those of the lifted one"
    yield scg.make_cuts(scg.relax(problem), exclusive=[(23,)]), "Nothing proves 1 cut"
    yield problem.X, "not ndarray"


def test_what_proofs_do_not_cover_is_refused_with_the_reason():
    for subject, reason in refused():
        with pytest.raises((ValueError, scg.SolverError), match=reason):
            scg.prove(subject)


def test_the_limits_on_time_and_size(monkeypatch):
    with pytest.raises(scg.SolverError, match="no proof within 0 ms"):
        scg.prove(synthetic(0.1), time_limit=0)
    monkeypatch.setattr(proving, "_FEW_NODES", 3)
    monkeypatch.setattr(proving, "MOST_NODES", 5)
    with pytest.raises(scg.SolverError, match="over 5 nodes"):
        scg.prove(synthetic(0.75))
    monkeypatch.undo()
    monkeypatch.setattr(proving.checker, "MOST_BYTES", 60_000)
    with pytest.raises(scg.SolverError, match="too large to check"):
        scg.prove(synthetic(5.0))


@pytest.mark.parametrize("uses_split", [False, True])
def test_a_sample_tells_the_size_of_a_tree(uses_split):
    problem = synthetic(0.3, snr=1.0, seed=1)
    optimum = scg.solve(problem).objective
    tree = Tree(problem, optimum * (1 - 1e-4), lambda: False, optimum if uses_split else None)
    estimate = tree.estimated_size(np.inf)
    assert tree.grow(proving.MOST_NODES)
    assert len(tree.branches) > 1000
    assert 1 / 2 < estimate / len(tree.branches) < 2


@pytest.mark.parametrize(("limit", "reason"), [(3500, "^The proof would have"), (1000, "^A sample of its tree")])
def test_only_a_tree_far_beyond_the_limit_is_refused_on_a_sample(monkeypatch, limit, reason):
    data = scg.datasets.load("diabetes-64")  # Its tree has about 4,000 nodes.
    monkeypatch.setattr(proving, "MOST_NODES", limit)
    with pytest.raises(scg.SolverError, match=f"{reason}.* over {limit:,} nodes"):
        scg.prove(scg.Problem(data.X - data.X.mean(axis=0), data.y - data.y.mean(), 3, 0.0), time_limit=None)
