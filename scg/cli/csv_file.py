"""What `--out` writes."""

from pathlib import Path

import pandas as pd

from scg.experiments import store
from scg.exports.spreadsheet import to_csv


def write_csv(table: pd.DataFrame, path: Path) -> None:
    if store.is_results_file(path):
        raise ValueError(f"--out {path} is a results file, and was left untouched. Name a CSV file.")
    path.write_bytes(to_csv(table).encode("utf-8-sig"))  # Without the mark, Excel assumes a code page.
