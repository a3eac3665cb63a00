"""Tell a file's format from its first bytes, and name those that are not read."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager

from scg.datasets.dataset import DataError

FORMATS = "CSV or other text, xlsx, xls, ods, Parquet, Feather, npz, MATLAB, Stata, ARFF or LIBSVM"
SAVE_AS = "Save the table as CSV, xlsx or Parquet."
HEAD_BYTES = 1 << 20

_PICKLE = f"a pickle, which could run code and is never loaded. {SAVE_AS}"
_UNPACK = "which is not read. Unpack it first."
_EXPORT = f"which is not read. {SAVE_AS}"
_REFUSED = {
    rb"\x80[\x02-\x05]": _PICKLE,
    rb"MATLAB 7\.3": "a MATLAB v7.3 (HDF5) file, which is not read. Save it with save(file, 'X', 'y', '-v7').",
    rb"(.{512})?\x89HDF\r\n": f"HDF5, {_EXPORT}",
    rb"CDF[\x01\x02\x05]": f"NetCDF, {_EXPORT}",
    rb"RD[ABX][23]\n|[XB]\n\0\0\0[\x02\x03]": "R data (RData or rds), which is not read. Save it with write.csv.",
    rb"\$FL[23]@": f"an SPSS file, {_EXPORT}",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file, {_EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database, {_EXPORT}",
    rb"7z\xbc\xaf": f"a 7z archive, {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive, {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with zstd, {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"compressed with LZ4, {_UNPACK}",
    rb"\x1f\x9d": f"compressed with Unix compress (.Z), {_UNPACK}",
    rb".{257}ustar(\0|  \0)": f"a tar archive, {_UNPACK}",
    rb"\x93NUMPY": "a single .npy array. Save it with numpy.savez(file, X=X, y=y).",
    rb"%%MatrixMarket": f"a Matrix Market file, {_EXPORT}",
    rb"%PDF-": f"a PDF. {SAVE_AS}",
    rb"\x89PNG|\xff\xd8\xff": f"an image. {SAVE_AS}",
    rb"<\?xml|<!DOCTYPE|<!doctype|<html": f"a web page or XML. {SAVE_AS}",
    rb'\{["\n]|\[[{[\n]': f"JSON. {SAVE_AS}",
}
_READ = {
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x15\0]",
    "feather": rb"ARROW1\0|FEA1\0",
    "mat": rb"MATLAB 5\.0 MAT",
    "dta": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
}
_ARFF_WORDS = (rb"(?i)(^[\x80-\xff]*|[\r\n])[ \t]*@relation\s", rb"(?i)[\r\n][ \t]*@attribute\s")
_LIBSVM_ROW = re.compile(rb"\s*[-+.,\deE]+(\s+qid:\d+)?(\s+\d+:[-+.\w]+)*+\s*")


def recognise(content: bytes, suffix: str) -> str:
    """Return a key of `_READ`, "arff", "libsvm" or "text". The first `HEAD_BYTES` are enough."""
    head = content[:HEAD_BYTES]
    if suffix in (".pkl", ".pickle", ".joblib"):
        raise DataError(f"This file is {_PICKLE}")
    for pattern, refusal in _REFUSED.items():
        if re.match(pattern, head, re.DOTALL):
            raise DataError(f"This file is {refusal}")
    for kind, pattern in _READ.items():
        if re.match(pattern, head):
            return kind
    if head.startswith(b"PAR1") and (suffix == ".parquet" or content.endswith(b"PAR1")):
        return "parquet"
    # Version 4 has no signature, and `save -ascii` writes text under the same suffix.
    if suffix == ".mat" and b"\0\0" in head[:4]:
        return "mat"
    if suffix in (".xlsx", ".parquet", ".npz", ".ods", ".feather"):
        raise DataError(f"This is not a {suffix} file, despite its name. If it is text, rename it to .csv.")
    # Without its zeros, UTF-16 spells these words as ASCII does.
    if b"@" in head and all(re.search(word, head.replace(b"\0", b"")) for word in _ARFF_WORDS):
        return "arff"
    return "libsvm" if _is_libsvm(head.removeprefix(codecs.BOM_UTF8)) else "text"


def _is_libsvm(head: bytes) -> bool:
    if len(head) >= HEAD_BYTES - len(codecs.BOM_UTF8):
        head = head.rpartition(b" ")[0]  # The last pair may be cut.
    rows = [row for line in head.split(b"\n", 50)[:50] if (row := line.partition(b"#")[0].strip())]
    return all(map(_LIBSVM_ROW.fullmatch, rows)) and any(b":" in row for row in rows)


@contextmanager
def library_errors(cause: str, advice: str = "Save it again.") -> Iterator[None]:
    """On a damaged file, the libraries for these formats raise whatever their parsing happens to hit."""
    try:
        yield
    except DataError:
        raise
    except MemoryError as error:
        raise DataError("The file needs more memory than is free, or is damaged.") from error
    except BaseException as error:
        # A panic in a library written in Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise DataError(f"{cause} {advice}") from error
