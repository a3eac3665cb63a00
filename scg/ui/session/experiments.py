"""From the settings to an experiment, and the controls that choose its solver."""

from typing import Any, get_args

import streamlit as st

from scg.experiments.spec import VERSION, Experiment, checked_experiment
from scg.exploration.gammas import log_grid, sweep_range
from scg.exports.snippet import DATA_FILE
from scg.formatting import METHOD_LABELS
from scg.screening import METHODS
from scg.solvers.gurobi.licence import FREE_LICENCE_FEATURES, fits
from scg.ui.glossary import HELP
from scg.ui.session import state
from scg.ui.session.current import Instance
from scg.ui.session.settings import OWN_DATA, Engine, Settings

_ENGINE_LABELS = {
    "native": "Native solver",
    "auto": "Gurobi, automatic",
    "paper": "Gurobi, paper formulation",
    "perspective": "Gurobi, perspective",
    "outer": "Gurobi, outer approximation",
}


def source_keys(settings: Settings) -> dict[str, Any]:
    """The dataset's keys in an experiment file. Own data is exported as prepared, so it needs no others."""
    if settings.instance.data == OWN_DATA:
        return {"file": DATA_FILE}
    keys = {"name": settings.instance.data} | {
        name: True for name, chosen in settings.instance.preparation.items() if chosen
    }
    if settings.instance.data == "synthetic":
        keys |= {"seeds" if name == "seed" else name: value for name, value in settings.instance.draw.items()}
    return keys


def sweep_experiment(instance: Instance) -> Experiment:
    settings = instance.settings
    methods = {
        *settings.comparison.methods,
        *(["ssr"] if settings.comparison.protocol == "paper" or not settings.comparison.methods else []),
    }
    low, high = sorted(_gamma_range(instance))
    grid: dict[str, Any] = {"gamma": log_grid(low, high, settings.comparison.points)}
    if settings.instance.data == "synthetic":
        grid["seeds"] = list(range(settings.instance.seed, settings.instance.seed + settings.comparison.seeds))
    solver = _solver_keys(settings, _comparison_engine(instance), settings.comparison.gap, settings.comparison.limit)
    return _experiment(
        settings, grid, sorted(methods, key=METHODS.index), solver | {"protocol": settings.comparison.protocol}
    )


def race_experiment(instance: Instance) -> Experiment:
    settings = instance.settings
    solver = _solver_keys(settings, _comparison_engine(instance), settings.comparison.gap, settings.comparison.limit)
    return _experiment(settings, {"gamma": settings.instance.gamma}, list(METHODS), solver)


def solve_experiment(instance: Instance) -> Experiment:
    settings = instance.settings
    solver = _solver_keys(
        settings, settings.comparison.solve_engine, settings.comparison.solve_gap, settings.comparison.solve_limit
    )
    return _experiment(settings, {"gamma": settings.instance.gamma}, [settings.screening.method], solver)


def solver_controls(instance: Instance, *, sweep: bool = False, prefix: str = "") -> None:
    """The solver, with its limits in a popover. `prefix` is "solve_" for a single solve."""
    settings = instance.settings
    engine = st.selectbox(
        "Solver",
        get_args(Engine),
        format_func=_ENGINE_LABELS.__getitem__,
        label_visibility="collapsed",
        width=290 if settings.display.large else 230,
        **state.bind(f"{prefix}engine", shown=None if prefix else _comparison_engine(instance)),
    )
    with st.popover("Options", icon=":material/tune:"):
        if sweep:
            _sweep_controls(instance)
        left, right = st.columns(2)
        left.number_input("Time limit (s)", 0.01, 86_400.0, step=1.0, format="%g", **state.bind(f"{prefix}limit"))
        right.number_input(
            "Stop at gap", 0.0, 0.5, step=0.005, format="%g", help=HELP["gap"], **state.bind(f"{prefix}gap")
        )
        if engine == "native":
            st.toggle("Screen at every node", help=HELP["node_screening"], **state.bind("node_screening"))
        st.caption(HELP["engine"])


def _sweep_controls(instance: Instance) -> None:
    labels = METHOD_LABELS.__getitem__
    st.pills(
        "Methods",
        METHODS,
        selection_mode="multi",
        format_func=labels,
        help=HELP["method"],
        **state.bind("methods"),
    )
    columns = st.columns(2)
    for column, field, label, shown in zip(
        columns, ("low", "high"), ("From γ", "To γ"), _gamma_range(instance), strict=True
    ):
        column.number_input(label, step=float(f"{shown / 10:.0e}"), format="%g", **state.bind(field, shown=shown))
    left, right = st.columns(2)
    left.number_input("Points", 2, 100, **state.bind("points"))
    is_real = instance.settings.instance.data != "synthetic"
    right.number_input(
        "Seeds", 1, 100, disabled=is_real, help="Synthetic datasets to average over.", **state.bind("seeds")
    )
    st.radio("Protocol", ("symmetric", "paper"), horizontal=True, help=HELP["protocol"], **state.bind("protocol"))


def _gamma_range(instance: Instance) -> tuple[float, float]:
    low, high = sweep_range(instance.problem)
    return instance.settings.comparison.low or low, instance.settings.comparison.high or high


def _comparison_engine(instance: Instance) -> str:
    """The paper's formulation shows the three phases, so it is the default wherever it fits."""
    d = instance.problem.d
    return instance.settings.comparison.engine or (
        "paper" if d <= FREE_LICENCE_FEATURES["paper"] and fits("paper", d) else "native"
    )


def _solver_keys(settings: Settings, engine: str, gap: float, limit: float) -> dict[str, Any]:
    native = {"name": "native", "node_screening": settings.comparison.node_screening}
    return (native if engine == "native" else {"name": "gurobi", "formulation": engine}) | {
        "gap": gap,
        "time_limit": limit,
    }


def _experiment(settings: Settings, grid: dict[str, Any], methods: list[str], solver: dict[str, Any]) -> Experiment:
    return checked_experiment(
        {
            "version": VERSION,
            "datasets": [source_keys(settings) | {"k": settings.instance.k} | grid],
            "screening": {
                "methods": methods,
                "upper_bound": settings.screening.upper_bound,
                **settings.screening.budgets,
            },
            "solver": solver,
        }
    )
