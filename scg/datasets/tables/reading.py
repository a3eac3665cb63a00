"""Recognise a file's format and hand it to its reader, which is imported only then."""

import io
import os
import warnings
import zipfile
import zlib
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

from scg.datasets.dataset import DataError, Dataset
from scg.datasets.tables import limits
from scg.datasets.tables.cleaning import as_columns, prepare
from scg.datasets.tables.notes import Dropped, quoted
from scg.datasets.tables.table import Table

_SAVE_AS = "Save the table as CSV, xlsx, Parquet or npz."
_REFUSED = {
    (
        b"\x80\x02",
        b"\x80\x03",
        b"\x80\x04",
        b"\x80\x05",
    ): "a pickle, which could run code and is never loaded",
    (b"\xd0\xcf\x11\xe0",): "an old .xls or a password-protected workbook",
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf"): "a compressed archive",
    (b"\x93NUMPY",): "a single .npy array",
    (b"%PDF-",): "a PDF",
    (b"<?xml", b"<!DOCTYPE", b"<!doctype", b"<html"): "a web page or XML",
    (b'{"', b"[{", b"[[", b"{\n", b"[\n"): "JSON",
}


def read_table(
    source: str | os.PathLike[str],
    target: str | int | None = None,
    *,
    drop: Iterable[str | int] = (),
    missing: str = "auto",
    text: str = "drop",
    constant: str = "keep",
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | str | None = "auto",
    sheet: str | int | None = None,
) -> Dataset:
    """Read a CSV, TSV, whitespace-separated, xlsx, Parquet or npz file. Nothing is centred or scaled.

    This is `parse_table` followed by `prepare`, which describe the options. Columns in `drop` are left out
    as well as any row labels. The result's `notes` list all that was assumed, dropped, filled or encoded,
    and one `UserWarning` says what was dropped or filled.
    """
    path = Path(source).expanduser()
    try:
        limits.check_amount(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        content = path.read_bytes()
    except OSError as error:
        raise DataError(f"Cannot read {str(path)!r}: {error.strerror}. Check the path.") from error
    table = parse_table(
        content,
        path.name,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        sheet=sheet,
    )
    del content  # It may be gigabytes.
    left_out = (*table.default_drop, *as_columns(drop))
    data = prepare(table, target, drop=left_out, missing=missing, text=text, constant=constant)
    warn_of_losses(data)
    return data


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
        A name or a position. Default: the first sheet that holds data.
    """
    limits.check_amount(len(content), limits.MAX_FILE_BYTES, "bytes")
    if decimal not in (None, ".", ","):
        raise DataError(f"The decimal mark must be '.' or ',', not {quoted(decimal)}.")
    if isinstance(header, Integral) and not isinstance(header, bool) and int(header) >= 0:
        header = int(header)
    elif header not in ("auto", None):
        raise DataError(f"header must be 'auto', None or a row counted from 0, not {quoted(header)}.")
    if not content:
        raise DataError("The file is empty. Export it again.")
    path = Path(file_name)
    name, suffix = path.stem or "table", path.suffix.lower()
    if suffix in (".pkl", ".pickle", ".joblib"):
        raise DataError(f"A pickle could run code and is never loaded. {_SAVE_AS}")
    for starts, kind in _REFUSED.items():
        if content.startswith(starts):
            raise DataError(f"This file is {kind}. {_SAVE_AS}")
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(content, name, decimal, header, sheet)
    if content.startswith(b"PAR1") and (content.endswith(b"PAR1") or suffix == ".parquet"):
        from scg.datasets.tables.parquet import read_parquet

        return read_parquet(content, name, decimal)
    if suffix in (".xlsx", ".parquet", ".npz"):
        raise DataError(f"This is not a {suffix} file, despite its name. If it is text, rename it to .csv.")
    from scg.datasets.tables.delimited import read_delimited

    return read_delimited(content, name, encoding, separator, decimal, header)


def _read_zip(
    content: bytes, name: str, decimal: str | None, header: int | str | None, sheet: str | int | None
) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.namelist()
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise DataError("The archive is password-protected. Save it without a password.")
            if "xl/workbook.xml" in members:
                from scg.datasets.tables.workbook import read_workbook

                return read_workbook(content, name, decimal, header, sheet)
            if any(member.endswith(".npy") for member in members):
                from scg.datasets.tables.npz import read_npz

                return read_npz(archive, name)
    except DataError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError) as error:
        raise DataError("The file is damaged or cut short. Save it again.") from error
    raise DataError(f"This zip archive is neither xlsx nor npz. {_SAVE_AS}")
