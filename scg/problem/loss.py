"""What bounds, screening and the pages need from a convex loss L. They never ask which one it is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from scg.arrays import Floats, Indices


@dataclass(frozen=True)
class Tangent:
    """An affine function below the loss: L(β) ≥ base − 2·correlation·β for every β.

    Attributes
    ----------
    correlation : ndarray of shape (d,)
        −∇L/2 where it touches.
    base_error, correlation_error : float, ndarray of shape (d,)
        The most that rounding can have moved them.
    correlation_scale : ndarray of shape (d,)
        The size of the terms that cancel in each correlation, below which differences are noise.
    """

    base: float
    correlation: Floats
    base_error: float
    correlation_error: Floats
    correlation_scale: Floats


class Loss(Protocol):
    """A loss on given data. Coefficients are vectors of length d, and supports are arrays of indices."""

    @property
    def name(self) -> str: ...

    @property
    def is_quadratic(self) -> bool:
        """Do the plain and split bounds, Gurobi's quadratic models and γ = 0 exist for it?"""

    def intercept_at(self, beta: Floats) -> float:
        """Return the intercept that goes with `beta`, or 0 if there is none."""

    def value(self, beta: Floats) -> float:
        """Return L(β)."""

    def value_error(self, beta: Floats) -> float:
        """Bound the rounding error of `value`."""

    def tangent(self, beta: Floats) -> Tangent:
        """Return the tangent at `beta`, from which the dual bound follows."""

    def refit(self, gamma: float, support: Indices) -> Floats:
        """Minimise L(β) + γ·‖β‖² over β with this support."""

    def swap_search(self, gamma: float, support: Indices, stop: Callable[[], bool]) -> Indices:
        """Exchange one feature for another while that lowers the objective. Return the support, sorted."""

    def curvatures(self) -> Floats:
        """Return half of each second derivative at β = 0: what γ competes with, feature by feature."""
