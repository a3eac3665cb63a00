"""A user's solver: nothing that it says is taken on trust."""

import math
import runpy

import pytest

import scg
from tests.bench import mine
from tests.bench.test_rules import EXAMPLES, instance, probe


def answering(*arguments, **keywords):
    return lambda problem, cuts, time_limit, gap: scg.Answer(*arguments, **keywords)


def test_an_answer_is_judged_by_its_own_support_and_bound():
    problem = instance(0.3, seed=6)
    best = scg.solve(problem)
    exact, heuristic, boast = (scg.solve(problem, solver) for solver in (mine.exact, mine.rounding, mine.boasts))
    assert (exact.status, exact.objective) == ("optimal", pytest.approx(best.objective))
    assert (heuristic.status, boast.status) == ("feasible", "refuted")
    assert heuristic.objective == boast.objective == pytest.approx(scg.relax(problem).upper)
    assert max(heuristic.lower_bound, boast.lower_bound) <= best.objective
    assert "but the support" in boast.message


@pytest.mark.parametrize(
    ("solver", "said"),
    [
        (mine.nonsense, "str, and not a scg.Answer"),
        (answering(range(11)), "11 features, but k = 10"),
        (answering([1, 100]), "numbered from 0 to 99"),
        (answering([1, 1]), "twice"),
        (answering([2]), "breaks the problem's constraints"),
        (answering([1], lower_bound=math.nan), "not a number"),
        (answering([1], nodes=-1), "not a count"),
    ],
)
def test_an_impossible_answer_is_refused(solver, said):
    with pytest.raises(scg.SolverError, match=said):
        scg.solve(instance(constraints=scg.Constraints(include=[1])), solver)


@pytest.mark.parametrize("screening", ["scg", "closure", probe])
def test_scip_agrees_with_the_built_in_solver(screening):
    scip = runpy.run_path(str(EXAMPLES / "scip_solver.py"))["scip"]
    data = scg.datasets.synthetic(n=12, d=14, k0=3)
    problem = scg.Problem(data.X, data.y, 3, 0.3)
    theirs, ours = scg.solve(problem, scip, screening, gap=1e-3), scg.solve(problem)
    assert (theirs.status, theirs.support) == ("optimal", ours.support)
    assert theirs.lower_bound > scg.relax(problem).lower
