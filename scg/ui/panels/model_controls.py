"""The sidebar's controls for the loss and the constraints."""

import streamlit as st

from scg.analysis.diagnosis import has_two_classes
from scg.datasets import Dataset
from scg.problem import Problem
from scg.ui.display import fold
from scg.ui.glossary import HELP
from scg.ui.session import state
from scg.ui.session.controls import control
from scg.ui.session.settings import HIERARCHICAL_DATA


def loss_control(data: Dataset, problem: Problem) -> None:
    """Only a target with two values leaves a choice."""
    if state.settings().instance.loss != problem.loss.name:
        state.notify("The logistic loss needs a target with two values, so the squared loss is shown.")
        state.update(loss=problem.loss.name)
    if has_two_classes(data.y):
        control(
            "loss",
            st.segmented_control,
            "Loss",
            ("logistic", "squared"),
            format_func=str.capitalize,
            required=True,
            width="stretch",
            help=HELP["loss"],
            on_change=lambda loss: state.update(loss=loss, **state.FOLLOW_DATA),
        )


def constraint_controls(data: Dataset) -> None:
    instance = state.settings().instance
    has_hierarchy = instance.data == HIERARCHICAL_DATA
    # Constraints from a link change every number on the page, so they start in view.
    folded = fold("Constraints", "constraints", bool(instance.include or instance.exclude or instance.hierarchy))
    if not folded.open:
        return
    with folded:
        for field, label in (("include", "Always include"), ("exclude", "Never include")):
            control(field, st.multiselect, label, data.feature_names, placeholder="No feature", help=HELP[field])
        if has_hierarchy:
            control("hierarchy", st.toggle, "Hierarchy", help=HELP["hierarchy"])
