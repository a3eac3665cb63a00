"""NumPy archives: `X` and `y` with optional `feature_names`, or one 2-D array. Never pickles."""

import io
import math
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib import format as npy

from scg.datasets.dataset import DataError, numbered_names
from scg.datasets.tables import limits
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.table import Layout, Table

_FIX = "Save it with numpy.savez(file, X=X, y=y)."


def read_npz(content: bytes, name: str) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_amount(unpacked, limits.MAX_UNPACKED_BYTES, "bytes unpacked")
    keys = [member.removesuffix(".npy") for member in archive.namelist() if member.endswith(".npy")]
    x_key, y_key = (next((key for key in pair if key in keys), None) for pair in ("Xx", "yY"))
    if not (x_key and y_key):
        if len(keys) != 1:
            raise DataError(f"The archive holds {named(keys)}, not X and y or one 2-D array. {_FIX}")
        x_key, y_key = keys[0], None
    X = _array(archive, x_key, "biuf")
    if X.ndim != 2:
        raise DataError(f"{quoted(x_key)} has shape {X.shape}, but must be 2-D. {_FIX}")
    names = _names(archive, "feature_names", X.shape[1]) if "feature_names" in keys else numbered_names("x", X.shape[1])
    owners = _names(archive, "feature_of_column", X.shape[1]) if "feature_of_column" in keys else ()
    if y_key:
        y = _array(archive, y_key, "biuf")
        if y.shape not in ((len(X),), (len(X), 1)):
            raise DataError(f"y has shape {y.shape}, but X has {len(X)} rows. Save one target a row.")
        X, names = np.column_stack([X, y]), (*names, "y")
    frame = pd.DataFrame(X.astype(float, copy=False), columns=list(names), copy=False)
    table = table_from_frame(name, frame, Layout("npz"))
    return replace(table, feature_of=dict(zip(table.frame.columns, map(str, owners), strict=False)))


def _names(archive: zipfile.ZipFile, key: str, width: int) -> tuple[str, ...]:
    if (given := _array(archive, key, "USiu")).shape != (width,):
        raise DataError(f"{key} has shape {given.shape}, but X has {width} columns. Match them.")
    return tuple(item.decode(errors="replace") if isinstance(item, bytes) else item for item in given.tolist())


def _array(archive: zipfile.ZipFile, key: str, kinds: str) -> np.ndarray:
    """Check an array's header before anything is allocated for it."""
    with archive.open(f"{key}.npy") as stream:
        try:
            is_old = npy.read_magic(stream) == (1, 0)
            shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(stream)
            if dtype.hasobject:
                raise DataError(
                    f"{quoted(key)} holds pickled objects, which are never loaded. "
                    "Save numbers with .astype(float) and names with .astype(str)."
                )
            if dtype.kind not in kinds:
                raise DataError(f"{quoted(key)} has the unsuitable type {quoted(dtype)}. {_FIX}")
            limits.check_shape(math.prod(shape[:1]), math.prod(shape[1:]))
            limits.check_unpacked(math.prod(shape) * dtype.itemsize)
            stream.seek(0)
            return npy.read_array(stream, allow_pickle=False)
        except DataError:
            raise
        except ValueError as error:
            raise DataError(f"The array {quoted(key)} is damaged. {_FIX}") from error
