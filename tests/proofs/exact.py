"""Running the checker, and judging a proof's claim by brute force in fractions, with no code of the package."""

import io
from fractions import Fraction
from itertools import combinations

import numpy as np

from scg.proofs import checker
from scg.proofs.writing import file_of


def arrays_of(proof):
    with np.load(io.BytesIO(file_of(proof)), allow_pickle=False) as arrays:
        return dict(arrays)


def verdict(arrays):
    return checker.check(checker.well_formed(arrays))


def fractions(array):
    return np.vectorize(Fraction, otypes=[object])(array)


def objectives(arrays):
    """Return the least objective of every allowed support."""
    Z, n, groups = fractions(np.c_[arrays["X"], arrays["y"]]), len(arrays["y"]), arrays["groups"]
    products = Z.T @ Z / n + np.diag([Fraction(float(arrays["gamma"]))] * len(groups) + [0])
    features, found = set(range(groups.max() + 1)) - set(arrays["exclude"]), {}
    for size in range(min(int(arrays["k"]), len(features)) + 1):
        for support in filter(set(arrays["include"]).issubset, combinations(sorted(features), size)):
            own = [*np.flatnonzero(np.isin(groups, support)), -1]
            block = products[np.ix_(own, own)]
            while len(block) > 1:  # Eliminating the support's columns leaves the objective in y's corner.
                block = block[1:, 1:] - (np.outer(block[1:, 0], block[0, 1:]) / block[0, 0] if block[0, 0] else 0)
            found[support] = block[0, 0]
    return found


def is_true(arrays):
    values, beta = objectives(arrays), fractions(arrays["beta"])
    residual = fractions(arrays["y"]) - fractions(arrays["X"]) @ beta
    objective = residual @ residual / len(residual) + Fraction(float(arrays["gamma"])) * (beta @ beta)
    if tuple(sorted({*arrays["groups"][arrays["beta"] != 0], *arrays["include"]})) not in values:
        return False
    if "lower" in arrays:
        lower, gap = Fraction(float(arrays["lower"])), Fraction(float(arrays["gap"]))
        return lower <= min(values.values()) and objective - lower <= gap * objective
    cutoff, ends = Fraction(float(arrays["cutoff"])), arrays["cut_ends"]
    rows = zip(
        np.split(arrays["cut_indices"], ends), np.split(arrays["cut_values"], ends), arrays["limits"], strict=False
    )
    kept = [support for support, value in values.items() if value <= cutoff]
    return (objective <= cutoff or not arrays["is_reached"]) and all(
        sum(map(Fraction, a[np.isin(features, support)])) <= Fraction(limit)
        for features, a, limit in rows
        for support in kept
    )
