"""The Export menu."""

import pandas as pd
import streamlit as st

from scg.exports import lp_model
from scg.exports.cut_listing import cuts_latex, download_frame
from scg.exports.report import html_report
from scg.exports.snippet import data_npz, python_snippet
from scg.exports.spreadsheet import csv_file, to_xlsx
from scg.solvers.allowed import allows
from scg.ui.display import download
from scg.ui.panels.screened import Screened


def export_menu(shown: Screened, runs: pd.DataFrame | None) -> None:
    """Offer what the page shows. `runs` are those of a sweep on the same data, for the report."""
    analysis, cuts, how = shown.analysis, shown.cuts, shown.relaxing
    names = analysis.data.feature_names
    snippet = python_snippet(analysis, shown.source, shown.method, how.method, how.upper_bound, how.bound)
    gone = analysis.data.columns_of([*cuts.fixed_out, *analysis.dropped])
    too_large = analysis.problem.width - len(gone) > lp_model.MAX_FEATURES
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
            download("Cuts (CSV)", lambda: csv_file(download_frame(cuts, names)), "scg-cuts.csv")
            download("xlsx", lambda: to_xlsx(download_frame(cuts, names)), "scg-cuts.xlsx")
            download("LaTeX", lambda: cuts_latex(cuts, names), "scg-cuts.tex")
        if allows(analysis.problem, "LP export"):
            limit = f"Up to {lp_model.MAX_FEATURES:,} surviving columns."
            download(
                "Model with cuts (LP)", lambda: lp_model.lp_text(cuts), "scg-model.lp", disabled=too_large, help=limit
            )
        download("Python snippet", lambda: snippet, "scg_snippet.py")
        if file_name := shown.source.get("file"):
            download("Prepared data, for the snippet", lambda: data_npz(analysis.data), file_name)
        st.caption("A chart's camera button saves it as SVG. The address bar holds a link to this view.")
