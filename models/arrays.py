"""Validation of the numbers that define a model."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fockcheck.models.errors import InputError

Array = NDArray[Any]

# Relative to the largest element, so that no verdict depends on the energy unit.
SYMMETRY_TOLERANCE = 1e-10


def finite_number(value: object, name: str) -> float:
    """`value` as a float, if it is a finite real number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise InputError(f"{name} must be finite, not {value}")
    return float(value)


def finite_array(values: ArrayLike, name: str, shape: tuple[int, ...] | None = None) -> Array:
    """A read-only copy in double precision, real whenever the imaginary parts are all zero."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "iufc":
        raise InputError(f"{name} must hold numbers, not values of type {array.dtype}")
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        raise InputError(f"{element(name, index)} is {array[index]}; every value must be finite")
    is_complex = array.dtype.kind == "c" and array.imag.any()
    return frozen(array.astype(complex) if is_complex else array.real.astype(float))


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array


def element(name: str, index: tuple[int, ...]) -> str:
    """How a message names one element."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def symmetrised(
    array: Array, name: str, quality: str, axes: tuple[int, ...], *, sign: int = 1, conjugate: bool = False
) -> Array:
    """Remove rounding noise from a symmetry that must hold, or name the element that breaks it."""
    turned = array.transpose(axes)

    # One slice at a time, since a whole temporary of a two-body tensor can be gigabytes.
    def mirror(row: int) -> Array:
        return np.asarray(sign * (turned[row].conj() if conjugate else turned[row]))

    defects = np.array([np.abs(part - mirror(row)).max() for row, part in enumerate(array)])
    if not defects.any():
        return array
    if defects.max() > SYMMETRY_TOLERANCE * max(np.abs(part).max() for part in array):
        row = int(defects.argmax())
        worst = np.abs(array[row] - mirror(row)).argmax()
        index = (row, *(int(i) for i in np.unravel_index(worst, array.shape[1:])))
        partner = tuple(index[axis] for axis in axes)
        raise InputError(
            f"{name} is not {quality}: {element(name, index)} = {array[index]:.12g} "
            f"but {element(name, partner)} = {array[partner]:.12g}"
        )
    mean = np.empty_like(array)
    for row, part in enumerate(array):
        mean[row] = (part + mirror(row)) / 2
    return frozen(mean)


def hermitian_matrix(values: ArrayLike, name: str, size: int | None = None) -> Array:
    """A validated Hermitian matrix."""
    matrix = finite_array(values, name, None if size is None else (size, size))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} must be a square matrix, not of shape {matrix.shape}")
    return symmetrised(matrix, name, "Hermitian", (1, 0), conjugate=True)


def antisymmetric_matrix(values: ArrayLike, name: str, size: int) -> Array:
    """A validated antisymmetric matrix."""
    return symmetrised(finite_array(values, name, (size, size)), name, "antisymmetric", (1, 0), sign=-1)
