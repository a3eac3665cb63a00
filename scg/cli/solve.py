"""`scg solve`."""

from argparse import Namespace

import scg
from scg.cli.instance import attributes, print_instance, print_json, read_instance
from scg.cli.terminal import libraries_to_stderr
from scg.datasets.dataset import original_units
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
            formulation=arguments.formulation,
            upper_bound=arguments.upper_bound,
        )
    coefficients, intercept = original_units(data, solution.beta)
    if arguments.json:
        found = attributes(solution, "status objective lower_bound gap support beta nodes seconds formulation message")
        return print_json(data, problem, found | {"coefficients": coefficients, "intercept": intercept})
    print_instance(data, problem)
    print(f"Status: {solution.status}, after {solution.nodes:,} nodes and {duration(solution.seconds)}")
    if solution.message:
        print(solution.message)
    print(f"Objective: {solution.objective:.9g} (lower bound {solution.lower_bound:.9g}, gap {percent(solution.gap)})")
    terms = [(data.feature_names[j], coefficients[j]) for j in solution.support]
    for name, value in terms + ([("(intercept)", intercept)] if arguments.centre else []):
        print(f"  {value:14.6g}  {name}")
    return 0
