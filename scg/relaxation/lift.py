"""The lift, this project's extension: a convex problem that lies below the true one wherever β is sparse.

Take any symmetric E, and let a feature's *price* be Eⱼⱼ plus the k − 1 largest other |Eᵢⱼ| of its row. By Gershgorin's
argument, βᵀEβ ≤ Σ priceⱼ·βⱼ² for every β with at most k non-zeros. On those, Q + E − diag(price) is therefore at most
Q = G + γI, and may stand in for it. A good E lets that matrix be split with a far larger diagonal D than Q allows.

The safety of the lifted bound rests on this file. `curvature.py` chooses E.
"""

from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from scg.arrays import EPSILON, Floats, Indices
from scg.problem import cholesky
from scg.problem.gram import Gram
from scg.problem.loss import Tangent
from scg.problem.stopping import Stop, StoppedError, unless_stopped
from scg.relaxation.curvature import Curvature, Singles, added_curvature
from scg.relaxation.passes import largest_off_diagonal, mirror, row_blocks
from scg.workers.machine import free_memory, one_blas_thread

_BYTES_PER_ENTRY = 14  # the lifted matrix, E in single precision, its clipped copy in bytes, and temporaries
_LEAST_FOR_THREADS = 1500  # NumPy and SciPy each have BLAS threads, which get in each other's way on smaller matrices.
_FEW_FEATURES = 1000  # A lift of these takes 14 MB, and asking for the free memory would be a good part of its time.
_MARGIN = 0.01  # of δ, which is left to cover the error of single precision
_LEAST_SPLIT = 1e3  # times the rounding error of a fit. The search relies on it to keep every fit's pivots positive.


def can_lift(d: int) -> bool:
    """Does a lift of d features fit in half of the free memory?"""
    return d <= _FEW_FEATURES or _BYTES_PER_ENTRY * d * d <= free_memory() / 2


@dataclass(frozen=True)
class Lift:
    """For sparse β and x = √split·β, the objective is at least gram's loss at x plus ‖x‖².

    That is an ordinary problem with γ = 1, so the kernels serve unchanged. `split` is D, with one entry a feature.
    """

    gram: Gram
    split: Floats

    def tangent(self, x: Floats) -> Tangent:
        """Return the tangent of gram's loss at x."""
        gram, correlation = self.gram, self.gram.correlations(x)
        magnitude = float(np.sqrt(gram.yy) + np.abs(x) @ gram.norms)
        base, error = float(gram.yy - x @ (gram.b - correlation)), gram.roundoff * magnitude
        return Tangent(base, correlation, error * magnitude, error * gram.norms, np.sqrt(gram.yy) * gram.norms)


def lifted(gram: Gram, gamma: float, k: int, held: Indices, incumbent: Indices, rounds: int, stop: Stop) -> Lift | None:
    """Return a lift that is exact on `incumbent`, or None if none is found. Raise StoppedError once `stop()` is true.

    It holds for supports of at most k features, among which are the `held` ones.
    """
    # E is zero on the held features, so their places need not be paid for.
    d, others, incumbent = len(gram.b), max(k - len(held) - 1, 0), np.union1d(incumbent, held).astype(int)
    formed = gram.restricted(np.arange(d), formed=True, stop=stop)
    if not formed.is_formed:
        raise StoppedError
    with one_blas_thread() if d < _LEAST_FOR_THREADS else nullcontext():
        curvature = added_curvature(formed.matrix, gamma, incumbent, others, rounds, stop)
    if curvature is None:
        return None
    # The prices hold only for an E that is exactly symmetric, and that leaves the held features alone.
    mirror(curvature.added, stop)
    curvature.added[incumbent], curvature.added[:, incumbent] = 0.0, 0.0
    # A matrix that was formed only for this lift is overwritten, which saves a quarter of the memory.
    room = np.empty((d, d)) if gram.is_formed else formed.matrix
    return proved(formed, gamma, k, curvature, prices(curvature.added, others, stop), room, stop)


def prices(added: Singles, others: int, stop: Stop) -> Floats:
    """Return each row's diagonal entry plus its `others` largest other sizes, raised by all that rounding can do."""
    diagonal, paid = added.diagonal().astype(float), largest_off_diagonal(added, others, stop)
    # This covers the sum, and the few operations by which `proved` scales E and adds it to Q.
    return diagonal + paid + (others + 16) * EPSILON * (np.abs(diagonal) + paid)


def proved(
    gram: Gram, gamma: float, k: int, curvature: Curvature, price: Floats, room: Floats, stop: Stop
) -> Lift | None:
    """Build the lifted problem in `room`. Return it only if a Cholesky factorisation proves it convex."""
    d, unit, squares = len(gram.b), curvature.unit, gram.norms**2 + gamma
    split = ((1 - _MARGIN) * curvature.level - price) * unit**2
    # On k features, errors in G, b and yy move the objective by less than this share of its diagonal terms.
    error = 2 * (k + 1) * gram.roundoff
    if not (split > _LEAST_SPLIT * error * squares).all():
        return None
    scale = 1 / np.sqrt(split)
    added_scale = unit * scale
    diagonal = (1 - error) * squares * scale**2 + (curvature.added.diagonal() - price) * added_scale**2 - 1
    for rows in row_blocks(d, stop):
        right = slice(rows.start, None)
        block = gram.matrix[rows, right] * scale[right]
        block *= scale[rows, None]
        added = curvature.added[rows, right] * added_scale[right]
        added *= added_scale[rows, None]
        np.add(block, added, out=room[rows, right])
    mirror(room, stop)
    # A factorisation that succeeds with this much less on the diagonal proves that the stored matrix is definite.
    np.fill_diagonal(room, diagonal * (1 - d * (d + 2) * EPSILON))
    is_factored = unless_stopped(stop, d**3, cholesky.factor, room)
    if not (is_factored and np.isfinite(room.diagonal()).all()):  # LAPACK need not notice a NaN.
        return None
    mirror(room.T, stop)  # The factor has taken only the upper triangle.
    np.fill_diagonal(room, diagonal)
    # Rounding errors scale with b, and so with the original entries, not with the smaller ones that are left.
    roundoff = (gram.roundoff + d * EPSILON) * max(float((squares * scale**2 / diagonal).max()), 1.0)
    return Lift(Gram(room, True, gram.b * scale, (1 - error) * gram.yy, np.sqrt(diagonal), roundoff), split)
