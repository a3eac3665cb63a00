"""Recognise a file's format and hand it to its reader, which is imported only then."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from scg.datasets.dataset import DataError, Dataset
from scg.datasets.tables import limits, packed
from scg.datasets.tables.cleaning import as_columns, prepare
from scg.datasets.tables.formats import recognise
from scg.datasets.tables.frames import table_from_frame, with_categories
from scg.datasets.tables.notes import Dropped, quoted
from scg.datasets.tables.table import Layout, Table
from scg.datasets.tables.verbatim import Wanted

_PACKED = ("zip", "gzip", "bz2", "xz")


def read_table(
    source: str | os.PathLike[str] | pd.DataFrame,
    target: str | int | None = None,
    *,
    drop: Iterable[str | int] = (),
    missing: str = "auto",
    text: str = "drop",
    constant: str = "keep",
    labels: bool = False,
    factors: Iterable[str | int] = (),
    keep: Iterable[str | int] = (),
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | str | None = "auto",
    sheet: str | int | None = None,
) -> Dataset:
    """Read a table from a file or a DataFrame. Nothing is centred or scaled.

    The file may be CSV or other text, xlsx, xls, ods, Parquet, Feather, npz, MATLAB, Stata, ARFF or LIBSVM,
    and may be compressed with gzip, bzip2, xz or zip.

    This is `parse_table` followed by `prepare`, which describe the options. Columns in `drop` are left out
    as well as any row labels. The result's `notes` list all that was assumed, dropped, filled or encoded,
    and one `UserWarning` says what was dropped or filled.
    """
    if isinstance(source, pd.DataFrame):
        _check_decimal(decimal)
        table = table_from_frame("table", source, Layout("frame", decimal=decimal))
        table = with_categories(table, source.dtypes == "category")
    elif isinstance(source, str | os.PathLike):
        table = parse_file(source, encoding=encoding, separator=separator, decimal=decimal, header=header, sheet=sheet)
    else:
        raise DataError(f"Give a file's path or a DataFrame, not {type(source).__name__}.")
    left_out, cleaning = (
        (*table.default_drop, *as_columns(drop)),
        {"missing": missing, "text": text, "constant": constant},
    )
    data = prepare(table, target, drop=left_out, labels=labels, factors=factors, keep=keep, **cleaning)
    warn_of_losses(data)
    return data


def parse_file(source: str | os.PathLike[str], **options: Any) -> Table:
    """`parse_table` on the file at a path."""
    path = Path(source).expanduser()
    return parse_table(file_content(path), path.name, **options)


def file_content(path: Path, most: int = -1) -> bytes:
    """Return a file's bytes, or at most so many."""
    try:
        limits.check_amount(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise DataError(f"Cannot read {str(path)!r}: {error.strerror}. Check the path.") from error


def warn_of_losses(data: Dataset) -> None:
    if losses := [note for note in data.notes if isinstance(note, Dropped)]:
        warnings.warn(f"{data.name}: {' '.join(losses)}", UserWarning, stacklevel=3)


def parse_table(
    content: bytes,
    file_name: str,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | str | None = "auto",
    sheet: str | int | None = None,
    wanted: Wanted | None = None,
) -> Table:
    """Parse the bytes of a file. What is left at its default is detected; what does not apply is ignored.

    Parameters
    ----------
    file_name : str
        Names the table. It is never opened.
    separator : str, optional
        One character, "tab" or `WHITESPACE`.
    decimal : {".", ","}, optional
    header : "auto", None or int
        The row of names, counted from 0 with blank rows included, or None if there is none.
    sheet : str or int, optional
        A workbook's sheet, a zip archive's file or a MATLAB matrix, by name or position.
        Default: the first sheet that holds data, the only file, or X.
    wanted : Wanted, optional
        What a model needs of rows to predict. The table then holds every row, with its cells as they are.
    """
    limits.check_amount(len(content), limits.MAX_FILE_BYTES, "bytes")
    _check_decimal(decimal)
    if isinstance(header, Integral) and not isinstance(header, bool) and int(header) >= 0:
        header = int(header)
    elif header not in ("auto", None):
        raise DataError(f"header must be 'auto', None or a row counted from 0, not {quoted(header)}.")
    kind = _kind(content, file_name)
    members: tuple[str, ...] = ()
    if kind in _PACKED:
        if kind == "zip":
            content, file_name, members = packed.unzip(content, sheet)
        else:
            content, file_name = packed.decompress(content, kind, file_name)
        if (kind := _kind(content, file_name)) in _PACKED:
            raise DataError("The archive holds another archive. Unpack it first.")
    name = Path(file_name).stem or "table"
    table = _read(content, kind, name, encoding, separator, decimal, header, None if members else sheet, wanted)
    return replace(table, layout=replace(table.layout, sheet=file_name, sheets=members)) if members else table


def _check_decimal(decimal: str | None) -> None:
    if decimal not in (None, ".", ","):
        raise DataError(f"The decimal mark must be '.' or ',', not {quoted(decimal)}.")


def _kind(content: bytes, file_name: str) -> str:
    if not content:
        raise DataError("The file is empty. Export it again.")
    kind = recognise(content, Path(file_name).suffix.lower())
    return packed.zip_kind(content) if kind == "zip" else kind


def _read(
    content: bytes,
    kind: str,
    name: str,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header: int | str | None,
    sheet: str | int | None,
    wanted: Wanted | None,
) -> Table:
    if kind not in ("npz", "parquet", "feather"):  # These are read where they lie.
        limits.claim(len(content), "bytes to parse")
    if kind in ("xlsx", "ods", "xls"):
        from scg.datasets.tables.workbook import read_workbook

        with packed.undamaged():
            return read_workbook(content, kind, name, decimal, header, sheet, wanted)
    if kind == "npz":
        from scg.datasets.tables.npz import read_npz

        with packed.undamaged():
            return read_npz(content, name)
    if kind in ("parquet", "feather"):
        from scg.datasets.tables.columnar import read_columnar

        return read_columnar(content, kind, name, decimal, bool(wanted))
    if kind == "mat":
        from scg.datasets.tables.matlab import read_matlab

        return read_matlab(content, name, sheet)
    if kind == "dta":
        from scg.datasets.tables.stata import read_stata

        return read_stata(content, name, decimal, bool(wanted))
    if kind == "arff":
        from scg.datasets.tables.arff import read_arff

        return read_arff(content, name, encoding, decimal, bool(wanted))
    if kind == "libsvm" and not separator:
        from scg.datasets.tables.libsvm import read_libsvm

        return read_libsvm(content, name)
    from scg.datasets.tables.delimited import read_delimited

    return read_delimited(content, name, encoding, separator, decimal, header, wanted)
