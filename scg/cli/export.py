"""`scg export`."""

import sys
from argparse import Namespace

from scg.experiments import store
from scg.experiments.records import results_frame
from scg.exports.spreadsheet import to_csv


def main(arguments: Namespace) -> int:
    with store.open_file(arguments.file) as results:
        sys.stdout.write(to_csv(results_frame(results.results())))
    return 0
