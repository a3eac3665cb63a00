"""Regimes: where along γ screening works."""

from collections.abc import Callable
from itertools import takewhile
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from scg.experiments.forecast import NO_FORECAST, Forecast
from scg.experiments.phases import PHASE_RULE
from scg.exploration import regimes
from scg.exploration.gammas import regime_gammas
from scg.exploration.strength import STRENGTH_RULE, Strength
from scg.formatting import METHOD_LABELS, duration
from scg.plots import regimes as plots
from scg.problem import forced
from scg.ui.display import tabs
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels.clicks import clickable
from scg.ui.panels.series import Series, explore
from scg.ui.panels.sidebar import bound_choice
from scg.ui.panels.solver_controls import licence_notice, solver_controls
from scg.ui.session import experiments, place, state
from scg.ui.session.current import Current
from scg.ui.session.launches import forecast_job, forecasts_of
from scg.ui.session.offers import is_ordinary
from scg.workers.jobs import Job, JobState

_CLICK = "Click the chart to set the sidebar."
_K_LEVELS = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_SNR_LEVELS = (0.25, 0.5, 1.0, 2.0, 3.5, 5.0, 10.0)
# Beyond this a single point can take seconds, too long to try in the page itself.
_INLINE_CELLS = 12_000_000
_INLINE_FEATURES = {"perspective": 1000, "split": 300}


def show(current: Current) -> None:
    views = {
        "Curves": lambda: _curves(current) if is_ordinary(current.problem) else _curves_without_forecast(current),
        "Map by k": lambda: _strength_map(current, "k"),
        "Map by SNR": lambda: _strength_map(current, "snr"),
    }
    if current.settings.instance.data != "synthetic":
        del views["Map by SNR"]

    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        view = tabs("regimes", list(views))
        if is_ordinary(current.problem):
            bound_choice("regimes-bound", label_visibility="collapsed")
        hand_over = st.button(
            "Measure it",
            icon=":material/timer:",
            help="Open the Runtime page, which finds this transition by running the solver.",
        )
    if hand_over:
        state.update(low=None, high=None)
        place.go_to("runtime", tab="")
        st.rerun()
    views[view]()


def _curves(current: Current) -> None:
    upper_bound, gammas = current.settings.screening.upper_bound, regime_gammas(current.problem)
    is_split = current.settings.screening.bound == "split"
    solid, experiment = regimes.SPLIT if is_split else upper_bound, experiments.regime_experiment(current)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        headline = st.container()
        solver_controls(current, "forecast")
    licence_notice(experiments.wants_gurobi(current))
    series = _screening_series(current)
    job = forecast_job("regime-forecast", current, experiment)
    is_ready = job is not None and job.state is JobState.DONE
    forecasts = forecasts_of(job) if is_ready else []
    headline.markdown(f"**{_forecast_finding(job, forecasts)}**", help=HELP["forecast"])

    def draw(points: list[dict[str, regimes.Regime]]) -> None:
        waiting = "Running a few pilot solves…" if job and job.active else "No forecast"
        figure = plots.regimes_figure(points, solid, gammas, current.problem.gamma, forecasts, waiting)
        if is_split:
            st.markdown(_split_finding(points))
        _clickable(figure, "curves", reserve=18 if is_split else 15.5)
        st.caption(f"{PHASE_RULE if forecasts else STRENGTH_RULE} Solid lines: {solid}. {_CLICK}")

    series.show(draw, "regime-forecast")


def _curves_without_forecast(current: Current) -> None:
    solid, gammas = current.settings.screening.upper_bound, regime_gammas(current.problem)

    def draw(points: list[dict[str, regimes.Regime]]) -> None:
        ends = (
            regimes.reach(points, solid, lambda regime: regime.strength is Strength.SSR),
            regimes.reach(points, solid, lambda regime: regime.scg_cuts),
        )
        ssr, scg = ("nowhere" if end is None else f"down to γ = {end:g}" for end in ends)
        st.markdown(f"**SSR fixes most features {ssr}, and SCG has cuts {scg}.**", help=NO_FORECAST)
        _clickable(
            plots.regimes_figure(points, solid, gammas, current.problem.gamma, waiting=None), "curves", reserve=15.5
        )
        st.caption(f"{STRENGTH_RULE} Solid lines: {solid}. {_CLICK}")

    _screening_series(current).show(draw)


