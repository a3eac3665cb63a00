"""A user's rule in Python and on the command line."""

import json
import math
import runpy
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import scg
from scg.analysis.awkward import awkward_problem, exactly_optimal, nearly_optimal
from scg.cli import main
from scg.plugins import find_plugin
from scg.problem import refit
from scg.screening.rules import METHODS
from tests.bench import mine

MINE, EXAMPLES = Path(mine.__file__), Path(__file__).parents[2] / "examples"
probe = runpy.run_path(str(EXAMPLES / "probing.py"))["probe"]


def instance(gamma=1.6, seed=0, **options):
    data = scg.datasets.synthetic(seed=seed)
    return scg.Problem(data.X, data.y, 10, gamma, **options)


@pytest.mark.parametrize("constraints", [None, scg.Constraints(include=[15], exclude=[2], requires=[(3, 4)])])
def test_probing_is_verified_by_its_witnesses_and_by_nothing_less(constraints):
    problem = instance(1.0, constraints=constraints)
    cuts = scg.screen(bounds := scg.relax(problem), probe)
    assert (cuts.method, cuts.unverified) == ("probe", ())
    beyond_ssr = {*cuts.fixed_out} - {*scg.screen(bounds, "ssr").fixed_out}
    assert len(beyond_ssr) > 5
    assert len(scg.make_cuts(bounds, exclusive=[(j,) for j in beyond_ssr]).unverified) > 5
    solution = scg.solve(problem, screening=probe)
    assert (solution.status, solution.support) == ("optimal", scg.solve(problem, screening="none").support)


@pytest.mark.parametrize("trial", range(24))
def test_no_witness_proves_a_cut_that_removes_an_optimum(trial):
    problem, random = awkward_problem(5, trial), np.random.default_rng(trial)
    bounds = scg.relax(problem)
    for support in exactly_optimal(problem, nearly_optimal(problem))[:3]:
        rest = tuple(sorted({*range(problem.d)} - {*support}))
        for scale in (0.0, 1e-3, 1.0, 1e200):
            beta = refit(problem, np.array(support)) * (1 + scale * random.normal(size=problem.d))
            cuts = scg.make_cuts(bounds, [rest], [support], {rest: beta, support: beta})
            assert len(cuts.unverified) == 2


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"exclusive": [(100,)]}, "from 0 to 99, and not 100"),
        ({"inclusive": [(-1, 2)]}, "from 0 to 99, and not -1"),
        ({"inclusive": [(1.5,)]}, "not 1.5"),
        ({"exclusive": [3, 4]}, "list of tuples"),
        ({"exclusive": [()]}, "at least one feature"),
        ({"exclusive": [(3,)], "witnesses": {(4,): np.zeros(100)}}, "not one of the cuts"),
        ({"exclusive": [(3,)], "witnesses": {(3,): [math.nan] * 100}}, "100 finite numbers"),
    ],
)
def test_malformed_cuts_are_refused_with_the_cause(arguments, said):
    with pytest.raises(ValueError, match=said):
        scg.make_cuts(scg.relax(instance()), **arguments)


def test_the_supports_that_a_users_cuts_leave_are_counted():
    data = scg.datasets.synthetic(n=20, d=9, k0=3)
    cuts = scg.make_cuts(scg.relax(scg.Problem(data.X, data.y, 3, 0.1)), [(0, 1), (8, 2, 5)], [(3,), (5, 8), (0, 2, 4)])
    count = scg.supports_left(cuts)
    assert count.low == count.high == sum(map(cuts.admits, combinations(range(9), 3)))


def test_regimes_takes_functions_beside_names_and_marks_what_is_unverified():
    table = scg.regimes(instance(), [1.6], ["scg", mine.copy_of_ssr, "ssr", mine.top_twelve]).set_index("method")
    assert list(table.index) == ["scg", "copy_of_ssr", "ssr", "top_twelve"]
    assert table.loc["copy_of_ssr"].equals(table.loc["ssr"])
    assert (table.unverified > 0).tolist() == [False, False, False, True]


def test_a_name_in_python_never_loads_code():
    with pytest.raises(ValueError, match="screening must be one of"):
        scg.solve(instance(), screening=f"{MINE}:raises")


