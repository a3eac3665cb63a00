"""MATLAB files up to version 7: a matrix, and the vectors that go with its rows."""

import io
import math
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import whosmat

from scg.datasets.dataset import DataError, numbered_names
from scg.datasets.tables import limits
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.names import find_sheet, which_sheet
from scg.datasets.tables.notes import named, quoted
from scg.datasets.tables.table import Layout, Table

_DAMAGED = "The MATLAB file is damaged."
_FIX = "Save numeric arrays with save(file, 'X', 'y')."
_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")
_LOAD = """
import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=sys.argv[1:]), sys.stdout.buffer)
"""


def read_matlab(content: bytes, name: str, sheet: str | int | None) -> Table:
    with library_errors(_DAMAGED):
        variables = {key: (shape, kind) for key, shape, kind in whosmat(io.BytesIO(content)) if key[:2] != "__"}
    if not variables:
        raise DataError(f"The MATLAB file is empty or damaged. {_FIX}")
    shapes = {
        key: (int(shape[0]), int(shape[1]))
        for key, (shape, kind) in variables.items()
        if kind.startswith(_NUMERIC) and len(shape) == 2 and min(shape) > 0
    }
    matrices = [key for key, shape in shapes.items() if min(shape) > 1 or key in ("X", "x")]
    if not matrices:
        held = ", ".join(f"{quoted(key)} ({kind})" for key, (_, kind) in list(variables.items())[:30])
        raise DataError(f"The file holds {held}, and no numeric 2-D matrix. {_FIX}")
    usual = [key for key in ("X", "x") if key in matrices][:1] or [key for key in matrices if key not in ("y", "Y")]
    if sheet is None and len(usual) > 1:
        raise which_sheet(matrices, "variable")
    chosen = (usual or matrices)[0] if sheet is None else find_sheet(matrices, sheet, "variable")

    notes: list[str] = []
    rows, columns = shapes.pop(chosen)
    y = next((key for key in ("y", "Y") if key in variables and key != chosen), None)
    is_transposed = y in shapes and rows not in shapes[y] and sorted(shapes[y]) == [1, columns]
    if is_transposed:
        rows, columns = columns, rows
        notes.append(f"Transposed {quoted(chosen)}, whose columns match the entries of {quoted(y)}.")
    beside = [key for key, shape in shapes.items() if sorted(shape) == [1, rows] or (key == y and shape[0] == rows)]
    if y and y not in beside and (sheet is None or not beside):
        shape, kind = variables[y]
        raise DataError(f"{quoted(y)} ({kind}, shape {shape}) is not a number for each of {rows:,} rows. {_FIX}")
    limits.check_shape(rows, columns + sum(math.prod(shapes[key]) // rows for key in beside), limits.DENSE)

    shape, kind = variables.get("feature_names", ((), ""))
    has_names = kind in ("char", "cell") and math.prod(shape) == columns
    used = [chosen, *beside, *["feature_names"] * has_names]
    arrays = _load(content, used)
    parts = [arrays[chosen].T if is_transposed else arrays[chosen], *(arrays[key].reshape(rows, -1) for key in beside)]
    names = list(numbered_names("x", columns))
    if has_names:
        names = ["".join(map(str, np.ravel(item))) for item in arrays["feature_names"].ravel()]
    for key, part in zip(beside, parts[1:], strict=True):
        names += [key] if part.shape[1] == 1 else numbered_names(key, part.shape[1])
    if ignored := [key for key in variables if key not in used]:
        notes.append(f"Read {named([chosen, *beside])}, and not {named(ignored)}.")
    frame = pd.DataFrame(np.hstack(parts, dtype=float), columns=names, copy=False)
    table = table_from_frame(name, frame, Layout("mat", sheet=chosen, sheets=tuple(matrices)))
    table = replace(table, notes=(*notes, *table.notes))
    # Any of several vectors may be the target, so none of them is a feature.
    if len(targets := tuple(table.frame.columns[columns:])) > 1:
        return replace(table, default_target=y if y and y in targets else "", default_drop=targets)
    return table


def _load(content: bytes, keys: list[str]) -> dict[str, np.ndarray]:
    """One wrong byte can crash SciPy's reader, which would end the app for every visitor; so it runs apart."""
    with library_errors(_DAMAGED):
        child = subprocess.run([sys.executable, "-Pc", _LOAD, *keys], input=content, capture_output=True, check=True)
        loaded = pickle.loads(child.stdout)  # Arrays that SciPy built: nothing in the file is unpickled.
        for key in keys:
            if loaded[key].dtype.kind == "c":
                raise DataError(f"Complex numbers in {quoted(key)}. Save real numbers.")
            if sparse.issparse(loaded[key]):
                matrix = loaded[key].tocsc()
                matrix.check_format(full_check=True)  # An index out of range would write outside the array.
                loaded[key] = matrix.toarray()
    return loaded
