"""Cuts with a cutoff keep every model up to it, and `matrix` writes them as rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scg
from scg.screening.rules import METHODS
from tests.proofs.test_proving import probe
from tests.solvers.test_conditional import RULES, objectives, small

BOUNDS = st.sampled_from(["perspective", "split", "lifted"])
PROBLEMS = st.builds(small, st.integers(0, 99), st.sampled_from([0, 0.05, 0.5, 5]), st.sampled_from(RULES))


def assert_keeps(cuts, values):
    rows, limits = cuts.matrix()
    assert cuts.unverified == ()
    for support, value in values.items():
        is_admitted = cuts.admits(support)
        assert is_admitted or value > cuts.bounds.cutoff
        assert (rows @ np.isin(np.arange(rows.shape[1]), support) <= limits).all() == is_admitted


@settings(max_examples=60)
@given(PROBLEMS, BOUNDS, st.sampled_from([*METHODS, probe]), st.integers(0, 8))
def test_every_model_up_to_the_cutoff_is_kept(problem, bound, method, place):
    values = objectives(problem)
    cutoff = sorted(values.values())[place]
    assert_keeps(scg.screen(scg.relax(problem, bound=bound, cutoff=cutoff), method), values)


@pytest.mark.parametrize("options", [{"loss": "logistic", "intercept": True}, {"groups": [0, 1, 2, 3, 4, 5, 0]}])
def test_the_logistic_loss_and_groups(options):
    data = small(3, 1.0, None)
    problem = scg.Problem(data.X, np.sign(data.y), 3, 0.5, **options)
    values = objectives(problem)
    cuts = scg.screen(scg.relax(problem, cutoff=sorted(values.values())[3]), "closure")
    assert_keeps(cuts, values)
    assert not all(map(cuts.admits, values))


def exhaustive(problem, cuts, time_limit, gap):
    """A solver that is exact on what the cuts leave."""
    left = {support: value for support, value in objectives(problem).items() if cuts.admits(support)}
    return scg.Answer(min(left, key=left.get, default=()), min(left.values(), default=np.inf))


@settings(max_examples=60)
@given(
    PROBLEMS,
    st.sampled_from(METHODS),
    st.sampled_from([0, 0.5, 0.99, 1, 3]),
    st.sampled_from([{}, {"bound": "plain"}, {"solver": "gurobi"}, {"solver": exhaustive}]),
)
def test_a_cutoff_never_makes_a_solve_wrong(problem, method, share, options):
    optimum, lower, seen = min(objectives(problem).values()), max(scg.relax(problem).lower, 0), []
    cutoff = max(optimum - (1 - share) * (optimum - lower), lower)
    cuts = scg.screen(scg.relax(problem, cutoff=cutoff), method)
    if options.get("solver") is exhaustive and not any(map(cuts.admits, objectives(problem))):
        return
    solution = scg.solve(problem, screening=cuts, gap=1e-6, progress=seen.append, **options)
    assert max(each.lower_bound for each in (solution, *seen)) <= optimum * (1 + 3e-5)
    if share >= 1 or solution.status == "optimal":
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, rel=3e-5))
    else:
        assert (solution.status, "which no solution has reached" in solution.message) == ("conditional", True)


def test_a_cutoff_that_nothing_reaches_gives_no_optimum():
    data = scg.datasets.synthetic()
    problem = scg.Problem(data.X, data.y, 10, 0.75)
    for cutoff in (4.066, 4.17):
        solution = scg.solve(problem, screening=scg.screen(scg.relax(problem, cutoff=cutoff)))
        assert (solution.status, solution.lower_bound) == ("conditional", cutoff)


@pytest.mark.parametrize(
    ("cutoff", "reason"), [(0.1, "below the lower bound"), (np.nan, "finite number"), ("3", "finite number")]
)
def test_a_bad_cutoff_is_refused(cutoff, reason):
    with pytest.raises(ValueError, match=reason):
        scg.relax(small(0, 1.0, None), cutoff=cutoff)


def test_a_rule_cannot_lose_the_cutoff():
    with pytest.raises(ValueError, match="cuts for a lower cutoff"):
        scg.screen(scg.relax(small(0, 1.0, None), cutoff=100), lambda bounds: scg.screen(scg.relax(bounds.problem)))
