"""The ridge fit on all features at once, with what rounding may have done to it."""

import math
from dataclasses import dataclass

import numpy as np

from scg.arrays import EPSILON, Floats
from scg.problem import cholesky
from scg.problem.gram import Gram
from scg.problem.stopping import Stop, never, unless_stopped

_USABLE_ERROR = 0.01


@dataclass(frozen=True)
class FullFit:
    """The inverse of Q = G + γI is `inverse`, or if that is empty I/γ − termsᵀ·terms.

    `slack` bounds the error of `objective`, and of any fit got from it by dropping features.
    """

    objective: float
    beta: Floats
    diagonal: Floats
    inverse: Floats
    terms: Floats
    slack: float

    @property
    def is_usable(self) -> bool:
        return self.slack < math.inf


def full_fit(gram: Gram, gamma: float, stop: Stop = never) -> FullFit:
    """Raise StoppedError if the fit is a long one and `stop()` comes first."""
    # A singular value decomposition takes about ten times the operations of an inverse.
    operations = gram.matrix.size * min(gram.matrix.shape) * (1 if gram.is_formed else 10)
    return unless_stopped(stop, operations, _full_fit, gram, gamma)


def _full_fit(gram: Gram, gamma: float) -> FullFit:
    """Inverting and updating Q lose accuracy in proportion to its condition number."""
    d, n = len(gram.b), gram.matrix.shape[1]
    inverse, terms, squares = np.empty((0, 0)), np.empty((0, d)), gram.norms**2 + gamma
    useless = FullFit(0.0, gram.b, squares, inverse, terms, math.inf)
    if gram.is_formed and squares.all():
        scale = np.outer(*[np.sqrt(squares)] * 2)
        system = (gram.matrix + gamma * np.eye(d)) / scale
        inverse = system.copy(order="C")
        if not (cholesky.factor(inverse) and cholesky.invert(inverse)):
            return useless
        inverse = np.where(np.tri(d, dtype=bool), inverse.T, inverse)
        condition = np.linalg.norm(system, 1) * np.linalg.norm(inverse, 1)
        inverse /= scale
        beta, diagonal = inverse @ gram.b, inverse.diagonal()
    elif gamma > 0:
        # Woodbury: one term for each singular vector of X.
        vectors, values, _ = np.linalg.svd(gram.matrix / math.sqrt(n), full_matrices=False)
        terms = (vectors * (values / np.sqrt(gamma * (values**2 + gamma)))).T
        beta, diagonal = vectors @ (gram.b @ vectors / (values**2 + gamma)), 1 / gamma - np.sum(terms**2, axis=0)
        condition = 1 + values[0] ** 2 / gamma
    else:
        return useless
    error = float(4 * (gram.roundoff + d * EPSILON) * condition)
    if not error < _USABLE_ERROR:
        return useless
    return FullFit(float(gram.yy - gram.b @ beta), beta, diagonal, inverse, terms, error * gram.yy)
