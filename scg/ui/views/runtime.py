"""The three views of the Runtime page: a sweep, a race and a single solve."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from scg.experiments import store, summaries
from scg.experiments.records import FAILED, Result, Run, results_frame
from scg.experiments.runner import Trace, experiment_task, solve_task
from scg.experiments.spec import Experiment
from scg.formatting import METHOD_LABELS, duration, percent
from scg.plots.runtime import race_figure
from scg.plots.style import placeholder_figure
from scg.solvers.solution import Progress
from scg.ui.display import chart, download, heading, literal, table
from scg.ui.glossary import HELP
from scg.ui.panels import results as results_view
from scg.ui.session import experiments as comparison
from scg.ui.session import jobs as background
from scg.ui.session.current import Instance
from scg.ui.session.settings import OWN_DATA
from scg.workers.jobs import Job


@dataclass(frozen=True)
class Launch:
    """What a job was started with."""

    experiment: Experiment
    data_key: str
    data_name: str


def sweep_controls(instance: Instance) -> None:
    comparison.solver_controls(instance, sweep=True)
    _start_button("Run sweep", "sweep", instance, comparison.sweep_experiment(instance))


def race_controls(instance: Instance) -> None:
    comparison.solver_controls(instance)
    _start_button("Start race", "race", instance, comparison.race_experiment(instance))


def solve_controls(instance: Instance) -> None:
    comparison.solver_controls(instance, prefix="solve_")
    _start_button("Run solver", "solve", instance, comparison.solve_experiment(instance))


def sweep_view(instance: Instance) -> None:
    def draw(job: Job) -> None:
        runs = results_frame(results_of(job))
        results_view.show_curve(
            runs, "sweep", reserve=18.5 if job.active else 16, gammas=job.about.experiment.datasets[0].gamma
        )
        if not job.active and len(runs):
            download("Save results", lambda: results_file(job), "sweep.db", help="The Batch page opens this file.")
            results_view.show_tables(runs)

    experiment = comparison.sweep_experiment(instance)
    gammas = experiment.datasets[0].gamma
    invitation = f"“Run sweep” times each method at {len(gammas)} values of γ from {gammas[0]:g} to {gammas[-1]:g}."
    _view("sweep", instance, experiment, draw, invitation, ("γ", "total time (s)"))


def race_view(instance: Instance) -> None:
    def draw(job: Job) -> None:
        runs = results_frame(results_of(job))
        _progress_chart(job, "race", reserve=27 if job.active else 24.5)
        results_view.show_failures(runs)
        if (runs.status != FAILED).any():
            table(summaries.race_table(runs))
            st.caption(f"{summaries.contention(runs)} The methods run one after another. {HELP['rtgap']}")

    invitation = "“Start race” solves this instance with no screening, SSR, SCG and the closure."
    _view("race", instance, comparison.race_experiment(instance), draw, invitation, ("seconds", "objective"))


def solve_view(instance: Instance) -> None:
    def draw(job: Job) -> None:
        results = results_of(job)
        results_view.show_failures(results_frame(results))
        if results and results[0].outcome.status != FAILED:
            _solution_metrics(results[0])
        plot, side = st.columns([3, 2])
        with plot:
            _progress_chart(job, "solve", reserve=19)
        if isinstance(coefficients := job.events[-1], pd.DataFrame):
            with side:
                heading("Coefficients, in the original units")
                table(coefficients)

    invitation = f"“Run solver” solves this instance. Screening: {METHOD_LABELS[instance.settings.screening.method]}."
    _view("solve", instance, comparison.solve_experiment(instance), draw, invitation, ("seconds", "objective"))


def results_of(job: Job) -> list[Result]:
    return [event for event in list(job.events) if isinstance(event, Result)]


def results_file(job: Job) -> bytes:
    return store.to_bytes(job.about.experiment.to_toml(), job.events[0], results_of(job))


def _start_button(label: str, slot: str, instance: Instance, experiment: Experiment) -> None:
    def start() -> None:
        given = None if instance.settings.instance.data == "synthetic" else instance.data
        task, extra = (solve_task, ()) if slot == "solve" else (experiment_task, (slot == "race",))
        name = instance.data.name if instance.settings.instance.data == OWN_DATA else ""
        background.start(slot, Job(task, (experiment, given, *extra), Launch(experiment, instance.data_key, name)))

    job = background.job_in(slot)
    st.button(label, type="primary", icon=":material/play_arrow:", on_click=start, disabled=bool(job and job.active))


def _view(
    slot: str,
    instance: Instance,
    current: Experiment,
    draw: Callable[[Job], None],
    invitation: str,
    axes: tuple[str, str],
) -> None:
    """Show the slot's job under the settings that produced it, or an invitation to start one."""
    job = background.job_in(slot)
    if job is None:
        worst = duration(current.run_count * current.solver.time_limit)
        chart(
            placeholder_figure(f"{invitation}<br>At worst that takes {worst}.", *axes),
            "invitation",
            reserve=10,
        )
        return

    def redraw() -> None:
        launch: Launch = job.about
        done, total = len(results_of(job)), launch.experiment.run_count
        left = duration((total - done) * launch.experiment.solver.time_limit)
        with st.container():
            background.status(job, done, total, f"At worst {left} left.")
        if job.events:
            moved = (launch.experiment, launch.data_key) != (current, instance.data_key)
            st.markdown(literal(_label(job.events[0], launch)) + " :orange-badge[settings have changed since]" * moved)
            draw(job)
        elif job.active:
            chart(placeholder_figure("Waiting for the worker.", *axes), "waiting", reserve=14)

    background.follow(job, redraw)


def _label(planned: list[Run], launch: Launch) -> str:
    run = planned[0]
    label = summaries.curve_label(run)
    if launch.data_name:
        label = label.replace(run.dataset, launch.data_name, 1)
    seeds = sorted({other.seed for other in planned if other.seed is not None})
    details = [f"γ = {run.gamma:g}"] if len({other.gamma for other in planned}) == 1 else []
    details += [f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]}–{seeds[-1]}"] if seeds else []
    return " · ".join([label, *details])


def _progress_chart(job: Job, key: str, reserve: float) -> None:
    histories: dict[str, list[Progress]] = {}
    for event in list(job.events):
        if isinstance(event, Trace):
            histories.setdefault(event.method, []).append(event.progress)
    if histories:
        chart(race_figure(histories), key, reserve=reserve)


def _solution_metrics(result: Result) -> None:
    outcome = result.outcome
    values = {
        "Status": summaries.status_text(outcome.status, result.run.gap),
        "Objective": f"{outcome.objective:.7g}",
        "Lower bound": f"{outcome.lower_bound:.7g}",
        "Gap": percent(outcome.final_gap or 0.0),
        "Nodes": f"{outcome.nodes:,}",
        "Time": duration((outcome.pre_seconds or 0.0) + (outcome.solve_seconds or 0.0)),
    }
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        for label, value in values.items():
            st.metric(label, value, width="content")
    if outcome.message:
        st.warning(literal(outcome.message))
