"""Runtime: timed solves, in a worker process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from scg.experiments import findings, summaries
from scg.experiments.preview import WorstCase
from scg.experiments.records import FAILED, Result, Run, results_frame
from scg.experiments.runner import Trace
from scg.experiments.tasks import Tries, experiment_task, solve_task, steady_task, transition_task
from scg.experiments.transition import GRID_RULE
from scg.experiments.variants import cross_checked
from scg.formatting import duration, number, percent, plural
from scg.plots.payoff import payoff_figure
from scg.plots.runtime import race_figure
from scg.plots.style import placeholder_figure
from scg.solvers.control import Progress
from scg.solvers.gurobi.licence import fits_free_licence
from scg.ui.display import chart, download, finding, heading, table, tabs
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.proofs import optimum_proof_menu
from scg.ui.panels.results import around_chart, origin, show_curve, show_details, show_failures, when
from scg.ui.panels.solver_controls import BOUND_TERMS, licence_notice, solver_controls
from scg.ui.panels.starting import start_button
from scg.ui.session import experiments, jobs, journal, state
from scg.ui.session.current import Current
from scg.ui.session.launches import Launch, curve_of, events_of, planned_of, results_file, results_of, sweep_launch
from scg.ui.session.offers import nearest_engine
from scg.workers.jobs import Job, JobState

# A longer job holds up the one queue, so it waits for a click.
_UNASKED_SECONDS = 30
_WAITING = ("The first runs are on their way.", "Looking for the values of γ at which solving gets hard…")
_WIDER = "A longer limit can change the verdict (see Regimes), and so can the bound (see When cuts pay)."
_TAB_NAMES = ("sweep", "race", "when-cuts-pay", "solve")


@dataclass(frozen=True)
class View:
    slot: str
    action: str
    launch: Callable[[Current], Launch]
    draw: Callable[[Job], None]
    invitation: str
    starts_itself: bool = False


def show(current: Current) -> None:
    views = {
        "Time against γ": View("sweep", "Run sweep", sweep_launch, _sweep, "times each method along γ", True),
        "Race": View("race", "Start race", _race_launch, _race, "solves this instance with each method in turn"),
        "When cuts pay": View(
            "payoff", "Run again", _payoff_launch, _payoff, "tries each method with each bound", True
        ),
        "Solve": View("solve", "Run solver", _solve_launch, _solve, "solves this instance"),
    }
    with st.container(horizontal=True, vertical_alignment="center"):
        view = views[tabs("runtime", dict(zip(views, _TAB_NAMES, strict=True)))]
        launch = view.launch(current)
        asked = launch.asked if isinstance(launch.asked, list) else [launch.asked]
        worst = sum(WorstCase.of(experiment).by_work for experiment in asked)
        uses_gurobi = any(experiment.solver.name == "gurobi" for experiment in asked)
        own = jobs.started(view.slot)
        job = own if own and own.about.identity == launch.identity else None
        if view.starts_itself and worst <= _UNASKED_SECONDS and not uses_gurobi and not (job and job.about == launch):
            job = jobs.follow(view.slot, launch.job(current))
        else:
            jobs.unfollow(view.slot)
        st.space("stretch")
        solver_controls(current, view.slot)
        if view.slot == "solve":
            optimum_proof_menu(current)
        is_current = job is not None and job.about == launch
        options: dict[str, Any] = {
            "type": "secondary" if is_current else "primary",
            "disabled": bool(job and is_current and job.active),
        }
        start_button(view.slot, view.action, view.slot, view.launch, **options)
    licence_notice(uses_gurobi or (view.slot in ("sweep", "race") and experiments.wants_gurobi(current)))
    with st.container():
        if own and own is not job:
            progress.follow(lambda: _mention(view.slot, own), own)
    if job:
        run_count = sum(each.run_count for each in asked)
        progress.follow(lambda: _draw_job(view, job, launch, run_count, current), job)
    else:
        message = f"“{view.action}” {view.invitation}.<br>If every run times out, that takes about {duration(worst)}."
        chart(placeholder_figure(message, "", ""), "invitation", reserve=10)


def _mention(slot: str, own: Job) -> None:
    """Keep the visitor's own job within reach while the page shows something else."""
    finished, tab = plural(len(results_of(own)), "finished run"), state.visit().tabs.get("runtime", "")
    with st.container(key="own-job", horizontal=True, vertical_alignment="center", wrap=False):
        ending = "is still running, with" if own.active else "has"
        st.caption(f"The job that you started on {literal(own.about.data_name)} {ending} {finished}.")
        journal.button(f"show-{slot}", "Show it", partial(state.restore, own.about.settings, "runtime", tab))
        if own.active:
            journal.button(f"stop-{slot}", "Stop it", partial(jobs.cancel, slot, own))
        elif slot == "sweep" and results_of(own):
            download("Save it", lambda: results_file(own), "sweep.db")


def _race_launch(current: Current) -> Launch:
    return Launch.of(current, experiment_task, experiments.race_experiment(current))


def _payoff_launch(current: Current) -> Launch:
    return Launch.of(current, steady_task, experiments.payoff_experiments(current))


def _solve_launch(current: Current) -> Launch:
    return Launch.of(current, solve_task, experiments.solve_experiment(current))


