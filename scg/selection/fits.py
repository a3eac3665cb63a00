"""One training set's models by size and γ. Each starts as a quick guess, and can be certified later."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scg.arrays import Floats, Indices
from scg.problem import Problem, at_hand, forced, gamma_scale, refit
from scg.problem.feasible import stepped
from scg.selection.criteria import Cell
from scg.selection.enumerated import enumerated_sizes
from scg.selection.runners_up import Support
from scg.selection.subsets import best_of_size
from scg.selection.training import Training, TrainingSets, Without
from scg.solvers.control import Control
from scg.solvers.solution import Solution, Status

_STRONG_RIDGE = 0.1
"""Below this share of the data's scale, γ rarely changes the best support, so one guess serves all such γ."""
_CLEARLY = 0.01  # of the objective


@dataclass(frozen=True, eq=False)
class Fit:
    """A model in the original units, with its mean loss on the rows fitted and on each part that was held out."""

    support: Support
    objective: float
    columns: Indices
    values: Floats  # the coefficients of those columns
    beta: Floats  # the same in the units of the prepared rows
    intercept: float
    rank: int  # how many coefficients are free, which is what information criteria count
    fitted_error: float
    errors: dict[int, float]
    solution: Solution | None  # None for a guess

    @property
    def is_certified(self) -> bool:
        return not self.support or (self.solution is not None and self.solution.status is Status.OPTIMAL)

    def spread(self, entries: Floats, width: int) -> Floats:
        """Put `values` or `beta` in their places among all columns."""
        return np.bincount(self.columns, entries, width).astype(float)


class Fits:
    """The models of one of the training `sets`. No other rows give them a start."""

    def __init__(self, sets: TrainingSets, without: Without, gammas: Sequence[float]) -> None:
        self._sets, self._without = sets, without
        self.rows, self.gammas, self.sizes = sets.rows(without), gammas, list[int]()
        self.by_cell: dict[Cell, Fit] = {}
        self.infeasible: set[Cell] = set()  # as a search has proved
        self._strong = 0.0

    def is_settled(self, cell: Cell) -> bool:
        return cell in self.infeasible or (cell in self.by_cell and self.by_cell[cell].is_certified)

    def enumerate(self, most: int, control: Control) -> None:
        """Certify all sizes up to `most` at once, at each γ and as far as that is quick."""
        training = self._sets.training(self._without)
        for gamma in self.gammas:
            problem = training.problem.replace(k=most, gamma=gamma)
            for best in enumerated_sizes(problem, control):
                self._offer(training, problem, best.support, best.beta, best)

    def guess(self, sizes: Sequence[int], control: Control) -> None:
        """Add the next sizes, or try again at known ones: grow the next smaller support, and improve it by swaps."""
        training = self._sets.training(self._without)
        quick = at_hand(training.problem, control.should_stop)
        self._strong = self._strong or _STRONG_RIDGE * gamma_scale(quick)
        for size in sizes:
            support, beta = self._smaller(size)
            is_open = size >= len(forced(quick)[0]) and not all(self.is_settled((size, each)) for each in self.gammas)
            for gamma in sorted(self.gammas) if is_open else ():
                problem = quick.replace(k=max(size, 1), gamma=gamma)
                if size and (gamma == min(self.gammas) or gamma > self._strong):
                    support, beta = stepped(problem, support, beta, control.is_overdue)
                else:
                    beta = refit(problem, support, beta)
                if len(support) == size:  # The constraints may allow no support of this size.
                    self._offer(training, problem, tuple(support.tolist()), beta)
            if size not in self.sizes:
                self.sizes.append(size)

    def certify(self, cell: Cell, control: Control) -> bool:
        """Search for the best support of this size and γ. Return whether it clearly beat any guess."""
        training, guess = self._sets.training(self._without), self.by_cell.get(cell)
        problem = at_hand(training.problem, control.should_stop).replace(k=cell[0], gamma=cell[1])
        alike = [fit.support for each, fit in self.by_cell.items() if each[0] == cell[0]]
        for best in best_of_size(problem, 1, control, alike):
            self._offer(training, problem, best.support, best.beta, best)
            return guess is None or best.objective < guess.objective * (1 - _CLEARLY)
        if not control.should_stop():
            self.infeasible.add(cell)
        return False

    def _smaller(self, size: int) -> tuple[Indices, Floats]:
        """The support and the β of the next smaller model."""
        width, smaller = self._sets.data.X.shape[1], [cell for cell in self.by_cell if 0 < cell[0] < size]
        if not smaller:
            return np.zeros(0, np.int64), np.zeros(width)
        fit = self.by_cell[max(smaller, key=lambda cell: (cell[0], -cell[1]))]
        return np.array(fit.support), fit.spread(fit.beta, width)

    def _offer(
        self, training: Training, problem: Problem, support: Support, beta: Floats, solution: Solution | None = None
    ) -> None:
        cell, error = (len(support), problem.gamma), problem.loss.value(beta)
        objective, old = error + problem.penalty.value(beta), self.by_cell.get(cell)
        if old and solution is None and (old.is_certified or objective >= old.objective * (1 - 1e-9)):
            return
        coefficients, intercept = training.model(beta)
        errors = {part: self._sets.error(self._without, part, coefficients, intercept) for part in self._without}
        columns = problem.penalty.columns(np.array(support, dtype=np.int64))
        rank = max(int(np.count_nonzero(beta)), len(support))
        self.by_cell[cell] = Fit(
            support, objective, columns, coefficients[columns], beta[columns], intercept, rank, error, errors, solution
        )
