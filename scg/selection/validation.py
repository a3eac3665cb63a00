"""A selection over a given grid of k and γ, with every fit searched, for the estimators and `scg fit`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from scg.arrays import Floats
from scg.checks import whole_number
from scg.datasets.dataset import Dataset
from scg.problem import Problem, at_hand, gamma_scale, support_of, support_size
from scg.problem.validation import checked_gamma
from scg.selection.criteria import Cell, Curve
from scg.selection.limits import for_guessing
from scg.selection.nested import Nested
from scg.selection.runners_up import good_support
from scg.selection.schedule import Schedule
from scg.selection.subsets import best_of_size
from scg.selection.training import Fold, Recipe, TrainingSets, Without
from scg.solvers.allowed import allows
from scg.solvers.control import Control
from scg.solvers.solution import Solution
from scg.solvers.warmup import warm_up

_MULTIPLES = (10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0.001, 0)


@dataclass(frozen=True, eq=False)
class Validation:
    """The k and γ of least held-out error, and that model on all rows.

    `errors` has each fit's mean held-out loss by γ, size and fold. It is NaN where no support is feasible, and where
    a fit was `skipped` for lack of time, which counts as not certified. `model` is in the units of the prepared data,
    and `coefficients` and `intercept` are in the original ones.
    """

    k: int
    gamma: float
    error: float
    gammas: list[float]
    errors: Floats
    fits: int
    uncertified: int
    skipped: int
    model: Solution
    coefficients: Floats
    intercept: float

    @property
    def caveat(self) -> str:
        if not self.uncertified:
            return ""
        counted = f"{self.uncertified:,} of {self.fits:,} fits were not certified"
        if self.skipped:
            return f"{counted}. Of those, {self.skipped:,} were skipped, and the rest used the best support found."
        return f"{counted}, and used the best support found."


class _Grid(Nested):
    """Every size up to `most` is a contender, and the folds that there was time for give the scores."""

    is_grid = True

    def __init__(self, sets: TrainingSets, gammas: Sequence[float], most: int) -> None:
        super().__init__(sets, "cv", gammas, most)
        self.sizes, self.judges = list(range(max(self.least_size, 1), most + 1)), []

    def curve(self, without: Without = ()) -> Curve:
        return self._whole_curve(without)

    def is_complete(self, without: Without = ()) -> bool:
        return True

    def contenders(self) -> list[Cell]:
        return list(product(self.sizes, self.gammas))

    def scorers(self, without: Without) -> list[Without]:
        return [each for each in super().scorers(without) if self.fits[each].sizes]

    def needed(self, without: Without) -> list[Without]:
        return self.scorers(without)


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
    report: Callable[[float, str], None] | None = None,
) -> Validation:
    """Choose k and γ by the least held-out loss, and refit on all rows. X may hold NaN.

    `report` receives the share of the work that is done, roughly, and what is being done.
    """
    if not folds or not all(len(train) and len(test) for train, test in folds):
        raise ValueError("Cross-validation needs at least one fold, each with rows to fit and rows to hold out.")
    sets = TrainingSets(data, folds, recipe)
    whole = sets.training(())
    problem = whole.problem.replace(k=whole_number("max_k", max_k, least=1))
    with control.off_the_clock():
        warm_up(problem.kernels)
    tried, most = candidate_gammas(problem, gammas), support_size(problem)
    grid = _Grid(sets, tried, most)
    for step in Schedule(grid).run(control):
        if report:
            report(*step)
    if not grid.has_choice(()):
        raise ValueError(f"The constraints allow no support of 1 to {most} features.")
    errors, unsettled, skipped = np.full((len(tried), most, len(folds)), np.nan), 0, 0
    for cell, fold in product(grid.contenders(), range(len(folds))):
        fits = grid.fits[fold,]
        if cell in fits.by_cell:
            errors[tried.index(cell[1]), cell[0] - 1, fold] = fits.by_cell[cell].errors[fold]
        unsettled += not fits.is_settled(cell)
        skipped += not (fits.is_settled(cell) or cell in fits.by_cell)
    k, gamma = grid.choice()
    model = _final_fit(problem.replace(k=k, gamma=gamma), grid.fits[0,].by_cell[k, gamma].support, control)
    counts = int(np.sum(~np.isnan(errors))) + skipped, unsettled, skipped
    error = float(np.nanmean(errors[tried.index(gamma), k - 1]))
    return Validation(k, gamma, error, tried, errors, *counts, model, *whole.model(model.beta))


def _final_fit(problem: Problem, start: tuple[int, ...], control: Control) -> Solution:
    """Fit the choice on all rows. Even if no time is left, swaps get a moment to improve a fold's support."""
    guess = good_support(for_guessing(problem, control), start, control.is_overdue)
    (best,) = best_of_size(at_hand(problem, control.should_stop), 1, control, [guess])
    return replace(best, support=support_of(problem, best.beta))
