"""The split bound, this project's extension: the ridge γI gives way to any diagonal D with Q − D positive definite.

Here Q = G + γI. With column j scaled by 1/√Dⱼ that is an ordinary problem with γ = 1, so the kernels serve unchanged.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from scg.arrays import EPSILON, Floats, Indices
from scg.problem import cholesky
from scg.problem.full_fit import FullFit
from scg.problem.gram import Gram
from scg.problem.penalty import Ridge
from scg.problem.stopping import Stop, StoppedError, never, unless_stopped
from scg.relaxation.blocks import descended
from scg.relaxation.bounds import fractional_support
from scg.relaxation.kernels.active_set import enlarge, evaluate, start
from scg.relaxation.kernels.newton import level
from scg.relaxation.kernels.workspace import ACTIVE, FREE, IN, Workspace, workspace
from scg.workers.machine import free_memory

MOST_RESPLIT = 300
"""With more features, a step at each node costs more than it saves, and the root's split serves throughout."""
_MOST_STEPS = 60
_HOPELESS_GAP = 0.2
_BYTES_PER_ENTRY = 80  # About ten d×d matrices are alive at once.
_MODEST_BYTES, _MOST_BYTES = 320e6, 4e9


def can_split(n: int, d: int) -> bool:
    """Is there memory for a split of d features? With fewer rows than features it gains little, and gets little."""
    needed = _BYTES_PER_ENTRY * d * d
    return needed <= _MODEST_BYTES or (d <= n and needed <= min(_MOST_BYTES, free_memory() / 2))


@dataclass(frozen=True)
class Relaxed:
    """A relaxation's bound and minimiser, and how fast the bound would rise with each Dⱼ."""

    lower: float
    beta: Floats
    slope: Floats


def relaxed(gram: Gram, penalty: Ridge, split: Floats, k: int, state: Indices, beta: Floats, cutoff: float) -> Relaxed:
    """Solve the relaxation of a `Splitter.scaled` matrix, well enough to tell how far it is from `cutoff`."""
    root, gamma = np.sqrt(split), 1.0
    if len(penalty.starts):
        lower, scaled = descended(gram, replace(penalty, gamma=gamma), k, state, beta * root, cutoff, 0.01, never)
        z = np.ones(len(state))
        z[state == FREE] = fractional_support(penalty.norms(scaled)[state == FREE], k - int(np.sum(state == IN)))
        return Relaxed(lower, scaled / root, scaled**2 * penalty.spread(1 / np.maximum(z, 1e-100) - 1) / split)
    ws = workspace(gram, len(state), k)
    ws.state[:] = state
    lower, scaled = roughly_minimised(gram, gamma, k, ws, beta * root, cutoff)
    return Relaxed(lower, scaled / root, slope_at(scaled, level(ws, 0.0)[0], state) / root**2)


def roughly_minimised(
    gram: Gram, gamma: float, k: int, ws: Workspace, beta: Floats, cutoff: float
) -> tuple[float, Floats]:
    """Improve `beta` for `ws.state` until its bound reaches `cutoff`, or clearly cannot. Return the bound and β."""
    start(gram, gamma, k, ws, beta)
    for _ in range(100):
        lower, primal, allowance = evaluate(gram, gamma, ws)
        if (
            lower >= cutoff
            or primal - lower <= max(0.01 * (cutoff - primal), 2 * allowance)
            or not enlarge(gram, gamma, ws)
        ):
            break
    beta = np.zeros(len(ws.state))
    beta[ws.feature[: ws.counts[ACTIVE]]] = ws.value[: ws.counts[ACTIVE]]
    return lower, beta


def slope_at(beta: Floats, tau: float, state: Indices) -> Floats:
    """Return βⱼ²·(1/zⱼ − 1), where zⱼ = min(1, |βⱼ|/τ)."""
    size = np.abs(beta)
    return size * np.maximum(tau - size, 0.0) * (state == FREE)


def is_hopeless(upper: float, lower: float) -> bool:
    """No search closes such a gap, so the best bound is worth more than a small tree."""
    return upper - lower > _HOPELESS_GAP * upper


