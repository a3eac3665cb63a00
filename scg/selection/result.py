"""The model that `select` chose, how well it predicts, and its predictions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from scg.arrays import Floats
from scg.datasets.coding import Source, Style
from scg.datasets.dataset import DataError, Dataset
from scg.datasets.tables.new_rows import coded, rows_to_predict
from scg.datasets.tables.table import Table
from scg.datasets.tables.verbatim import Wanted
from scg.solvers.solution import Solution


@dataclass(frozen=True)
class Score:
    """How well predictions did on rows that took no part in making them.

    `quality` is R², or for classes the share predicted correctly. `error` is the mean squared error or the log loss.
    """

    quality: float
    error: float


@dataclass(frozen=True, eq=False)
class Selection:
    """A model chosen by `scg.select`.

    Attributes
    ----------
    k, gamma : int, float
        k may be 0. γ applies to columns that are scaled to variance 1.
    features : tuple of str
    coefficients : dict
        By column name, such as "smoker=yes", in the original units. For classes they are log-odds.
    intercept : float
    classes : tuple
        The negative and the positive class, or empty for a regression.
    held_out, baseline : Score or None
        For the whole method, choice included, and for predicting the mean or the commoner class. They are None if the
        work was stopped before they were measured.
    frequencies : dict
        For each feature that was ever chosen, the share of the folds without which it was chosen too.
    scores : DataFrame
        A row for each model tried: `k`, `gamma`, `score` (lower is better), `standard_error`, `certified` and `chosen`.
    fits, uncertified : int
        How many fits could change the choice, and how many of those were not proved optimal.
    notes, warnings : tuple of str
        What was done to the data, and what deserves a second look.
    """

    k: int
    gamma: float
    features: tuple[str, ...]
    coefficients: dict[str, float]
    intercept: float
    criterion: str
    loss: str
    classes: tuple[Any, ...]
    held_out: Score | None
    baseline: Score | None
    frequencies: dict[str, float]
    scores: pd.DataFrame = field(repr=False)
    fits: int
    uncertified: int
    notes: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...]
    _details: "Details" = field(repr=False)

    @property
    def fill_values(self) -> dict[str, float]:
        """For each chosen column of numbers, what a missing cell becomes: the median of the rows fitted."""
        pairs = zip(self._details.sources, self._details.usual.tolist(), strict=True)
        return {title: value for (title, level), value in pairs if level is None}

    def predict(self, table: Any) -> np.ndarray:
        """Return a number or a class for each row of a DataFrame, or of the file at a path.

        Columns are found by name, and only the chosen features are needed. Cells are read as in the fitted table. With
        a warning, a missing number gets its value in `fill_values`, and a new level the known ones' average effect.
        """
        return self._outcomes(self._linear(table))

    def predict_proba(self, table: Any) -> Floats:
        """Return a row's probability of each of `classes`, in two columns."""
        if not self.classes:
            raise ValueError("This model predicts numbers, not classes. Use predict.")
        return expit(np.outer(self._linear(table), [-1.0, 1.0]))

    def _outcomes(self, linear: Floats) -> np.ndarray:
        return np.array(self.classes)[(linear > 0).astype(np.intp)] if self.classes else linear

    def _rows(self, source: Any) -> Table:
        titles = list(dict.fromkeys(title for title, _ in self._details.sources))
        return rows_to_predict(source, Wanted(titles, self._details.style))

    def _linear(self, table: Any) -> Floats:
        details = self._details
        if isinstance(table, Dataset):
            raise DataError("A Dataset has been cleaned by its own rules. Give its file's path, or a DataFrame.")
        rows = table if isinstance(table, Table) else self._rows(table)
        X = coded(rows, details.sources, details.levels, details.usual, details.style)
        return X @ np.array(list(self.coefficients.values())) + self.intercept


@dataclass(frozen=True, eq=False)
class Details:
    """What predictions and reports need. The first three are on the chosen columns, as `new_rows.coded` takes them."""

    sources: tuple[Source, ...]
    levels: Mapping[str, tuple[str, ...]]
    usual: Floats
    owners: tuple[str, ...]  # the feature behind each of those columns
    target_name: str
    fitted: Floats  # the prediction, or the log-odds, for each row that was fitted
    fitted_quality: float
    folds: int
    guesses: int  # the fits that could not change the choice
    noise: float  # the standard error of the lowest score
    has_turned: bool  # No larger size was left untried for lack of time.
    solution: Solution  # on all rows, centred and scaled
    identifiers: tuple[str, ...]
    # Selections pickled by release 0.3 lack the rest.
    style: Style | None = None
    subject: str = ""  # a column that seems to name subjects with several rows each
