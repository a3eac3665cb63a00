"""Compressed files, and the members of zip archives."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.formats import HEAD_BYTES, SAVE_AS, recognise
from scg.datasets.tables.names import find_sheet, which_sheet

KEPT_BYTES = 1 << 28
"""Anything larger is unpacked twice: first only to measure it."""

_OPENERS: dict[str, Any] = {"gzip": gzip.open, "bz2": bz2.open, "xz": lzma.open}
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.])|/$")
_DOCUMENT = re.compile(r"(^|/)(readme|licen[cs]e)[^/]*$|\.(md|pdf|html?|names|docx?)$", re.IGNORECASE)
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"


@contextmanager
def undamaged() -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except NotImplementedError as error:
        raise DataError("The archive uses a compression method that is not read. Unpack it first.") from error
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
        raise DataError("The file is damaged or cut short. Save it again.") from error


def zip_kind(content: bytes) -> str:
    """Return "xlsx", "ods", "npz", or "zip" for an ordinary archive."""
    with undamaged(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.namelist()
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise DataError("The archive is password-protected. Save it without a password.")
        if "xl/workbook.xml" in members:
            return "xlsx"
        if "mimetype" in members and archive.open("mimetype").read(len(_ODS)) == _ODS:
            return "ods"
    if "xl/workbook.bin" in members:
        raise DataError(f"This file is a binary workbook (xlsb), which is not read. {SAVE_AS}")
    if {"[Content_Types].xml", "mimetype", "Index/Document.iwa"} & set(members):
        raise DataError(f"This file is an office document, but not an xlsx or ods workbook. {SAVE_AS}")
    return "npz" if any(member.endswith(".npy") for member in members) else "zip"


def decompress(content: bytes, kind: str, file_name: str) -> tuple[bytes, str]:
    """Return the bytes and the name of the file inside."""
    inner = re.sub(r"(?i)\.(gz|gzip|bz2|xz)$", "", file_name)
    with undamaged():
        return _unpack(lambda: _OPENERS[kind](io.BytesIO(content)), inner), inner


def unzip(content: bytes, sheet: str | int | None) -> tuple[bytes, str, tuple[str, ...]]:
    """Return the bytes and the name of one member, and the members to choose from if there are several."""
    with undamaged(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        files = [name for name in archive.namelist() if not _LITTER.search(name)]
        files = [name for name in files if not _DOCUMENT.search(name)] or files
        if not files:
            raise DataError("The archive is empty. Save it again.")
        if len(files) > 1 and sheet is None:
            raise which_sheet(files, "file")
        chosen = files[0] if len(files) == 1 or sheet is None else find_sheet(files, sheet, "file")
        limits.check_unpacked(archive.getinfo(chosen).file_size)
        return _unpack(lambda: archive.open(chosen), chosen), chosen, tuple(files) if len(files) > 1 else ()


def _unpack(opened: Callable[[], Any], name: str) -> bytes:
    kept: list[bytes] = []
    size = rows = line = 0
    marks = dict.fromkeys(b",;\t:", 0)
    with opened() as stream:
        chunk = stream.read(HEAD_BYTES)
        is_text = recognise(chunk, PurePosixPath(name).suffix.lower()) in ("text", "arff", "libsvm")
        while chunk:
            size += len(chunk)
            limits.check_unpacked(size, "or more bytes unpacked")
            # Text breaks one of the other limits long before it fills gigabytes.
            if is_text:
                rows += chunk.count(b"\n")
                line = 0 if b"\n" in chunk or b"\r" in chunk else line + len(chunk)
                marks = {mark: count + chunk.count(mark) if mark in chunk else count for mark, count in marks.items()}
                limits.check_amount(rows, limits.MAX_ROWS, "or more rows")
                limits.check_amount(line, limits.MAX_LINE_LENGTH, "characters or more in one line")
                limits.check_amount(max(marks.values()), limits.MAX_CELLS, "or more cells")
            if size <= KEPT_BYTES:
                kept.append(chunk)
            else:
                kept.clear()
            chunk = stream.read(HEAD_BYTES)
    if size <= KEPT_BYTES:
        return b"".join(kept)
    with opened() as stream:
        return stream.read(size)