class Splitter:
    """Finds and improves splits of one Gram matrix. A large one raises StoppedError once `stop()` is true."""

    def __init__(self, gram: Gram, penalty: Ridge, stop: Stop = never) -> None:
        self._gram, self._penalty, self._stop, d = gram, penalty, stop, len(gram.b)
        self._squares = gram.norms**2 + penalty.gamma
        # A Cholesky factorisation that succeeds with this much less on the diagonal proves that Q − D is definite.
        self._shrunk = self._squares * (1 - d * (gram.roundoff + (d + 1) * EPSILON))

    def first(self, fit: FullFit) -> Floats | None:
        """Return a split in proportion to each feature's own variance, given all the others, if one is allowed."""
        scale, vector = 1 / np.sqrt(fit.diagonal), np.cos(np.arange(len(fit.diagonal)))
        for _ in range(8):
            vector = scale * (fit.inverse @ (scale * vector / np.linalg.norm(vector)))
        split = 0.6 / (np.linalg.norm(vector) * fit.diagonal)
        return next((split / 3**i for i in range(6) if self.factor(split / 3**i) is not None), None)

    def scaled(self, split: Floats) -> Gram:
        """The problem whose ridge, at γ = 1, is this split."""
        gram, scale = self._gram, 1 / np.sqrt(split)
        matrix, squares = gram.matrix * scale[:, None], self._squares / split - 1
        matrix *= scale
        np.fill_diagonal(matrix, squares)
        # Rounding errors scale with the original entries, not with the smaller ones that are left.
        return Gram(matrix, True, gram.b * scale, gram.yy, np.sqrt(squares), gram.roundoff * (1 + 1 / squares.min()))

    @np.errstate(over="ignore", invalid="ignore")  # Extreme scales overflow single precision, and then get no step.
    def improved(self, split: Floats, slope: Floats, barrier: float) -> Floats:
        """Take a Newton step on slope·D + barrier·(log det(Q − D) + Σ log Dⱼ). `split` must be allowed."""
        if (factor := self.factor(split)) is None:
            return split
        pivots, pull = factor.diagonal().copy(), slope / barrier
        # In units of D the Hessian is at least I, so single precision gives the direction well enough.
        inverse = np.multiply(factor, 1 / np.sqrt(split), out=np.empty(factor.shape, np.float32), casting="same_kind")
        unless_stopped(self._stop, len(split) ** 3, cholesky.invert, inverse)
        gradient, hessian = pull * split - inverse.diagonal() + 1, np.square(inverse, out=inverse)
        np.fill_diagonal(hessian, hessian.diagonal() + 1)
        if not unless_stopped(self._stop, len(split) ** 3, cholesky.factor, hessian):
            return split
        step = lapack.spotrs(hessian.T, gradient.astype(np.float32), lower=1)[0]
        length = min(1.0, 0.9 / max(-float(step.min()), 1e-9))
        for _ in range(12 * bool(np.isfinite(step).all())):
            change = length * step.astype(float)
            if (factor := self.factor(split * (1 + change))) is not None:
                gain = pull @ (split * change) + 2 * np.log(factor.diagonal() / pivots).sum() + np.log1p(change).sum()
                if gain > 0:
                    return split * (1 + change)
            length /= 2
        return split

    def at_root(
        self, split: Floats, k: int, state: Indices, upper: float, *, for_search: bool
    ) -> tuple[Floats, Relaxed]:
        """Improve a split until the bound settles. A search stops early, which gives a smaller tree."""
        d = len(split)
        result = self._relaxed(split, k, state, np.zeros(d), upper)
        slope, best = result.slope, (split, result)
        is_long = for_search and not len(self._penalty.starts)  # With groups, further steps gained too little.
        with suppress(StoppedError):  # The best split so far still holds.
            for step in range(_MOST_STEPS if is_long else 14):
                if (gap := upper - result.lower) <= 1e-9 * upper or self._stop():
                    break
                is_early = for_search and not (d > MOST_RESPLIT and is_hopeless(upper, result.lower))
                split = self.improved(split, slope, gap / d * (1.5 if is_early else max(0.7**step, 0.05)))
                result = self._relaxed(split, k, state, result.beta, upper)
                slope = (slope + result.slope) / 2
                best = max(best, (split, result), key=lambda each: each[1].lower)
                if is_early and step > 0 and upper - result.lower > 0.97 * gap:
                    break
        return best

    def _relaxed(self, split: Floats, k: int, state: Indices, beta: Floats, upper: float) -> Relaxed:
        return unless_stopped(
            self._stop,
            len(split) ** 3,
            lambda: relaxed(self.scaled(split), self._penalty, split, k, state, beta, upper),
        )

    def factor(self, split: Floats) -> Floats | None:
        """Factor Q − D less a margin for rounding, into the upper triangle; or return None if D is not allowed."""
        matrix = self._gram.matrix.copy()
        np.fill_diagonal(matrix, self._shrunk - split)
        return matrix if unless_stopped(self._stop, len(split) ** 3, cholesky.factor, matrix) else None
