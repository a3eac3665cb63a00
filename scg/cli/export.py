"""`scg export`."""

import sys
from argparse import Namespace

from scg.experiments import store
from scg.experiments.records import results_frame
from scg.exports.spreadsheet import to_csv


def main(arguments: Namespace) -> int:
    with store.open_file(arguments.file) as results:
        text = to_csv(results_frame(results.results()))
    if arguments.out is None:
        sys.stdout.write(text)
    elif store.is_results_file(arguments.out):
        raise ValueError(f"--out {arguments.out} is a results file, and was left untouched. Name a CSV file.")
    else:
        arguments.out.write_bytes(text.encode("utf-8-sig"))  # Without the mark, Excel assumes a code page.
    return 0
