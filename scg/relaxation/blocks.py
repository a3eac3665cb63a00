"""The root relaxation of features with several columns, to full precision.

The compiled steps come close. Newton's method on the shares z then finishes, so that weights which should tie do.
With the shares fixed, the objective is f(z) = yy − bᵀ(G + γ/z)⁻¹b. It is convex, and its slope is −γ·w/4.
"""

import math
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve, solve_triangular

from scg.arrays import Floats, Indices
from scg.problem import Problem, cholesky, support_size
from scg.problem.gram import Gram
from scg.problem.loss import Trait
from scg.problem.penalty import Ridge
from scg.problem.stopping import Stop, StoppedError, unless_stopped
from scg.relaxation.bounds import fractional_support
from scg.relaxation.kernels.blocks import descend_blocks, new_blocks
from scg.relaxation.kernels.margins import Rows, new_rows
from scg.relaxation.kernels.workspace import FREE, IN

_PRECISION, _MOST_OPERATIONS = 1e-6, 5e8  # of the compiled steps
_MOST_STEPS, _GAP = 50, 1e-12
_MOST_ENTERING = 200  # features a step. Far from the optimum thousands want in, and their Hessian would take gigabytes.


def block_minimiser(problem: Problem, state: Indices, first: Floats, stop: Stop) -> Floats:
    """It ignores `first`, so that the result cannot depend on a start."""
    penalty, columns = problem.penalty.on(np.arange(problem.d), problem.design)
    beta, k, is_squares = np.zeros(problem.width), support_size(problem), Trait.SQUARES in problem.traits
    with suppress(StoppedError):
        gram = problem.loss.model(beta, columns, stop)
        rows = None if is_squares else new_rows(problem.loss, columns)
        beta[columns] = descended(gram, penalty, k, state, np.zeros(len(columns)), 2 * gram.yy, _PRECISION, stop, rows)[
            1
        ]
        for _ in range(1 if is_squares else 3):  # Newton's method on the loss, around that on the shares.
            gram = gram if is_squares else problem.loss.model(beta, columns, stop)
            before = beta.copy()
            beta[columns] = polished(gram, penalty, k, state, beta[columns], stop)
            if not is_squares and _lower_bound(problem, beta, state) < _lower_bound(problem, before, state):
                return before
    return beta


def descended(
    gram: Gram,
    penalty: Ridge,
    k: int,
    state: Indices,
    beta: Floats,
    cutoff: float,
    precision: float,
    stop: Stop,
    rows: Rows | None = None,
) -> tuple[float, Floats]:
    """Run the compiled steps from `beta`. Return their lower bound and their result."""
    blocks, ws = new_blocks(penalty.starts, gram.norms if rows is None else rows.norms, k, gram, rows)
    ws.state[:], beta = state, beta.copy()
    arguments = rows, blocks, gram, penalty.gamma, k, ws, beta, cutoff, precision, _MOST_OPERATIONS
    return unless_stopped(stop, gram.matrix.size * min(gram.matrix.shape), descend_blocks, *arguments)[0], beta


def polished(gram: Gram, penalty: Ridge, k: int, state: Indices, beta: Floats, stop: Stop) -> Floats:
    """Take projected Newton steps on the shares, from those that suit `beta`. Return the coefficients at the last."""
    is_free, z = state == FREE, (state == IN).astype(float)
    if places := k - int(z.sum()):
        z[is_free] = fractional_support(penalty.norms(beta)[is_free], places)
    with suppress(StoppedError, LinAlgError):
        fit = _Fit(gram, penalty, z, stop)
        for _ in range(_MOST_STEPS):
            beta, scores = fit.beta, fit.scores * is_free
            best = np.argsort(-scores, kind="stable")[:places]
            if scores[best].sum() - scores @ z <= _GAP * fit.objective + 1e-15 * gram.yy or stop():
                break
            step = fit.newton_step(is_free, scores[best[-1]])
            for length in 0.25 ** np.arange(8):
                trial = z.copy()
                trial[is_free] = _projected((z + length * step)[is_free], ((z > 0) | (step != 0))[is_free], places)
                if (better := _Fit(gram, penalty, trial, stop)).objective <= fit.objective + 1e-14 * gram.yy:
                    break
            else:
                break
            z, fit = trial, better
    return beta


