"""The validated instance. It owns its loss and what is cached about its data."""

import hashlib
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from scg.arrays import Floats, Indices
from scg.checks import one_of, whole_number
from scg.problem.constraints import Constraints, Settled
from scg.problem.design import Design
from scg.problem.groups import GroupRidge, Groups
from scg.problem.logistic import LogisticLoss
from scg.problem.loss import Loss, Trait
from scg.problem.penalty import Ridge
from scg.problem.squares import SquaredLoss
from scg.problem.stopping import Stop
from scg.problem.validation import checked_gamma

LOSSES: dict[str, type[Loss]] = {loss.name: loss for loss in (SquaredLoss, LogisticLoss)}
DEFAULT_LOSS = SquaredLoss.name


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Minimise L(β) + γ·‖β‖² over β that uses at most k features.

    Parameters
    ----------
    X : array of shape (n, columns)
        Used as given: there is no scaling.
    y : array of shape (n,) or (n, 1)
        For the logistic loss two labels, of which the larger becomes +1 and the other −1.
    k : int, at least 1
    gamma : float, at least 0; above 0 for the logistic loss
    loss : {"squared", "logistic"}
        (1/n)·‖y − Xβ‖², or (1/n)·Σ log(1 + exp(−yᵢ·(xᵢᵀβ + b₀))).
    intercept : bool
        Whether the logistic loss has an unpenalised b₀. For squares, centre X and y instead.
    constraints : Constraints, optional
    groups : sequence, optional
        One label for each column. Columns with the same label are one feature: they enter together, and count once.
        Features are numbered by first appearance. Without `groups`, each column is a feature.
    """

    X: Floats = field(repr=False)
    y: Floats = field(repr=False)
    k: int
    gamma: float
    intercept: bool
    constraints: Constraints
    # For the package's own use: what is cached about the data, and the loss on it.
    design: Design = field(init=False, repr=False)
    loss: Loss = field(init=False, repr=False)
    _groups: Groups | None = field(init=False, repr=False)

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike,
        k: int,
        gamma: float,
        *,
        loss: str = "squared",
        intercept: bool = False,
        constraints: Constraints | None = None,
        groups: ArrayLike | None = None,
    ) -> None:
        self._set(k=whole_number("k", k, least=1), gamma=checked_gamma(gamma), intercept=bool(intercept))
        one_of("loss", loss, tuple(LOSSES))
        self._set(constraints=Constraints() if constraints is None else _checked_constraints(constraints))
        own = LOSSES[loss].of(X, y, self.intercept)
        self._set(X=own.design.X, y=own.design.y, design=own.design, loss=own)
        self._set(_groups=Groups.of(groups, self.width))
        self._check()

    @property
    def identity(self) -> str:
        """The same for two problems that differ at most in k and γ."""
        groups = self._groups.digest if self._groups else ""
        weights = "" if self.loss.weights is None else hashlib.sha256(self.loss.weights.tobytes()).hexdigest()
        return f"{self.design.digest} {self.loss.name} {self.intercept} {self.constraints or ''} {groups}{weights}"

    @property
    def penalty(self) -> Ridge:
        return GroupRidge(self.gamma, self._groups) if self._groups else Ridge(self.gamma)

    @property
    def groups(self) -> Indices | None:
        """Each column's feature, or None if each column is one."""
        return self._groups.of_column if self._groups else None

    @property
    def kernels(self) -> str:
        return kernels_for(self.loss.name, self._groups is not None)

    @property
    def traits(self) -> frozenset[Trait]:
        return self.loss.traits | {Trait.RIDGE} if self.gamma else self.loss.traits

    @property
    def n(self) -> int:
        return self.X.shape[0]

    @property
    def d(self) -> int:
        """The number of features."""
        return self._groups.count if self._groups else self.width

    @property
    def width(self) -> int:
        """The number of columns."""
        return self.X.shape[1]

    def replace(
        self, *, k: int | None = None, gamma: float | None = None, constraints: Constraints | None = None
    ) -> "Problem":
        """Return the same data with another k, γ or constraints, without checking or copying it again."""
        other = _copy(self)
        if constraints is not None:
            other._set(constraints=_checked_constraints(constraints))
        if k is not None:
            other._set(k=whole_number("k", k, least=1))
        if gamma is not None:
            other._set(gamma=checked_gamma(gamma))
        other._check()
        return other

    def objective(self, beta: Floats) -> float:
        """Evaluate the objective at `beta`, whatever its number of non-zeros."""
        beta = np.asarray(beta, dtype=float)
        return self.loss.value(beta) + self.penalty.value(beta)

    def __reduce__(self) -> tuple[object, ...]:
        """Send the data alone to another process, and not what is cached about it."""
        options = {"loss": self.loss.name, "intercept": self.intercept, "constraints": self.constraints}
        return _unpickled, ((self.X, self.y, self.k, self.gamma), options | {"groups": self.groups}, self.loss.weights)

    def _check(self) -> None:
        if not self.traits:
            raise ValueError(f"gamma = 0 exists only for the squared loss, not for the {self.loss.name} loss.")
        if self.constraints:
            self.constraints.check(self.d, self.k)

    def _set(self, **values: object) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def kernels_for(loss: str, has_groups: bool) -> str:
    """Name the compiled code that relaxes and solves such a problem."""
    return f"{loss}-groups" if has_groups else loss