def _forecast_finding(job: Job | None, forecasts: list[Forecast]) -> str:
    if job is None:
        return NO_FORECAST
    if not forecasts:
        return "Forecasting…" if job.active else f"No forecast. {literal(job.error)}"
    reach = []
    for method in ("ssr", "scg", "closure"):
        within = takewhile(lambda f: f.share <= 1 and not f.too_large, (f for f in forecasts if f.run.method == method))
        lowest = min((forecast.run.gamma for forecast in within), default=None)
        reach.append(f"{METHOD_LABELS[method]} {'nowhere' if lowest is None else f'down to γ = {lowest:g}'}")
    run = forecasts[0].run
    limit = f"{run.work_limit:.3g} work units" if run.work_limit else duration(run.time_limit)
    return f"Forecast to finish within {limit}: {', '.join(reach)}."


def _split_finding(points: list[dict[str, regimes.Regime]]) -> str:
    def moved(what: str, holds: Callable[[regimes.Regime], object]) -> str:
        ends = [regimes.reach(points, name, holds) for name in (regimes.SPLIT, regimes.PAPER)]
        split, paper = ("never" if end is None else f"{end:g}" for end in ends)
        return f"{what} γ = {split} ({'the same' if split == paper else f'was {paper}'})"

    fixes_most = moved("SSR fixes most down to", lambda regime: regime.strength is Strength.SSR)
    return f"With the split bound, {fixes_most}, and {moved('SCG has cuts down to', lambda regime: regime.scg_cuts)}."


def _strength_map(current: Current, against: str) -> None:
    """`against` is "k" or "snr"."""
    settings, problem = current.settings, current.problem
    gammas = regime_gammas(problem, points=24)
    options = (gammas, settings.screening.upper_bound, settings.screening.budgets, settings.screening.bound)
    if against == "k":
        held, _ = forced(problem)
        levels: Any = sorted({k for k in _K_LEVELS if len(held) <= k < problem.d} | {settings.instance.k})
        key, compute, arguments = current.data_key, regimes.strength_by_k, (problem, *options)
        series = explore("map-k", (key, levels, options), compute, levels, *arguments, inline=_is_small(current))
    else:
        levels = sorted({*_SNR_LEVELS, settings.instance.snr})
        inputs = (settings.instance.draw | {"snr": None}, settings.instance.preparation, settings.instance.k, *options)
        constraints = problem.constraints
        series = explore(
            "map-snr",
            (levels, inputs, constraints),
            regimes.strength_by_snr,
            levels,
            *inputs,
            constraints,
            inline=_is_small(current),
        )

    def draw(rows: list[regimes.MapRow]) -> None:
        title = "k" if against == "k" else "SNR"
        _clickable(plots.strength_map_figure(rows, title, problem.gamma, settings.value(against)), "map", against)
        st.caption(f"{STRENGTH_RULE} Upper bound: {settings.screening.upper_bound}. {_CLICK}")

    series.show(draw)


def _screening_series(current: Current) -> Series:
    problem, screening = current.problem, current.settings.screening
    is_split = screening.bound == "split"
    options = (screening.upper_bound, screening.budgets) if is_split else (screening.budgets,)
    compute = regimes.split_path if is_split else regimes.regime_path
    key = (current.data_key, problem.k, options)
    return explore("regimes", key, compute, regime_gammas(problem), problem, *options, inline=_is_small(current))


def _is_small(current: Current) -> bool:
    return (
        current.problem.n * current.problem.d <= _INLINE_CELLS
        and current.problem.d <= _INLINE_FEATURES[current.settings.screening.bound]
    )


def _clickable(figure: go.Figure, key: str, level: str = "", reserve: float = 12.5) -> None:
    """A click sets γ, and on a map its second setting too."""

    def changes(point: Any) -> dict[str, Any]:
        second = point.get("customdata") if level else None
        return {"gamma": point["x"]} | ({level: second[0]} if second else {})

    clickable(figure, key, reserve, changes)
