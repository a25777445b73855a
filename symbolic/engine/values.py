"""One arithmetic for every kind of value that a formula may hold.

The kinds are Python, NumPy and mpmath numbers and matrices, SymPy expressions and matrices, polynomial
`DomainMatrix`es and their elements, `Ratio`s and NumPy arrays of them, and any `Algebra`. Arithmetic follows
the paper: a product of matrices is the matrix product, a number added to a matrix is a multiple of the unit
matrix, and dividing by a matrix multiplies by its inverse on the right. One-dimensional arrays combine
element by element.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Protocol, TypeGuard

import mpmath
import numpy as np
import sympy
from sympy.polys.domains.domainelement import DomainElement
from sympy.polys.matrices import DomainMatrix

from fockcheck.symbolic.engine import cofactors
from fockcheck.symbolic.engine.ratio import Ratio


class Algebra(Protocol):
    """A value with its own +, * and **, also with numbers, that is zero when all its components are.

    One that stands for arbitrary matrices, though its components are numbers, has a true `is_generic`.
    """

    def components(self) -> Iterable[Any]:
        """Its coefficients in some basis."""


def is_algebra(value: Any) -> TypeGuard[Algebra]:
    """Whether the value is an `Algebra`."""
    return hasattr(value, "components")


def is_matrix(value: Any) -> bool:
    """Whether the value is a matrix of any kind."""
    if isinstance(value, np.ndarray):
        return value.ndim == 2
    return isinstance(value, sympy.MatrixBase | DomainMatrix | mpmath.matrix)


def is_scalar(value: Any) -> bool:
    """Whether the value commutes with everything."""
    if isinstance(value, sympy.Expr):
        return bool(value.is_commutative) and not value.is_Matrix
    return not (is_matrix(value) or is_algebra(value))


def components(value: Any) -> list[Any]:
    """The scalars that make up the value."""
    if isinstance(value, np.ndarray):
        return (
            [part for item in value.flat for part in components(item)] if value.dtype == object else [value]
        )
    if isinstance(value, DomainMatrix):
        return list(value.to_dok().values())
    if is_algebra(value):
        return list(value.components())
    return list(value) if is_matrix(value) else [value]


def add(left: Any, right: Any) -> Any:
    """left + right."""
    if is_matrix(left) and is_scalar(right):
        right = multiply(right, _unit(left))
    elif is_matrix(right) and is_scalar(left):
        left = multiply(left, _unit(right))
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray) and left.shape != right.shape:
        raise TypeError(f"cannot add arrays of shapes {left.shape} and {right.shape}")
    return _like(left, right) + _like(right, left)


def multiply(left: Any, right: Any) -> Any:
    """left right."""
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray) and 2 in (left.ndim, right.ndim):
        return left @ right
    if isinstance(right, DomainMatrix | np.ndarray) and is_scalar(left) and not isinstance(left, np.ndarray):
        left, right = right, left
    if isinstance(left, DomainMatrix) and is_scalar(right):
        return left.mul(left.domain.convert(_like(right, left)))
    return _like(left, right) * _like(right, left)


def subtract(left: Any, right: Any) -> Any:
    """left − right."""
    return add(left, multiply(-1, right))


def power(base: Any, exponent: Any) -> Any:
    """base to the power exponent; a matrix takes whole exponents only."""
    if isinstance(base, int):
        base = Fraction(base)
    if isinstance(exponent, Fraction) and exponent.denominator == 1:
        exponent = int(exponent)
    if isinstance(base, np.ndarray) and base.ndim == 2:
        if base.dtype == object and exponent < 0:
            base, exponent = cofactors.inverse(base), -exponent
        return np.linalg.matrix_power(base, exponent)
    if isinstance(base, DomainMatrix) and exponent < 0:
        return base.to_field().inv() ** -exponent
    if isinstance(base, np.ndarray | np.integer) and base.dtype.kind in "iu":
        base = base * 1.0
    if isinstance(base, Fraction) and isinstance(exponent, Fraction):
        return sympy.Rational(base) ** sympy.Rational(exponent)
    return _like(base, exponent) ** _like(exponent, base)


def _unit(matrix: Any) -> Any:
    if isinstance(matrix, DomainMatrix):
        return DomainMatrix.eye(matrix.shape[0], matrix.domain)
    if isinstance(matrix, np.ndarray):
        return np.eye(len(matrix), dtype=matrix.dtype)
    return (mpmath.eye if isinstance(matrix, mpmath.matrix) else sympy.eye)(matrix.rows)


def _like(value: Any, other: Any) -> Any:
    """An exact constant, converted to the number type of `other`."""
    if isinstance(other, np.ndarray) and other.dtype == object:
        other = other.flat[0]
    is_multiple = isinstance(other, mpmath.mpf | mpmath.mpc | mpmath.matrix)
    is_double = isinstance(other, float | complex | np.ndarray | np.generic)
    if isinstance(value, sympy.Expr) and (is_multiple or is_double) and value.is_number:
        if is_multiple:
            return value._to_mpmath(mpmath.mp.prec)
        return float(value) if value.is_real else complex(value)
    if not isinstance(value, Fraction) or isinstance(other, int | Fraction | Ratio):
        return value
    if value.denominator == 1:
        return value.numerator
    if is_multiple:
        return mpmath.mpf(value.numerator) / value.denominator
    if isinstance(other, DomainElement) and hasattr(other, "parent"):
        return other.parent().convert(sympy.Rational(value))
    return float(value) if is_double else sympy.Rational(value)


def element(whole: Any, where: tuple[Any, ...]) -> Any:
    """whole[where], for matrices, nested lists, mappings and functions alike."""
    if isinstance(whole, DomainMatrix):
        return whole[where].element
    if isinstance(whole, list | tuple):
        return whole[where[0]] if len(where) == 1 else element(whole[where[0]], where[1:])
    if not hasattr(whole, "__getitem__"):
        return whole(*where)
    return whole[where if len(where) > 1 else where[0]]
