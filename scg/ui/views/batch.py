"""Batch: turn the exploration into an experiment file, and draw a results file."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from scg.experiments import store, summaries
from scg.experiments.forecast import NO_FORECAST, Forecast, has_forecast
from scg.experiments.overview import Overview
from scg.experiments.preview import WorstCase
from scg.experiments.records import FAILED
from scg.experiments.spec import Experiment
from scg.experiments.tasks import Outlook, forecast_task
from scg.experiments.variants import with_baseline
from scg.exports.snippet import data_file, data_npz
from scg.exports.spreadsheet import csv_file
from scg.formatting import duration, listing, plural
from scg.ui.display import download, heading, new_file, tabs, take
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.overview import chosen_overview, report_button, show_overview
from scg.ui.panels.results import show_curve, show_details
from scg.ui.panels.solver_controls import licence_notice, solver_controls
from scg.ui.session import experiments, jobs, state
from scg.ui.session.controls import choice
from scg.ui.session.current import Current
from scg.ui.session.launches import Launch, events_of, planned_of, results_file, sweep_of
from scg.ui.session.settings import OWN_DATA
from scg.workers.jobs import Job, JobState

MAX_RESULTS_MB = 1000
_FORECAST = "batch-forecast"


@dataclass(frozen=True, eq=False)
class Opened:
    name: str
    runs: pd.DataFrame
    missing: int
    curves: dict[str, pd.DataFrame]
    experiments: list[str]
    overview: Overview | None  # None if no run has a measurement


def show(current: Current | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        view = tabs("batch", ["Experiment file", "Results"])
        st.space("stretch")
        toolbar = st.container(horizontal=True, width="content")
    if view == "Results":
        _results(current, toolbar)
    elif current:
        _experiment_file(current, toolbar)


def _experiment_file(current: Current, toolbar: DeltaGenerator) -> None:
    with toolbar:
        solver_controls(current, "sweep")
    licence_notice(experiments.wants_gurobi(current))
    experiment = experiments.sweep_experiment(current)
    sweep = sweep_of(current)
    if sweep and sweep.state is JobState.DONE and sweep.about.asked == experiment and (planned := planned_of(sweep)):
        experiment = planned.experiment  # With the values of γ that the sweep found.
    text = experiment.to_toml()
    left, right = st.columns(2, gap="medium")
    left.code(text, language="toml", wrap_lines=True)
    with right:
        _forecast(current, experiment)
        heading("1. Save the file")
        st.caption("It holds the sidebar's settings and the options above. Any grid in it can be widened by hand.")
        download("experiment.toml", text, "experiment.toml", type="primary")
        if current.settings.instance.data == OWN_DATA:
            file_name = data_file(current.data)
            download(f"{literal(file_name)}, to keep beside it", lambda: data_npz(current.data), file_name)
        if files := sorted({name.rpartition(":")[0] for name in experiment.references if ".py:" in name}):
            st.caption(f"Keep {literal(listing(files))} beside it. Running the file runs that code.")
        heading("2. Run it")
        st.code("scg run experiment.toml --out results.db", language="shell")
        st.caption("After an interruption the same command goes on. Add `--scheduler ADDRESS` for a Dask cluster.")
        heading("3. Look at it")
        st.caption("Open `results.db` under Results, finished or not.")


def _forecast(current: Current, experiment: Experiment) -> None:
    if not has_forecast(experiment):
        jobs.unfollow(_FORECAST)
        _worst_case(experiment)
        st.caption(f"No expected time. {NO_FORECAST}")
        return
    job = jobs.follow(_FORECAST, Launch.of(current, forecast_task, experiment).job(current))

    def draw() -> None:
        forecasts, planned, outlook = events_of(job, Forecast), planned_of(job), events_of(job, Outlook)
        total = len(planned.runs) if planned else experiment.run_count
        _worst_case(experiment, outlook[0].seconds if outlook else 0.0)
        progress.status(_FORECAST, job, len(forecasts), total, counted=f"{len(forecasts)} of {total} runs forecast")
        if outlook:
            st.markdown(f"**Expected: about {duration(outlook[0].seconds)}.**")
            for finding in outlook[0].warnings:
                st.warning(literal(finding))

    progress.follow(draw, job)


def _worst_case(experiment: Experiment, expected: float = 0.0) -> None:
    worst = WorstCase.of(experiment)
    st.markdown(
        f"##### {plural(worst.runs, 'run')}, at worst {duration(worst.seconds(expected))} on one worker", anchors=False
    )
    st.caption(f"The worst case is that every solve reaches its limit. Pre-processing is extra. {worst.note}")


def _results(current: Current | None, toolbar: DeltaGenerator) -> None:
    """Draw the results file that the visitor opened, or else their sweep of the current data."""
    opened: Opened | None = st.session_state.get("opened_results")
    sweep = sweep_of(current) if current else None
    with toolbar.popover("Open a file") if opened or sweep else st.container():
        _uploader()
    if sweep and not opened:
        opened = state.remembered(_open_sweep, sweep, len(sweep.events))
    if not opened:
        st.info("Open a file from `scg run` or from the Runtime page. To make one in ten seconds:")
        st.code("scg run smoke.toml --out results.db", language="shell")
        return
    extent = f", {opened.missing:,} still to come" if opened.missing else ", finished"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        labels = list(opened.curves)
        label = choice("curve", st.selectbox, "Curve", labels, label_visibility="collapsed") if labels else ""
        download("All runs", lambda: csv_file(opened.runs), "runs.csv")
        if overview := opened.overview and chosen_overview(opened.overview):
            report_button(overview, opened.name, opened.experiments)
    st.caption(f"{literal(opened.name)}: {plural(len(opened.runs), 'run')}{extent}.")
    if label:
        curve = with_baseline(opened.curves[label], overview.baseline if overview else "")
        show_curve(curve, "batch", reserve=18.5)
        if overview:
            show_overview(overview)
        show_details(curve)


def _uploader() -> None:
    if file := new_file("A results file", "results_upload", max_upload_size=MAX_RESULTS_MB):
        try:
            st.session_state["opened_results"] = _open(file.getvalue(), file.name)
            state.change(curve="", baseline="")
        except ValueError as error:
            state.notify(str(error))
        take(file)


def _open_sweep(sweep: Job, events: int) -> Opened:
    """Open a sweep as if it were a results file. `events` is how far it has come."""
    return _open(results_file(sweep), f"The Runtime page's sweep of {sweep.about.data_name}")


def _open(content: bytes, name: str) -> Opened:
    with store.open_bytes(content, name) as file:
        runs, missing, texts = file.frame(), file.missing(), file.experiments()
    overview = Overview.of(runs, name, missing) if (runs.status != FAILED).any() else None
    return Opened(name, runs, missing, summaries.curves(runs), texts, overview)
