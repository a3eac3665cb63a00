"""An overview's tables as people read them, on a page, in the app and in LaTeX."""

from collections.abc import Callable

import pandas as pd

from scg.experiments.overview import SHIFTS, Overview
from scg.experiments.ratios import RATIO_RULE, Ratio, factor
from scg.formatting import duration, number

_IN_VIEW_IF_ANY = ("failed", "missing", "conditional", "unsafe")
_CUT_HEADS = {"n_inclusive": "inclusive", "l_inclusive": "length", "n_exclusive": "exclusive", "l_exclusive": "length "}
CUTS_NOTE = "The mean number of inclusive and of exclusive cuts, and the mean number of features in one."
GAPS_NOTE = "The mean gap at the limit, on the problems that no variant solved."


def times_note(overview: Overview) -> str:
    return (
        f"“Root” counts the problems closed at the root. Time ({overview.clock}) and nodes are geometric means on "
        f"the shared problems, shifted by {duration(SHIFTS['seconds'])} and by {SHIFTS['nodes']:g}. The baseline is "
        f"{overview.legend[overview.baseline].label}. RTgap is the share of its mean time that is saved. {RATIO_RULE}"
    )


def times_table(overview: Overview, table: pd.DataFrame, with_verdicts: bool = True) -> pd.DataFrame:
    """Lay out the summary, or one of its forms by setting."""
    rows = table[["ratio", "ratio_low", "ratio_high", "data_sets"]].itertuples(index=False)
    is_compared = table.ratio.notna() & (table.variant != overview.baseline)
    found = [Ratio(*row) if wanted else None for row, wanted in zip(rows, is_compared, strict=True)]
    columns = {"runs": table.runs, "solved": table.solved, "root": table.closed_at_root}
    columns |= {name: table[name] for name in _IN_VIEW_IF_ANY if table[name].any()}
    columns |= {"shared": table.shared} if (table.shared != table.runs).any() else {}
    columns |= {
        "time": _texts(table.seconds, duration),
        "nodes": _texts(table.nodes, "{:,.0f}".format),
        "ratio (95%)": [factor(each.ratio) + each.interval if each else "–" for each in found],
        "RTgap": _texts(table.rtgap_percent.where(is_compared), lambda value: f"{round(value):,}%".replace("-", "−")),
    }
    if with_verdicts:
        columns["verdict"] = [each.verdict.value if each else "" for each in found]
    return _names(overview, table).assign(**columns)


def cuts_table(overview: Overview, table: pd.DataFrame) -> pd.DataFrame:
    styles = {"n": "{:,.1f}".format, "l": "{:.2f}".format}
    columns = {head: _texts(table[name], styles[name[0]]) for name, head in _CUT_HEADS.items()}
    return _names(overview, table).assign(**columns)


def gaps_table(overview: Overview) -> pd.DataFrame:
    table = overview.gaps
    return _names(overview, table).assign(problems=table.problems, gap=_texts(table.gap_percent, "{:.3g}%".format))


def _names(overview: Overview, table: pd.DataFrame) -> pd.DataFrame:
    columns = {"setting": table.setting} if "setting" in table else {}
    columns |= {"γ": table.gamma.map(lambda gamma: number(gamma, 10))} if "gamma" in table else {}
    labels = {name: shown.label for name, shown in overview.legend.items()}
    return pd.DataFrame(columns | {"variant": table.variant.map(labels)})


def _texts(values: pd.Series, text: Callable[[float], str]) -> list[str]:
    return ["–" if pd.isna(value) else text(value) for value in values]
