"""Matrices in Liouville space and the colon product. A vector of that space is a plain 2n × 2n array."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.limits import require_memory
from fockcheck.symbolic.engine import values
from fockcheck.symbolic.engine.ratio import Ratio, rational
from fockcheck.symbolic.fock import generator_basis, swap

# Cofactors of a block with more rows take minutes.
_LARGEST_BLOCK = 8


def as_vector(value: Any, name: str = "a vector of Liouville space") -> Any:
    """A 2n × 2n array of finite floating-point numbers, or of exact values if it holds no float."""
    array = np.array(value.tolist() if hasattr(value, "is_Matrix") else value)
    if array.ndim != 2 or array.shape[0] != array.shape[1] or len(array) % 2 or not len(array):
        raise InputError(f"{name} must be a 2n × 2n matrix; this one has shape {array.shape}")
    if array.dtype.kind in "fc" and not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return _floats_or_exact(array, name)


def _floats_or_exact(array: Any, name: str) -> Any:
    if array.dtype.kind in "fc" or all(isinstance(item, Ratio) for item in array.flat):
        return array
    try:
        return rational(array)
    except TypeError as error:
        raise InputError(f"{name} must hold floats only, or rational functions only: {error}") from error


def require_room(modes: int) -> None:
    """Refuse a space that does not exist, or whose dense matrices do not fit in memory."""
    if not isinstance(modes, int | np.integer) or modes < 1:
        raise InputError(f"the number of modes must be a positive integer, not {modes!r}")
    require_memory(128 * (2 * int(modes)) ** 4, f"Liouville matrices for {modes} modes", "use fewer modes")


@dataclass(frozen=True, eq=False)
class Tensor:
    """A matrix T_(λλ′)(μμ′) in Liouville space, with +, −, products, whole powers and T / U = T U⁻¹.

    `matrix` is the ordinary matrix that acts on `vector.ravel()` as T : vector does (4.22), so it holds the
    factor ½ and the twist of the indices. A number stands for that multiple of the unit of A.2.
    """

    matrix: Any

    # NumPy scalars then leave `scalar * tensor` to the tensor.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        shape = np.shape(self.matrix)
        if len(shape) != 2 or not shape[0] or shape != (4 * (math.isqrt(shape[0]) // 2) ** 2,) * 2:
            raise InputError(f"a Liouville matrix must be a 4n² × 4n² array; this one has shape {shape}")
        object.__setattr__(self, "matrix", _floats_or_exact(np.asarray(self.matrix), "a tensor"))

    @classmethod
    def from_elements(cls, elements: Any) -> "Tensor":
        """The tensor with `elements[λ, λ′, μ, μ′]`."""
        elements = np.asarray(elements)
        if elements.ndim != 4 or len(set(elements.shape)) != 1:
            raise InputError(f"the elements need four indices of one range, not the shape {elements.shape}")
        return cls(_floats_or_exact(elements, "a tensor").swapaxes(2, 3).reshape(len(elements) ** 2, -1) / 2)

    @classmethod
    def from_action(cls, action: Callable[[Any], Any], modes: int) -> "Tensor":
        """The tensor that acts as this linear function on the vectors that obey A.3, and as 0 on the rest."""
        require_room(modes)
        basis = generator_basis(modes)
        images = np.array([as_vector(action(vector)).ravel() for vector in basis]) / 2
        flat = basis.reshape(len(basis), -1)
        # Each element of a vector belongs to one vector of the basis at most.
        return cls(images[np.abs(flat).argmax(axis=0)].T * flat.sum(axis=0))

    @classmethod
    def unit(cls, modes: int) -> "Tensor":
        """The unit of A.2."""
        require_room(modes)
        return cls(np.eye(4 * modes**2, dtype=int))

    @classmethod
    def mirror(cls, modes: int) -> "Tensor":
        """Σ of A.2, which turns a vector M into σMᵀσ."""
        require_room(modes)
        return cls.from_elements(2 * np.einsum("ac,db->abcd", swap(modes), swap(modes)))

    @property
    def modes(self) -> int:
        """n."""
        return math.isqrt(len(self.matrix)) // 2

    @cached_property
    def elements(self) -> Any:
        """The printed elements, as an array with the indices λ, λ′, μ, μ′."""
        return self.matrix.reshape((2 * self.modes,) * 4).swapaxes(2, 3) * 2

    @property
    def reduced(self) -> Any:
        """The n(2n − 1) square matrix of its action on the vectors that obey A.3, in an orthonormal basis."""
        basis = generator_basis(self.modes).reshape(-1, len(self.matrix))
        return basis @ self.matrix @ basis.T / 2

    def __getitem__(self, indices: tuple[int, int, int, int]) -> Any:
        return self.elements[indices]

    def components(self) -> list[Any]:
        """The scalars that make it up."""
        return values.components(self.matrix)

    def transpose(self) -> "Tensor":
        """The tensor with (λλ′) and (μμ′) exchanged."""
        return Tensor.from_elements(self.elements.transpose(2, 3, 0, 1))

    def _combined(self, operation: Callable[[Any, Any], Any], other: Any) -> Any:
        if isinstance(other, Tensor):
            _require_same_modes(self.modes, other.modes)
            other = other.matrix
        elif np.ndim(other) or not values.is_scalar(other):
            raise InputError("a tensor combines with tensors and scalars only; use colon for a vector")
        return Tensor(operation(*_alike(self.matrix, other)))

    def __add__(self, other: Any) -> Any:
        return self._combined(values.add, other)

    def __mul__(self, other: Any) -> Any:
        return self._combined(values.multiply, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Tensor":
        return Tensor(-self.matrix)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * values.power(other, -1)

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other

    def __pow__(self, exponent: Any) -> "Tensor":
        if exponent != int(exponent):
            raise InputError(f"a tensor takes whole exponents only, not {exponent}")
        base = _inverse(self.matrix) if exponent < 0 else self.matrix
        return Tensor(np.linalg.matrix_power(base, abs(int(exponent)))) if exponent else self * 0 + 1

    def _function(self, function: Callable[[Any], Any]) -> "Tensor":
        return Tensor(function(_in_numbers(self.matrix)))

    def exp(self) -> "Tensor":
        """The exponential, of a tensor that holds no unknown."""
        return self._function(scipy.linalg.expm)

    def sinh(self) -> "Tensor":
        """The hyperbolic sine, likewise."""
        return self._function(scipy.linalg.sinhm)

    def cosh(self) -> "Tensor":
        """The hyperbolic cosine, likewise."""
        return self._function(scipy.linalg.coshm)

    def tanh(self) -> "Tensor":
        """The hyperbolic tangent, likewise."""
        return self._function(scipy.linalg.tanhm)


def colon(*factors: Any) -> Any:
    """The product a : b : … of vectors and tensors (A.1, 4.22): a scalar, a vector or a tensor."""
    if len(factors) < 2 or not all(isinstance(factor, Tensor) for factor in factors[1:-1]):
        raise InputError("the colon product needs two or more factors, with vectors at its ends only")
    operands = [factor if isinstance(factor, Tensor) else as_vector(factor) for factor in factors]
    return reduce(lambda right, left: _colon(left, right), reversed(operands))


def _colon(left: Any, right: Any) -> Any:
    _require_same_modes(*(x.modes if isinstance(x, Tensor) else len(x) // 2 for x in (left, right)))
    if isinstance(left, Tensor) and isinstance(right, Tensor):
        return left * right
    if isinstance(left, Tensor):
        return np.matmul(*_alike(left.matrix, right.ravel())).reshape(right.shape)
    if isinstance(right, Tensor):
        return np.matmul(*_alike(left.T.ravel(), right.matrix)).reshape(left.shape).T
    return np.matmul(*_alike(left.T.ravel(), right.ravel())) / 2


def _require_same_modes(first: int, second: int) -> None:
    if first != second:
        raise InputError(f"cannot combine objects of {first} and {second} modes")


def _alike(first: Any, second: Any) -> tuple[Any, Any]:
    """The two values, both in floating point if either is."""
    if any(np.asarray(value).dtype.kind in "fc" for value in (first, second)):
        return _in_numbers(first), _in_numbers(second)
    return first, second


def _in_numbers(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype != object:
        return value
    if any(getattr(item, "free_symbols", None) for item in array.flat):
        raise InputError("this needs floating point, but there are unknowns: give them values with evaluate")
    return np.vectorize(lambda x: x.at(complex) if hasattr(x, "at") else complex(x), [complex])(array)[()]


def _inverse(matrix: Any) -> Any:
    """An exact matrix is inverted block by block, since cofactors suit small ones only."""
    if matrix.dtype != object:
        if not np.linalg.cond(matrix) < 1 / np.finfo(float).eps:
            raise ZeroDivisionError("the tensor is singular to working precision")
        return np.linalg.inv(matrix)
    inverse, (count, labels) = matrix.copy(), connected_components(matrix.astype(bool), directed=False)
    if (size := np.bincount(labels).max()) > _LARGEST_BLOCK:
        raise LimitError(
            f"an exact inverse takes blocks of up to {_LARGEST_BLOCK} rows, not {size}: use floats"
        )
    for block in (np.ix_(labels == label, labels == label) for label in range(count)):
        inverse[block] = values.power(matrix[block], -1)
    return inverse