def support_size(problem: Problem) -> int:
    """Return k, or d when k exceeds it."""
    return min(problem.k, problem.d)


def refit(problem: Problem, support: Indices, start: Floats | None = None) -> Floats:
    """Return the best coefficients on `support`, with one entry a column."""
    return problem.loss.refit(problem.gamma, problem.penalty.columns(support), start)


def support_of(problem: Problem, beta: Floats) -> tuple[int, ...]:
    """Return the features that `beta` uses, with any that the constraints then call for."""
    used = np.flatnonzero(problem.penalty.norms(1.0 * (beta != 0)))
    return tuple(sorted(problem.constraints.closure(used.tolist())))


def gamma_scale(problem: Problem) -> float:
    """The mean square of the ten columns most aligned with y. Screening fades as γ falls below it.

    Tan and Wang's 1/γ₀ plays this part too, but a single outlying row can move that by orders of magnitude.
    """
    loss: Any = problem.loss
    alignment = np.abs(replace(loss, design=problem.design.unformed).tangent(np.zeros(problem.width)).correlation)
    leading = np.argsort(-alignment, kind="stable")[:10]
    return float(np.clip(np.mean(problem.loss.curvatures()[leading]) or 1.0, 1e-50, 1e50))


def forced(problem: Problem) -> Settled:
    """Return the features that every feasible support holds, and those that none does."""
    return _forced(problem.constraints, problem.k)


def at_hand(problem: Problem, stop: Stop | None = None) -> Problem:
    """Return the problem; or, if its Gram matrix would be slow to form, an equal problem that does without one.

    With `stop`, the matrix is formed now, unless `stop()` comes first.
    """
    if (loss := problem.loss.at_hand(stop)) is problem.loss:
        return problem
    other = _copy(problem)
    other._set(design=loss.design, loss=loss)
    return other


def weighted(problem: Problem, weights: Floats | None) -> Problem:
    """Give the rows these weights. The problem's data must come from its loss's `absorb`, with the same weights."""
    if weights is None:
        return problem
    other = _copy(problem)
    other._set(loss=problem.loss.weighted(weights))
    return other


def _checked_constraints(constraints: object) -> Constraints:
    if not isinstance(constraints, Constraints):
        raise ValueError(f"constraints must be a scg.Constraints, not {type(constraints).__name__}.")
    return constraints


def _unpickled(arguments: tuple[Any, ...], options: dict[str, Any], weights: Floats | None) -> Problem:
    return weighted(Problem(*arguments, **options), weights)


@lru_cache(maxsize=64)
def _forced(constraints: Constraints, k: int) -> Settled:
    # While a place is free, `settle` itself drops an impossible feature, unless that feature brings others along.
    is_full = len(constraints.closure(())) == k
    doubtful = constraints.linked if is_full else {a for a, _ in constraints.requires}
    impossible = [j for j in doubtful if not constraints.can_hold(constraints.closure([j]), k)]
    return cast(Settled, constraints.settle((), impossible, k))


def _copy(problem: Problem) -> Problem:
    other = object.__new__(Problem)
    other._set(**{each.name: getattr(problem, each.name) for each in fields(problem)})
    return other
