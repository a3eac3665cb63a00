"""The Export menu."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from scg.exports.lp_model import MAX_FEATURES
from scg.exports.report import html_report
from scg.exports.saving import WRITERS
from scg.exports.snippet import data_npz, python_snippet
from scg.solvers.allowed import allows
from scg.solvers.conditional import leaves_a_choice
from scg.ui.display import download
from scg.ui.panels.proofs import cuts_proof_button
from scg.ui.panels.screened import Screened


def export_menu(shown: Screened, runs: pd.DataFrame | None) -> None:
    """Offer what the page shows. `runs` are those of a sweep on the same data, for the report."""
    analysis, cuts, how = shown.analysis, shown.cuts, shown.relaxing
    names = analysis.data.feature_names
    snippet = python_snippet(analysis, shown.source, shown.method, how.method, how.upper_bound, how.bound)
    gone = analysis.data.columns_of([*cuts.fixed_out, *analysis.dropped])
    too_large = analysis.problem.width - len(gone) > MAX_FEATURES
    with st.popover("Export", icon=":material/ios_share:"):
        download(
            "Report to send (one HTML file)",
            lambda: html_report(analysis, shown.method, snippet, how.upper_bound, how.bound, runs, shown.pick),
            "scg-report.html",
            type="primary",
        )
        timings = "Visit Runtime first to include its chart." if runs is None else "It includes the Runtime chart."
        st.caption(f"It opens in any browser, offline, with Learn's six steps and a γ slider that works. {timings}")
        with st.container(horizontal=True):
            download("Cuts (CSV)", partial(WRITERS[".csv"], cuts, names), "scg-cuts.csv")
            download("xlsx", partial(WRITERS[".xlsx"], cuts, names), "scg-cuts.xlsx")
            download("LaTeX", partial(WRITERS[".tex"], cuts, names), "scg-cuts.tex")
            if allows(analysis.problem, "LP export"):
                limit = f"The model with its cuts, for Gurobi, CPLEX or SCIP. Up to {MAX_FEATURES:,} surviving columns."
                options: dict[str, Any] = {"disabled": too_large or not leaves_a_choice(cuts), "help": limit}
                download("Model (LP)", partial(WRITERS[".lp"], cuts, names), "scg-model.lp", **options)
        st.caption("The cuts hold for this problem only. If you add constraints, use `scg screen --cutoff`.")
        with st.container(horizontal=True):
            about_proof = cuts_proof_button(cuts)
            download("Python snippet", lambda: snippet, "scg_snippet.py")
            if file_name := shown.source.get("file"):
                download("Prepared data, for the snippet", lambda: data_npz(analysis.data), file_name)
        st.caption(about_proof)
        st.caption("A chart's camera button saves it as SVG. The address bar holds a link to this view.")
