"""`scg run`."""

import sys
from argparse import Namespace

from scg.cli.dry_run import dry_run
from scg.experiments.batch import run_file, spec_path
from scg.experiments.spec import read_experiment
from scg.formatting import plural


def main(arguments: Namespace) -> int:
    path = spec_path(arguments.spec)
    if arguments.dry_run:
        return dry_run(read_experiment(path), path.parent, arguments)
    tally = run_file(path, arguments.out, arguments.workers, arguments.scheduler)
    failed = tally.failures.total()
    print(f"{arguments.out}: {plural(tally.new, 'new run')}, {tally.stored:,} already there, {failed:,} failed.")
    for complaint in tally.complaints:
        print(f"scg: {complaint}", file=sys.stderr)
    if failed:
        print("scg: run the same command again to retry the failed runs.", file=sys.stderr)
    return 1 if failed else 0
