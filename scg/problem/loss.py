"""What bounds, screening and the pages need from a convex loss L. They never ask which one it is.

To add a loss, write a class that follows `Loss`, and list it in `LOSSES`. Then give it a line in three tables, as the
logistic loss has: a minimiser in `relaxation/native.py`, a cvxpy expression in `relaxation/conic.py`, and a loop over
nodes in `solvers/bounds/perspective.py`. The last needs a kernel that bounds one node. Add its name to the `loss`
fields of experiment files and settings.
"""

from dataclasses import dataclass
from enum import Enum, auto
from typing import ClassVar, Protocol, Self

from numpy.typing import ArrayLike

from scg.arrays import Floats, Indices
from scg.problem.design import Design
from scg.problem.gram import Gram
from scg.problem.stopping import Stop


class Trait(Enum):
    """What a bound, a formulation or a task may need of a problem. `solvers.allowed` says which needs which."""

    SQUARES = auto()  # The loss is the quadratic of a Gram matrix.
    RIDGE = auto()  # γ is above 0.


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
    """A loss on given data. It knows only columns: a support here is an array of their indices."""

    name: ClassVar[str]
    formula: ClassVar[str]  # as a sentence shows it
    traits: ClassVar[frozenset[Trait]]
    takes_labels: ClassVar[bool]  # The target is two classes, which may be text.
    absorbs_intercept: ClassVar[bool]  # `absorb` has dealt with the intercept, so the problem needs none.
    measure: ClassVar[str]  # the name of `quality` in JSON
    swaps_after: ClassVar[float]  # A search of fewer operations finds good supports sooner than swaps do.

    @property
    def design(self) -> Design: ...

    @property
    def weights(self) -> Floats | None:
        """The rows' weights, if there are any that `absorb` could not build into the data."""

    @classmethod
    def of(cls, X: ArrayLike, y: ArrayLike, intercept: bool) -> Self:
        """Check a user's data, and return the loss on a copy of it."""

    @staticmethod
    def absorb(X: Floats, y: Floats, intercept: bool, weights: Floats | None) -> tuple[Floats, Floats, float]:
        """Build an intercept and the rows' weights into the data, as far as that is possible.

        X is already centred if there is an intercept. Return X, y, and what was subtracted from y.
        """

    def weighted(self, weights: Floats) -> Self:
        """Finish what `absorb` began with the same weights, which are positive and have a mean of 1."""

    @staticmethod
    def errors(y: Floats, scores: Floats) -> Floats:
        """Return each row's loss, where `scores` are Xβ plus the intercept. Of two classes, the second has y > 0."""

    @staticmethod
    def score(y: Floats, scores: Floats) -> float:
        """Return the `measure` of these predictions, for which higher is better."""

    @staticmethod
    def best_constant(y: Floats, weights: Floats | None = None) -> float:
        """Return the intercept of the model with no features."""

    @staticmethod
    def deviance(mean_error: float, n: int) -> float:
        """Return −2 times the log-likelihood of n rows, up to a constant."""

    def at_hand(self, stop: Stop | None = None) -> Self:
        """Return an equal loss that starts no long computation. With `stop`, first try to do that computation."""

    def quality(self, beta: Floats) -> tuple[float | None, str]:
        """Say how well `beta` fits the rows, as a number and in words."""

    def model(self, beta: Floats, features: Indices, stop: Stop) -> Gram:
        """Return a squared loss on `features` that agrees with this one near `beta`. It may raise StoppedError."""

    def intercept_at(self, beta: Floats) -> float:
        """Return the intercept that goes with `beta`, or 0 if there is none."""

    def value(self, beta: Floats) -> float:
        """Return L(β)."""

    def value_error(self, beta: Floats) -> float:
        """Bound the rounding error of `value`."""

    def tangent(self, beta: Floats) -> Tangent:
        """Return the tangent at `beta`, from which the dual bound follows."""

    def refit(self, gamma: float, support: Indices, start: Floats | None = None) -> Floats:
        """Minimise L(β) + γ·‖β‖² over β with this support. A `start` near the answer may save time."""

    def curvatures(self) -> Floats:
        """Return half of each second derivative at β = 0: what γ competes with, feature by feature."""
