"""A very long curve: solved at a few thousand temperatures, and interpolated wherever it is smooth."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from fockcheck.models.arrays import Array
from fockcheck.models.progress import track

# A curve with more temperatures than this is not solved at each of them.
DENSE = 5000
_PIECES, _NODES, _DEGREE = 64, 33, 8
# The most by which a fit may magnify an error at its nodes; very uneven temperatures pass it.
_MAGNIFICATION = 4.0


def fill_curve(
    temperatures: Array, solve: Callable[[Array], Array], allowed: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """The places of the sorted `temperatures` that were not solved, and a row of values for each.

    `solve` gives a row for each of some places, all NaN where it fails. A piece of the curve is interpolated
    if one polynomial meets nearly four times as many rows as it has coefficients, each to within
    `allowed(temperatures, rows)`. Any other piece, as around a transition, is halved.
    """
    solved: dict[int, Array] = {}
    filled: dict[int, Array] = {}

    def rows_at(places: Array) -> Array:
        if new := [place for place in places.tolist() if place not in solved]:
            solved.update(zip(new, solve(np.array(new)), strict=True))
        return np.array([solved[place] for place in places.tolist()])

    def cover(piece: Array) -> None:
        if len(piece) <= 2 * _NODES:
            rows_at(piece)
            return
        nodes = np.linspace(0, len(piece) - 1, _NODES).round().astype(int)
        rows, own = rows_at(piece[nodes]), temperatures[piece]
        basis = chebvander(2 * (own - own[0]) / (own[-1] - own[0]) - 1, _DEGREE)
        weights = basis @ np.linalg.pinv(basis[nodes])
        fitted, absent = weights @ rows, np.isnan(rows).all(axis=0)
        fits = (np.abs(fitted[nodes] - rows) <= allowed(own[nodes], rows)) | absent
        if fits.all() and not absent.all() and np.abs(weights).sum(axis=1).max() <= _MAGNIFICATION:
            filled.update(zip(piece.tolist(), fitted, strict=True))
        else:
            for half in np.array_split(piece, 2):
                cover(half)

    for piece in track(np.array_split(np.arange(len(temperatures)), _PIECES), "pieces of the curve"):
        cover(piece)
    places = [place for place in filled if place not in solved]
    return np.array(places, dtype=int), np.array([filled[place] for place in places])
