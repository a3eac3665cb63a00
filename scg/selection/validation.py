"""Cross-validation over a given grid of k and γ, with every fit searched, for the estimators and `scg fit`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from scg.arrays import Floats, Mask
from scg.checks import whole_number
from scg.datasets.dataset import Dataset
from scg.problem import Problem, at_hand, gamma_scale, support_of, support_size
from scg.problem.design import Design
from scg.problem.validation import checked_gamma
from scg.selection.limits import for_guessing, share_of
from scg.selection.runners_up import Support, good_support
from scg.selection.subsets import best_of_size, subsets_by_size
from scg.selection.training import Fold, Recipe, Training
from scg.solvers.allowed import allows
from scg.solvers.control import GRACE_SECONDS, Control
from scg.solvers.solution import Solution, Status
from scg.solvers.warmup import warm_up

_MULTIPLES = (10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0.001, 0)
_SHARE_OF_FOLDS = 0.8
_TIE = 1e-9
_KEPT_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Scores:
    """One γ: each fit's mean held-out loss, and whether it was certified.

    Rows are sizes and columns folds. The errors of a size with no feasible support are NaN. So are those of a fit
    that was skipped because the time had run out, which counts as not certified.
    """

    gamma: float
    errors: Floats
    certified: Mask


@dataclass(frozen=True)
class Choice:
    """The k and γ of least held-out error, with that error's mean over the folds."""

    k: int
    gamma: float
    error: float
    fits: int
    uncertified: int
    skipped: int = 0

    @property
    def caveat(self) -> str:
        if not self.uncertified:
            return ""
        counted = f"{self.uncertified:,} of {self.fits:,} fits were not certified"
        if self.skipped:
            return f"{counted}. Of those, {self.skipped:,} were skipped, and the rest used the best support found."
        return f"{counted}, and used the best support found."


@dataclass(frozen=True, eq=False)
class Validation:
    """A cross-validation as far as it has come. The last one has the chosen model, refitted on all rows.

    `model` is in the units of the prepared data, and `coefficients` and `intercept` are in the original ones.
    """

    gammas: list[float]
    scores: list[Scores]
    choice: Choice
    model: Solution | None = None
    coefficients: Floats = field(default_factory=lambda: np.zeros(0))
    intercept: float = 0.0


def candidate_gammas(problem: Problem, given: Iterable[float] | None = None) -> list[float]:
    """Decreasing, so that the easy instances come first. By default, from ten times the data's scale down to 0.

    A loss that needs a ridge stops short of 0.
    """
    if given is None:
        scale = gamma_scale(problem)
        return [float(f"{multiple * scale:.2g}") for multiple in _MULTIPLES if multiple or allows(problem, "gamma = 0")]
    if not (np.iterable(given) and (values := list(given))):
        raise ValueError(f"gammas must be a list of at least one value, or None, not {given!r}.")
    return sorted({checked_gamma(gamma) for gamma in values}, reverse=True)


def cross_validate(
    data: Dataset,
    max_k: int,
    gammas: Iterable[float] | None,
    folds: Sequence[Fold],
    control: Control,
    recipe: Recipe,
) -> Iterator[Validation]:
    """Choose k and γ by the least held-out loss, and refit on all rows. Yield the state after each γ.

    Centring, scaling and warm starts all come from a fold's own training rows, so nothing leaks from the others.
    """
    whole = Training(data, slice(None), recipe)
    problem = whole.problem.replace(k=whole_number("max_k", max_k, least=1))
    with control.off_the_clock():
        warm_up(problem.kernels)
    tried, scores = candidate_gammas(problem, gammas), []
    for each in _scores(data, support_size(problem), tried, folds, control, recipe):
        scores.append(each)
        if len(scores) < len(tried):
            yield Validation(tried, list(scores), _choose(scores))
    model = _final_fit(problem, choice := _choose(scores), control)
    yield Validation(tried, scores, choice, model, *whole.model(model.beta))


def _scores(
    data: Dataset,
    max_k: int,
    gammas: Sequence[float],
    folds: Sequence[Fold],
    control: Control,
    recipe: Recipe,
) -> Iterator[Scores]:
    """Yield one result a γ, and leave some time for the final fit."""
    if not folds or not all(len(train) and len(test) for train, test in folds):
        raise ValueError("Cross-validation needs at least one fold, each with rows to fit and rows to hold out.")
    control, left = share_of(control, _SHARE_OF_FOLDS), len(gammas) * len(folds)
    known: list[list[Support]] = [[] for _ in folds]
    kept: set[Design] = set()  # While a fold's design is alive, the next γ finds its Gram matrix ready.
    for gamma in gammas:
        shape = max_k, len(folds)
        errors, certified = np.full(shape, np.nan), np.zeros(shape, bool)
        for fold, (train, test) in enumerate(folds):
            # One fold is needed for any choice at all. Half of the grace is left to the final fit.
            if any(known) and control.is_overdue(GRACE_SECONDS / 2):
                break
            # Prepared afresh, since keeping every fold would hold as many copies of the data.
            training = Training(data, train, recipe)
            problem = training.problem.replace(k=max_k, gamma=gamma)
            if sum(design.nbytes for design in {*kept, problem.design}) < _KEPT_BYTES:
                kept.add(problem.design)
            # Up to twice an equal share, since most fits need far less.
            sizes = list(subsets_by_size(problem, 1, share_of(control, 2 / (left + 1)), known[fold]))
            if not any(sizes):
                raise ValueError(f"The constraints allow no support of 1 to {max_k} features.")
            known[fold], left = [fits[0].support for fits in sizes if fits], left - 1
            errors[:, fold] = [
                training.error(test, *training.model(fits[0].beta)) if fits else np.nan for fits in sizes
            ]
            certified[:, fold] = [all(fit.status is Status.OPTIMAL for fit in fits) for fits in sizes]
        yield Scores(gamma, errors, certified)


def _choose(scores: Sequence[Scores]) -> Choice:
    """Ties go to the smaller k, and then to the larger γ. Only values of γ with all the first one's folds compete."""
    every, certified = np.array([each.errors for each in scores]), np.array([each.certified for each in scores])
    done = every[:, :, ~np.isnan(every[0]).all(axis=0)]
    means = done.mean(axis=2).T
    row, column = np.argwhere(means <= np.nanmin(means) * (1 + _TIE) + 1e-20 * np.nanmax(means))[0]
    errors = done[column, row]
    skipped = int(np.sum(np.isnan(every) & ~certified))
    fits = int(np.sum(~np.isnan(every))) + skipped
    return Choice(int(row) + 1, scores[column].gamma, float(errors.mean()), fits, int(np.sum(~certified)), skipped)


def _final_fit(problem: Problem, choice: Choice, control: Control) -> Solution:
    """Fit the choice on all rows. Even if no time is left, swaps get a moment to improve the support."""
    problem = problem.replace(k=min(choice.k, support_size(problem)), gamma=choice.gamma)
    guess = good_support(for_guessing(problem, control), (), control.is_overdue)
    (best,) = best_of_size(at_hand(problem, control.should_stop), 1, control, [guess])
    return replace(best, support=support_of(problem, best.beta))
