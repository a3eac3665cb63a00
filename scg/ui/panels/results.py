"""Runtime curves and their tables. The Runtime and Batch pages both draw results through here."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from scg.experiments import summaries
from scg.experiments.phases import MEASURED_RULE
from scg.experiments.records import FAILED
from scg.exports.spreadsheet import to_csv
from scg.formatting import plural
from scg.plots.runtime import MEASURES, runtime_figure
from scg.ui.display import chart, download, heading, table
from scg.ui.glossary import HELP
from scg.ui.markup import literal

_TABLES = (
    ("Running time", summaries.runtime_table, HELP["rtgap"]),
    (
        "Cut characteristics",
        summaries.cut_table,
        "n: cuts. l: their mean length. NA: datasets with none of that kind.",
    ),
    (
        "Pre-processing time",
        summaries.preprocessing_table,
        "The relaxation and the cuts, over every γ and seed.",
    ),
)


def show_curve(runs: pd.DataFrame, key: str, reserve: float, gammas: Sequence[float] = ()) -> None:
    """`runs` differ only in γ, method and seed."""
    with st.container():
        show_failures(runs)
    plot, choice = st.columns([6, 1])
    measure = choice.radio("Show", list(MEASURES), key="measure", help=HELP["rtgap"], persist_state="session")
    with plot:
        chart(runtime_figure(runs, measure, gammas), key, reserve=reserve)
    remarks = [summaries.verdict(runs), summaries.contention(runs)]
    if (runs.protocol == "paper").any():
        remarks.append("Under the paper's protocol SCG's solve is capped at SSR's time.")
    if runs.seed.nunique() > 1:
        remarks.append("Lines are means over seeds, and bands the inter-quartile range.")
    st.caption(" ".join([*remarks, MEASURED_RULE]))


def show_failures(runs: pd.DataFrame) -> None:
    failed = runs[runs.status == FAILED]
    if len(failed):
        st.error(f"{plural(len(failed), 'run')} failed. {literal(failed.message.iloc[0])}")


def show_tables(runs: pd.DataFrame) -> None:
    if (runs.status == FAILED).all():
        return
    for title, make, explanation in _TABLES:
        frame, name = make(runs), title.lower().replace(" ", "-")
        with st.container(horizontal=True, vertical_alignment="center"):
            heading(title, explanation)
            download("CSV", to_csv(frame).encode("utf-8-sig"), f"{name}.csv", key=f"{name}-csv")
            download("LaTeX", summaries.to_latex(frame), f"{name}.tex", key=f"{name}-tex")
        table(frame)
