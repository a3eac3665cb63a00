"""An instance small enough to list every support."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from scg.analysis.instance import Analysis
from scg.datasets import synthetic
from scg.problem import Problem, refit
from scg.solvers.relaxing import relax

FEATURES = 8
RULES = ("ssr", "scg", "closure")
SURVIVES = "survives"


def lesson_analysis(seed: int, k: int, gamma: float, is_compiled: bool = True) -> Analysis:
    """Draw the lesson's instance and relax it, with cvxpy until the built-in solver is compiled."""
    data = synthetic(n=20, d=FEATURES, k0=3, rho=0.5, snr=1.5, seed=seed)
    return Analysis(data, relax(Problem(data.X, data.y, k, gamma), "native" if is_compiled else "cvxpy"), {})


def every_support(analysis: Analysis) -> pd.DataFrame:
    """List the supports of size k, best first, with the first of SSR, SCG and the closure to remove each."""
    problem, ranking, rows = analysis.problem, analysis.ranking, []
    for ranks in combinations(range(ranking.d), ranking.k):
        support = sorted(ranking.indices(ranks))
        removers = (method for method in RULES if not analysis.cuts(method).admits(support))
        rows.append(
            {
                "ranks": ranks,
                "features": ", ".join(analysis.data.feature_names[j] for j in support),
                "objective": problem.objective(refit(problem, np.array(support))),
                "bound": analysis.bounds.lower + ranking.reduced_cost(analysis.bounds.w[support].sum()),
                "fate": next(removers, SURVIVES),
            }
        )
    return pd.DataFrame(rows).sort_values("objective", ignore_index=True)


def search_tree(analysis: Analysis, supports: pd.DataFrame, rules: Sequence[str]) -> pd.DataFrame:
    """List the nodes of a textbook branch and bound on the plain bound, which takes the features in their order.

    SSR's fixings are made at the root. A node's fate is "branched", "bound", "fitted", or the first of `rules` to
    leave it no support. `supports` comes from `every_support`.
    """
    problem, best, ssr = analysis.problem, analysis.bounds.upper, analysis.cuts("ssr")
    undecided = [j for j in range(problem.d) if j not in (*ssr.fixed_in, *ssr.fixed_out)]
    rows: list[tuple[int, str, bool, str]] = []

    def visit(
        parent: int, held: bool, decided: int, chosen: list[int], inside: list[tuple[set[int], str, float]]
    ) -> None:
        nonlocal best
        removers = {fate for _, fate, _ in inside}
        if removers <= set(rules):
            fate = max(removers, key=rules.index)
        elif len(inside) == 1:
            fate, best = "fitted", min(best, inside[0][2])
        else:
            kept = np.array([*chosen, *undecided[decided:]])
            fate = "bound" if problem.objective(refit(problem, kept)) > best else "branched"
        node = len(rows)
        rows.append((parent, analysis.data.feature_names[undecided[decided - 1]] if decided else "", held, fate))
        if fate == "branched":
            j = undecided[decided]
            visit(node, True, decided + 1, [*chosen, j], [each for each in inside if j in each[0]])
            visit(node, False, decided + 1, chosen, [each for each in inside if j not in each[0]])

    left = supports[supports.fate != "ssr"]
    features = [set(analysis.ranking.indices(ranks)) for ranks in left.ranks]
    visit(-1, True, 0, list(ssr.fixed_in), list(zip(features, left.fate, left.objective, strict=True)))
    return pd.DataFrame(rows, columns=["parent", "feature", "held", "fate"])


def fit_count(tree: pd.DataFrame) -> int:
    """Every node takes a ridge fit, unless a cut closes it first."""
    return int(tree.fate.isin(("branched", "bound", "fitted")).sum())
