"""Bring the two sides that a user gives to `prove` into forms that can be subtracted and decided."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from fockcheck.models.errors import InputError
from fockcheck.symbolic.abstract.matrix import AnyMatrix, free_matrix
from fockcheck.symbolic.combination import Combination
from fockcheck.symbolic.engine.ratio import Ratio
from fockcheck.symbolic.gaussian import Gaussian

_METHODS = {
    sympy.Transpose: "transpose",
    sympy.Adjoint: "adjoint",
    sympy.adjoint: "adjoint",
    sympy.Trace: "trace",
}


def comparable(*sides: Any) -> list[Any]:
    """The sides, with SymPy's non-commutative and matrix symbols made abstract or explicit matrices."""
    operands = list(map(_operand, sides))
    if any(isinstance(side, sympy.MatrixBase) for side in operands):
        return [
            sympy.Matrix(_expressions(side)) if isinstance(side, np.ndarray) else side for side in operands
        ]
    expressions = [side for side in operands if isinstance(side, sympy.Expr)]
    kinds = sympy.MatrixSymbol, sympy.Identity, sympy.ZeroMatrix
    sizes = {size for side in expressions for matrix in side.atoms(*kinds) for size in matrix.shape}
    if any(map(_is_abstract, expressions)) and len(sizes) <= 1:
        # What has no abstract form is left to SymPy's own expansion.
        with suppress(NotImplementedError):
            return [_abstract(side, sizes) if isinstance(side, sympy.Expr) else side for side in operands]
    return operands


def _operand(value: Any) -> Any:
    if isinstance(value, Gaussian):
        return value.operator
    if isinstance(value, DomainMatrix):
        return value.to_Matrix()
    if isinstance(value, Combination | Ratio | np.ndarray | sympy.MatrixBase):
        return value
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr):
        raise InputError(
            f"cannot prove anything about a {type(value).__name__}: give an expression or matrix"
        )
    matrices = expression.atoms(sympy.MatrixSymbol)
    if matrices and all(size.is_Integer for matrix in matrices for size in matrix.shape):
        expression = expression.xreplace({matrix: _entries(matrix) for matrix in matrices}).doit()
    sized = expression.is_Matrix and all(sympy.sympify(size).is_Integer for size in expression.shape)
    return sympy.Matrix(expression) if sized else expression


def _entries(matrix: Any) -> Any:
    return sympy.ImmutableMatrix(*matrix.shape, lambda i, j: sympy.Symbol(f"{matrix.name}[{i},{j}]"))


def _expressions(array: Any) -> Any:
    return np.frompyfunc(lambda item: item.as_expr() if isinstance(item, Ratio) else item, 1, 1)(array)


def _is_abstract(expression: Any) -> bool:
    return not expression.is_commutative or bool(expression.has(sympy.MatrixExpr))


def _abstract(expression: Any, sizes: set[Any]) -> Any:
    if isinstance(expression, sympy.Identity | sympy.ZeroMatrix):
        return AnyMatrix({}) + int(expression.is_Identity)
    if not _is_abstract(expression) and not any(expression.free_symbols & n.free_symbols for n in sizes):
        return AnyMatrix({}) + expression
    if isinstance(expression, sympy.MatrixSymbol) or expression == sympy.Symbol(
        str(expression), commutative=False
    ):
        return free_matrix(str(expression))
    if isinstance(expression, sympy.Add | sympy.Mul):
        parts = (_abstract(part, sizes) for part in expression.args)
        return sum(parts) if isinstance(expression, sympy.Add) else math.prod(parts)
    if isinstance(expression, sympy.Pow | sympy.MatPow) and expression.exp.is_Integer:
        return _abstract(expression.base, sizes) ** int(expression.exp)
    if type(expression) in _METHODS:
        return getattr(_abstract(expression.args[0], sizes), _METHODS[type(expression)])()
    raise NotImplementedError
