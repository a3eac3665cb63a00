"""Cholesky factorisations in place. SciPy's own wrappers of these routines hold the GIL, which stalls a second thread.

Matrices are square, contiguous and symmetric, in single or double precision. A factor R is in the upper triangle.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.floating[Any]]


def factor(matrix: Matrix) -> bool:
    """Overwrite the upper triangle with R, where RᵀR is the matrix. Return whether it is positive definite."""
    return _call("potrf", matrix)


def invert(factored: Matrix) -> bool:
    """Overwrite R with the upper triangle of the inverse of RᵀR."""
    return _call("potri", factored)


def _call(name: str, matrix: Matrix) -> bool:
    if not matrix.flags.c_contiguous:
        raise ValueError("The matrix must be contiguous.")
    size, failure = ctypes.c_int(len(matrix)), ctypes.c_int()
    routine = _routine({"d": "d", "f": "s"}[matrix.dtype.char] + name)
    # LAPACK reads by columns, so its lower triangle is our upper one.
    routine(b"L", ctypes.byref(size), matrix.ctypes.data, ctypes.byref(size), ctypes.byref(failure))
    return failure.value == 0


@cache
def _routine(name: str) -> Callable[..., None]:
    from numba.extending import get_cython_function_address  # Numba is slow to import.

    signature = ctypes.CFUNCTYPE(None, ctypes.c_char_p, *[ctypes.c_void_p] * 4)
    return signature(get_cython_function_address("scipy.linalg.cython_lapack", name))