class _Fit:
    """The minimiser for fixed shares. With T = √z by column, it is T·(T·G·T + γI)⁻¹·T·b, which stays sound as z → 0."""

    def __init__(self, gram: Gram, penalty: Ridge, z: Floats, stop: Stop) -> None:
        self._gram, self._penalty, self._z, self._stop = gram, penalty, z, stop
        self._used = penalty.columns(np.flatnonzero(z))
        self._root = root = np.sqrt(penalty.spread(z)[self._used])
        system = self._block(self._used, self._used) * root
        system *= root[:, None]
        system.flat[:: len(root) + 1] += penalty.gamma
        if len(root) and not unless_stopped(stop, len(root) ** 3, cholesky.factor, system):
            raise LinAlgError
        self._factor = system.T
        self.beta = np.zeros(len(gram.b))
        if len(root):
            self.beta[self._used] = root * cho_solve(
                (self._factor, True), root * gram.b[self._used], check_finite=False
            )
        self.objective, self._correlation = float(gram.yy - gram.b @ self.beta), gram.correlations(self.beta)
        self.scores = penalty.objective_per_weight * penalty.weights(penalty.norms(self._correlation))

    def newton_step(self, is_free: np.ndarray, level: float) -> Floats:
        """Move the fractional shares, and those at 0 or 1 whose score is on the wrong side, keeping their sum."""
        z, scores, penalty = self._z, self.scores, self._penalty
        if (is_between := is_free & (z > 0) & (z < 1)).any():
            level = float(np.average(scores[is_between], weights=z[is_between]))
        wanting = np.flatnonzero(is_free & (z == 0) & (scores >= level))
        entering = wanting[np.argsort(-scores[wanting], kind="stable")[:_MOST_ENTERING]]
        moving = np.union1d(entering, np.flatnonzero(is_between | (is_free & (z > 0) & (scores <= level))))
        columns = penalty.columns(moving)
        # The Hessian is (2/γ²)·Uᵀ(G − G·T·(T·G·T + γI)⁻¹·T·G)·U, where U holds each feature's correlations.
        owners = np.searchsorted(moving, penalty.spread(np.arange(len(z)))[columns])
        directions = sparse.csr_array(
            (self._correlation[columns], (owners, range(len(columns)))), (len(moving), len(columns))
        )
        needed = np.union1d(columns, self._used)
        curved = directions @ self._block(columns, needed)
        mixed = (curved[:, needed.searchsorted(self._used)] * self._root).T
        shared = solve_triangular(self._factor, mixed, lower=True, check_finite=False) if len(mixed) else mixed
        hessian = 2 * (directions @ curved[:, needed.searchsorted(columns)].T - shared.T @ shared)
        hessian = hessian / penalty.gamma**2 + np.diag(1e-9 * (hessian.diagonal() / penalty.gamma**2 + level) + 1e-300)
        step = np.zeros(len(z))
        while len(moving) and not self._stop():
            along, even = cho_solve(cho_factor(hessian), np.c_[scores[moving], np.ones(len(moving))]).T
            change = along - even * along.sum() / even.sum()
            if (stays := ((z[moving] > 0) | (change > 0)) & ((z[moving] < 1) | (change < 0))).all():
                step[moving] = change
                break
            moving, hessian = moving[stays], hessian[np.ix_(stays, stays)]
        return step

    def _block(self, rows: Indices, columns: Indices) -> Floats:
        operations = len(rows) * len(columns) * (1 if self._gram.is_formed else self._gram.matrix.shape[1])
        return unless_stopped(self._stop, operations, self._gram.block, rows, columns)


def _projected(z: Floats, may_move: np.ndarray, places: int) -> Floats:
    """Return the nearest shares in [0, 1] that add up to `places`, or to as many as may move."""
    ends = np.sort(np.concatenate((z[may_move], z[may_move] - 1)))
    if not len(ends):
        return z
    sums = np.clip(z[may_move] - ends[:, None], 0, 1).sum(axis=1)
    return np.clip(z - np.interp(-places, -sums, ends), 0, 1) * may_move


def _lower_bound(problem: Problem, beta: Floats, state: Indices) -> float:
    tangent, penalty = problem.loss.tangent(beta), problem.penalty
    w = penalty.weights(penalty.norms(tangent.correlation))
    heaviest = np.where(state == IN, math.inf, np.where(state == FREE, w, -1.0)).argsort()[-support_size(problem) :]
    return tangent.base - penalty.objective_per_weight * float(w[heaviest].sum())