def test_a_work_limit_repeats_its_time_out():
    first, second = (scg.solve(instance(0.1), bound="plain", work_limit=0.02) for _ in range(2))
    assert (first.status, first.nodes) == ("time_limit", second.nodes)


@pytest.mark.parametrize("rule", [mine.too_high, mine.off_by_one, mine.breaks_ties])
def test_a_faulty_rule_gets_a_small_counterexample_whose_code_shows_it(rule, capsys):
    found = scg.check_rule(rule)
    problem = found.problem
    assert problem.n * problem.d <= 12
    best = scg.solve(problem, screening="none", gap=0).objective
    assert problem.objective(refit(problem, np.array(found.support))) == pytest.approx(best, rel=1e-9)
    assert found.cut in getattr(scg.screen(scg.relax(problem), rule), found.kind)
    exec(found.code, {})
    assert capsys.readouterr().out == "False\n"


@pytest.mark.parametrize("rule", [*METHODS[1:], probe])
def test_sound_rules_pass(rule):
    assert scg.check_rule(rule, trials=120) is None


def test_a_rule_that_never_cuts_or_that_raises_does_not_pass_quietly():
    with pytest.warns(UserWarning, match="nothing was tested"):
        scg.check_rule(scg.make_cuts, trials=5)
    with pytest.raises(scg.SolverError, match=r"raises failed on a problem with .*ZeroDivisionError"):
        scg.check_rule(mine.raises)


def test_the_check_on_the_command_line_prints_a_program_that_runs(capsys):
    assert main(["check-rule", f"{MINE}:copy_of_ssr", "--trials", "20"]) == 0
    assert capsys.readouterr().out.endswith("20 small problems. That is evidence, not a proof.\n")
    assert main(["check-rule", f"{MINE}:too_high"]) == 1
    program = capsys.readouterr().out.split("shows it:")[1]
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"


def test_the_commands_take_functions_and_keep_their_printing_out_of_the_result(capsys):
    def printed(*arguments):
        assert main([arguments[0], "synthetic", "--json", *arguments[1:]]) == 0
        return json.loads(capsys.readouterr().out)

    assert printed("screen", "--method", f"{MINE}:copy_of_ssr")["unverified"] == []
    assert printed("screen", "--method", f"{MINE}:top_twelve")["unverified"]
    assert printed("solve", "--screening", f"{MINE}:top_twelve")["status"] == "conditional"
    assert printed("solve", "--solver", f"{MINE}:rounding")["status"] == "feasible"
    rows = printed("regimes", "--gamma", "2", "--method", "ssr", "tests.bench.mine:copy_of_ssr")["rows"]
    assert [row["method"] for row in rows] == ["ssr", "copy_of_ssr"]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (None, "There is no file"),
        ("def other(bounds): ...", "no function named rule"),
        ("def rule(bounds:", "not valid Python at line 1"),
        ("import absent_package\ndef rule(bounds): ...", "ModuleNotFoundError at line 1 of own.py"),
        ("def rule(bounds):\n    raise SystemExit(3)", "rule raised SystemExit at line 2 of own.py"),
        ("def rule(bounds): return [(1,)]", "must return what scg.make_cuts"),
        ("rule = 3", "no function named rule"),
    ],
)
def test_a_bad_file_gets_one_line_with_the_cause(source, said, tmp_path, capsys):
    if source:
        (tmp_path / "own.py").write_text(source)
    assert main(["screen", "synthetic", "--method", f"{tmp_path / 'own.py'}:rule"]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert said in line


def test_the_digest_follows_the_file_and_its_helpers_and_the_source_travels(tmp_path):
    (tmp_path / "own.py").write_text("from own_helper import VALUE\ndef value(): return VALUE")
    found = []
    for value in (1, 2):
        (tmp_path / "own_helper.py").write_text(f"VALUE = {value}")
        found.append(find_plugin("own.py:value", tmp_path))
    for file in tmp_path.glob("*.py"):
        file.unlink()
    assert found[0].digest != found[1].digest
    assert [plugin() for plugin in found] == [1, 2]
