"""The one statistic by which variants are compared: a ratio of times, with its interval over data sets.

Runs on one data set at neighbouring γ are not independent, so their log ratios are first averaged.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
import pandas as pd
from scipy.special import stdtrit

RATIO_RULE = (
    "A ratio is the geometric mean of one variant’s time over the baseline’s, with a 95% t-interval over data sets. "
    "Time is the processor’s if every run used one thread. A time-out counts as the time at which it was stopped, and "
    "problems that neither solved are left out. “Faster” needs an interval below 1, and a gain of at least 5%."
)
FEWEST_DATA_SETS = 3
_LEAST_FACTOR, _LEVEL_FACTOR = 1 / 0.95, 1.1
_FLOORS = {"nodes": 1.0}


class Verdict(StrEnum):
    FASTER = "faster"
    SLOWER = "slower"
    LEVEL = "within 10%"
    UNKNOWN = "too few data sets to tell"


@dataclass(frozen=True)
class Ratio:
    """A variant's time over the baseline's. Its interval, `low` to `high`, is NaN with too few data sets."""

    ratio: float
    low: float
    high: float
    data_sets: int

    @property
    def verdict(self) -> Verdict:
        if self.high < 1 and self.ratio <= 1 / _LEAST_FACTOR:
            return Verdict.FASTER
        if self.low > 1 and self.ratio >= _LEAST_FACTOR:
            return Verdict.SLOWER
        return Verdict.LEVEL if self.low > 1 / _LEVEL_FACTOR and self.high < _LEVEL_FACTOR else Verdict.UNKNOWN

    @property
    def interval(self) -> str:
        """The interval as text, such as " (0.65 to 0.93)", or nothing."""
        return "" if math.isnan(self.low) else f" ({factor(self.low)} to {factor(self.high)})"

    def widened(self, error: float) -> "Ratio":
        """Allow for times that may be off by this factor."""
        return replace(self, low=self.low / error, high=self.high * error)


def factor(value: float) -> str:
    """Write a ratio with two or three significant digits."""
    if value >= 100:
        return f"{value:,.0f}"
    if value >= 10:
        return f"{value:.1f}"
    return f"{value:.2f}" if value >= 0.1 else f"{value:.2g}"


def log_ratios(pairs: pd.DataFrame, column: str = "seconds") -> pd.Series:
    """Return the log of each ratio in `pairs_with_baseline`, or NaN where neither variant solved the problem."""
    own, base = (pairs[name].astype(float).clip(lower=_FLOORS.get(column, 1e-6)) for name in (column, f"{column}_base"))
    return np.log(own / base).where(pairs.solved | pairs.solved_base)


def ratios(pairs: pd.DataFrame, by: Sequence[str], column: str = "seconds") -> pd.DataFrame:
    """Return the fields of a `Ratio` for each group of pairs."""
    logs = log_ratios(pairs, column).groupby([pairs[key] for key in (*by, "data_set")]).mean()
    return intervals(logs.groupby(level=list(range(len(by)))))


def intervals(logs: "pd.api.typing.SeriesGroupBy") -> pd.DataFrame:
    """Return the fields of a `Ratio` for each group of log ratios. A group has one for each data set."""
    mean, count = logs.mean(), logs.count()
    margin = (logs.sem() * stdtrit(np.maximum(count - 1, 1), 0.975)).where(count >= FEWEST_DATA_SETS)
    bounds = {"ratio": mean, "low": mean - margin, "high": mean + margin}
    return pd.DataFrame({name: np.exp(each) for name, each in bounds.items()} | {"data_sets": count})


def as_ratios(table: pd.DataFrame) -> dict[object, Ratio]:
    """Turn the rows of `ratios` that have a value into objects."""
    return {key: Ratio(*values) for key, *values in table[table.data_sets > 0].itertuples()}
