"""Regimes: which values of γ are worth a batch, and what screening does along γ."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from scg.analysis import regimes
from scg.analysis.gammas import regime_gammas
from scg.analysis.strength import STRENGTH_RULE, Strength
from scg.experiments.forecast import NO_FORECAST, has_forecast
from scg.experiments.phases import PHASE_RULE, Band, middle_band, phases_of
from scg.experiments.records import results_frame
from scg.experiments.tasks import transition_task
from scg.formatting import number
from scg.plots import regimes as plots
from scg.plots.style import placeholder_figure
from scg.problem import forced
from scg.screening.rule import Rule
from scg.ui.display import chart, clickable, finding, tabs
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels import progress
from scg.ui.panels.results import around_chart, curve, origin, show_failures, when
from scg.ui.panels.series import Compute, Series, explore
from scg.ui.panels.sidebar import bound_choice
from scg.ui.panels.solver_controls import BOUND_TERMS, batch_limit_control, licence_notice, solver_controls
from scg.ui.panels.starting import start_button
from scg.ui.server import rules
from scg.ui.session import experiments, jobs, journal, state
from scg.ui.session.current import Current
from scg.ui.session.launches import Launch, curve_of, results_of, sweep_launch
from scg.ui.session.settings import ComparisonSettings
from scg.workers.jobs import Job

_CLICK = "Click the chart to set the sidebar."
_FORECAST = "regime-forecast"
_LOOKING = "Looking for the values of γ at which solving gets hard…"
_K_LEVELS = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_SNR_LEVELS = (0.25, 0.5, 1.0, 2.0, 3.5, 5.0, 10.0)
# Beyond this a single point can take seconds, too long to try in the page itself.
_INLINE_CELLS = 12_000_000
_INLINE_FEATURES = {"perspective": 1000, "split": 300, "lifted": 300}


def show(current: Current) -> None:
    labels = {"Which γ to run": "batch", "What screening does": "curves", "Map by k": "map-by-k"}
    if current.settings.instance.data == "synthetic":
        labels["Map by SNR"] = "map-by-snr"
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        tab = labels[tabs("regimes", labels)]
        if tab != "batch":
            bound_choice(current.problem, "regimes-bound", label_visibility="collapsed")
    with st.container(key=f"regimes-{tab}"):
        if tab == "batch":
            _advice(current)
        elif tab == "curves":
            _curves(current)
        else:
            _strength_map(current, tab.removeprefix("map-by-"))


def _advice(current: Current) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        batch_limit_control(current)
        solver_controls(current, "forecast")
        st.space("stretch")
        _measure_button(current)
    licence_notice(experiments.wants_gurobi(current))
    experiment = experiments.regime_experiment(current)
    if has_forecast(experiment):
        job = jobs.follow(_FORECAST, Launch.of(current, transition_task, experiment, True).job(current))
        progress.follow(lambda: _forecast(current, job), job)
        return
    st.info(f"{NO_FORECAST} So this page shows how strong the cuts are; Runtime can measure the times.")
    _curves(current, reserve=22)


def _forecast(current: Current, job: Job) -> None:
    main, notes = around_chart()
    results, stage = curve_of(job)
    with notes if results else main:
        progress.status(_FORECAST, job, len(results_of(job)), job.about.asked.run_count)
    with main:
        if results:
            _answer(current, job, results_frame(results), stage)
        elif job.active:
            chart(placeholder_figure(_LOOKING, "γ", "time to solve"), "waiting", reserve=18)
    if results:
        st.caption(
            f"Forecast on {when(job)} from a sample of each search, good to a factor of 2 or 3. By default Runtime "
            f"measures with a far shorter limit, so its verdict can differ. {BOUND_TERMS}"
        )


def _answer(current: Current, job: Job, runs: pd.DataFrame, stage: str) -> None:
    mark = stage or origin(job)
    headline, detail, figure = curve(runs, mark, job, True, current.problem.gamma)
    with st.container():
        show_failures(runs)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            finding(headline)
            if not stage and (band := middle_band(phases_of(runs))):
                journal.button("batch", "Prepare this batch", partial(_prepare_batch, current, band), type="primary")
    main, notes = around_chart()
    notes.markdown(detail, help=f"{HELP['forecast']} {PHASE_RULE}")
    large_reserve = 15.3 if mark else 13.9  # A mark gives the headline a second line.
    with main:
        _clickable(figure, "forecast", reserve=large_reserve if current.settings.display.large else 22.5)


def _prepare_batch(current: Current, band: Band) -> None:
    state.change(low=band.low, high=band.high, **_as_forecast(current))
    state.go_to("batch", tab="")


def _as_forecast(current: Current) -> dict[str, Any]:
    """The settings under which a sweep runs what this page forecasts."""
    by_work = experiments.regime_experiment(current).solver.work_limit is not None
    limit = experiments.limit_of(current, "forecast")
    return {"limit": limit, "by_work": by_work, "methods": experiments.FORECAST_METHODS}


def _measure_button(current: Current) -> None:
    """Draw the button that measures the forecast. Only a limit that the visitor set goes along: 15 min takes days."""

    def prepare() -> None:
        comparison = state.settings().comparison
        is_set = comparison.limit or comparison.batch_limit not in (0, ComparisonSettings().batch_limit)
        latest = replace(current, settings=current.settings.model_copy(update={"comparison": comparison}))
        state.change(low=None, high=None, **_as_forecast(latest) if is_set else {})
        state.go_to("runtime", tab="")

    explanation = "Run the solver on the Runtime page, with the limit that you set here."
    start_button("measure", "Measure it", "sweep", sweep_launch, prepare, icon=":material/timer:", help=explanation)


def _curves(current: Current, reserve: float = 15) -> None:
    screening = current.settings.screening
    is_ours = screening.bound != "perspective"
    solid = regimes.name_of(screening.bound) if is_ours else screening.upper_bound
    gammas, guests = regime_gammas(current.problem), [host.rule for host in rules.hosts().values()]

    def draw(points: list[dict[str, regimes.Regime]]) -> None:
        finding(_extension_finding(points, solid) if is_ours else _reach_finding(points, solid))
        with st.container():
            for fault in (fault for point in points for regime in point.values() for fault in regime.faults[:1]):
                st.error(literal(f"{fault} That rule's curve ends there."))
        figure = plots.regimes_figure(points, solid, gammas, current.problem.gamma, guests)
        _clickable(figure, "curves", reserve=reserve)
        lines = f"Solid lines use {solid}{'' if is_ours else ' for the upper bound'}."
        st.caption(f"{STRENGTH_RULE} {lines} {_CLICK}")

    _screening_series(current, guests).show(draw)


def _reach_finding(points: list[dict[str, regimes.Regime]], name: str) -> str:
    ends = (
        regimes.reach(points, name, lambda regime: regime.strength is Strength.SSR),
        regimes.reach(points, name, lambda regime: regime.scg_cuts),
    )
    ssr, scg = ("nowhere" if end is None else f"down to γ = {number(end)}" for end in ends)
    return f"SSR settles most features {ssr}, and SCG has cuts {scg}."


def _extension_finding(points: list[dict[str, regimes.Regime]], extension: str) -> str:
    def moved(what: str, holds: Callable[[regimes.Regime], object]) -> str:
        ends = [regimes.reach(points, name, holds) for name in (extension, regimes.PAPER)]
        ours, paper = ("never" if end is None else number(end) for end in ends)
        return f"{what} γ = {ours} ({'the same' if ours == paper else f'was {paper}'})"

    fixes_most = moved("SSR settles most down to", lambda regime: regime.strength is Strength.SSR)
    return f"With {extension}, {fixes_most}, and {moved('SCG has cuts down to', lambda regime: regime.scg_cuts)}."


def _strength_map(current: Current, against: str) -> None:
    """`against` is "k" or "snr"."""
    settings, problem = current.settings, current.problem
    gammas = regime_gammas(problem, points=24)
    options = (gammas, settings.screening.upper_bound, settings.screening.budgets, settings.screening.bound)
    compute: Compute
    arguments: tuple[object, ...]
    if against == "k":
        held, _ = forced(problem)
        levels: Any = sorted({k for k in _K_LEVELS if len(held) <= k < problem.d} | {settings.instance.k})
        compute, arguments = regimes.strength_by_k, (problem.replace(k=levels[-1], gamma=1.0), *options)
    else:
        levels, instance = sorted({*_SNR_LEVELS, settings.instance.snr}), settings.instance
        inputs = (instance.draw | {"snr": None}, instance.preparation, instance.k)
        compute, arguments = regimes.strength_by_snr, (*inputs, *options, problem.constraints)
    series = explore(current, compute, levels, *arguments, inline=_is_small(current))

    def draw(rows: list[regimes.MapRow]) -> None:
        title = "k" if against == "k" else "SNR"
        _clickable(plots.strength_map_figure(rows, title, problem.gamma, settings.value(against)), "map", against)
        st.caption(f"{STRENGTH_RULE} Upper bound: {settings.screening.upper_bound}. {_CLICK}")

    series.show(draw)


def _screening_series(current: Current, guests: list[Rule]) -> Series:
    problem, screening = current.problem, current.settings.screening
    is_ours = screening.bound != "perspective"
    options = (screening.upper_bound, screening.budgets, screening.bound) if is_ours else (screening.budgets,)
    compute = regimes.extension_path if is_ours else regimes.regime_path
    gammas = regime_gammas(problem)
    inline = _is_small(current) and not guests  # A user's rule may take any time.
    return explore(current, compute, gammas, problem.replace(gamma=1.0), *options, guests, inline=inline)


def _is_small(current: Current) -> bool:
    return (
        current.problem.n * current.problem.width <= _INLINE_CELLS
        and current.problem.width <= _INLINE_FEATURES[current.settings.screening.bound]
    )


def _clickable(figure: go.Figure, key: str, level: str = "", reserve: float = 12.5) -> None:
    """A click sets γ, and on a map its second setting too."""

    def changes(point: Any) -> dict[str, Any]:
        second = point["customdata"] if level else None
        return {"gamma": point["x"]} | ({level: second[0]} if second else {})

    clickable(figure, key, reserve, changes)
