"""Find the matrix E of a lift: curvature for the directions in which Q = G + γI has little.

Nothing here affects safety, since `lift.py` prices whatever symmetric E it is given. So single precision will do.

Let A be the Schur complement of the incumbent's features in Q. A lift wants A + E to have no eigenvalue below some δ,
and E to have small entries, because those are what it pays for. Each *round* serves one aim and then the other:

1. With F from the round before and U = (A + F + shift·I)⁻¹, it takes E = F + c·(U − a·I)². That raises each
   eigenvalue λ of A + F by c·(1/(λ + shift) − a)², which is close to (δ − λ)₊ and needs no eigenvectors.
2. It clips the entries of E, which gives the next F.

This is the method of alternating projections, with a rational function in place of the projection on definite matrices.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scg.arrays import EPSILON, Floats, Indices
from scg.problem import cholesky
from scg.problem.stopping import Stop, unless_stopped
from scg.relaxation.passes import largest_off_diagonal, largest_sum, mirror, row_blocks, square

Singles = NDArray[np.float32]

# Choosing a round's function. Variances are in the units of `_own_deviations`, in which δ is about 0.05 to 1.
_SAMPLED_ROWS = 16  # The prices of so many rows tell the candidates apart.
_TOUCHES = np.geomspace(0.6, 4.0, 14)  # values of U, over its mean, at which an eigenvalue plus its rise may be least
_ROOTS = np.array([0.25, 0.4, 0.6])  # values of a, over that one. Beyond 2/3 the sum would be less somewhere else.
_LOSS_WEIGHT = 0.1  # What is paid off the diagonal also lowers the objective itself, so it counts this much more.
_OUTLIER = 3  # An entry counts as at most so many root mean squares when the usual size is measured.

# From one round to the next.
_FIRST_SHIFT = 0.6  # It need only be within a few times δ; from 0.4 to 1 the trees were alike.
_SHIFT_OF_LEVEL = 0.15  # A later shift is this share of δ. A larger one spreads E over more directions.
_SHIFT_STEP, _MOST_FAILURES = 5, 8  # A shift that fails is changed by this factor, at most so many times in a round.
_CLIP = 1.3  # in root mean squares of E's entries. With 1 the rounds stall, and with 2 the prices keep growing.
_OVERSHOOT = 1.7  # Clipping undoes part of each step, so the steps are taken this much longer.
_LEAST_GAIN = 0.01  # A round that raises the split by less is the last, since each one raises the prices too.
_CODES = 127  # F is stored as whole numbers up to this size, in a byte each.
_INCUMBENT_SHARE = 1.25  # of the others' split in the round before, since a round raises theirs by about so much
_OWN_VARIANCE_SHARE = 0.5  # of the variance that the others leave the incumbent. With more, they would pay for it.

# Features whose price is far above the mean.
_FAIR_SHARE = 0.3  # of the mean split. A feature that is left less gets a smaller unit.
_LEAST_SHARE = 0.05  # If any is left less than this, another round is needed.
_SHRINK, _LEAST_SHRINK = 0.8, 0.3  # A price falls about as its unit does; this aims a little lower, within a limit.
_SPARE_ROUNDS = 4  # for that, and for finding the shift


@dataclass(frozen=True)
class Curvature:
    """With Q's rows and columns divided by `unit`, Q + E − diag(level) should be positive semidefinite.

    Attributes
    ----------
    added : ndarray of shape (d, d)
        E, which is zero in the incumbent's rows and columns.
    unit, level : ndarray of shape (d,)
    """

    added: Singles
    unit: Floats
    level: Floats


def added_curvature(
    matrix: Floats, gamma: float, incumbent: Indices, others: int, rounds: int, stop: Stop
) -> Curvature | None:
    """Return E for the Gram matrix `matrix`, or None if no E seems worth its price.

    `others` is how many entries of a row are paid for besides the diagonal one. `rounds` must be at least two,
    because the first finds out how much of the split the incumbent's features may have.
    """
    d, unit = len(matrix), _own_deviations(matrix, gamma, stop)
    rest = np.setdiff1d(np.arange(d), incumbent)
    if not (len(rest) and unit.all()):
        return None
    sample = rest[np.linspace(0, len(rest) - 1, min(_SAMPLED_ROWS, len(rest))).astype(int)]
    own_rows = matrix[incumbent] + gamma * (incumbent[:, None] == np.arange(d))
    work, codes = np.empty((d, d), np.float32), np.zeros((d, d), np.int8)
    step, shift, own_level, split = 0.0, _FIRST_SHIFT, 0.0, 0.0  # F is step·codes.
    for _ in range(rounds + _SPARE_ROUNDS):
        rows_of_q = own_rows / np.outer(unit[incumbent], unit)
        factor = rows_of_q[:, incumbent] - own_level * np.eye(len(incumbent))
        if len(incumbent) and not cholesky.factor(factor := np.ascontiguousarray(factor)):
            return None
        undo = np.linalg.inv(np.triu(factor))
        terms = (undo.T @ rows_of_q).astype(np.float32)
        terms[:, incumbent] = 0.0
        for _ in range(_MOST_FAILURES):
            _fill(work, matrix, unit, terms, step, codes, stop)
            work.flat[:: d + 1] += gamma / unit**2 + shift
            work[incumbent], work[:, incumbent], work[incumbent, incumbent] = 0.0, 0.0, 1.0
            if unless_stopped(stop, d**3, cholesky.factor, work):
                break
            shift *= _SHIFT_STEP
        else:
            return None
        unless_stopped(stop, d**3, cholesky.invert, work)
        mirror(work, stop)
        # The incumbent's block of the whole inverse tells how much variance its features have left, given the rest.
        own_inverse = undo @ (np.eye(len(incumbent)) + terms @ work @ terms.T) @ undo.T
        rise = _best_rise(work, sample, step * codes[sample], shift, others)
        if not np.isfinite(own_inverse).all():
            return None
        if not rise.split > 0:  # Any δ that is worth its price lies far below this shift.
            shift, own_level = shift / _SHIFT_STEP, own_level / _SHIFT_STEP
            continue
        is_stalled = own_level > 0 and rise.split < (1 + _LEAST_GAIN) * split
        rounds, split = 0 if is_stalled else rounds - 1, rise.split

        work.flat[:: d + 1] -= rise.root
        work[incumbent, incumbent] = 0.0
        square(work, stop)
        for rows in row_blocks(d, stop):
            upper = rows, slice(rows.start, None)
            work[upper] = np.float32(rise.factor) * work[upper] + np.float32(step) * codes[upper]
        mirror(work, stop)
        price = work.diagonal() + largest_off_diagonal(work, others, stop)
        if rounds <= 0 and price.max() < rise.level - _LEAST_SHARE * rise.split:
            level = np.full(d, rise.level)
            level[incumbent] = own_level
            return Curvature(work, unit, level)

        # A feature that pays too much asks for less. In smaller units, the weak directions involve it less.
        most = rise.level - _FAIR_SHARE * rise.split
        shrink = np.where(price > most, np.maximum(_SHRINK * most / np.maximum(price, most), _LEAST_SHRINK), 1.0)
        step = _clip(work, step, codes, shrink, _CLIP * rise.spread, stop)
        unit, shift = unit * shrink, _SHIFT_OF_LEVEL * rise.level
        own_variance = own_level + 1 / np.linalg.eigvalsh(own_inverse).max(initial=EPSILON)
        own_level = min(_INCUMBENT_SHARE * rise.split, _OWN_VARIANCE_SHARE * own_variance)
    return None


def _own_deviations(matrix: Floats, gamma: float, stop: Stop) -> Floats:
    """Return what is left of each column's deviation, with the ridge, once the most similar column has explained it.

    No split can give a feature more than the square of that, so it is the unit in which δ is the same for all.
    """
    squares = matrix.diagonal() + gamma
    if not squares.all():
        return squares
    explained = np.empty(len(matrix))
    for rows in row_blocks(len(matrix), stop):
        shares = np.square(matrix[rows])
        shares /= squares
        np.fill_diagonal(shares[:, rows], 0.0)
        explained[rows] = shares.max(axis=1)
    return np.sqrt(np.maximum(squares - explained, 0.0))


def _fill(work: Singles, matrix: Floats, unit: Floats, terms: Singles, step: float, codes: Indices, stop: Stop) -> None:
    """Set the upper triangle of `work` to G, in these units, less termsᵀ·terms and plus F."""
    for rows in row_blocks(len(work), stop):
        right = slice(rows.start, None)
        block = work[rows, right]
        np.multiply(matrix[rows, right] / unit[rows, None], 1 / unit[right], out=block, casting="same_kind")
        block -= terms[:, rows].T @ terms[:, right]
        if step:
            block += np.float32(step) * codes[rows, right]


@dataclass(frozen=True)
class _Rise:
    """The function factor·(U − root·I)², and what the sampled rows say of it."""

    root: float
    factor: float
    level: float  # δ, the least that an eigenvalue can be after its rise
    split: float  # δ less the mean price
    spread: float  # the root mean square of E's entries off the diagonal, without its outliers


def _best_rise(inverse: Singles, sample: Indices, before: Floats, shift: float, others: int) -> _Rise:
    """Choose the function that leaves the sampled rows the largest split. `before` holds those rows of F.

    With u = 1/(λ + shift), the sum λ + c·(u − a)² is least where its slope is zero, that is where 2c·(u − a)·u² = 1.
    Each candidate picks that u and a, and c and δ follow.
    """
    own, first, before = (np.arange(len(sample)), sample), inverse[sample], before.astype(np.float32)
    second, candidates = first @ inverse, []
    for touch in float(first[own].mean()) * _TOUCHES:
        for root in (touch * _ROOTS).tolist():
            factor = float(1 / (2 * (touch - root) * touch**2))
            level = float(1 / touch - shift + factor * (touch - root) ** 2)
            rows = before + factor * (second - 2 * root * first)
            diagonal, rows[own] = float(rows[own].mean()) + factor * root**2, 0.0
            lost = float(largest_sum(np.abs(rows, out=rows), others).mean())
            split = level - diagonal - lost
            candidates.append((split - _LOSS_WEIGHT * lost, split, root, factor, level, rows))
    _, split, root, factor, level, sizes = max(candidates, key=lambda candidate: candidate[0])
    squares = sizes**2
    return _Rise(root, factor, level, split, float(np.sqrt(np.minimum(squares, _OUTLIER**2 * squares.mean()).mean())))


def _clip(added: Singles, step: float, codes: Indices, shrink: Floats, limit: float, stop: Stop) -> float:
    """Move F past E = `added`, shrink its rows and columns, and clip it at ±limit. Return the new step of its codes."""
    new_step, by_column = limit / _CODES or 1.0, shrink.astype(np.float32)
    for rows in row_blocks(len(added), stop):
        block = np.float32(_OVERSHOOT / new_step) * added[rows]
        block -= np.float32((_OVERSHOOT - 1) * step / new_step) * codes[rows]
        if shrink.min() < 1:
            block *= np.outer(by_column[rows], by_column)
        codes[rows] = np.rint(np.clip(block, -_CODES, _CODES, out=block), out=block)
    np.fill_diagonal(codes, 0)
    return new_step
