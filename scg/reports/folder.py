"""`scg.report`: every file of a report, in a folder or in a zip."""

import base64
import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from html import escape
from os import PathLike
from pathlib import Path
from string import Template

import pandas as pd
from matplotlib.figure import Figure

import scg
from scg.experiments import store
from scg.experiments.overview import Overview
from scg.experiments.phases import PHASE_RULE
from scg.exports.booktabs import to_latex
from scg.exports.files import write_whole
from scg.exports.spreadsheet import csv_file
from scg.formatting import plural
from scg.reports import figures, tables
from scg.reports.panels import MOST_PANELS, drawn_numbers, panels_of
from scg.resources import asset

PAGE = "report.html"
_MOST_ROWS = 600  # of a table on the page
_MARK = b'<meta name="generator" content="scg report">'


def report(results: str | PathLike[str], out: str | PathLike[str] = "report", *, baseline: str | None = None) -> Path:
    """Write a results file's figures and tables into the folder `out`, and return the path of the page with them all.

    Parameters
    ----------
    baseline : str, optional
        The variant that the others are compared with. By default it is the first that uses SSR, or else the first.

    Raises
    ------
    ValueError
        If the file is not a results file, holds no runs, or holds only failed ones.
    """
    overview, experiments = opened(Path(results), baseline)
    return write_files(report_files(overview, Path(results).name, experiments), Path(out))


def opened(path: Path, baseline: str | None) -> tuple[Overview, list[str]]:
    """Return a results file's overview, and the texts of its experiments."""
    if path.is_file() and not path.stat().st_size:
        raise ValueError(f"{path.name} is empty, so there is nothing to report.")
    with store.open_file(path) as file:
        runs, missing, experiments = file.frame(), file.missing(), file.experiments()
    return Overview.of(runs, path.name, missing).against(baseline), experiments


def write_files(files: Mapping[str, bytes], folder: Path) -> Path:
    """Write a report over any earlier one. Of that, the figure that this one lacks is removed."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and was left untouched. Name a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / PAGE).is_file() and _MARK in (folder / PAGE).read_bytes()[:1000]:
        for name in {f"gaps.{suffix}" for suffix in ("pdf", "svg", "csv", "tex")} - files.keys():
            (folder / name).unlink(missing_ok=True)
    for name, content in files.items():
        write_whole(folder / name, content)
    return folder / PAGE


def zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def report_files(overview: Overview, name: str, experiments: Sequence[str], preface: str = "") -> dict[str, bytes]:
    """Return each file by its name. `preface` is HTML for the top of the page."""
    writer, panels, note = _Writer(), panels_of(overview), tables.times_note(overview)
    by_setting, by_gamma, limits = overview.by_setting(), overview.by_setting(with_gamma=True), []

    def times(stem: str, table: pd.DataFrame) -> str:
        writer.numbers(stem, table)
        writer.latex(stem, tables.times_table(overview, table, with_verdicts=False), note)
        return _html(tables.times_table(overview, table))

    def cuts(stem: str, table: pd.DataFrame) -> str:
        return _html(writer.latex(stem, tables.cuts_table(overview, table), tables.CUTS_NOTE))

    parts = {
        "summary": times("summary", overview.summary),
        "settings": times("settings", by_setting),
        "gammas": times("gammas", by_gamma),
        "cuts": cuts("cuts", overview.summary),
        "cuts_by_gamma": cuts("cuts-by-gamma", by_gamma),
        "curves": writer.figure("curves", partial(figures.curves_figure, overview, panels), drawn_numbers(panels)),
        "profile": writer.figure("profile", partial(figures.profile_figure, overview), overview.profile),
        "solved": writer.figure("solved", partial(figures.solved_figure, overview), overview.solved),
        "gaps": "<p>Some variant solved every problem.</p>",
    }
    if len(overview.gaps):
        parts["gaps"] = _html(writer.latex("gaps", tables.gaps_table(overview), tables.GAPS_NOTE), folded=True)
        writer.numbers("gaps", overview.gaps)
    if unsolved := [panel for panel in panels if (overview.gaps.setting == panel.title).any()]:
        parts["gaps"] = (
            writer.figure("gaps", partial(figures.gaps_figure, overview, unsolved), overview.gaps) + parts["gaps"]
        )
    if len(overview.settings) > MOST_PANELS:
        limits.append(f"The figures show {MOST_PANELS} of {len(overview.settings):,} settings. The tables have all.")
    if len(overview.legend) > figures.MOST_VARIANTS:
        limits.append(f"The figures show {figures.MOST_VARIANTS} of {len(overview.legend):,} variants.")
    if writer.lacks_characters:
        limits.append("The figures’ font lacks a character of some label, which is drawn as a box.")
    origins = overview.measured.groupby(["hardware", "package_version", "solver_version"], dropna=False).size()
    counts = map(
        plural,
        (len(overview.runs), len(overview.legend), overview.runs.problem.nunique()),
        ("run", "variant", "problem"),
    )
    page = Template(asset("results.html")).substitute(
        parts,
        name=escape(name),
        counts="{} of {} on {}.".format(*counts),
        preface=preface,
        warnings="".join(f"<li>{escape(text)}</li>" for text in overview.warnings + limits),
        verdicts="".join(f"<li><b>{escape(each.title)}.</b> {escape(each.verdict)}</li>" for each in panels),
        origins=_html(origins.reset_index(name="runs").rename(columns=lambda key: key.replace("_", " "))),
        experiments="".join(f"<pre>{escape(text)}</pre>" for text in experiments),
        **{key: escape(text) for key, text in _notes(note).items()},
    )
    return writer.files | {PAGE: page.encode()}


def _notes(times_note: str) -> dict[str, str]:
    texts = {"times_note": times_note, "cuts_note": tables.CUTS_NOTE, "gaps_note": tables.GAPS_NOTE}
    return texts | {"phase_rule": PHASE_RULE, "version": scg.__version__}


class _Writer:
    """Collects the files."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.lacks_characters = False

    def numbers(self, stem: str, table: pd.DataFrame) -> None:
        self.files[f"{stem}.csv"] = csv_file(table)

    def latex(self, stem: str, table: pd.DataFrame, note: str) -> pd.DataFrame:
        self.files[f"{stem}.tex"] = to_latex(table, note).encode()
        return table

    def figure(self, stem: str, draw: Callable[[], Figure], drawn: pd.DataFrame) -> str:
        """Add a figure with the numbers that it shows, and return it as HTML."""
        self.files[f"{stem}.pdf"], svg, lacks_characters = figures.rendered(draw)
        self.files[f"{stem}.svg"] = svg
        self.lacks_characters |= lacks_characters
        self.numbers(stem, drawn)
        return f'<img alt="{stem}.pdf" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'


def _html(table: pd.DataFrame, folded: bool = False) -> str:
    rest = f"<p>The other {len(table) - _MOST_ROWS:,} rows are in the CSV file.</p>" * (len(table) > _MOST_ROWS)
    with pd.option_context("display.max_colwidth", None):
        html = f'<div class="table">{table.head(_MOST_ROWS).to_html(index=False, border=0, na_rep="–")}</div>{rest}'
    return f"<details><summary>As a table</summary>{html}</details>" if folded else html
