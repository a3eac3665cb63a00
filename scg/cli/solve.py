"""`scg solve`."""

import sys
from argparse import Namespace
from dataclasses import replace

import numpy as np

import scg
from scg.analysis.diagnosis import preparation_faults, r_squared
from scg.cli.instance import attributes, print_instance, print_json, read_instance
from scg.cli.terminal import libraries_to_stderr
from scg.datasets import Dataset
from scg.datasets.dataset import original_units
from scg.datasets.named import NAMES
from scg.formatting import duration, percent


def main(arguments: Namespace) -> int:
    data, problem = read_instance(arguments)
    with libraries_to_stderr():
        solution = scg.solve(
            problem,
            arguments.solver,
            arguments.screening,
            arguments.gap,
            arguments.time_limit,
            bound=arguments.bound,
            formulation=arguments.formulation,
            upper_bound=arguments.upper_bound,
        )
    coefficients, intercept = original_units(data, solution.beta, solution.intercept)
    predicted = data.X @ solution.beta + solution.intercept
    if problem.loss.is_quadratic:
        fit, accuracy = r_squared(data.y, predicted), None
        _warn_of_preparation(arguments, data, fit)
    else:
        fit, accuracy = None, float(np.mean((predicted > 0) == (problem.y > 0)))
        _warn_of_raw_columns(arguments, data, problem)
    if arguments.json:
        found = attributes(solution, "status objective lower_bound gap support beta nodes seconds formulation message")
        return print_json(
            data,
            problem,
            found
            | {"coefficients": coefficients, "intercept": intercept, "r_squared": fit, "accuracy": accuracy}
            | attributes(arguments, "centre scale"),
        )
    print_instance(data, problem)
    print(f"Status: {solution.status}, after {solution.nodes:,} nodes and {duration(solution.seconds)}")
    if solution.message:
        print(solution.message)
    print(f"Objective: {solution.objective:.9g} (lower bound {solution.lower_bound:.9g}, gap {percent(solution.gap)})")
    omitted = [text for text, done in (("no intercept", arguments.centre), ("no scaling", arguments.scale)) if not done]
    explained = "undefined, as the target is constant" if fit is None else f"{fit:.4g} on the rows fitted"
    quality = f"R²: {explained}" if accuracy is None else f"Accuracy: {accuracy:.1%} on the rows fitted"
    print(quality + (f", with {' and '.join(omitted)}" if omitted else ""))
    terms = [(data.feature_names[j], coefficients[j]) for j in solution.support]
    for name, value in terms + ([("(intercept)", intercept)] if arguments.centre else []):
        print(f"  {value:14.6g}  {name}")
    return 0


def _warn_of_preparation(arguments: Namespace, data: Dataset, fit: float | None) -> None:
    """The named datasets are raw on purpose, as in the paper, so they draw a warning only if the fit is useless."""
    faults = ["this model is worse than the target's mean"] if fit is not None and fit < -1e-9 else []
    if faults or arguments.source not in NAMES:
        faults += preparation_faults(data, centre=arguments.centre, scale=arguments.scale)
    if faults:
        print(f"scg: warning: {'; '.join(faults)}. For a usual regression, add --centre --scale.", file=sys.stderr)


def _warn_of_raw_columns(arguments: Namespace, data: Dataset, problem: scg.Problem) -> None:
    """Labels are judged as ±1, so that only unequal classes count as a target that is off centre."""
    if faults := preparation_faults(replace(data, y=problem.y), centre=arguments.centre, scale=arguments.scale):
        print(f"scg: warning: {'; '.join(faults)}. For a usual classifier, add --centre --scale.", file=sys.stderr)
