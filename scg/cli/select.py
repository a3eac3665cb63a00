"""`scg select`."""

import shlex
import sys
import warnings
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scg
from scg.analysis import selection_report as report
from scg.cli.csv_file import write_csv
from scg.cli.instance import attributes, print_json, read_constraints, read_source
from scg.cli.terminal import progress_report
from scg.datasets.tables.new_rows import as_typed
from scg.datasets.tables.reading import file_content
from scg.formatting import number, plural
from scg.problem import LOSSES
from scg.selection.choosing import GAP, Selecting
from scg.selection.result import Selection
from scg.solvers.control import Control
from scg.solvers.warmup import warm_up


def main(arguments: Namespace) -> int:
    with warnings.catch_warnings(action="ignore"):  # The report ends with the same notes.
        data = read_source(arguments, text="factors", labels=True)
    _check_files(arguments)
    constraints = read_constraints(arguments, data, arguments.max_k or len(data.feature_names))
    options = attributes(arguments, "criterion loss max_k gammas folds groups positive")
    task = Selecting(data, constraints=constraints, **options)
    warm_up(task.kernels)
    control = Control.checked(GAP, arguments.time_limit, None, None)
    with progress_report("Choosing a model") as show:
        for share, activity in task.run(control):
            show(share, activity)
    chosen = task.result(control)
    if arguments.json:
        print_json(task.data, *_as_json(task, chosen))
    else:
        _print(task.data, chosen)
    sys.stdout.flush()
    for warning in chosen.warnings:
        print(f"scg: warning: {warning}", file=sys.stderr)
    if subject := chosen._details.subject:
        print(f"scg: note: --groups {shlex.quote(subject)} keeps each subject in one fold.", file=sys.stderr)
    if chosen.uncertified:
        print("scg: note: a longer --time-limit may certify more.", file=sys.stderr)
    if arguments.predict:
        new_rows = chosen._rows(arguments.predict)
        predictions = report.prediction_frame(chosen, chosen._linear(new_rows))
        write_csv(pd.concat([as_typed(new_rows), predictions], axis=1), arguments.out)
        print(f"scg: wrote {plural(len(predictions), 'prediction')} to {arguments.out}.", file=sys.stderr)
    return 0


def _check_files(arguments: Namespace) -> None:
    """Find what is wrong with the paths before any waiting. Reading the new rows has to wait for the model."""
    if arguments.predict is None:
        if arguments.out:
            raise ValueError("--out names the file for predictions, so it needs --predict FILE.")
        return
    arguments.out = arguments.out or Path("predictions.csv")
    if arguments.out.resolve() in (Path(arguments.source).resolve(), arguments.predict.resolve()):
        raise ValueError(f"--out {arguments.out} is one of your tables, and was left untouched. Name another file.")
    file_content(arguments.predict, most=1)


def _print(data: scg.datasets.Dataset, chosen: Selection) -> None:
    print(report.headline(chosen), report.held_out(chosen), sep="\n")
    terms = report.coefficient_frame(chosen).drop(columns=report.IF_MISSING)
    measures = list(terms.select_dtypes(float))
    print(f"\n{report.units(chosen)}" if chosen.features else "")
    print("".join(f"{name:>14}" for name in measures))
    for _, term in terms.iterrows():
        print("".join(f"{number(term[name], 6):>14}" for name in measures), term.term, sep="  ")
    if chosen.fill_values:
        print(f"\n{report.filling(chosen)}")
    if chosen.frequencies:
        print("\nHow often each feature was chosen when one fold of the rows was left out:")
        for name in chosen.frequencies:
            print(f"{report.times_chosen(chosen, name):>14}  {name}")
    print(f"\n{report.rule(chosen)}\n{report.certificates(chosen)}")
    print(f"\n{data.name} has {plural(len(data.y), 'row')} and {plural(len(data.feature_names), 'feature')}.")
    for note in chosen.notes:
        print(f"  {note}")
    if chosen._details.identifiers:
        print("  To use a column that was left out, add --keep COLUMN.")


def _as_json(task: Selecting, chosen: Selection) -> tuple[scg.Problem, dict[str, Any]]:
    """The keys of `scg fit`, and more."""
    data, details, scores = task.data, chosen._details, chosen.scores
    options: dict[str, Any] = {"loss": chosen.loss, "constraints": task.constraints, "groups": data.groups}
    problem = scg.Problem(data.X, data.y, len(data.feature_names), chosen.gamma, **options)
    errors = scores.pivot(index="gamma", columns="k", values="score").sort_index(ascending=False)
    measure = LOSSES[chosen.loss].measure
    return problem, {
        **attributes(
            chosen, "k features intercept criterion classes fill_values frequencies fits uncertified warnings"
        ),
        **attributes(details.solution, "status objective lower_bound gap support message"),
        "coefficients": [chosen.coefficients.get(name, 0.0) for name in data.column_names],
        **dict.fromkeys(("r_squared", "cv_r_squared", "accuracy", "cv_accuracy")),
        measure: details.fitted_quality,
        f"cv_{measure}": chosen.held_out and chosen.held_out.quality,
        "held_out": chosen.held_out and asdict(chosen.held_out),
        "baseline": chosen.baseline and asdict(chosen.baseline),
        "folds": details.folds,
        "gammas": errors.index.to_numpy(),
        "sizes": errors.columns.to_numpy(),
        "cv_errors": np.where(errors.isna(), np.array(None), errors),
    }
