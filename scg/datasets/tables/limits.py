"""How large a table may be."""

from scg.datasets import memory
from scg.datasets.dataset import DataError

MAX_FILE_BYTES = 3_000_000_000
MAX_UNPACKED_BYTES = 3_000_000_000
MAX_CELLS = 150_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 200_000
MAX_LINE_LENGTH = 50 * MAX_COLUMNS
MAX_XLSX_UNPACKED_BYTES = 1_000_000_000
MAX_XLSX_CELLS = 20_000_000

LIMITS = (
    f"A file may hold up to {MAX_FILE_BYTES // 10**9} GB, packed or unpacked, and "
    f"{MAX_CELLS // 10**6} million cells in at most {MAX_ROWS // 10**6} million rows "
    f"and {MAX_COLUMNS:,} columns "
    f"(workbooks: {MAX_XLSX_UNPACKED_BYTES // 10**9} GB unpacked and {MAX_XLSX_CELLS // 10**6} million cells)."
)
SMALLER = "Use fewer rows or columns."
DENSE = f"Sparse data is made dense, so zeros count. {SMALLER}"


def check_amount(amount: int, limit: int, what: str, advice: str = SMALLER) -> None:
    if amount > limit:
        raise DataError(f"Too large: {amount:,} {what}, and the limit is {limit:,}. {advice}")


def check_shape(rows: int, columns: int, advice: str = SMALLER) -> None:
    check_amount(rows, MAX_ROWS, "rows", advice)
    check_amount(columns, MAX_COLUMNS, "columns", advice)
    check_amount(rows * columns, MAX_CELLS, f"cells ({rows:,} × {columns:,})", advice)
    claim_shape(rows, columns, advice)


def check_unpacked(amount: int, what: str = "bytes unpacked") -> None:
    check_amount(amount, MAX_UNPACKED_BYTES, what)
    claim(amount, "bytes unpacked")


def claim(amount: int, what: str, advice: str = SMALLER) -> None:
    """In the app, refuse a table that the free memory cannot hold with so many of `what`."""
    memory.claim({what: amount}, advice)


def claim_shape(rows: int, columns: int, advice: str = SMALLER) -> None:
    shape = {"rows": rows, "columns": columns, "cells": rows * columns}
    memory.claim(shape | {"entries of the Gram matrix": min(rows, columns) ** 2}, advice)
