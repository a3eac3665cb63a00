"""Runtime curves and their tables. The Runtime and Batch pages both draw results through here."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from scg.experiments import summaries
from scg.experiments.phases import PHASE_RULE
from scg.experiments.records import FAILED
from scg.exports.spreadsheet import to_csv
from scg.formatting import plural
from scg.plots.runtime import MEASURES, runtime_figure
from scg.ui.display import chart, download, heading, table
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.session import state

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
    top = st.container()
    plot, choice = st.columns([7, 1])
    measure = choice.radio("Show", list(MEASURES), key="measure", help=HELP["rtgap"], persist_state="session")
    content = (measure, tuple(gammas), runs.index.tolist(), runs.finished_at.tolist(), runs.solve_seconds.sum())
    finding, verdict, figure = state.remembered(
        f"curve-{key}",
        content,
        lambda: (summaries.headline(runs), summaries.verdict(runs), runtime_figure(runs, measure, gammas)),
    )
    with top:
        show_failures(runs)
        if finding:
            st.markdown(f"##### {finding}", anchors=False, help=f"{verdict} {HELP['ratio']} {PHASE_RULE}")
    with plot:
        chart(figure, key, reserve=reserve)
    if (runs.protocol == "paper").any():
        st.caption("Under the paper's protocol SCG's solve is capped at SSR's.")


def show_failures(runs: pd.DataFrame) -> None:
    failed = runs[runs.status == FAILED]
    if len(failed):
        st.error(f"{plural(len(failed), 'run')} failed. {literal(failed.message.iloc[0])}")


def show_tables(runs: pd.DataFrame) -> None:
    if (runs.status == FAILED).all():
        return
    st.caption(f"{summaries.verdict(runs)} {summaries.contention(runs)} {PHASE_RULE}")
    for title, make, explanation in _TABLES:
        frame, name = make(runs), title.lower().replace(" ", "-")
        with st.container(horizontal=True, vertical_alignment="center"):
            heading(title, explanation)
            download("CSV", to_csv(frame).encode("utf-8-sig"), f"{name}.csv", key=f"{name}-csv")
            download("LaTeX", summaries.to_latex(frame), f"{name}.tex", key=f"{name}-tex")
        table(frame)
