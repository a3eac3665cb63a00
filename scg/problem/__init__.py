"""The validated instance. It owns its loss and what is cached about its data."""

from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats, Indices
from scg.checks import whole_number
from scg.problem.design import Design
from scg.problem.loss import Loss
from scg.problem.squares import SquaredLoss
from scg.problem.validation import checked_data, checked_gamma


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Minimise (1/n)·‖y − Xβ‖² + γ·‖β‖² over β with at most k non-zeros.

    Parameters
    ----------
    X : array of shape (n, d)
        Used as given: there is no intercept and no scaling.
    y : array of shape (n,) or (n, 1)
    k : int, at least 1
    gamma : float, at least 0
    """

    X: Floats = field(repr=False)
    y: Floats = field(repr=False)
    k: int
    gamma: float
    # For the package's own use: what is cached about the data, and the loss on it.
    design: Design = field(init=False, repr=False)
    loss: Loss = field(init=False, repr=False)

    def __init__(self, X: ArrayLike, y: ArrayLike, k: int, gamma: float) -> None:
        self._set(k=whole_number("k", k, least=1), gamma=checked_gamma(gamma))
        design = Design.of(*checked_data(X, y))
        self._set(X=design.X, y=design.y, design=design, loss=SquaredLoss(design))

    @property
    def n(self) -> int:
        return self.X.shape[0]

    @property
    def d(self) -> int:
        return self.X.shape[1]

    def replace(self, *, k: int | None = None, gamma: float | None = None) -> "Problem":
        """Return the same data with another k or γ, without checking or copying it again."""
        other = object.__new__(Problem)
        other._set(**{each.name: getattr(self, each.name) for each in fields(self)})
        if k is not None:
            other._set(k=whole_number("k", k, least=1))
        if gamma is not None:
            other._set(gamma=checked_gamma(gamma))
        return other

    def objective(self, beta: Floats) -> float:
        """Evaluate the objective at `beta`, whatever its number of non-zeros."""
        beta = np.asarray(beta, dtype=float)
        return self.loss.value(beta) + float(self.gamma * beta @ beta)

    def __reduce__(self) -> tuple[object, ...]:
        """Send the data alone to another process, and not what is cached about it."""
        return Problem, (self.X, self.y, self.k, self.gamma)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def support_size(problem: Problem) -> int:
    """Return k, or d when k exceeds it."""
    return min(problem.k, problem.d)


def refit(problem: Problem, support: Indices) -> Floats:
    """Return the best coefficients on `support`, as a vector of length d."""
    return problem.loss.refit(problem.gamma, support)
