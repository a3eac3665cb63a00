"""The order in which a selection's fits are made, and the time that each gets."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import TypeVar

from scg.formatting import plural
from scg.selection.criteria import Cell
from scg.selection.fits import Fits
from scg.selection.limits import share_of
from scg.selection.nested import Nested
from scg.selection.training import Without
from scg.solvers.control import GRACE_SECONDS, Control
from scg.workers.machine import core_count, one_blas_thread

T = TypeVar("T")
R = TypeVar("R")
Step = tuple[float, str]
"""The share of the work that is done, roughly, and what is being done."""

_SHARES_OF_TIME = {"choice": 0.4, "score": 0.6, "certificates": 0.75, "grid": 0.9}
"""How much of the time that is left each stage may take."""
_FIRST_SIZES = 3  # These come before the time is shared out: a small model with no score beats no model.
_SHARES_OF_A_SEARCH = (1 / 30, 1 / 6)
"""How much of the time limit one search on a fold may take, at its first try and at its second."""
_HOPEFUL_GAP = 0.05  # A search that was left with a wider gap gets no second try.
_CELLS_FOR_THREADS = 100_000
"""On smaller data a guess is mostly Python, which threads only slow down."""
_SECONDS_FOR_THREADS = 0.05


class Schedule:
    def __init__(self, nested: Nested) -> None:
        self._nested, self._slowest = nested, 0.0
        self._hopeless: list[Cell] = []
        self._pool: ThreadPoolExecutor | None = None

    def run(self, control: Control) -> Iterator[Step]:
        """Guess every fit, and then certify those that could change the choice. There is a choice after any step."""
        if self._nested.is_grid:  # As in scikit-learn, an estimator starts no threads of its own.
            yield from self._cover(share_of(control, _SHARES_OF_TIME["grid"]))
            return
        with one_blas_thread(), ThreadPoolExecutor(core_count()) as self._pool:
            try:
                yield from self._choose(control)
            except BaseException:  # Ctrl-C must not wait for the other threads' searches.
                control.cancel.since = -math.inf
                raise

    def _choose(self, control: Control) -> Iterator[Step]:
        nested = self._nested
        yield from self._grow([()], control, 0.0, nested.least_size + _FIRST_SIZES)
        yield from self._grow([()], share_of(control, _SHARES_OF_TIME["choice"]), 0.0)
        yield from self._grow(nested.judges, share_of(control, _SHARES_OF_TIME["score"]), 0.2)
        nested.is_judged = True
        certifying = share_of(control, _SHARES_OF_TIME["certificates"])
        yield from self._grow([()], certifying, 0.3)
        for share in _SHARES_OF_A_SEARCH:
            yield from self._certify(certifying, share * control.time_limit)
        yield 0.95, "Certifying the chosen model on all rows."
        if (cell := nested.choice())[0] and not nested.fits[()].is_settled(cell):
            nested.fits[()].certify(cell, control)

    def _cover(self, control: Control) -> Iterator[Step]:
        """Guess a whole grid fold by fold, so that even the first gives a choice, and then certify it."""
        nested = self._nested
        for fold in range(len(nested.parts)):
            if fold and control.is_overdue(GRACE_SECONDS / 2):  # Half of the grace is left to the final fit.
                return
            nested.fits[fold,].enumerate(nested.sizes[-1], control)
            nested.fits[fold,].guess(nested.sizes, control)
            yield 0.4 * (fold + 1) / len(nested.parts), f"Tried every model on {fold + 1} of {len(nested.parts)} folds."
        for share in _SHARES_OF_A_SEARCH:
            yield from self._certify(control, share * control.time_limit)

    def _grow(
        self, choosers: Sequence[Without], control: Control, done: float, most: float = math.inf
    ) -> Iterator[Step]:
        """Add sizes until these scores have turned. The smallest model is always fitted, so there is a choice."""
        nested = self._nested

        def is_too_late(size: int) -> bool:
            return (choosers != [()] or size > nested.least_size) and control.should_stop()

        def guess(size: int, fits: Fits) -> None:
            if not is_too_late(size):
                fits.guess([size], control)

        for size in nested.sizes:
            if size > most or is_too_late(size):
                return
            if any(size not in nested.fits[each].sizes for without in choosers for each in nested.needed(without)):
                if not (choosing := [without for without in choosers if not nested.is_complete(without)]):
                    return
                sets = dict.fromkeys(each for without in choosing for each in nested.needed(without))
                behind = [nested.fits[each] for each in sets if size not in nested.fits[each].sizes]
                self._each(partial(guess, size), behind, nested.data.X.size >= _CELLS_FOR_THREADS)
                if size >= nested.least_size:
                    task = "Trying models" if choosers == [()] else "Measuring the held-out score, with models"
                    yield done + 0.2 * size / (size + 5), f"{task} of {plural(size, 'feature')}."

    def _certify(self, control: Control, seconds: float) -> Iterator[Step]:
        """Go from small sizes to large. After a search fails, skip those of no fewer features and no more ridge."""
        nested = self._nested
        failed, misled, scorers = list(self._hopeless), list[Cell](), nested.scorers(())
        while not control.should_stop():
            contenders = nested.contenders()
            waiting = [
                cell
                for cell in contenders
                if not (nested.is_certified(cell) or any(cell[0] >= k and cell[1] <= gamma for k, gamma in failed))
            ]
            if not waiting:
                break
            cell = waiting[0]
            yield 0.9 - 0.5 * len(waiting) / len(contenders), f"Certifying the fits of {plural(cell[0], 'feature')}."
            if self._search(scorers, cell, control, seconds):
                misled.append(cell)
            if not nested.is_certified(cell):
                failed.append(cell)
                solutions = (fit.solution for each in scorers if (fit := nested.fits[each].by_cell.get(cell)))
                self._hopeless += [cell] * any(each and each.gap > _HOPEFUL_GAP for each in solutions)
            yield from self._grow([()], control, 0.4)
        # Where guesses proved poor, the held-out score would not be that of the method.
        judging = list(dict.fromkeys(each for without in nested.judges for each in nested.scorers(without)))
        for cell in misled:
            if cell not in failed and cell[0] <= nested.choice()[0] and not control.should_stop():
                yield 0.9, "Checking the held-out score."
                self._search(judging, cell, control, seconds)
        yield from self._grow(nested.judges, control, 0.7)

    def _search(self, sets: Sequence[Without], cell: Cell, control: Control, seconds: float) -> bool:
        """Give one model so many seconds on each of these training sets. Return whether a guess was clearly beaten."""
        nested = self._nested

        def search(without: Without) -> bool:
            fits, began = nested.fits[without], control.seconds
            if cell[0] not in fits.sizes or fits.is_settled(cell) or control.should_stop():
                return False
            is_better = fits.certify(cell, replace(control, time_limit=min(began + seconds, control.time_limit)))
            self._slowest = max(self._slowest, control.seconds - began)
            if is_better and not control.should_stop():
                fits.guess([size for size in fits.sizes if size > cell[0]][:2], control)
            return is_better

        return any(self._each(search, sets, self._slowest > _SECONDS_FOR_THREADS))

    def _each(self, work: Callable[[T], R], items: Sequence[T], is_parallel: bool) -> list[R]:
        return list((self._pool.map if self._pool and is_parallel else map)(work, items))