def _draw_job(view: View, job: Job, wanted: Launch, run_count: int, current: Current) -> None:
    """Show a job under the settings that produced it."""
    planned, results = planned_of(job), results_of(job)
    is_placed = planned and (job.about != wanted or not job.active)
    runs = planned.runs if planned else [result.run for result in curve_of(job)[0]]
    main, notes = around_chart()
    with notes if runs and view.slot == "sweep" else main:
        progress.status(view.slot, job, len(results), len(runs) if is_placed else run_count)
    with main:
        if runs:
            view.draw(job)
        elif job.active:
            chart(placeholder_figure(_WAITING[view.slot == "sweep"], "", ""), "waiting", reserve=14)
    if not runs:
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        label = literal(f"{_label(runs, job.about, with_solver=view.slot != 'payoff')} · {when(job)}")
        st.caption(label + " :red-badge[settings have changed since]" * (job.about != wanted))
        if view.slot == "sweep" and runs[0].solver == "native":
            _gurobi_button(current)
        if view.slot == "sweep" and results and not job.active:
            download("Save results", lambda: results_file(job), "sweep.db", help="The Batch page opens this file.")
    if view.slot != "payoff":
        st.caption(BOUND_TERMS)
    if view.slot == "sweep" and results and not job.active:
        show_details(_checked_runs(job), GRID_RULE * (job.about.task is transition_task))


def _gurobi_button(current: Current) -> None:
    """Sweep with the paper's formulation, if the free licence takes it at every γ."""
    fits = fits_free_licence("paper", current.problem.d, current.problem.width)
    choose = partial(state.change, engine=nearest_engine("paper" if fits else "auto", current.problem))
    start_button("gurobi", "Run on Gurobi", "sweep", sweep_launch, choose)


def _checked_runs(job: Job) -> pd.DataFrame:
    return cross_checked(results_frame(results_of(job)))


def _sweep(job: Job) -> None:
    results, stage = curve_of(job)
    reserve = 12 if state.settings().display.large else 22.5
    show_curve(results_frame(results), "sweep", reserve, stage or origin(job), _WIDER, job)


def _race(job: Job) -> None:
    runs = _checked_runs(job)
    if job.state is JobState.DONE:
        finding(findings.race_winner(runs))
    _progress_chart(job, "race", reserve=26)
    show_failures(runs)
    if (runs.status != FAILED).any():
        table(summaries.race_table(runs), row_height=28)
        if busy := summaries.contention(runs):
            st.caption(busy)


def _payoff(job: Job) -> None:
    runs = _checked_runs(job)
    show_failures(runs)
    tries = {(summaries.solver_label(each.run), each.run.method): each.seconds for each in events_of(job, Tries)}
    payoffs = findings.payoff_table(runs, tries)
    with st.container():
        if job.state is JobState.DONE:
            finding(findings.payoff_finding(runs, payoffs, origin(job)))
        st.markdown(
            "The built-in solver skips sets by a lower bound. The weak one is a ridge fit that ignores k. The strong "
            "one is the convex relaxation, which by itself skips what the cuts would remove.",
            help=HELP["payoff"],
        )
    solvers = len(job.about.asked)
    chart(payoff_figure(payoffs), "payoff", height=80 * (solvers + 1) if solvers > 3 else 0, reserve=18.6)


def _solve(job: Job) -> None:
    runs = _checked_runs(job)
    show_failures(runs)
    for result in results_of(job):
        if result.outcome.status != FAILED:
            _solution_metrics(result)
    plot, side = st.columns([3, 2])
    with plot:
        _progress_chart(job, "solve", reserve=19)
    for coefficients in events_of(job, pd.DataFrame):
        with side:
            heading("Coefficients, in the original units")
            table(coefficients)


def _label(planned: list[Run], launch: Launch, with_solver: bool) -> str:
    run = planned[0]
    label = summaries.curve_label(run)
    if not with_solver:
        label = label.replace(f" · {summaries.solver_label(run)}", "")
    if launch.owner:
        label = label.replace(run.dataset, launch.data_name, 1)
    seeds = sorted({other.seed for other in planned if other.seed is not None})
    details = [f"γ = {number(run.gamma, 10)}"] if len({other.gamma for other in planned}) == 1 else []
    details += [f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]}–{seeds[-1]}"] if seeds else []
    return " · ".join([label, *details])


def _progress_chart(job: Job, key: str, reserve: float) -> None:
    histories: dict[str, list[Progress]] = {}
    for event in events_of(job, Trace):
        histories.setdefault(event.variant, []).append(event.progress)
    if histories:
        chart(race_figure(histories), key, reserve=reserve)


def _solution_metrics(result: Result) -> None:
    outcome = result.outcome
    values = {
        "Status": summaries.status_text(outcome.status, result.run.gap),
        "Objective": number(outcome.objective or 0.0, 7),
        "Lower bound": number(outcome.lower_bound or 0.0, 7),
        "Gap": percent(outcome.final_gap or 0.0),
        "Nodes": f"{outcome.nodes:,}",
        **({"Bound used": outcome.final_bound} if outcome.final_bound else {}),
        "Time": duration((outcome.pre_seconds or 0.0) + (outcome.solve_seconds or 0.0)),
    }
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        for label, value in values.items():
            st.metric(label, value, width="content")
    if outcome.message:
        st.warning(literal(outcome.message))
