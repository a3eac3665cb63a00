"""`scg report`."""

import sys
from argparse import Namespace

from scg.reports.folder import opened, report_files, write_files
from scg.reports.tables import times_table


def main(arguments: Namespace) -> int:
    overview, experiments = opened(arguments.results, arguments.baseline)
    page = write_files(report_files(overview, arguments.results.name, experiments), arguments.out)
    print(times_table(overview, overview.summary).to_string(index=False))
    for warning in overview.warnings:
        print(f"scg: warning: {warning}", file=sys.stderr)
    print(f"Open {page}. The figures and tables are beside it.")
    return 0
