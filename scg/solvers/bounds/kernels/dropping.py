"""The plain bound: the ridge fit on every feature that a node has not dropped.

With H the inverse of Q = G + γI on those features, dropping j raises the bound by βⱼ²/Hⱼⱼ and takes a rank-one term
from H. Only β and the diagonal of H are updated. The terms are kept as rows of a stack, so a drop costs
O(d × drops so far), going back costs nothing, and wide data needs no d×d matrix.
"""

import math
from typing import NamedTuple

import numpy as np

from scg.arrays import Floats, Indices
from scg.compiled import kernel
from scg.problem.gram import Gram
from scg.relaxation.kernels.linalg import add_multiple, gram_column
from scg.relaxation.kernels.workspace import OUT

ROOT = -1
LARGEST_BASE = 200


class Fits(NamedTuple):
    """One fit for each level of a depth-first search. H is its base less the squares of terms[first:top]."""

    root_inverse: Floats  # the root's base; empty if that is I/γ
    terms: Floats
    # One entry a level.
    bound: Floats
    beta: Floats
    diagonal: Floats  # 0 for a feature that has been dropped
    first: Indices
    top: Indices
    base: Indices  # ROOT, or the level whose inverse is the base
    # A level's own base, made afresh from the features that it has left.
    inverse: Floats
    features: Indices
    size: Indices


def new_fits(
    levels: int, bound: float, beta: Floats, diagonal: Floats, root_inverse: Floats, root_terms: Floats, memory: int
) -> Fits:
    d, known = len(beta), len(root_terms)
    largest = min(d, LARGEST_BASE)
    fits = Fits(
        root_inverse=np.ascontiguousarray(root_inverse),
        terms=np.empty((known + min(d, memory // (8 * d)), d)),
        bound=np.full(levels, bound),
        beta=np.tile(beta, (levels, 1)),
        diagonal=np.tile(diagonal, (levels, 1)),
        first=np.zeros(levels, np.int64),
        top=np.full(levels, known),
        base=np.full(levels, ROOT),
        inverse=np.empty((levels, largest + 1, largest + 1)),
        features=np.empty((levels, largest), np.uint32),
        size=np.zeros(levels, np.int64),
    )
    fits.terms[:known] = root_terms
    return fits


@kernel
def inherit(fits: Fits, level: int) -> None:
    """Start a level with the fit of the one above it."""
    above = level - 1
    fits.bound[level], fits.base[level] = fits.bound[above], fits.base[above]
    fits.first[level], fits.top[level] = fits.first[above], fits.top[above]
    for j in range(fits.beta.shape[1]):
        fits.beta[level, j], fits.diagonal[level, j] = fits.beta[above, j], fits.diagonal[above, j]


@kernel
def drop_excluded(gram: Gram, gamma: float, fits: Fits, level: int, state: Indices, cutoff: float) -> float:
    """Drop the features that `state` excludes, or enough of them to reach `cutoff`. Return the operations spent."""
    d, diagonal = len(state), fits.diagonal[level]
    left, waiting = 0, 0
    for j in range(d):
        left += state[j] != OUT
        waiting += (state[j] == OUT) & (diagonal[j] > 0)
    if waiting == 0:
        return d
    one_by_one = waiting * d * (fits.top[level] - fits.first[level] + waiting / 2 + 6)
    afresh = left * left * (2 * left + 30 + (0 if gram.is_formed else gram.matrix.shape[1] // 2))
    if left <= fits.features.shape[1] and afresh < one_by_one:
        _fit_afresh(gram, gamma, fits, level, state)
        return afresh
    spent = 0.0
    for j in range(d):
        # With the stack full the bound stays where it is, which is still valid.
        if state[j] == OUT and diagonal[j] > 0 and fits.top[level] < len(fits.terms):
            spent += _drop(gamma, fits, level, j, cutoff)
            if fits.bound[level] >= cutoff:
                break
    return spent


@kernel
def _drop(gamma: float, fits: Fits, level: int, j: int, cutoff: float) -> float:
    beta, diagonal, base = fits.beta[level], fits.diagonal[level], fits.base[level]
    fits.bound[level] += beta[j] ** 2 / diagonal[j]
    if fits.bound[level] >= cutoff:
        return 0.0
    d, term = len(beta), fits.terms[fits.top[level]]
    if base == ROOT and len(fits.root_inverse):
        for i in range(d):
            term[i] = fits.root_inverse[j, i]
    else:
        for i in range(d):
            term[i] = 0.0
        if base == ROOT:
            term[j] = 1 / gamma
        else:
            features, position = fits.features[base, : fits.size[base]], 0
            while features[position] != j:
                position += 1
            for i in range(len(features)):
                term[features[i]] = fits.inverse[base, position, i]
    _subtract_terms(fits.terms[fits.first[level] : fits.top[level]], j, term)
    scale = 1 / math.sqrt(diagonal[j])
    shift = beta[j] * scale
    for i in range(d):
        term[i] *= scale
        beta[i] -= shift * term[i]
        diagonal[i] = max(diagonal[i] - term[i] ** 2, 0.0)
    diagonal[j] = 0.0
    fits.top[level] += 1
    return d * (fits.top[level] - fits.first[level] + 6)


@kernel
def _subtract_terms(terms: Floats, j: int, column: Floats) -> None:
    """Take each term's share of column j. Four at a time, since the stores would otherwise set the pace."""
    whole = len(terms) // 4 * 4
    for t in range(0, whole, 4):
        a, b, c, e = terms[t], terms[t + 1], terms[t + 2], terms[t + 3]
        a_j, b_j, c_j, e_j = a[j], b[j], c[j], e[j]
        for i in range(len(column)):
            column[i] -= a_j * a[i] + b_j * b[i] + c_j * c[i] + e_j * e[i]
    for t in range(whole, len(terms)):
        add_multiple(column, -terms[t, j], terms[t])


@kernel
def _fit_afresh(gram: Gram, gamma: float, fits: Fits, level: int, state: Indices) -> None:
    """Sweep Q, bordered with b and yy, on the features that are left. That gives H, β and the bound together."""
    m, features, matrix = 0, fits.features[level], fits.inverse[level]
    for j in range(len(state)):
        fits.beta[level, j] = fits.diagonal[level, j] = 0.0
        if state[j] != OUT:
            features[m] = j
            gram_column(gram, features[: m + 1], j, matrix[m])
            matrix[m, m] += gamma
            for i in range(m):
                matrix[i, m] = matrix[m, i]
            m += 1
    for i in range(m):
        matrix[i, m] = matrix[m, i] = gram.b[features[i]]
    matrix[m, m] = gram.yy
    for p in range(m):
        pivot_row, reciprocal = matrix[p, : m + 1], 1 / matrix[p, p]
        pivot_row[p] = 1.0
        for i in range(m + 1):
            pivot_row[i] *= reciprocal
        for i in range(m + 1):
            if i != p:
                factor, matrix[i, p] = matrix[i, p], 0.0
                add_multiple(matrix[i, : m + 1], -factor, pivot_row)
    for i in range(m):
        fits.beta[level, features[i]], fits.diagonal[level, features[i]] = matrix[i, m], matrix[i, i]
    fits.bound[level], fits.base[level], fits.size[level] = matrix[m, m], level, m
    fits.first[level] = fits.top[level]
