"""Does SCG's gain grow with d? Tan and Wang report that it does."""

import pandas as pd

from scg.experiments.overview import Overview
from scg.experiments.phases import middle_band, phases_of
from scg.experiments.ratios import Ratio, as_ratios, factor, intervals, log_ratios, ratios
from scg.experiments.summaries import pairs_with_baseline, time_saved

PAPERS_GAINS = {100: "10–20%", 300: "20–30%", 500: "about 40%"}
"""The time that SCG saves against SSR, by d, as they report it."""


def middle_pairs(overview: Overview) -> pd.DataFrame:
    """Return `pairs_with_baseline` for the middle phase of each family, with its d."""
    parts = [overview.pairs.head(0).assign(d=0)]
    for _, runs in overview.measured.groupby("family"):
        if band := middle_band(phases_of(runs)):
            pairs = pairs_with_baseline(runs)
            parts.append(pairs[pairs.gamma.between(band.low, band.high)].assign(d=runs.d.iloc[0]))
    return pd.concat(parts, ignore_index=True)


def gains(pairs: pd.DataFrame) -> pd.DataFrame:
    """One row for each variant and d: its ratios of time and of nodes to the baseline's, and its RTgap."""
    keys = ["variant", "d"]
    table = ratios(pairs, keys).rename(columns={"low": "ratio_low", "high": "ratio_high"})
    table = table.assign(nodes_ratio=ratios(pairs, keys, "nodes").ratio, rtgap_percent=time_saved(pairs, keys))
    return (
        table[table.data_sets > 0].reset_index().sort_values("variant", key=lambda names: names != "scg", kind="stable")
    )


def gains_table(overview: Overview, table: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row in table.itertuples():
        ratio = Ratio(row.ratio, row.ratio_low, row.ratio_high, row.data_sets)
        figures = factor(ratio.ratio) + ratio.interval, factor(row.nodes_ratio), f"{round(row.rtgap_percent)}%"
        paper = PAPERS_GAINS.get(row.d, "–") if row.variant == "scg" else "–"
        rows.append((overview.legend[row.variant].label, row.d, *figures, paper))
    return pd.DataFrame(rows, columns=["variant", "d", "time ÷ SSR (95%)", "nodes ÷ SSR", "RTgap", "the paper’s RTgap"])


def answer(pairs: pd.DataFrame) -> str:
    """Compare SCG's ratio at the largest d with that at the smallest, seed by seed."""
    own = pairs[pairs.variant == "scg"]
    logs = log_ratios(own).groupby([own.data_set, own.d]).mean().dropna().unstack()
    if logs.shape[1] < 2:
        return "Too few sizes have a middle phase to tell whether SCG’s gain grows with d."
    small, large = logs.columns.min(), logs.columns.max()
    change = logs[large] - logs[small]
    if not (growth := as_ratios(intervals(change.groupby(lambda _: 0))).get(0)):
        return "Too few data sets were solved at both sizes to tell whether SCG’s gain grows with d."
    figure = f"SCG’s ratio to SSR at d = {large} is {factor(growth.ratio)} times that at d = {small}{growth.interval}"
    if growth.high < 1 or growth.low > 1:
        return f"{figure}, so its gain {'grows' if growth.high < 1 else 'shrinks'} with d."
    return f"{figure}: too few data sets to tell whether its gain grows with d."
