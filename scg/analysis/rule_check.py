"""`scg.check_rule`: look for a small problem on which a screening rule removes an optimal support."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from scg.analysis.awkward import awkward_problem, exactly_optimal, nearly_optimal
from scg.arrays import Floats
from scg.checks import whole_number
from scg.errors import SolverError, failure_text
from scg.plugins import Plugin
from scg.problem import Problem
from scg.relaxation.bounds import UPPER_BOUNDS
from scg.screening.cuts import Cut, Cuts, PrefixCut, broken_cuts
from scg.screening.rule import Rule
from scg.screening.rules import Method, rule_of
from scg.solvers.relaxing import relax
from scg.solvers.warmup import warm_up


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A problem on which a rule is unsafe. Printing it gives the finding and the code.

    Attributes
    ----------
    support : tuple of int
        An optimal support, by brute force in exact arithmetic. Others may tie with it.
    cut : Cut or None
        The cut that removes it, or None if that is the knapsack row.
    kind : {"inclusive", "exclusive", "prefix", "knapsack"}
    code : str
        A program that shows the fault again.
    """

    problem: Problem
    support: tuple[int, ...]
    cut: Cut | PrefixCut | None
    kind: str
    code: str = field(repr=False)

    def __str__(self) -> str:
        problem = self.problem
        cut = f"{self.kind} cut on the features {self.cut.indices}" if self.cut else "knapsack row"
        return (
            f"The {cut} removes the optimal support {self.support} of a problem with n = {problem.n}, "
            f"d = {problem.d}, k = {problem.k} and γ = {problem.gamma:g}. This program shows it:\n\n{self.code}"
        )


def check_rule(rule: Method, trials: int = 1000, seed: int = 0) -> Counterexample | None:
    """Try a screening rule against brute force, on small problems with ties, duplicate columns and extreme scales.

    Return a counterexample, made as small as possible, or None. None is evidence, not a proof. The problems have the
    squared loss, and no groups or constraints.

    Raises
    ------
    SolverError
        If the rule fails on a problem. The error's note holds a program that shows this.
    """
    whole_number("trials", trials, least=1)
    whole_number("seed", seed, least=0)
    entry, has_cut = rule_of(rule, "rule"), False
    warm_up("squared-relaxation")
    for trial in range(trials):
        problem = awkward_problem(seed, trial)
        attempt = _Attempt(rule, entry, UPPER_BOUNDS[trial // 6 % 2])
        cuts = attempt.cuts(problem)
        has_cut |= bool(cuts.inclusive or cuts.exclusive or cuts.prefix or cuts.knapsack)
        if found := attempt.fault(cuts):
            return attempt.shrunk(found)
    if not has_cut:
        warnings.warn(f"{entry.label} made no cut on any of the problems, so nothing was tested.", stacklevel=2)
    return None


@dataclass(frozen=True)
class _Attempt:
    given: Method
    rule: Rule
    upper_bound: str

    def cuts(self, problem: Problem) -> Cuts:
        bounds = relax(problem, upper_bound=self.upper_bound)
        try:
            return self.rule.screen(bounds)
        except Exception as error:
            shape = f"n = {problem.n}, d = {problem.d} and k = {problem.k}"
            failure = SolverError(f"{self.rule.label} failed on a problem with {shape}: {failure_text(error)}")
            failure.add_note(self._code(problem))
            raise failure from error

    def fault(self, cuts: Cuts) -> Counterexample | None:
        problem = cuts.bounds.problem
        if all(map(cuts.admits, candidates := nearly_optimal(problem))):
            return None
        for support in exactly_optimal(problem, candidates):
            if not cuts.admits(support):
                cut = next(broken_cuts(cuts, set(support)), None)
                kinds = ("inclusive", "exclusive", "prefix")
                kind = next((kind for kind in kinds if any(cut is each for each in getattr(cuts, kind))), "knapsack")
                verdict = f"print(cuts.admits({support}))  # False, although no support is better\n"
                return Counterexample(problem, support, cut, kind, self._code(problem) + verdict)
        return None

    def shrunk(self, found: Counterexample) -> Counterexample:
        for smaller in _simpler(found.problem):
            try:
                if still := self.fault(self.cuts(smaller)):
                    return self.shrunk(still)
            except SolverError:  # A rule need not cope with the smallest problems.
                continue
        return found

    def _code(self, problem: Problem) -> str:
        imports, name = _import_of(self.given)
        rows = "".join(f"    {row},\n" for row in problem.X.tolist())
        return (
            f"{imports}\nX = [\n{rows}]\ny = {problem.y.tolist()}\n"
            f"problem = scg.Problem(X, y, k={problem.k}, gamma={problem.gamma!r})\n"
            f"cuts = scg.screen(scg.relax(problem, upper_bound={self.upper_bound!r}), {name})\n"
        )


def _simpler(problem: Problem) -> Iterator[Problem]:
    """Yield the problem with a column, a row or a place in the support fewer, and then with rounder numbers."""
    X, y, k, gamma = problem.X, problem.y, problem.k, problem.gamma
    for j in range(problem.d) if problem.d > 2 else ():
        for places in {min(k, problem.d - 2), max(k - 1, 1)}:
            yield Problem(np.delete(X, j, axis=1), y, places, gamma)
    for i in range(problem.n) if problem.n > 2 else ():
        yield Problem(np.delete(X, i, axis=0), np.delete(y, i), k, gamma)
    if k > 1:
        yield problem.replace(k=k - 1)
    for digits in (1, 2, 3):
        parts = [_rounded(part, digits) for part in (X, y, np.array(gamma))]
        if not all(map(np.array_equal, parts, (X, y, np.array(gamma)))):
            yield Problem(parts[0], parts[1], k, float(parts[2]))


def _rounded(values: Floats, digits: int) -> Floats:
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def _import_of(rule: Method) -> tuple[str, str]:
    """Return the first lines of a program that uses the rule, and its name there."""
    if isinstance(rule, str):
        return "import scg\n", repr(rule)
    name = rule_of(rule).name
    if isinstance(rule, Plugin) and rule.module:
        return f"import scg\nfrom {rule.module} import {name}\n", name
    if path := rule.source.path if isinstance(rule, Plugin) else _file_of(rule):
        return f"import runpy\n\nimport scg\n\n{name} = runpy.run_path({path!r})[{name!r}]\n", name
    name = name if name.isidentifier() else "rule"
    return f"import scg\n\n# Define {name} here.\n", name


def _file_of(function: Callable[..., object] | Rule) -> str:
    """Return the file of a function at the top of an imported module. A script's own would run the check again."""
    if (
        not inspect.isfunction(function)
        or function.__module__ == "__main__"
        or not function.__qualname__.isidentifier()
    ):
        return ""
    return path if Path(path := function.__code__.co_filename).is_file() else ""
