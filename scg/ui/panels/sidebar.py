"""The controls that all pages share."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from scg.analysis.budgets import MAX_STOPS, default_max, len_budgets, max_budgets
from scg.analysis.gammas import LESSON_GAMMAS, LESSON_PLAY, slider_gammas, sweep_range
from scg.analysis.wording import short_name
from scg.datasets.named import NAMES
from scg.problem import Problem
from scg.relaxation import RELAXATIONS
from scg.relaxation.bounds import UPPER_BOUNDS
from scg.ui.display import fold
from scg.ui.glossary import HELP
from scg.ui.markup import literal
from scg.ui.panels import live
from scg.ui.panels.model_controls import constraint_controls, loss_control
from scg.ui.server import rules
from scg.ui.session import state
from scg.ui.session.choosing import choose_data, linked_table
from scg.ui.session.controls import control
from scg.ui.session.current import Current
from scg.ui.session.offers import relaxations
from scg.ui.session.settings import MAX_CUTS, MAX_D, MAX_GROUP_SIZE, MAX_K, MAX_LENGTH, MAX_N, MAX_SEED, OWN_DATA

_DATASET_LABELS = {
    "synthetic": "Synthetic",
    "diabetes-64": "Diabetes, 64 terms",
    "digits": "Digits",
    "breast-cancer": "Breast cancer",
    "odd-digits": "Odd against even digits",
    "cnae": "CNAE",
    "cnae-200": "CNAE, 200 rows",
    "ujiindoorloc": "UJIndoorLoc",
    "ujiindoorloc-300": "UJIndoorLoc, 300 rows",
}
_STEPS: dict[str, tuple[str, Sequence[float]]] = {
    "n": ("n, rows", (5, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, MAX_N)),
    "d": ("d, features", (5, 10, 20, 30, 50, 66, 100, 150, 200, 300, 500, 1000, 2000, MAX_D)),
    "group_size": ("Columns in a feature", range(1, MAX_GROUP_SIZE + 1)),
    "snr": ("SNR, signal to noise", (0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 3.5, 5.0, 10.0, 20.0, 100.0)),
    "rho": ("ρ, correlation of neighbours", (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)),
}


def dataset_control() -> None:
    table, is_own = state.visit().table, state.settings().instance.data == OWN_DATA
    own_name = table.data.name if table and table.data and (linked_table() or not is_own) else "not loaded"
    labels = _DATASET_LABELS | {OWN_DATA: f"Yours: {own_name}"}
    names = [*NAMES, *([OWN_DATA] if table or is_own else [])]
    control("data", st.selectbox, "Dataset", names, format_func=labels.__getitem__, on_change=choose_data)


def instance_controls(current: Current) -> None:
    data, problem = current.data, current.problem
    loss_control(data)
    live.gamma_slider("gamma", slider_gammas(problem), sweep_range(problem))
    control("k", st.slider, "k, most features in a model", 1, min(max(problem.d, 2), MAX_K), help=HELP["k"])
    if state.settings().instance.data == "synthetic":
        _stepped("snr", *_STEPS["snr"], HELP["snr"])
    _budget_sliders(problem)
    short = {name: literal(short_name(rule.label)) for name, rule in rules.offered().items()} | {"none": "None"}
    control(
        "method",
        st.segmented_control,
        "Screening",
        list(short),
        format_func=short.get,
        required=True,
        width="stretch",
        help=HELP["method"],
    )
    constraint_controls(data)
    if more := fold("More settings", "more"):
        with more:
            _exact_gamma()
            _data_options()
            bound_choice(problem)
            _cut_options()


def lesson_controls() -> None:
    st.caption("The lesson has a tiny instance of its own: n = 20, d = 8.")
    live.gamma_slider("lesson_gamma", LESSON_GAMMAS, LESSON_PLAY)
    control("lesson_k", st.slider, "k, most features in a model", 1, 5, help=HELP["k"])
    control("lesson_seed", st.number_input, "Seed", 0, MAX_SEED, help="Draws another instance.")


def _budget_sliders(problem: Problem) -> None:
    screening = state.settings().screening
    most = default_max(problem) if screening.max_exclusive is None else screening.max_exclusive
    control(
        "max_exclusive",
        st.select_slider,
        "\\#max, most cuts to add",
        sorted({*MAX_STOPS, default_max(problem), most}),
        help=HELP["max"],
        key="max",
        shown=most,
        on_change=lambda value: state.change(**max_budgets(problem, value)),
    )
    control(
        "len_exclusive",
        st.slider,
        "\\#len, most features in a cut",
        1,
        MAX_LENGTH,
        help=HELP["len"],
        key="len",
        on_change=lambda value: state.change(**len_budgets(value)),
    )


def _exact_gamma() -> None:
    step = float(f"{(state.settings().instance.gamma or 1.0) / 10:.0e}")
    control("gamma", st.number_input, "Exact γ", format="%g", step=step, key="gamma_exact", help=HELP["gamma"])


def _data_options() -> None:
    if state.settings().instance.data == "synthetic":
        for field in ("n", "d", "group_size", "rho"):
            _stepped(field, *_STEPS[field], HELP[field])
        control("seed", st.number_input, "Seed", 0, MAX_SEED, help=HELP["seed"])
    preparation_toggles()


def preparation_toggles(prefix: str = "") -> None:
    for field in ("centre", "scale"):
        control(field, st.toggle, field.capitalize(), help=HELP[field], key=prefix + field)


def _cut_options() -> None:
    _choice("upper_bound", "Upper bound", UPPER_BOUNDS)
    for kind, default in (("inclusive", "k"), ("exclusive", "d − k")):
        most, length = f"max_{kind}", f"len_{kind}"
        control(most, st.number_input, f"\\#max {kind}", 0, MAX_CUTS, value=None, placeholder=default, help=HELP[most])
        control(length, st.number_input, f"\\#len {kind}", 1, MAX_LENGTH, help=HELP[length])
    _choice("relaxation", "Relaxation solver", RELAXATIONS)


def bound_choice(problem: Problem, key: str = "bound", **options: Any) -> None:
    labels = {name: f"{name} (our extension)" for name in relaxations(problem)}
    labels["perspective"] = "perspective (Tan and Wang's)"
    options |= {"horizontal": True, "format_func": labels.__getitem__, "help": HELP["bound"]}
    if len(labels) > 1:
        control("bound", st.radio, "Relaxation", list(labels), key=key, **options)


def _choice(field: str, label: str, options: Sequence[str]) -> None:
    control(field, st.radio, label, options, horizontal=True, help=HELP[field])


def _stepped(field: str, label: str, values: Sequence[Any], help: str) -> None:
    """A slider over round values and the current one, which may have been typed or linked."""
    options = sorted({*values, state.settings().value(field)})
    control(field, st.select_slider, label, options, format_func="{:.10g}".format, help=help)
