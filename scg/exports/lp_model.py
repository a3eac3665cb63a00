"""The perspective model with its cuts, in LP format. Writing it needs no solver and no licence."""

from collections.abc import Iterable

import numpy as np

from scg.exports.scope import scope_comment
from scg.screening.cuts import Cuts
from scg.solvers.allowed import require
from scg.solvers.conditional import leaves_a_choice
from scg.solvers.reduction import reduce

MAX_FEATURES = 2000
"""The objective has a term for each pair of features."""


def lp_text(cuts: Cuts) -> str:
    """A z carries its feature's index from 0, and a β or a t its column's. Features fixed to zero are left out."""
    require(cuts.bounds.problem, "LP export")
    if not leaves_a_choice(cuts):
        raise ValueError("These cuts leave no model to write: one is unsafe, or no model reaches their cutoff.")
    problem, reduction = cuts.bounds.problem, reduce(cuts)
    gram, features = problem.design.gram, problem.penalty.columns(reduction.features)
    if len(features) > MAX_FEATURES:
        noun = "features" if problem.groups is None else "columns"
        raise ValueError(f"An LP file takes up to {MAX_FEATURES:,} {noun}; {len(features):,} survive here.")
    z, feature_of = [f"z{j}" for j in reduction.features], problem.penalty.spread(np.arange(problem.d))
    beta, t = ([f"{symbol}{j}" for j in features] for symbol in ("beta", "t"))
    block = gram.block(features, features)
    squares = (
        (2 * block[i, i], f"{beta[i]} ^2") if i == j else (4 * block[i, j], f"{beta[i]} * {beta[j]}")
        for i, j in zip(*np.nonzero(np.triu(block)), strict=True)
    )
    linear = [*zip(-2 * gram.b[features], beta, strict=True), *((problem.gamma, name) for name in t)]
    quadratic = f"\n + [ {_sum(squares)} ] / 2" if block.any() else ""
    lines = [
        f"\\ Sparse ridge regression, k = {problem.k}, gamma = {problem.gamma!r}, screening: {cuts.method}",
        *scope_comment(cuts, "\\").splitlines(),
        "\\ Features that are never in are left out.",
        "\\ Gurobi, CPLEX and SCIP read this file. HiGHS does not, as it takes no quadratic constraints.",
        "Minimize",
        f" objective: {_sum([*linear, (gram.yy, 'one')])}{quadratic}",
        "Subject To",
        f" cardinality: {_sum((1, name) for name in z)} <= {reduction.k}",
        *(f" fixed_{z[i]}: {z[i]} >= 1" for i in np.flatnonzero(reduction.fixed_in)),
    ]
    for number, row in enumerate(reduction.rows):
        side = f">= {row.at_least}" if row.at_least else f"<= {row.at_most}"
        lines.append(f" cut{number}: {_sum((1, z[i]) for i in row.members)} {side}")
    lines += [f" {z[i]}_needs_{z[j]}: {z[i]} - {z[j]} <= 0" for i, j in dict.fromkeys(reduction.requires)]
    if reduction.knapsack is not None:
        lines.append(f" knapsack: {_sum(zip(reduction.knapsack, z, strict=True))} >= 1")
    lines += [f" link{j}: [ {beta[i]} ^2 - {t[i]} * z{feature_of[j]} ] <= 0" for i, j in enumerate(features)]
    lines += [
        "Bounds",
        " one = 1",
        *(f" {name} free" for name in beta),
        "Binaries",
        *(f" {name}" for name in z),
        "End",
    ]
    return "\n".join(lines) + "\n"


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    """Readers limit the length of a line, so every fourth term starts a new one."""
    parts = [f"{'' if i % 4 or not i else chr(10)}{value:+.17g} {name}" for i, (value, name) in enumerate(terms)]
    return " ".join(parts).replace("\n", "\n  ")
