"""Recompute the paper's eight cut tables, beside the published figures."""

import math
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from scg import datasets
from scg.analysis.regimes import relaxation_path
from scg.problem import Problem
from scg.resources import ASSETS
from scg.screening import screen
from scg.screening.cuts import mean_length

PAPER_SEEDS = 10
_LENGTH_TOLERANCE = 0.011  # The paper prints two decimals, and sometimes truncates.


@dataclass(frozen=True)
class Comparison:
    """Each cell reads "ours (paper's)". A star marks a disagreement. `figures` has each cell's numbers as a row."""

    title: str
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    disagreements: list[str] = field(default_factory=list)
    skipped: str = ""
    figures: pd.DataFrame = field(default_factory=pd.DataFrame)


def reproduce(seeds: int) -> Iterator[Comparison]:
    paper = tomllib.loads((ASSETS / "paper_tables.toml").read_text(encoding="utf-8"))
    for entry in paper["synthetic"]:
        published = _published(entry["rows"], paper["synthetic_columns"])
        draws = (datasets.synthetic(d=entry["d"], snr=entry["snr"], seed=seed) for seed in range(seeds))
        ours = pd.concat([_characteristics(data, list(published.index)) for data in draws])
        yield _compare(f"synthetic, d = {entry['d']}, SNR = {entry['snr']}", ours, published)
    for entry in paper["real"]:
        published = _published(entry["rows"], paper["real_columns"])
        try:
            data = datasets.load(entry["name"])
        except datasets.DataError as error:
            yield Comparison(entry["name"], skipped=str(error))
        else:
            yield _compare(entry["name"], _characteristics(data, list(published.index)), published)


def _published(rows: list[list[float]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["γ", *columns], dtype=float).set_index("γ")


def _characteristics(data: datasets.Dataset, gammas: list[float]) -> pd.DataFrame:
    rows = []
    for bounds in relaxation_path(Problem(data.X, data.y, k=10, gamma=1.0), gammas, "rounding"):
        row: dict[str, float | None] = {}
        for method in ("ssr", "scg"):
            cuts = screen(bounds, method)
            for kind, found in (("inc", cuts.inclusive), ("exc", cuts.exclusive)):
                row[f"{method}_n_{kind}"], row[f"{method}_l_{kind}"] = len(found), mean_length(found)
                row[f"{method}_none_{kind}"] = 0 if found else PAPER_SEEDS
        rows.append(row)
    return pd.DataFrame(rows, index=gammas, dtype=float)


def _compare(title: str, ours: pd.DataFrame, published: pd.DataFrame) -> Comparison:
    table, disagreements = pd.DataFrame(index=published.index, columns=published.columns), []
    figures = []
    for gamma, row in published.iterrows():
        for column, theirs in row.items():
            sample = ours.loc[[gamma], column]
            mean, tolerance = sample.mean(), _LENGTH_TOLERANCE if "_l_" in column else 0.0
            text = _number(mean)
            if sample.count() > 1:
                # The paper's mean has a sampling error of its own, from its share of ten datasets.
                tolerance += 2 * sample.sem() * math.sqrt(1 + len(sample) / PAPER_SEEDS)
                text += f"±{sample.sem():.2g}"
            agrees = abs(mean - theirs) <= tolerance or (math.isnan(mean) and math.isnan(theirs))
            table.loc[gamma, column] = f"{text} ({_number(theirs)}){'' if agrees else '*'}"
            figures.append((gamma, column, mean, sample.sem(), theirs, bool(agrees)))
            if not agrees:
                disagreements.append(f"γ = {gamma:g}, {column}: {text} against {_number(theirs)}")
    columns = ["gamma", "figure", "ours", "standard_error", "paper", "agrees"]
    return Comparison(title, table, disagreements, figures=pd.DataFrame(figures, columns=columns))


def _number(value: float) -> str:
    return "NA" if math.isnan(value) else f"{round(value, 2 if value < 10 else 1):g}"
