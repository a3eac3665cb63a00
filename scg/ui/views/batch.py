"""Batch: turn the exploration into an experiment file, and draw a results file."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from scg.experiments import store, summaries
from scg.experiments.forecast import NO_FORECAST, outlook, work_limit_note
from scg.experiments.records import results_frame
from scg.experiments.spec import Experiment
from scg.exports.snippet import DATA_FILE, data_npz
from scg.exports.spreadsheet import csv_file
from scg.formatting import duration, plural
from scg.ui.display import download, heading, tabs
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.results import show_curve, show_details
from scg.ui.panels.solver_controls import licence_notice, solver_controls
from scg.ui.session import experiments, jobs, state
from scg.ui.session.current import Current
from scg.ui.session.launches import forecast_job, forecasts_of, planned_of, results_file
from scg.ui.session.settings import OWN_DATA
from scg.workers.jobs import JobState

MAX_RESULTS_MB = 1000


@dataclass(frozen=True, eq=False)
class Opened:
    name: str
    runs: pd.DataFrame
    missing: int
    curves: dict[str, pd.DataFrame]


def show(current: Current | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        view = tabs("batch", ["Experiment file", "Results"])
        st.space("stretch")
        toolbar = st.container(horizontal=True, width="content")
    if view == "Results":
        _results(toolbar)
    elif current:
        _experiment_file(current, toolbar)


def _experiment_file(current: Current, toolbar: DeltaGenerator) -> None:
    with toolbar:
        solver_controls(current, "sweep")
    licence_notice(experiments.wants_gurobi(current))
    experiment = experiments.sweep_experiment(current)
    sweep = jobs.job_in("sweep")
    if sweep and sweep.state is JobState.DONE and sweep.about.asked == experiment and (planned := planned_of(sweep)):
        experiment = planned.experiment  # With the values of γ that the sweep found.
    text = experiment.to_toml()
    left, right = st.columns(2, gap="medium")
    left.code(text, language="toml", wrap_lines=True)
    with right:
        worst = duration(experiment.run_count * experiment.solver.time_limit)
        st.markdown(f"##### {plural(experiment.run_count, 'run')}, at worst {worst} on one worker", anchors=False)
        st.caption("The worst case is that every solve reaches its time limit. Pre-processing is extra.")
        _forecast(current, experiment)
        heading("1. Save the file")
        st.caption("It holds the sidebar's settings and the options above. Any grid in it can be widened by hand.")
        download("experiment.toml", text, "experiment.toml", type="primary")
        if current.settings.instance.data == OWN_DATA:
            download(f"{DATA_FILE}, to keep beside it", lambda: data_npz(current.data), DATA_FILE)
        heading("2. Run it")
        st.code("scg run experiment.toml --out results.db", language="shell")
        st.caption("After an interruption the same command goes on. Add `--scheduler ADDRESS` for a Dask cluster.")
        heading("3. Look at it")
        st.caption("Open `results.db` under Results, finished or not.")


def _forecast(current: Current, experiment: Experiment) -> None:
    job = forecast_job("batch-forecast", current, experiment)

    def draw() -> None:
        if job is None:
            st.caption(f"No expected time. {NO_FORECAST} {work_limit_note(experiment)}")
        elif job.active:
            st.caption("Forecasting the time that it will take…")
        elif job.state is not JobState.DONE:
            st.caption(f"No expected time. {literal(job.error)}")
        else:
            expected, flagged = outlook(experiment, forecasts_of(job))
            st.markdown(f"**Expected: about {duration(expected)}.**")
            for finding in flagged:
                st.warning(literal(finding))

    progress.follow(draw, "batch-forecast")


def _results(toolbar: DeltaGenerator) -> None:
    opened: Opened | None = st.session_state.get("opened_results")
    sweep = jobs.job_in("sweep")
    with toolbar.popover("Open a file") if opened or (sweep and planned_of(sweep)) else st.container():
        _uploader()
    if complaint := st.session_state.get("results_complaint"):
        st.error(literal(complaint))
    if not opened and sweep and planned_of(sweep):
        key = (sweep, len(sweep.events))
        opened = state.remembered("sweep-file", key, lambda: _open(results_file(sweep), "The Runtime page's sweep"))
    if not opened:
        st.info("Open a file from `scg run` or from the Runtime page. To make one in ten seconds:")
        st.code("scg run smoke.toml --out results.db", language="shell")
        return
    extent = f", {opened.missing:,} still to come" if opened.missing else ", finished"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = st.selectbox("Curve", list(opened.curves), label_visibility="collapsed")
        download("All runs", lambda: csv_file(opened.runs), "runs.csv")
    st.caption(f"{literal(opened.name)}: {plural(len(opened.runs), 'run')}{extent}.")
    if label:
        show_curve(opened.curves[label], "batch", reserve=18.5)
        show_details(opened.curves[label])


def _uploader() -> None:
    file = st.file_uploader("A results file", key="results_upload", max_upload_size=MAX_RESULTS_MB)
    if (file and file.file_id) == st.session_state.get("results_taken"):
        return
    st.session_state["results_complaint"] = ""
    try:
        if file:
            st.session_state["opened_results"] = _open(file.getvalue(), file.name)
    except ValueError as error:
        st.session_state["results_complaint"] = str(error)
    st.session_state["results_taken"] = file and file.file_id
    if file:
        st.rerun()  # The page was laid out before the file was read.


def _open(content: bytes, name: str) -> Opened:
    with store.open_bytes(content, name) as file:
        runs = results_frame(file.results())
        return Opened(name, runs, file.missing(), summaries.curves(runs))
