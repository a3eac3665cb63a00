"""The Export menu."""

import streamlit as st

from scg.analysis.instance import Analysis
from scg.exports import lp_model
from scg.exports.cut_listing import cuts_latex, download_frame
from scg.exports.report import html_report
from scg.exports.snippet import DATA_FILE, data_npz, python_snippet
from scg.exports.spreadsheet import csv_file, to_xlsx
from scg.solvers.allowed import allows
from scg.ui.display import download
from scg.ui.session.current import Current
from scg.ui.session.experiments import source_keys
from scg.ui.session.launches import finished_sweep
from scg.ui.session.settings import OWN_DATA


def export_menu(current: Current, analysis: Analysis) -> None:
    settings, screening = current.settings, current.settings.screening
    cuts, names = analysis.cuts(screening.method), analysis.data.feature_names
    snippet = python_snippet(
        analysis,
        source_keys(settings, names),
        screening.method,
        screening.relaxation,
        screening.upper_bound,
        screening.bound,
    )
    gone = analysis.data.columns_of([*cuts.fixed_out, *analysis.dropped])
    too_large = analysis.problem.width - len(gone) > lp_model.MAX_FEATURES
    with st.popover("Export", icon=":material/ios_share:"):
        runs = finished_sweep(current)
        download(
            "Report to send (one HTML file)",
            lambda: html_report(analysis, screening.method, snippet, screening.upper_bound, screening.bound, runs),
            "scg-report.html",
            type="primary",
        )
        timings = "Visit Runtime first to include its chart." if runs is None else "It includes the Runtime chart."
        st.caption(f"It opens in any browser, offline, and its γ slider works. {timings}")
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
        if settings.instance.data == OWN_DATA:
            download("Prepared data, for the snippet", lambda: data_npz(analysis.data), DATA_FILE)
        st.caption("A chart's camera button saves it as SVG. The address bar holds a link to this view.")
