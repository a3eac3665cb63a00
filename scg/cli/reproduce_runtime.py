"""`scg reproduce --runtime`."""

import sys
from html import escape
from pathlib import Path

from tqdm import tqdm

from scg.errors import SolverError
from scg.experiments.placed import Sweep, results_file, settings_of, sweeps
from scg.experiments.spec import Experiment, read_experiment
from scg.experiments.summaries import limit_label, seconds_at_limit
from scg.exports.booktabs import to_latex
from scg.exports.files import write_whole
from scg.exports.spreadsheet import csv_file
from scg.formatting import rough_duration
from scg.reports import growth
from scg.reports.folder import opened, report_files, write_files
from scg.resources import ASSETS
from scg.solvers.backend import SOLVERS

EXPERIMENTS = {"": ASSETS / "experiments" / "phases-weak.toml", "gurobi": ASSETS / "experiments" / "phases-gurobi.toml"}
"""Each experiment by the subfolder of its report."""
_DIFFERENCES = (
    "Tan and Wang allow a run 15 minutes, at γ from 1.4 to 2.2, and stop SCG when it has taken SSR’s time. Here every "
    "method has the same limit of {limit}, about {seconds}, and each panel has the range of γ that shows all three "
    "phases under that limit. The data are drawn afresh, and the figures below are for the middle phase."
)
_OWN_SEARCH = " The solver is our own search with the weak bound of their model, and not Gurobi."


def reproduce_runtime(folder: Path) -> int:
    experiments = {name: read_experiment(path) for name, path in EXPERIMENTS.items()}
    for name, experiment in list(experiments.items()):
        try:
            SOLVERS[experiment.solver.name].prepare()
        except SolverError as error:
            print(f"scg: note: their model on Gurobi is left out. {error}", file=sys.stderr)
            del experiments[name]
        else:  # Before ten minutes are spent.
            (folder / name).mkdir(parents=True, exist_ok=True)
    settings = [(name, setting) for name, experiment in experiments.items() for setting in settings_of(experiment)]
    done = dict(tqdm(sweeps([setting for _, setting in settings]), total=len(settings), unit="panel", smoothing=0))
    for name, experiment in experiments.items():
        _write(folder / name, experiment, [done[place] for place, (own, _) in enumerate(settings) if own == name])
    return 0


def _write(folder: Path, experiment: Experiment, done: list[Sweep]) -> None:
    whole, content = results_file(done)
    write_whole(folder / "experiment.toml", whole.to_toml().encode())
    write_whole(folder / "results.db", content)
    overview, texts = opened(folder / "results.db", None)
    pairs, runs = growth.middle_pairs(overview), overview.measured
    table, answer = growth.gains_table(overview, gains := growth.gains(pairs)), growth.answer(pairs)
    differences = _DIFFERENCES.format(limit=limit_label(runs.iloc[0]), seconds=rough_duration(seconds_at_limit(runs)))
    differences += _OWN_SEARCH * (experiment.solver.name == "native")
    preface = f"<h2>{escape(experiment.title)}</h2><p>{escape(differences)}</p>"
    preface += f'<div class="table">{table.to_html(index=False, border=0)}</div><p><b>{escape(answer)}</b></p>'
    extra = {"gain.csv": csv_file(gains), "gain.tex": to_latex(table, f"{differences} {answer}").encode()}
    page = write_files(report_files(overview, "results.db", texts, preface) | extra, folder)
    print(experiment.title, differences, table.to_string(index=False), answer, f"Open {page}.\n", sep="\n")
