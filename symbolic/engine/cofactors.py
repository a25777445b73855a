"""Determinant and inverse of a small array of exact values, with a single division."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

Minor = Callable[[tuple[int, ...], tuple[int, ...]], Any]


def _minors(matrix: Any) -> Minor:
    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        if not rows:
            return 1
        return sum(
            (-1) ** place * matrix[rows[0], column] * minor(rows[1:], _without(columns, place))
            for place, column in enumerate(columns)
            if matrix[rows[0], column] != 0
        )

    return minor


def _without(items: tuple[int, ...], place: int) -> tuple[int, ...]:
    return items[:place] + items[place + 1 :]


def determinant(matrix: Any) -> Any:
    """The determinant, by Laplace's expansion."""
    every = tuple(range(len(matrix)))
    return _minors(matrix)(every, every)


def inverse(matrix: Any) -> Any:
    """The adjugate over the determinant."""
    every, minor = tuple(range(len(matrix))), _minors(matrix)
    whole = minor(every, every)
    scale = Fraction(1, whole) if isinstance(whole, int) else 1 / whole
    rows = [[(-1) ** (i + j) * minor(_without(every, j), _without(every, i)) for j in every] for i in every]
    return np.array(rows, dtype=object) * scale
