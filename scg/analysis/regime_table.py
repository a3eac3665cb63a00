"""The Regimes page as a table."""

import math
from collections.abc import Iterable

import pandas as pd

from scg.analysis.gammas import regime_gammas
from scg.analysis.regimes import relaxation_path
from scg.analysis.strength import strength_of
from scg.problem import Problem
from scg.screening import METHODS, screen
from scg.screening.counting import QUICK, funnel
from scg.screening.cuts import mean_length
from scg.solvers.allowed import allows
from scg.solvers.control import Control
from scg.solvers.native import estimate_search

MOST_NODES = 1e8
_GAP = 0.01
_COLUMNS = "gamma method lower upper gap fixed_in fixed_out cuts mean_length supports_low supports_high strength nodes"


def regimes(problem: Problem, gammas: Iterable[float] | None = None) -> pd.DataFrame:
    """Screen at each γ with each method. Nothing is solved or timed, so the table is the same on every run.

    Parameters
    ----------
    gammas : iterable of float, optional
        By default 40 values, from 20 times the data's scale down to a fiftieth of it.

    Returns
    -------
    DataFrame
        One row for each γ and method. `supports_low` and `supports_high` enclose the number of supports of size k
        that are left. `nodes` estimates the plain search's tree, to a gap of 1%; it is infinite beyond 10⁸,
        and NaN with the logistic loss, which that search does not take.
    """
    return regime_table(problem, gammas, "rounding")


def regime_table(problem: Problem, gammas: Iterable[float] | None, upper_bound: str) -> pd.DataFrame:
    values = regime_gammas(problem) if gammas is None else [problem.replace(gamma=gamma).gamma for gamma in gammas]
    rows, known = [], {}
    has_plain_search = allows(problem, "plain bound")
    for bounds in relaxation_path(problem, values, upper_bound):
        cuts = {method: screen(bounds, method) for method in METHODS}
        counts, strength = funnel(cuts, QUICK), strength_of(cuts["ssr"], cuts["scg"])
        for method, found in cuts.items():
            every = found.inclusive + found.exclusive + found.prefix
            # Methods with no cuts share one tree.
            tree = (bounds.problem.gamma, method if every or found.knapsack else "none")
            if tree not in known:
                known[tree] = estimate_search(found, Control(_GAP), MOST_NODES)[0] if has_plain_search else math.nan
            nodes = known[tree]
            rows.append(
                (
                    *(bounds.problem.gamma, method, bounds.lower, bounds.upper, bounds.gap),
                    *(len(found.fixed_in), len(found.fixed_out), len(every), mean_length(every) or math.nan),
                    *(_as_float(counts[method].low), _as_float(counts[method].high), strength.value),
                    float(round(nodes)) if math.isfinite(nodes) else nodes,
                )
            )
    return pd.DataFrame(rows, columns=_COLUMNS.split())


def _as_float(count: int) -> float:
    return float(count) if count < 1e308 else math.inf
