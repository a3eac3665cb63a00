"""The validated instance."""

import copy
import math
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats
from scg.checks import whole_number
from scg.problem.design import Design

# Weights are fourth powers of the data, and must stay within double precision.
_LARGEST, _SMALLEST = 1e30, 1e-30


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Minimise (1/n)·‖y − Xβ‖² + γ·‖β‖² over β with at most k non-zeros.

    Parameters
    ----------
    X : array of shape (n, d)
        Used as given: there is no intercept and no scaling.
    y : array of shape (n,) or (n, 1)
    k : int, at least 1
    gamma : float, positive
    """

    X: Floats = field(repr=False)
    y: Floats = field(repr=False)
    k: int
    gamma: float

    def __init__(self, X: ArrayLike, y: ArrayLike, k: int, gamma: float) -> None:
        self._set(k=whole_number("k", k, least=1), gamma=_checked_gamma(gamma))
        design = Design.of(*_checked_data(X, y))
        self._set(X=design.X, y=design.y, _design=design)

    @property
    def n(self) -> int:
        return self.X.shape[0]

    @property
    def d(self) -> int:
        return self.X.shape[1]

    def replace(self, *, k: int | None = None, gamma: float | None = None) -> "Problem":
        """Return the same data with another k or γ, without checking or copying it again."""
        other = copy.copy(self)
        if k is not None:
            other._set(k=whole_number("k", k, least=1))
        if gamma is not None:
            other._set(gamma=_checked_gamma(gamma))
        return other

    def objective(self, beta: Floats) -> float:
        """Evaluate the objective at `beta`, whatever its number of non-zeros."""
        beta = np.asarray(beta, dtype=float)
        used = np.flatnonzero(beta)
        residual = self.y - self.X[:, used] @ beta[used]
        return float(residual @ residual / self.n + self.gamma * beta @ beta)

    def _set(self, **values: object) -> None:
        self.__dict__.update(values)


def design_of(problem: Problem) -> Design:
    """Return what is cached about the problem's data."""
    return problem.__dict__["_design"]


def support_size(problem: Problem) -> int:
    """Return k, or d when k exceeds it."""
    return min(problem.k, problem.d)


def _checked_gamma(gamma: object) -> float:
    if isinstance(gamma, bool) or not isinstance(gamma, Real) or not 0 < float(gamma) < math.inf:
        raise ValueError(f"gamma must be a positive, finite number, not {gamma!r}.")
    if not 1e-60 <= float(gamma) <= 1e60:
        raise ValueError(f"gamma = {gamma!r} lies outside the range 1e-60 to 1e60; rescale the data.")
    return float(gamma)


def _checked_data(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    X, y = _real_array("X", X), _real_array("y", y)
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    if X.ndim != 2 or X.size == 0:
        raise ValueError(f"X must be a non-empty 2-D array of shape (n, d); its shape is {X.shape}.")
    if y.ndim != 1:
        raise ValueError(f"y must be a vector or a single column; its shape is {y.shape}.")
    if len(y) != len(X):
        raise ValueError(f"Mismatched shapes: X has {len(X)} rows but y has {len(y)}.")
    for name, values in (("X", X), ("y", y)):
        largest = np.maximum(values.max(), -values.min())
        if not np.isfinite(largest):
            where = np.argwhere(~np.isfinite(values))[0].tolist()
            raise ValueError(f"{name} contains NaN or infinite values, first at index {where}.")
        if largest > _LARGEST or 0 < largest < _SMALLEST:
            raise ValueError(f"The largest value of {name}, {largest:.3g}, is outside 1e-30 to 1e30; rescale it.")
    return X, y


def _real_array(name: str, values: ArrayLike) -> Floats:
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}.") from error
