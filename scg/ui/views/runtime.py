"""Runtime: timed solves, in a worker process."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from scg.experiments import summaries
from scg.experiments.records import FAILED, Result, Run, results_frame
from scg.experiments.runner import Trace, experiment_task, solve_task
from scg.experiments.spec import Experiment
from scg.formatting import METHOD_LABELS, duration, percent
from scg.plots.runtime import race_figure
from scg.plots.style import placeholder_figure
from scg.solvers.solution import Progress
from scg.ui.display import chart, download, heading, table, tabs
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.results import show_curve, show_failures, show_tables
from scg.ui.panels.solver_controls import licence_notice, solver_controls
from scg.ui.session import experiments, jobs
from scg.ui.session.current import Current
from scg.ui.session.experiments import Launch, results_file, results_of
from scg.ui.session.settings import OWN_DATA
from scg.workers.jobs import Job


def show(current: Current) -> None:
    views = {
        "γ sweep": ("sweep", "Run sweep", experiments.sweep_experiment, _sweep),
        "Race": ("race", "Start race", experiments.race_experiment, _race),
        "Solve": ("solve", "Run solver", experiments.solve_experiment, _solve),
    }
    with st.container(horizontal=True):
        slot, action, build, view = views[tabs("runtime", list(views))]
        experiment = build(current)
        st.space("stretch")
        solver_controls(current, sweep=slot == "sweep", prefix="solve_" if slot == "solve" else "")
        _start_button(action, slot, current, experiment)
    licence_notice()
    view(current, experiment)


def _sweep(current: Current, experiment: Experiment) -> None:
    def draw(job: Job) -> None:
        runs = results_frame(results_of(job))
        show_curve(runs, "sweep", reserve=18.5 if job.active else 16, gammas=job.about.experiment.datasets[0].gamma)
        if not job.active and len(runs):
            download("Save results", lambda: results_file(job), "sweep.db", help="The Batch page opens this file.")
            show_tables(runs)

    gammas = experiment.datasets[0].gamma
    invitation = f"“Run sweep” times each method at {len(gammas)} values of γ from {gammas[0]:g} to {gammas[-1]:g}."
    _view("sweep", current, experiment, draw, invitation, ("γ", "total time (s)"))


def _race(current: Current, experiment: Experiment) -> None:
    def draw(job: Job) -> None:
        runs = results_frame(results_of(job))
        _progress_chart(job, "race", reserve=27 if job.active else 24.5)
        show_failures(runs)
        if (runs.status != FAILED).any():
            table(summaries.race_table(runs))
            st.caption(f"{summaries.contention(runs)} The methods run one after another. {HELP['rtgap']}")

    invitation = "“Start race” solves this instance with no screening, SSR, SCG and the closure."
    _view("race", current, experiment, draw, invitation, ("seconds", "objective"))


def _solve(current: Current, experiment: Experiment) -> None:
    def draw(job: Job) -> None:
        results = results_of(job)
        show_failures(results_frame(results))
        if results and results[0].outcome.status != FAILED:
            _solution_metrics(results[0])
        plot, side = st.columns([3, 2])
        with plot:
            _progress_chart(job, "solve", reserve=19)
        if isinstance(coefficients := job.events[-1], pd.DataFrame):
            with side:
                heading("Coefficients, in the original units")
                table(coefficients)

    invitation = f"“Run solver” solves this instance. Screening: {METHOD_LABELS[current.settings.screening.method]}."
    _view("solve", current, experiment, draw, invitation, ("seconds", "objective"))


def _start_button(label: str, slot: str, current: Current, experiment: Experiment) -> None:
    def start() -> None:
        given = None if current.settings.instance.data == "synthetic" else current.data
        task, extra = (solve_task, ()) if slot == "solve" else (experiment_task, (slot == "race",))
        name = current.data.name if current.settings.instance.data == OWN_DATA else ""
        jobs.start(slot, Job(task, (experiment, given, *extra), Launch(experiment, current.data_key, name)))

    job = jobs.job_in(slot)
    st.button(label, type="primary", icon=":material/play_arrow:", on_click=start, disabled=bool(job and job.active))


def _view(
    slot: str,
    current: Current,
    wanted: Experiment,
    draw: Callable[[Job], None],
    invitation: str,
    axes: tuple[str, str],
) -> None:
    """Show the slot's job under the settings that produced it, or an invitation to start one."""
    job = jobs.job_in(slot)
    if job is None:
        worst = duration(wanted.run_count * wanted.solver.time_limit)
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
            progress.status(job, done, total, f"At worst {left} left.")
        if job.events:
            moved = (launch.experiment, launch.data_key) != (wanted, current.data_key)
            st.markdown(literal(_label(job.events[0], launch)) + " :orange-badge[settings have changed since]" * moved)
            draw(job)
        elif job.active:
            chart(placeholder_figure("Waiting for the worker.", *axes), "waiting", reserve=14)

    progress.follow(job, redraw)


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
