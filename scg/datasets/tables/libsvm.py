"""LIBSVM (svmlight) text: a target, then index:value pairs."""

import codecs
import io

import pandas as pd
from scipy import sparse
from sklearn.datasets import load_svmlight_file

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.notes import quoted
from scg.datasets.tables.table import Layout, Table


def read_libsvm(content: bytes, name: str) -> Table:
    limits.check_amount(content.count(b"\n"), limits.MAX_ROWS, "rows")
    limits.check_amount(stored := content.count(b":"), limits.MAX_CELLS, "cells")
    limits.claim(stored, "stored values")
    try:
        X, y = load_svmlight_file(io.BytesIO(content.removeprefix(codecs.BOM_UTF8)), zero_based=True)
    except (ValueError, OverflowError) as error:
        raise DataError(
            f"This looks like LIBSVM, but is not valid: {quoted(error)}. Each row needs one target, then "
            "index:value pairs in rising order. If it is a plain table, set the separator."
        ) from error
    first = int(0 not in X.indices)  # Features are named by their index in the file, which mostly counts from 1.
    limits.check_shape(X.shape[0], X.shape[1] - first + 1, limits.DENSE)
    cells = sparse.hstack([X[:, first:], sparse.csr_matrix(y[:, None])], format="csr").toarray()
    names = [*(f"x{j}" for j in range(first, X.shape[1])), "y"]
    return table_from_frame(name, pd.DataFrame(cells, columns=names, copy=False), Layout("libsvm"))
