"""The standard functions of formulas. On a matrix, each is the matrix function."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import mpmath
import numpy as np
import scipy.linalg
import sympy
from sympy.polys.matrices import DomainMatrix

from fockcheck.symbolic.engine import cofactors, values
from fockcheck.symbolic.engine.formula import Function, Operand, Term, as_term, symbol


def _elementary(name: str) -> Callable[[Any], Any]:
    def compute(value: Any) -> Any:
        if isinstance(value, mpmath.matrix):
            return getattr(mpmath, f"{name}m")(value)
        if isinstance(value, mpmath.mpf | mpmath.mpc):
            return getattr(mpmath, name)(value)
        if isinstance(value, sympy.MatrixBase):
            if value.is_diagonal():
                return sympy.diag(*map(compute, value.diagonal()))
            return getattr(value, name)()
        if isinstance(value, sympy.Basic | int | Fraction):
            return getattr(sympy, name)(sympy.sympify(value))
        if isinstance(value, np.ndarray) and value.ndim == 2:
            return getattr(scipy.linalg, f"{name}m")(value)
        if isinstance(value, np.ndarray) and value.dtype == object:
            return np.array([compute(item) for item in value], dtype=object)
        if isinstance(value, float | complex | np.ndarray | np.generic):
            return getattr(np.emath if name in ("log", "sqrt") else np, name)(value)
        return getattr(value, name)()

    return compute


def _refuse_scalar(value: Any, operation: str) -> None:
    if values.is_scalar(value) and not hasattr(value, operation):
        raise ValueError(
            f"{operation} of a number is undefined, since the size of the unit matrix is unknown"
        )


def _trace(matrix: Any) -> Any:
    _refuse_scalar(matrix, "trace")
    if isinstance(matrix, DomainMatrix):
        return reduce(values.add, matrix.diagonal())
    if isinstance(matrix, mpmath.matrix):
        return mpmath.fsum(matrix[i, i] for i in range(matrix.rows))
    return matrix.trace()


def _determinant(matrix: Any) -> Any:
    _refuse_scalar(matrix, "det")
    if isinstance(matrix, np.ndarray):
        return cofactors.determinant(matrix) if matrix.dtype == object else np.linalg.det(matrix)
    return mpmath.det(matrix) if isinstance(matrix, mpmath.matrix) else matrix.det()


def _conjugate(value: Any) -> Any:
    return value.conjugate()


def _adjoint(value: Any) -> Any:
    return value.adjoint() if hasattr(value, "adjoint") else value.conjugate().transpose()


def _block_matrix(*blocks: Any) -> Any:
    unit = np.eye(len(next(filter(values.is_matrix, blocks))), dtype=int)
    full = [block if values.is_matrix(block) else values.multiply(block, unit) for block in blocks]
    return np.block([full[:2], full[2:]])


def _named(name: str, *, even: bool = False) -> Function:
    printed = "ln" if name == "log" else name
    return Function(rf"\{printed}\left(#1\right)", _elementary(name), even=even)


exp = Function(r"\mathrm{e}^{#1}", _elementary("exp"))
sqrt = Function(r"\sqrt{#1}", _elementary("sqrt"))
log, tanh, sinh, sin = _named("log"), _named("tanh"), _named("sinh"), _named("sin")
cosh, cos = _named("cosh", even=True), _named("cos", even=True)
coth = Function(r"\coth\left(#1\right)", lambda value: values.power(tanh.compute(value), -1))
Tr = Function(r"\mathrm{Tr}\left(#1\right)", _trace, cyclic=True, linear=True)
tr = Function(r"\mathrm{tr}\left(#1\right)", _trace, cyclic=True, linear=True)
det = Function(r"\det\left(#1\right)", _determinant, cyclic=True)
conjugate = Function(r"{#1}^{*}", _conjugate, fenced=False, opaque=True)
dagger = Function(r"{#1}^{\dagger}", _adjoint, fenced=False, opaque=True)
commutator = Function(
    r"\left[#1,\,#2\right]", lambda a, b: values.subtract(values.multiply(a, b), values.multiply(b, a))
)
anticommutator = Function(
    r"\left[#1,\,#2\right]_{+}", lambda a, b: values.add(values.multiply(a, b), values.multiply(b, a))
)
block_matrix = Function(r"\begin{pmatrix}#1 & #2\\ #3 & #4\end{pmatrix}", _block_matrix)
pi, imaginary_unit = symbol(r"\pi", sympy.pi), symbol("i", sympy.I)


def differentiate(value: Any, variable: Any, order: int = 1) -> Any:
    """The derivative of an exact value of any kind with respect to a symbol."""
    for _ in range(order):
        if isinstance(value, np.ndarray):
            value = np.frompyfunc(lambda item: differentiate(item, variable), 1, 1)(value)
        elif isinstance(value, int | float | Fraction):
            value = sympy.Integer(0)
        else:
            value = value.diff(variable)
    return value


def derivative(body: Operand, variable: Any, order: int = 1) -> Term:
    """The derivative of an exact term with respect to a symbol."""
    raised = f"^{{{order}}}" if order > 1 else ""
    latex = rf"\frac{{\partial{raised}}}{{\partial {sympy.latex(variable.as_expr())}{raised}}}\left(#1\right)"
    return Function(latex, lambda value: differentiate(value, variable, order), linear=True)(as_term(body))
