"""What `--out` writes."""

from pathlib import Path

import pandas as pd

from scg.experiments import store
from scg.exports.files import write_whole
from scg.exports.spreadsheet import csv_file


def write_csv(table: pd.DataFrame, path: Path) -> None:
    if store.is_results_file(path):
        raise ValueError(f"--out {path} is a results file, and was left untouched. Name a CSV file.")
    write_whole(path, csv_file(table))
