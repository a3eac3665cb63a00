"""The Regimes page as a table."""

import math
from collections.abc import Iterable
from itertools import count

import pandas as pd

from scg.analysis.gammas import regime_gammas
from scg.analysis.regimes import relaxation_path
from scg.analysis.strength import strength_of
from scg.problem import Problem
from scg.screening import screen
from scg.screening.counting import QUICK, funnel
from scg.screening.cuts import Cuts, mean_length
from scg.screening.rule import Rule
from scg.screening.rules import METHODS, Method, rule_of
from scg.solvers.allowed import allows
from scg.solvers.conditional import leaves_a_choice
from scg.solvers.control import Control
from scg.solvers.native import estimate_search

MOST_NODES = 1e8
_GAP = 0.01
_COLUMNS = (
    "gamma method lower upper gap fixed_in fixed_out cuts mean_length supports_low supports_high strength nodes "
    "unverified"
)


def regimes(
    problem: Problem, gammas: Iterable[float] | None = None, methods: Iterable[Method] | None = None
) -> pd.DataFrame:
    """Screen at each γ with each method. Nothing is solved or timed, so the table is the same on every run.

    Parameters
    ----------
    gammas : iterable of float, optional
        By default 40 values, from 20 times the data's scale down to a fiftieth of it.
    methods : iterable of str or callable, optional
        Methods of `screen`, which may be your own functions. By default all of ours.

    Returns
    -------
    DataFrame
        One row for each γ and method. `supports_low` and `supports_high` enclose the number of supports of size k
        that are left. `nodes` estimates the plain search's tree, to a gap of 1%; it is infinite beyond 10⁸,
        and NaN with the logistic loss, which that search does not take.
        `unverified` counts the cuts that nothing proves.
    """
    return regime_table(problem, gammas, "rounding", methods)


def regime_table(
    problem: Problem, gammas: Iterable[float] | None, upper_bound: str, methods: Iterable[Method] | None = None
) -> pd.DataFrame:
    rules = _by_name(METHODS if methods is None else methods)
    values = regime_gammas(problem) if gammas is None else [problem.replace(gamma=gamma).gamma for gamma in gammas]
    rows, known = [], {}
    has_plain_search = allows(problem, "plain bound")
    for bounds in relaxation_path(problem, values, upper_bound):
        cuts = {name: rule.screen(bounds) for name, rule in rules.items()}
        counts = funnel(cuts, QUICK)
        strength = strength_of(*(cuts.get(name) or screen(bounds, name) for name in ("ssr", "scg")))
        for method, found in cuts.items():
            every = found.inclusive + found.exclusive + found.prefix
            # Methods with no cuts share one tree.
            tree = (bounds.problem.gamma, method if every or found.knapsack else "none")
            if tree not in known:
                known[tree] = _nodes(found) if has_plain_search else math.nan
            nodes = known[tree]
            rows.append(
                (
                    *(bounds.problem.gamma, method, bounds.lower, bounds.upper, bounds.gap),
                    *(len(found.fixed_in), len(found.fixed_out), len(every), mean_length(every) or math.nan),
                    *(_as_float(counts[method].low), _as_float(counts[method].high), strength.value),
                    float(round(nodes)) if math.isfinite(nodes) else nodes,
                    len(found.unverified),
                )
            )
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _by_name(methods: Iterable[Method]) -> dict[str, Rule]:
    """Return the methods' rules by name. A function whose name is taken gets a number after it."""
    rules: dict[str, Rule] = {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        rule = rule_of(method, "methods")
        names = (rule.name + f" ({number})" * (number > 1) for number in count(1))
        rules[method if isinstance(method, str) else next(n for n in names if n not in (*rules, *METHODS))] = rule
    if not rules:
        raise ValueError("methods must hold at least one method.")
    return rules


def _nodes(cuts: Cuts) -> float:
    return estimate_search(cuts, Control(_GAP), MOST_NODES)[0] if leaves_a_choice(cuts) else 0.0


def _as_float(supports: int) -> float:
    return float(supports) if supports < 1e308 else math.inf
