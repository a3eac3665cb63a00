"""Choose k and γ on all rows, and again without each fold, so that the fold can judge the choice fairly.

The rows are dealt into parts. The choice on all rows cross-validates over them. The choice without part i
cross-validates over the other parts, so it needs the fits without both i and j, which also serve the choice without j.
With five parts that makes 1 + 5 + 10 training sets, where plain nesting takes 36.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from scg.problem import LOSSES
from scg.selection.criteria import PENALTIES, Cell, Curve
from scg.selection.fits import Fit, Fits
from scg.selection.training import TrainingSets, Without

_EVERY_SIZE_UP_TO, _SIZE_STEP = 20, 1.1
_TIE = 1e-12  # of the empty model's error
_DEVIANCE_TIE = 1e-6


class Nested:
    """The training sets of one selection, and the scores and choices that follow from their fits."""

    is_grid = False  # whether every size is fitted and certified, with no choice to judge

    def __init__(self, sets: TrainingSets, criterion: str, gammas: Sequence[float], max_k: int | None) -> None:
        self.sets, self.criterion, self.gammas = sets, criterion, gammas
        self.data, self.parts, self.recipe = data, parts, recipe = sets.data, sets.parts, sets.recipe
        depths = (0, 1) if criterion in PENALTIES or self.is_grid else (0, 1, 2)
        keys = [without for depth in depths for without in combinations(range(len(parts)), depth)]
        self.fits = {without: Fits(sets, without, gammas) for without in keys}
        self._d = data.X.shape[1] if data.groups is None else int(data.groups.max()) + 1
        self.least_size = len(recipe.constraints.closure(())) if recipe.constraints else 0
        rows = len(self.fits[keys[-1]].rows)
        self.sizes = _sizes(min(self._d, max_k or self._d, max(rows // 2, self.least_size)))
        self.judges: list[Without] = [(i,) for i in range(len(parts))]
        self.is_judged = False  # whether the choices without each part have had their turn

    def curve(self, without: Without = ()) -> Curve:
        """Score each model with no help from the parts in `without`, up to the size at which the score turns."""
        curve = self._whole_curve(without)
        return curve.up_to(curve.turn())

    def choice(self, without: Without = ()) -> Cell:
        return self.curve(without).choice(self.criterion)

    def chosen(self, without: Without = ()) -> Fit:
        return self.fits[without].by_cell[self.choice(without)]

    def is_complete(self, without: Without = ()) -> bool:
        """Has this score turned, or run out of sizes?"""
        curve = self.curve(without)
        return len(curve.sizes) == len(self.sizes) or curve.turn() is not None

    def has_choice(self, without: Without) -> bool:
        return bool(np.isfinite(self.curve(without).values).any())

    def is_certified(self, cell: Cell) -> bool:
        """Were all the fits behind this model's score proved optimal?"""
        return all(self.fits[each].is_settled(cell) for each in self.scorers(()))

    def contenders(self) -> list[Cell]:
        """The models that are worth certifying, from small sizes to large."""
        return self.curve().contenders()

    def deciding(self) -> list[Fit]:
        """The fits that could change the choice, and the chosen model itself."""
        cells = self.contenders()
        fits = [self.fits[each].by_cell[cell] for each in self.scorers(()) for cell in cells]
        return list(dict.fromkeys([*fits, *filter(lambda fit: fit.support, [self.chosen()])]))

    def scorers(self, without: Without) -> list[Without]:
        """The training sets whose fits give this score."""
        if self.criterion in PENALTIES:
            return [without]
        return [tuple(sorted((*without, i))) for i in range(len(self.parts)) if i not in without]

    def needed(self, without: Without) -> list[Without]:
        """Those, and the one that fits the choice."""
        return list(dict.fromkeys([without, *self.scorers(without)]))

    def _whole_curve(self, without: Without) -> Curve:
        sizes = min((self.fits[each].sizes for each in self.needed(without)), key=len)
        scores = np.array([[self._score(without, (size, gamma)) for gamma in self.gammas] for size in sizes])
        values, errors = scores.reshape(len(sizes), len(self.gammas), 2).transpose(2, 0, 1)
        tie = _DEVIANCE_TIE if self.criterion in PENALTIES else _TIE * self._empty_error
        return Curve(list(sizes), self.gammas, values, errors, tie)

    def _score(self, without: Without, cell: Cell) -> tuple[float, float]:
        """Return a model's score and its standard error."""
        if any(cell not in self.fits[each].by_cell for each in self.needed(without)):
            return math.inf, 0.0
        if self.criterion in PENALTIES:
            fit, n = self.fits[without].by_cell[cell], len(self.fits[without].rows)
            if 2 * fit.rank > n and cell[0] > self.least_size:  # Near an exact fit, every criterion falls forever.
                return math.inf, 0.0
            deviance = LOSSES[self.recipe.loss].deviance(max(fit.fitted_error, _TIE * self._empty_error), n)
            return deviance + PENALTIES[self.criterion](n, self._d, cell[0], fit.rank), 0.0
        errors = [
            error
            for each in self.scorers(without)
            for part, error in self.fits[each].by_cell[cell].errors.items()
            if part not in without
        ]
        mean = sum(errors) / len(errors)
        return mean, math.hypot(*(error - mean for error in errors)) / math.sqrt(max(len(errors) - 1, 1) * len(errors))

    @cached_property
    def _empty_error(self) -> float:
        loss, y = LOSSES[self.recipe.loss], self.data.y
        return float(loss.errors(y, np.full(len(y), loss.best_constant(y))).mean())


def _sizes(most: int) -> list[int]:
    """From 0 to `most`. Among large models, one feature more or less makes little difference."""
    sizes = list(range(min(most, _EVERY_SIZE_UP_TO) + 1))
    while sizes[-1] < most:
        sizes.append(min(round(sizes[-1] * _SIZE_STEP), most))
    return sizes
