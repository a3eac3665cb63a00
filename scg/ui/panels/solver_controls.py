"""The choice of solver and its limits."""

from functools import partial
from typing import Any

import streamlit as st

from scg.formatting import FORMULATION_LABELS
from scg.screening.rules import RULES
from scg.solvers.bounds import BOUND_LABELS
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.server import licence, rules
from scg.ui.session import journal, state
from scg.ui.session.controls import control, mirrored
from scg.ui.session.current import Current
from scg.ui.session.experiments import comparison_engine, limit_of, seed_count, swept_methods
from scg.ui.session.offers import engines
from scg.ui.session.settings import ComparisonSettings

BOUND_TERMS = (
    "Solvers skip sets by a lower bound. The weak (plain) one is a ridge fit that ignores k, as in Tan and Wang's "
    "model. The strong one is the convex relaxation."
)
_UNITS = {"seconds": 1, "minutes": 60}
_ENGINE_LABELS = {
    engine: f"Built-in solver, {BOUND_LABELS[bound]}"
    for engine, bound in (("plain", "plain"), ("native", "perspective"), ("best", "auto"))
} | {formulation: f"Gurobi, {label}" for formulation, label in FORMULATION_LABELS.items()}


def solver_controls(current: Current, view: str) -> None:
    """The solver, with its limits in a popover. `view` is "sweep", "forecast", "race", "payoff" or "solve"."""
    prefix, engine = "solve_" * (view == "solve"), ""
    is_large, by_work = current.settings.display.large, current.settings.comparison.by_work and view != "solve"
    if view == "payoff":
        control("with_gurobi", st.toggle, "With Gurobi")
    elif not is_large:
        engine = _engine_control(current, prefix, label_visibility="collapsed", width=245 if view == "solve" else 275)
    with st.popover("Options", icon=":material/tune:"):
        if is_large and view != "payoff":  # Beside the tabs it would take a second line from the chart.
            engine = _engine_control(current, prefix)
        if view == "sweep":
            _sweep_controls(current)
        left, right = st.columns(2)
        if view != "forecast":
            limit = None if prefix else limit_of(current, view)
            options: dict[str, Any] = {"step": 1.0, "format": "%g", "shown": limit}
            label = f"Limit on a run, in {'work units' if by_work else 'seconds'}"
            control(f"{prefix}limit", left.number_input, label, 0.01, 86_400.0, **options)
        control(f"{prefix}gap", right.number_input, "Stop at gap", 0.0, 0.5, step=0.005, format="%g", help=HELP["gap"])
        if not prefix:
            control("by_work", st.toggle, "Make time-outs repeatable", help=HELP["by_work"])
        if engine in ("native", "best"):
            control("node_screening", st.toggle, "Screen at every node", help=HELP["node_screening"])
        st.caption(HELP["engine"])


def batch_limit_control(current: Current) -> None:
    """The limit on one run of a batch, in seconds or minutes. A limit that was set on Runtime holds here too."""
    seconds = limit_of(current, "forecast")

    def change(amount: float | None, unit: str | None) -> None:
        """Set the limit from a new amount or a new unit. The other stays as it is shown."""
        now = state.settings().comparison
        before = now.limit or now.batch_limit or seconds
        amount = before / _UNITS[_unit(now, before)] if amount is None else amount
        unit = unit or _unit(now, before)
        limit = min(max(amount * _UNITS[unit], 0.01), 86_400.0)
        state.change(**{"limit" if now.limit else "batch_limit": limit}, limit_unit=unit)

    unit, typed, switched = (
        _unit(current.settings.comparison, seconds),
        partial(change, unit=None),
        partial(change, None),
    )
    st.markdown("Limit on a run", width="content")
    hidden: dict[str, Any] = {"label_visibility": "collapsed"}
    amount = float(f"{seconds / _UNITS[unit]:.10g}")
    mirrored(
        "limit_amount", amount, typed, st.number_input, "Limit on a run", step=1.0, format="%g", width=70, **hidden
    )
    width = 135 if current.settings.display.large else 110
    mirrored("limit_in", unit, switched, st.selectbox, "Unit", list(_UNITS), width=width, **hidden)


def licence_notice(wanted: bool) -> None:
    """If Gurobi is wanted and cannot be used, say why."""
    with st.container():
        complaint = licence.complaint() if wanted else ""
        if complaint is None:
            st.caption("Asking for Gurobi's licence. The built-in solver is ready meanwhile.")
            _rerun_when_licence_answers()
        elif complaint:
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.warning(literal(complaint))
                journal.button("licence", "Try Gurobi again", licence.retry)


@st.fragment(run_every=1)
def _rerun_when_licence_answers() -> None:
    journal.rerun_if_behind()
    if licence.complaint() is not None:
        st.rerun()


def _engine_control(current: Current, prefix: str, **options: Any) -> str:
    options |= {"shown": current.settings.comparison.solve_engine if prefix else comparison_engine(current)}
    labels = _ENGINE_LABELS.__getitem__
    return control(f"{prefix}engine", st.selectbox, "Solver", engines(current.problem), format_func=labels, **options)


def _unit(comparison: ComparisonSettings, seconds: float) -> str:
    return comparison.limit_unit or ("minutes" if seconds >= 60 else "seconds")


def _sweep_controls(current: Current) -> None:
    offered = rules.offered()

    def choose(names: list[str]) -> None:
        ours = [name for name in names if name in RULES]
        state.change(methods=ours, without=[name for name in offered if name not in (*RULES, *names)])

    labels = {name: literal(rule.label) for name, rule in offered.items()}
    options: dict[str, Any] = {"selection_mode": "multi", "format_func": labels.get, "help": HELP["method"]}
    mirrored("methods", swept_methods(current.settings), choose, st.pills, "Methods", list(offered), **options)
    for column, field, label in zip(st.columns(2), ("low", "high"), ("From γ", "To γ"), strict=True):
        control(field, column.number_input, label, value=None, step=0.1, format="%g", placeholder="found by the runs")
    left, right = st.columns(2)
    control("points", left.number_input, "Points", 2, 100)
    is_real = current.settings.instance.data != "synthetic"
    control(
        "seeds",
        right.number_input,
        "Data sets",
        1,
        100,
        disabled=is_real,
        help="How many synthetic data sets are drawn, from the sidebar's seed on.",
        shown=seed_count(current),
    )
    protocols = {"symmetric": "The same limits for all", "paper": "Tan and Wang's"}
    control(
        "protocol",
        st.radio,
        "Protocol",
        list(protocols),
        format_func=protocols.get,
        horizontal=True,
        help=HELP["protocol"],
    )
