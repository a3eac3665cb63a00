"""`scg.select`: from a table to a model, for the command and the page too."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scg.checks import one_of, whole_number
from scg.datasets.coding import Style
from scg.datasets.dataset import Dataset, source_of
from scg.formatting import plural
from scg.problem import LOSSES, Problem, gamma_scale, kernels_for
from scg.problem.constraints import Constraints
from scg.selection import leaks
from scg.selection.criteria import CRITERIA, PENALTIES
from scg.selection.fits import Fit
from scg.selection.limits import begin
from scg.selection.nested import Nested
from scg.selection.preparing import check_classes, subjects_of, target_of, without_huge_cells, without_labels
from scg.selection.result import Details, Score, Selection
from scg.selection.schedule import Schedule
from scg.selection.suspects import repeated_subject
from scg.selection.training import FOLDS, Recipe, TrainingSets, shuffled_folds
from scg.selection.validation import candidate_gammas
from scg.solvers.allowed import allows
from scg.solvers.control import Control
from scg.solvers.solution import Solution, Status

GAP = 1e-4
_ROWS_OF_PRIOR = (100, 10, 1)
"""The default ridges pull towards zero as hard as this many rows of data would. They so fade as the data grows."""
_NO_RIDGE = 1e-6  # of the data's scale, for a loss that needs some


def select(
    data: Dataset,
    criterion: str = "cv-1se",
    *,
    loss: str | None = None,
    keep: Iterable[str] = (),
    constraints: Constraints | None = None,
    max_k: int | None = None,
    gammas: Iterable[float] | None = None,
    folds: int = FOLDS,
    groups: ArrayLike | str | None = None,
    positive: object = None,
    time_limit: float | None = 30.0,
    progress: Callable[[float], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Selection:
    """Choose the features and the ridge of a model, and measure how well it predicts rows that it has not seen.

    Parameters
    ----------
    data : Dataset
        Usually from `read_table(path, text="factors")`.
    criterion : {"cv-1se", "cv", "bic", "ebic", "aic"}
        "cv-1se" takes the smallest model whose cross-validated error is within one standard error of the lowest.
    loss : {"squared", "logistic"}, optional
        By default a target with two values is classified.
    keep : names
        Features to use even if they look like identifiers.
    max_k, gammas : optional
        By default k grows until the score has turned, and γ is one of a few values that suit the number of rows.
    groups : str or sequence, optional
        A column's name, or a label for each row. Rows with the same label, such as one patient's, stay in one fold.
    positive : optional
        The class whose probability and odds are reported. By default it is the later one in sorted order.
    time_limit : float or None
        Seconds for the whole call. The result's `warnings` say what a limit, or `cancel`, left undone.
    progress, cancel : callable, optional
        `progress` receives the share of the work that is done, roughly. The work stops once `cancel()` has been true.
    """
    control = Control.checked(GAP, time_limit, None, cancel)
    task = Selecting(data, criterion, loss, keep, constraints, max_k, gammas, folds, groups, positive)
    for share, _ in task.run(control):
        if progress:
            progress(share)
    chosen = task.result(control)
    for warning in chosen.warnings:
        warnings.warn(warning, UserWarning, stacklevel=2)
    return chosen


class Selecting:
    """One selection, with the arguments of `select`. Making it checks them; `result` may be asked after any step."""

    def __init__(
        self,
        data: Dataset,
        criterion: str = "cv-1se",
        loss: str | None = None,
        keep: Iterable[str] = (),
        constraints: Constraints | None = None,
        max_k: int | None = None,
        gammas: Iterable[float] | None = None,
        folds: int = FOLDS,
        groups: ArrayLike | str | None = None,
        positive: object = None,
    ) -> None:
        if not isinstance(data, Dataset):
            raise ValueError(
                f'select takes a Dataset, not {type(data).__name__}. Use scg.datasets.read_table(path, text="factors").'
            )
        one_of("criterion", criterion, tuple(CRITERIA))
        self._target = target = target_of(data, loss, positive)
        subjects, column = subjects_of(data, groups)
        data, self.constraints, self._left_out = without_labels(data, keep, constraints or Constraints(), column)
        self.data, gaps, self._cautions = without_huge_cells(data)
        if max_k is not None:
            self.constraints.check(len(data.feature_names), whole_number("max_k", max_k, least=1))
        y, recipe = target.y, Recipe(target.loss, constraints=self.constraints)
        dealt = shuffled_folds(len(y), whole_number("folds", folds, least=3), y if target.classes else None, subjects)
        check_classes(target, [part for _, part in dealt])
        sets = TrainingSets(replace(data, X=gaps, y=y), dealt, recipe)
        self._nested = Nested(sets, criterion, _gammas(sets.training(()).problem, len(y), gammas, criterion), max_k)
        self._leaks = list(leaks.in_features(replace(self.data, y=y), gaps, target.classes, self.constraints.exclude))
        self._subject, repeats = repeated_subject(self.data) if groups is None else ("", "")
        self._cautions += [repeats] * bool(repeats)
        self.kernels = kernels_for(recipe.loss, len(self.data.feature_names) < self.data.X.shape[1])

    @property
    def problem(self) -> Problem:
        """The problem on all rows, centred and scaled, whose k and γ are still to be set."""
        return self._nested.sets.training(()).problem

    def run(self, control: Control) -> Iterator[tuple[float, str]]:
        """Yield the share of the work that is done, and what is being done."""
        with control.off_the_clock():
            begin(control.gap, None, kernels=self.kernels)
        done = 0.0
        for share, activity in Schedule(self._nested).run(control):
            yield (done := max(done, share)), activity
        yield 1.0, "Done."

    def result(self, control: Control | None = None) -> Selection:
        """Without the `control` of a finished run, the result does not complain of what is still undone."""
        nested, data = self._nested, self.data
        (k, gamma), fit, deciding = nested.choice(), nested.chosen(), nested.deciding()
        held_out, baseline, frequencies = self._judgement(fit.support)
        uncertified = sum(not each.is_certified for each in deciding)
        guesses = sum(not each.is_certified for fits in nested.fits.values() for each in fits.by_cell.values())
        fitted = data.X @ fit.spread(fit.values, data.X.shape[1]) + fit.intercept
        labelled, classes = replace(data, y=self._target.y), self._target.classes
        suspicions = [*self._cautions, *(self._leaks or leaks.in_model(labelled, fit, fitted, classes))]
        if is_worse := bool(k and held_out and baseline and held_out.error > baseline.error):
            suspicions.append(self._worse_than_nothing())
        return Selection(
            k=k,
            gamma=gamma,
            features=tuple(data.feature_names[j] for j in fit.support),
            coefficients={data.column_names[j]: float(value) for j, value in zip(fit.columns, fit.values, strict=True)},
            intercept=fit.intercept,
            criterion=nested.criterion,
            loss=self._target.loss,
            classes=self._target.classes,
            held_out=held_out,
            baseline=baseline,
            frequencies=frequencies,
            scores=self._scores(),
            fits=len(deciding),
            uncertified=uncertified,
            notes=data.notes,
            warnings=(*suspicions, *(self._undone(control, uncertified, len(deciding), is_worse) if control else ())),
            _details=Details(
                **_coding_of(data, fit.columns.tolist()),
                owners=tuple(data.feature_names[j] for j in fit.support for _ in data.columns_of([j])),
                target_name=data.target_name,
                fitted=fitted,
                fitted_quality=LOSSES[self._target.loss].score(self._target.y, fitted),
                folds=len(nested.parts),
                guesses=guesses - uncertified,
                noise=nested.curve().noise,
                has_turned=nested.is_complete(),
                solution=fit.solution or _unsearched(fit, data.X.shape[1], control),
                identifiers=self._left_out,
                subject=self._subject,
            ),
        )

    def _scores(self) -> pd.DataFrame:
        curve, choice = self._nested.curve(), self._nested.choice()
        cells = zip(product(curve.sizes, curve.gammas), curve.values.flat, curve.standard_errors.flat, strict=True)
        rows = [
            (*cell, value, spread, self._nested.is_certified(cell), cell == choice)
            for cell, value, spread in cells
            if np.isfinite(value)
        ]
        return pd.DataFrame(rows, columns=["k", "gamma", "score", "standard_error", "certified", "chosen"])

    def _judgement(self, support: Iterable[int]) -> tuple[Score | None, Score | None, dict[str, float]]:
        """Let each part judge the model that was chosen and fitted without it."""
        nested, loss, y = self._nested, LOSSES[self._target.loss], self._target.y
        if not (nested.is_judged and all(map(nested.has_choice, nested.judges))):
            return None, None, {}
        predicted, constant, times = np.zeros(len(y)), np.zeros(len(y)), Counter(dict.fromkeys(support, 0))
        for without, part in zip(nested.judges, nested.parts, strict=True):
            fits, fit = nested.fits[without], nested.chosen(without)
            predicted[part] = nested.sets.scores(
                without, part, fit.spread(fit.values, self.data.X.shape[1]), fit.intercept
            )
            constant[part] = loss.best_constant(y[fits.rows])
            times.update(fit.support)
        ours, baseline = (
            Score(loss.score(y, each), float(loss.errors(y, each).mean())) for each in (predicted, constant)
        )
        shares = {self.data.feature_names[j]: count / len(nested.parts) for j, count in times.most_common()}
        return ours, baseline, shares

    def _worse_than_nothing(self) -> str:
        usual = "the classes' shares" if self._target.classes else "the mean"
        advice = {"cv-1se": "No feature may be of use.", "ebic": 'Try the criterion "cv-1se".'}.get(
            self._nested.criterion, 'The criteria "ebic" and "cv-1se" are stricter, and suit tables with many columns.'
        )
        return f"On held-out rows this choice does worse than always predicting {usual}. {advice}"

    def _undone(self, control: Control, uncertified: int, fits: int, is_worse: bool) -> Iterator[str]:
        nested = self._nested
        cause = "The work was cancelled" if control.was_cancelled else "Time ran out"
        largest = nested.curve().sizes[-1]
        if not nested.is_complete():
            yield f"{cause} at k = {largest}, before the score had turned." + " A larger model may predict better." * (
                not is_worse
            )
        elif not is_worse and nested.choice()[0] == nested.sizes[-1] < len(self.data.feature_names):
            yield f"The choice is the largest k that was allowed, {largest}. A larger model may predict better."
        if not all(map(nested.has_choice, nested.judges)):
            yield f"{cause} before the held-out score was measured."
        elif not all(map(nested.is_complete, nested.judges)):
            yield f"{cause} while the held-out score was measured, so it comes from smaller models and may be too low."
        if uncertified:
            which = "" if nested.chosen().is_certified else ", the chosen model among them"
            yield (
                f"{uncertified:,} of the {plural(fits, 'fit')} that could change the choice were not certified{which}. "
                "They use the best features found."
            )


def _coding_of(data: Dataset, columns: list[int]) -> dict[str, Any]:
    """Return what `Details` must know to code new rows into these columns."""
    sources = tuple(source_of(data, column) for column in columns)
    titles = dict.fromkeys(title for title, _ in sources)
    levels, style = (data._coding.levels, data._coding.style) if data._coding else ({}, Style())
    # Filling a column leaves its median as it was.
    usual = [
        (np.mean if level is not None else np.median)(data.X[:, j])
        for j, (_, level) in zip(columns, sources, strict=True)
    ]
    return {
        "sources": sources,
        "levels": {title: levels[title] for title in titles if title in levels},
        "usual": np.array(usual),
        "style": replace(
            style, spellings={title: style.spellings[title] for title in titles if title in style.spellings}
        ),
    }


def _unsearched(fit: Fit, width: int, control: Control | None) -> Solution:
    """The empty model, which needs no search, or a guess that has had none."""
    beta, stopped = fit.spread(fit.beta, width), control and control.was_cancelled
    if not fit.support:
        return Solution(Status.OPTIMAL, fit.objective, fit.objective, 0.0, (), beta, 0, 0.0)
    return Solution(
        Status.CANCELLED if stopped else Status.TIME_LIMIT, fit.objective, 0.0, 1.0, fit.support, beta, 0, 0.0
    )


def _gammas(problem: Problem, n: int, given: Iterable[float] | None, criterion: str) -> list[float]:
    """Decreasing. An information criterion judges the fit to the rows themselves, so it takes the least ridge."""
    if given is not None:
        gammas = candidate_gammas(problem, given)
        return gammas[-1:] if criterion in PENALTIES else gammas
    scale, zero = gamma_scale(problem), [0.0] * allows(problem, "gamma = 0")
    if criterion in PENALTIES:
        return zero or [float(f"{_NO_RIDGE * scale:.1g}")]
    return [float(f"{rows * scale / n:.2g}") for rows in _ROWS_OF_PRIOR] + zero
