"""The sidebar's controls for the loss and the constraints."""

import streamlit as st

from scg.analysis.diagnosis import has_two_classes
from scg.datasets import Dataset
from scg.ui.display import fold
from scg.ui.glossary import HELP
from scg.ui.session import state
from scg.ui.session.controls import control
from scg.ui.session.settings import HIERARCHICAL_DATA


def loss_control(data: Dataset) -> None:
    """Only a target with two values leaves a choice."""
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
        )


def constraint_controls(data: Dataset) -> None:
    instance = state.settings().instance
    has_hierarchy = instance.data == HIERARCHICAL_DATA
    label = "Constraints (in use)" if instance.is_constrained else "Constraints"
    if not (folded := fold(label, "constraints")):
        return
    with folded:
        for field, label in (("include", "Always include"), ("exclude", "Never include")):
            control(field, st.multiselect, label, data.feature_names, placeholder="No feature", help=HELP[field])
        if has_hierarchy:
            control("hierarchy", st.toggle, "Hierarchy", help=HELP["hierarchy"])
