"""Dense diagonalisation in place. NumPy's would copy each block, and hold the GIL for the smaller ones."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError, LimitError

# LAPACK counts its work space of 2n² numbers in 32 bits.
_LARGEST_WITH_VECTORS = 32_000


def dense_seconds(size: float, is_complex: bool = False) -> float:
    """Roughly the time that one core takes for the eigenvalues of a block."""
    return (6e-11 * size**3 + 4e-8 * size**2) * (3 if is_complex else 1)


def eigenvalues(matrix: Array, *, upper: bool = False) -> Array:
    """The ascending eigenvalues of a Hermitian matrix, from one triangle. The matrix is destroyed.

    The `upper` triangle is some percent quicker.
    """
    return _diagonalise(matrix, b"N", upper)


def eigensystem(matrix: Array) -> tuple[Array, Array]:
    """Like `eigenvalues`, with the eigenvectors as columns."""
    if len(matrix) > _LARGEST_WITH_VECTORS:
        raise LimitError(f"LAPACK cannot give the eigenvectors of {len(matrix):,} states; use fewer modes")
    values = _diagonalise(matrix, b"V")
    # Fortran saw the transpose, which is the complex conjugate, and wrote its eigenvectors into our rows.
    return values, matrix.T.conj()


@cache
def _routine(name: str, arguments: int) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    text, pointer, api = ctypes.c_char_p, ctypes.c_void_p, ctypes.pythonapi
    signature = ctypes.PYFUNCTYPE(text, ctypes.py_object)(("PyCapsule_GetName", api))(capsule)
    address = ctypes.PYFUNCTYPE(pointer, ctypes.py_object, text)(("PyCapsule_GetPointer", api))
    return ctypes.CFUNCTYPE(None, *[pointer] * arguments)(address(capsule, signature))


def _diagonalise(matrix: Array, task: bytes, upper: bool = False) -> Array:
    if not matrix.flags.c_contiguous or matrix.dtype not in (np.float64, np.complex128):
        raise TypeError("LAPACK needs a contiguous matrix in double precision")
    size = len(matrix)
    values = np.empty(size)
    square = size**2 if task == b"V" else 0
    # The documented minima, with room for a blocked reduction.
    if matrix.dtype == np.complex128:
        name, spaces = (
            "zheevd",
            [np.empty(square + 66 * size + 1, complex), np.empty(2 * square + 5 * size + 1)],
        )
    else:
        name, spaces = "dsyevd", [np.empty(2 * square + 70 * size + 1)]
    spaces.append(np.empty(5 * size + 3, np.intc))
    order, leading, status = ctypes.c_int(size), ctypes.c_int(max(size, 1)), ctypes.c_int(0)
    arguments = [
        task,
        b"L" if upper else b"U",
        ctypes.byref(order),
        matrix.ctypes.data,
        ctypes.byref(leading),
        values.ctypes.data,
    ]
    for space in spaces:
        arguments += [space.ctypes.data, ctypes.byref(ctypes.c_int(len(space)))]
    _routine(name, len(arguments) + 1)(*arguments, ctypes.byref(status))
    if status.value:
        raise ConvergenceError(f"LAPACK's {name} failed on a block of {size} states (code {status.value})")
    return values
