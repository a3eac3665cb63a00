"""`scg check-rule`."""

import sys
from argparse import Namespace

import scg
from scg.cli.instance import entry_or_plugin
from scg.cli.terminal import libraries_to_stderr
from scg.formatting import plural
from scg.plugins import find_plugin
from scg.screening.rules import RULES


def main(arguments: Namespace) -> int:
    if arguments.rule not in RULES:
        find_plugin(arguments.rule)
    rule = entry_or_plugin(arguments.rule)
    try:
        with libraries_to_stderr():
            found = scg.check_rule(rule, arguments.trials, arguments.seed)
    except scg.SolverError as error:
        print(*getattr(error, "__notes__", ()), file=sys.stderr)
        raise
    if found:
        print(f"{arguments.rule} is unsafe. {found}", end="")
        return 1
    problems = plural(arguments.trials, "small problem")
    print(f"{arguments.rule} kept every optimal support of {problems}. That is evidence, not a proof.")
    return 0
