"""Runtime curves and their tables. The Runtime and Batch pages both draw results through here."""

import json
from collections.abc import Callable, Hashable
from functools import partial
from weakref import WeakKeyDictionary

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from scg.experiments import findings, summaries
from scg.experiments.phases import PHASE_RULE
from scg.experiments.ratios import RATIO_RULE
from scg.experiments.records import FAILED
from scg.experiments.variants import cross_checked
from scg.exports.booktabs import to_latex
from scg.exports.spreadsheet import csv_file
from scg.formatting import plural
from scg.plots import style
from scg.plots.phases import phases_figure
from scg.plots.runtime import MEASURES, runtime_figure
from scg.ui.display import chart, download, finding, fold, heading, table
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.server.cache import Shelf
from scg.ui.session import jobs, state
from scg.ui.session.controls import choice
from scg.workers.jobs import Job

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
_shelves: WeakKeyDictionary[Job, Shelf] = WeakKeyDictionary()


def show_curve(
    runs: pd.DataFrame, key: str, reserve: float, stage: str = "", remark: str = "", job: Job | None = None
) -> None:
    """Show the verdict and the three phases of runs that differ only in γ, variant and seed."""
    runs = cross_checked(runs)
    headline, detail, figure = curve(runs, stage, job)
    with st.container():
        show_failures(runs)
        if headline:
            finding(headline)
    main, notes = around_chart()
    with main:
        chart(figure, key, reserve=reserve)
    if headline:
        notes.markdown(f"{literal(detail)} {remark * bool(detail)}", help=f"{PHASE_RULE} {RATIO_RULE}")
    if (runs.protocol == "paper").any():
        st.caption("Under Tan and Wang's protocol, no method may take longer than SSR did.")


def curve(
    runs: pd.DataFrame, stage: str, job: Job | None, is_forecast: bool = False, gamma: float | None = None
) -> tuple[str, str, go.Figure]:
    """Return a curve's headline, its second line and its chart, which marks `gamma`. A job's followers share it."""
    kept: Callable[..., tuple[str, str, str]] = state.remembered
    if job:
        kept = partial(state.shared, _shelves.get(job) or _shelves.setdefault(job, Shelf()))
    headline, detail, encoded = kept(_curve, runs, stage, is_forecast, gamma, state.settings().display.large)
    spec = json.loads(encoded)
    return headline, detail, style.figure(spec["data"], **spec["layout"])


def around_chart() -> tuple[DeltaGenerator, DeltaGenerator]:
    """Return a place for a chart, and one for lesser things: above it, or below it where large type needs the room."""
    first, second = st.container(), st.container()
    return (first, second) if state.settings().display.large else (second, first)


def when(job: Job) -> str:
    return f"{job.began_at:%d %b at %H:%M %Z}" if job.began_at else ""


def origin(job: Job) -> str:
    """Return words for a headline whose runs were made before this page asked for them, or else nothing."""
    return f"for an earlier visit, {when(job)}" if jobs.is_reused(job) else ""


def show_failures(runs: pd.DataFrame) -> None:
    failed = runs[runs.status == FAILED]
    if len(failed):
        st.error(f"{plural(len(failed), 'run')} failed. {literal(failed.message.iloc[0])}")
    if caveats := summaries.caveats(runs):
        st.warning(literal(" ".join(caveats[:3])))


def show_details(runs: pd.DataFrame, note: str = "") -> None:
    """The other measures and the tables, folded away. `note` says more about how the runs were made."""
    if (runs.status == FAILED).all():
        return
    if busy := summaries.contention(runs):
        st.caption(busy)
    if details := fold("Other measures, the tables, and how this is judged", "tables"):
        with details:
            st.markdown(f"{literal(findings.tally(runs))} {PHASE_RULE} {note} {RATIO_RULE}")
            measure = choice("measure", st.radio, "Show", list(MEASURES), horizontal=True)
            chart(runtime_figure(runs, measure), "measures", height=480)
            st.caption(HELP["ratio"])
            _tables(runs)


def _curve(
    runs: pd.DataFrame, stage: str, is_forecast: bool, gamma: float | None, is_large: bool
) -> tuple[str, str, str]:
    """Return the verdict's two lines and the chart. The chart is text, because drawing a figure changes it."""
    verdict = findings.forecast_verdict if is_forecast else findings.measured_verdict
    return *verdict(runs, stage), phases_figure(runs, is_forecast, gamma, is_large).to_json()


@state.key_of.register
def _digest(runs: pd.DataFrame) -> Hashable:
    return pd.util.hash_pandas_object(runs).to_numpy().tobytes()


def _tables(runs: pd.DataFrame) -> None:
    for title, make, explanation in _TABLES:
        frame, name = make(runs), title.lower().replace(" ", "-")
        with st.container(horizontal=True, vertical_alignment="center"):
            heading(title, explanation)
            download("CSV", csv_file(frame), f"{name}.csv", key=f"{name}-csv")
            download("LaTeX", to_latex(frame), f"{name}.tex", key=f"{name}-tex")
        table(frame)
