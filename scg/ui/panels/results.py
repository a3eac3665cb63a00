"""Runtime curves and their tables. The Runtime and Batch pages both draw results through here."""

from collections.abc import Hashable

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from scg.experiments import findings, summaries
from scg.experiments.phases import PHASE_RULE
from scg.experiments.records import FAILED
from scg.exports.spreadsheet import csv_file
from scg.formatting import plural
from scg.plots.phases import phases_figure
from scg.plots.runtime import MEASURES, runtime_figure
from scg.ui.display import chart, download, finding, fold, heading, table
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.session import state
from scg.ui.session.controls import choice

_TABLES = (
    ("Running time", summaries.runtime_table, HELP["rtgap"]),
    (
        "Cut characteristics",
        summaries.cut_table,
        "Means over the data sets. An inclusive cut asks for at least one of its features; "
        "an exclusive one forbids all of them together.",
    ),
    (
        "Pre-processing time",
        summaries.preprocessing_table,
        "The relaxation and the cuts, over every γ and seed.",
    ),
)


def show_curve(runs: pd.DataFrame, key: str, reserve: float, remark: str = "") -> None:
    """The verdict and the three phases. `runs` differ only in γ, method and seed."""
    (headline, detail), figure = state.remembered(_curve, runs)
    with st.container():
        show_failures(runs)
        if headline:
            finding(headline)
            st.markdown(f"{detail} {remark * bool(detail)}", help=f"{PHASE_RULE} {findings.NOISE_RULE}")
    chart(figure, key, reserve=reserve)
    if (runs.protocol == "paper").any():
        st.caption("Under Tan and Wang's protocol, no method may take longer than SSR did.")


def show_failures(runs: pd.DataFrame) -> None:
    failed = runs[runs.status == FAILED]
    if len(failed):
        st.error(f"{plural(len(failed), 'run')} failed. {literal(failed.message.iloc[0])}")


def show_details(runs: pd.DataFrame, note: str = "") -> None:
    """The other measures and the tables, folded away. `note` says more about how the runs were made."""
    if (runs.status == FAILED).all():
        return
    if busy := summaries.contention(runs):
        st.caption(busy)
    if details := fold("Other measures, the tables, and how this is judged", "tables"):
        with details:
            st.markdown(f"{findings.tally(runs)} {PHASE_RULE} {note} {findings.NOISE_RULE}")
            measure = choice("measure", st.radio, "Show", list(MEASURES), horizontal=True)
            chart(runtime_figure(runs, measure), "measures", height=480)
            st.caption(HELP["ratio"])
            _tables(runs)


def _curve(runs: pd.DataFrame) -> tuple[tuple[str, str], go.Figure]:
    return findings.measured_verdict(runs), phases_figure(runs)


@state.key_of.register
def _digest(runs: pd.DataFrame) -> Hashable:
    return pd.util.hash_pandas_object(runs).to_numpy().tobytes()


def _tables(runs: pd.DataFrame) -> None:
    for title, make, explanation in _TABLES:
        frame, name = make(runs), title.lower().replace(" ", "-")
        with st.container(horizontal=True, vertical_alignment="center"):
            heading(title, explanation)
            download("CSV", csv_file(frame), f"{name}.csv", key=f"{name}-csv")
            download("LaTeX", summaries.to_latex(frame), f"{name}.tex", key=f"{name}-tex")
        table(frame)
