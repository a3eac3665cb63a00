"""`scg solve`."""

import logging
import sys
from argparse import Namespace
from dataclasses import replace

import scg
from scg.analysis.diagnosis import preparation_faults
from scg.cli.instance import attributes, entry_or_plugin, print_instance, print_json, read_instance
from scg.cli.terminal import libraries_to_stderr
from scg.datasets import Dataset
from scg.datasets.dataset import original_units
from scg.datasets.named import CLASSIFICATION, NAMES
from scg.formatting import duration, percent


def main(arguments: Namespace) -> int:
    solver, screening = entry_or_plugin(arguments.solver), entry_or_plugin(arguments.screening)
    data, problem = read_instance(arguments)
    if arguments.verbose:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("scg").setLevel(logging.INFO)
    with libraries_to_stderr():
        solution = scg.solve(
            problem,
            solver,
            screening,
            arguments.gap,
            arguments.time_limit,
            bound=arguments.bound,
            formulation=arguments.formulation,
            upper_bound=arguments.upper_bound,
            work_limit=arguments.work_limit,
        )
    coefficients, intercept = original_units(data, solution.beta, solution.intercept)
    fit, quality = problem.loss.quality(solution.beta)
    _warn_of_preparation(arguments, replace(data, y=problem.y), fit)
    if arguments.json:
        found = attributes(
            solution, "status objective lower_bound gap support beta nodes seconds formulation message bound"
        )
        return print_json(
            data,
            problem,
            found
            | {"coefficients": coefficients, "intercept": intercept, "r_squared": None, "accuracy": None}
            | {problem.loss.measure: fit}
            | attributes(arguments, "centre scale"),
        )
    print_instance(data, problem)
    bound = f", with the {solution.bound} bound" if solution.bound else ""
    print(f"Status: {solution.status}, after {solution.nodes:,} nodes and {duration(solution.seconds)}{bound}")
    if solution.message:
        print(solution.message)
    print(f"Objective: {solution.objective:.9g} (lower bound {solution.lower_bound:.9g}, gap {percent(solution.gap)})")
    omitted = [text for text, done in (("no intercept", arguments.centre), ("no scaling", arguments.scale)) if not done]
    print(quality + (f", with {' and '.join(omitted)}" if omitted else ""))
    terms = [(data.column_names[j], coefficients[j]) for j in data.columns_of(solution.support)]
    for name, value in terms + ([("(intercept)", intercept)] if arguments.centre else []):
        print(f"  {value:14.6g}  {name}")
    return 0


def _warn_of_preparation(arguments: Namespace, data: Dataset, fit: float | None) -> None:
    """Tan and Wang's datasets are raw on purpose, so they draw a warning only if the fit is useless."""
    faults = ["this model is worse than the target's mean"] if fit is not None and fit < -1e-9 else []
    if faults or arguments.source not in NAMES or arguments.source in CLASSIFICATION:
        faults += preparation_faults(data, centre=arguments.centre, scale=arguments.scale)
    if faults:
        print(f"scg: warning: {'; '.join(faults)}. For a usual model, add --centre --scale.", file=sys.stderr)
