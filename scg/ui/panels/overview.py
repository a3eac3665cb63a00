"""The summary and the profile of a whole results file, and its report."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from scg.experiments.overview import Overview
from scg.plots.profile import profile_figure
from scg.reports.tables import times_note, times_table
from scg.ui.display import chart, download, heading, table
from scg.ui.markup import literal
from scg.ui.session import state
from scg.ui.session.controls import control


def chosen_overview(overview: Overview) -> Overview:
    """Return the overview against the visitor's baseline, if the file has that variant."""
    baseline = state.settings().display.baseline
    return state.remembered(Overview.against, overview, baseline) if baseline in overview.legend else overview


def report_button(overview: Overview, name: str, experiments: Sequence[str]) -> None:
    def archive() -> bytes:
        from scg.reports.folder import report_files, zipped  # Matplotlib is slow to import.

        return zipped(report_files(overview, name, experiments))

    contents = "Figures as PDF and SVG, tables as LaTeX and CSV, and one page with them all."
    download("Report (zip)", archive, "report.zip", type="primary", help=contents)


def show_overview(overview: Overview) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        heading("Over all problems in the file, against")
        names = sorted(overview.measured.variant.unique(), key=[*overview.legend].index)
        labels = {name: overview.legend[name].label for name in names}
        options: dict[str, Any] = {"format_func": labels.get, "label_visibility": "collapsed", "width": 220}
        control("baseline", st.selectbox, "Baseline", names, shown=overview.baseline, **options)
    with st.container():
        if overview.warnings:
            st.warning("\n".join(f"- {literal(warning)}" for warning in overview.warnings))
    table(times_table(overview, overview.summary))
    st.caption(literal(times_note(overview)))
    heading("Performance profile: the share of problems solved within a multiple of the best time")
    chart(profile_figure(overview), "profile", height=360)
