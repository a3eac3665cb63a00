"""`scg export`."""

import sys
from argparse import Namespace

from scg.cli.csv_file import write_csv
from scg.experiments.store import read_results
from scg.exports.spreadsheet import to_csv


def main(arguments: Namespace) -> int:
    table = read_results(arguments.file)
    if arguments.out:
        write_csv(table, arguments.out)
    else:
        sys.stdout.write(to_csv(table))
    return 0
