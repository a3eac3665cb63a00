"""`scg.select` on real tables, beside abess and the lasso, on the same outer folds."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.linear_model import LassoCV, LogisticRegressionCV
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold
from threadpoolctl import threadpool_limits

import scg
from benchmarks.measuring import header, median_time, row, timed
from scg.datasets import Dataset
from scg.datasets.cache import data_folder
from scg.formatting import duration

OUTER_FOLDS, LIMIT = 5, 10.0
TABLES = ("birthwt", "islr-credit", "insurance", "heart")
SETS: dict[str, dict[str, Any]] = {
    "tables/birthwt.csv": {"drop": ["low"]},
    **{f"tables/{name}.csv": {} for name in TABLES[1:]},
    **{
        f"subsets/{name}.csv": {"target": 0}
        for name in (
            "hitters",
            "prostate",
            "airpollution",
            "ibktemperature",
            "forestfires",
            "automobile",
            "saheart",
            "spambase",
        )
    },
    "subsets/riboflavin.npz": {},
    "subsets/colon.npz": {},
    "communities.data": {"drop": range(5)},
}
Model = tuple[np.ndarray, float]
"""The coefficients of standardised columns, and the intercept."""


def ours(criterion: str, data: Dataset, is_classes: bool) -> Model:
    chosen = scg.select(data, criterion, time_limit=LIMIT)
    return np.array([chosen.coefficients.get(name, 0.0) for name in data.column_names]), chosen.intercept


def lasso(data: Dataset, is_classes: bool) -> Model:
    model = LassoCV(cv=KFold(5, shuffle=True, random_state=0))
    if is_classes:
        options = {"solver": "liblinear", "scoring": "neg_log_loss", "intercept_scaling": 10, "random_state": 0}
        model = LogisticRegressionCV(Cs=np.geomspace(1e-3, 10, 13), l1_ratios=[1], **options)
    model.fit(data.X, data.y)
    return np.ravel(model.coef_), float(np.ravel(model.intercept_)[0])


def judged(method: Callable[[Dataset, bool], Model], data: Dataset) -> str:
    """The held-out error as a share of the constant model's, the mean number of features, and the seconds a fit."""
    is_classes = len(np.unique(data.y)) == 2
    y = 1.0 * (data.y == data.y.max()) if is_classes else data.y
    predicted, constant, sizes, times = np.zeros(len(y)), np.zeros(len(y)), [], []
    for fit, out in (StratifiedKFold if is_classes else KFold)(OUTER_FOLDS, shuffle=True, random_state=0).split(y, y):
        X = (data.X - data.X[fit].mean(axis=0)) / np.where((spread := data.X[fit].std(axis=0)) > 0, spread, 1.0)
        seconds, (beta, intercept) = timed(method, replace(data, X=X[fit], y=y[fit], _coding=None), is_classes)
        predicted[out], constant[out] = X[out] @ beta + intercept, y[fit].mean()
        sizes.append(len(set((np.arange(len(beta)) if data.groups is None else data.groups)[beta != 0])))
        times.append(seconds)
    share = np.mean((y - predicted) ** 2) / np.mean((y - constant) ** 2)
    if is_classes:
        share = log_loss(y, 1 / (1 + np.exp(-predicted))) / log_loss(y, constant)
    return f"{share:.3f}, {np.mean(sizes):.1f}, {duration(float(np.mean(times)))}"


def datasets() -> Iterator[Dataset]:
    for name, options in SETS.items():
        with suppress(scg.datasets.DataError):
            yield scg.datasets.read_table(data_folder() / name, text="factors", **options)


def main() -> None:
    methods = {"select": partial(ours, "cv-1se"), 'select, "cv"': partial(ours, "cv"), "lasso": lasso}
    with suppress(ImportError):
        from examples.abess_solver import cross_validated

        methods["abess"] = cross_validated
    with warnings.catch_warnings(action="ignore"), threadpool_limits(2):
        header("table", "time")
        for name in TABLES:
            with suppress(scg.datasets.DataError):
                data = scg.datasets.read_table(data_folder() / f"tables/{name}.csv", text="factors")
                row(name, duration(median_time(3, scg.select, data)[0]))
        header("data", "n × d", *methods)
        for data in datasets():
            row(
                data.name,
                f"{len(data.y):,} × {len(data.feature_names):,}",
                *(judged(each, data) for each in methods.values()),
            )
