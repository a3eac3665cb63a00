"""`scg export`."""

import sys
from argparse import Namespace

from scg.cli.csv_file import write_csv
from scg.experiments import store
from scg.experiments.records import results_frame
from scg.exports.spreadsheet import to_csv


def main(arguments: Namespace) -> int:
    with store.open_file(arguments.file) as results:
        table = results_frame(results.results())
    if arguments.out:
        write_csv(table, arguments.out)
    else:
        sys.stdout.write(to_csv(table))
    return 0
