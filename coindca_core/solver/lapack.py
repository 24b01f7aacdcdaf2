"""Cholesky factorisation and inversion in place.

SciPy's Python wrappers hold the GIL, which would freeze the dashboard during a solve. Its Cython
entry points, called through ctypes, do not.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.extending import get_cython_function_address

from coindca_core.support.arrays import Floats


def factorise(matrix: Floats) -> float:
    """Overwrite the lower triangle with its Cholesky factor, and return the log-determinant.

    The result is -inf if the matrix is not positive definite.
    """
    if not _call("potrf", matrix):
        return -np.inf
    return 2 * float(np.log(matrix.diagonal(), dtype=np.float64).sum())


def invert(factor: Floats) -> None:
    """Overwrite the factor that `factorise` left with the lower triangle of the inverse."""
    if not _call("potri", factor):
        raise np.linalg.LinAlgError("The Cholesky factor is singular.")


def _call(name: str, matrix: Floats) -> bool:
    if not matrix.flags.c_contiguous:
        raise ValueError("LAPACK needs a contiguous matrix.")
    size, stride, status = (ctypes.c_int(n) for n in (len(matrix), max(1, len(matrix)), 0))
    routine = _routine({"float32": "s", "float64": "d"}[matrix.dtype.name] + name)
    # NumPy's lower triangle is Fortran's upper one.
    routine(b"U", size, matrix.ctypes.data, stride, status)
    return status.value == 0


@cache
def _routine(name: str) -> Callable[..., None]:
    integer = ctypes.POINTER(ctypes.c_int)
    prototype = ctypes.CFUNCTYPE(None, ctypes.c_char_p, integer, ctypes.c_void_p, integer, integer)
    return prototype(get_cython_function_address("scipy.linalg.cython_lapack", name))
