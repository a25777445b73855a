"""Make the coupled equations 3.37 and 3.43 self-consistent, and follow their solution as the source grows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.limits import format_bytes, memory_limit
from fockcheck.numeric.coupled.path import ORDER, Path, reflected
from fockcheck.numeric.coupled.ring import Ring, reflected_contractions
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import dagger, mirrored

MOST_PANELS = 600
# The conservation laws 3.48 must hold to this, in units of φ; φ itself is stationary and errs far less.
DRIFT = 1e-7
_DEPTH = 64
_PATIENCE = 40
_MOST_ITERATIONS = 400
_MOST_FAILURES = 8
# The relative residual on the way to the wanted source.
_ROUGH = 1e-4
# The largest change of L^A in one step; a longer one could land on another branch.
STRIDE = 0.6


def require_panels(panels: int, modes: int) -> None:
    """Raise `ConvergenceError` if so fine a grid is out of range."""
    size = 64 * modes**2 * ORDER * (panels * (_DEPTH + 12) + 3 * ORDER)
    if panels > MOST_PANELS:
        raise ConvergenceError(f"β × bandwidth is out of range: the grid needs over {MOST_PANELS} panels")
    if size > memory_limit():
        raise ConvergenceError(f"the grid in imaginary time would need {format_bytes(size)} of memory")


@dataclass(frozen=True, eq=False)
class Equations:
    """H(τ) = H{R(τ)} for the operator K of `fields`. Tolerances refer to the energy `scale`.

    `panels` is what the static field needs. A field that needs many more is running into a pole of R(τ).
    """

    fields: Fields
    scale: float
    panels: int

    def solved(self, path: Path, source: Array, tolerance: float = _ROUGH) -> Path:
        """The solution near a guess, on a grid that is fine enough for the size of its field."""
        while len(path.widths) <= 3 * self.panels + 30:
            require_panels(len(path.widths), self.fields.modes)
            if not (wide := path.too_wide()).any():
                path = self._iterated(path, source, tolerance)
                if not (wide := path.too_wide()).any():
                    return path
            path = path.split(wide)
        raise ConvergenceError("the field grows without bound")

    def followed(self, path: Path, start: Array, stop: Array, *, conserved: bool) -> Path:
        """From the solution for the source `start` to that for `stop`, in steps that halve on failure."""
        longest = STRIDE / max(float(np.linalg.norm(stop - start, 2)), STRIDE)
        done, step, failures = 0.0, longest, 0
        earlier: tuple[Path, float] | None = None
        while done < 1:
            step = min(step, 1 - done)
            guess = turned(path, step * (stop - start)) if conserved else path
            if earlier is not None and not conserved:
                slope = (path.fields - earlier[0].at(path.times)) / earlier[1]
                guess = Path(path.edges, path.fields + step * slope)
            # The last step goes on to full accuracy, since a restart would forget the slow directions.
            tolerance = self._fine(path) if step >= 1 - done else _ROUGH
            try:
                source = start + (done + step) * (stop - start)
                earlier, path = (path, step), self.solved(guess, source, tolerance)
            except ConvergenceError as error:
                step, failures = step / 2, failures + 1
                if step < longest / 20 or failures > _MOST_FAILURES:
                    raise ConvergenceError(
                        f"the solution was lost {done:.0%} of the way there: {error}"
                    ) from None
            else:
                done, step = (1.0 if step >= 1 - done else done + step), min(2 * step, longest)
        return path

    def refined(self, path: Path, source: Array) -> Ring:
        """The solution to full accuracy: the grid is refined until the conservation laws 3.48 hold."""
        tolerance = self._fine(path)
        for _ in range(6):
            path = self.solved(path, source, tolerance)
            ring = Ring(path, source)
            drift = ring.energy_drift(self.fields) + ring.trace_drift()
            if drift <= DRIFT:
                return ring
            path, tolerance = path.split(path.roughest()), tolerance / 3
        raise ConvergenceError(f"the conservation laws 3.48 are still broken by {drift:.2g}")

    def _fine(self, path: Path) -> float:
        return DRIFT / 10 / max(float(path.edges[-1]) * self.scale, 10)

    def _iterated(self, path: Path, source: Array, tolerance: float) -> Path:
        """A Hermitian source keeps H(β − τ) = H(τ)†, and then half of the path is enough."""
        half = path.first_half() if np.array_equal(source, dagger(source)) else None
        part, packing = half or path, _Packing(self.fields.modes)

        def mismatch(elements: Array) -> Array:
            trial = Path(part.edges, packing.matrices(elements))
            contractions = reflected_contractions(trial, source) if half else Ring(trial, source).at_nodes
            return np.asarray(packing.elements(self.fields.hamiltonian(contractions)) - elements)

        limits = tolerance * self.scale, 1e3 * self.scale
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                found = _anderson(mismatch, packing.elements(part.fields), *limits, analytic=not half)
        except (FloatingPointError, np.linalg.LinAlgError):
            raise ConvergenceError("the iteration met a vanishing trace") from None
        fields = packing.matrices(found)
        return Path(path.edges, np.concatenate([fields, reflected(fields)]) if half else fields)


class _Packing:
    """Fields as their n(2n − 1) independent elements: by 3.41, Hσ is antisymmetric."""

    def __init__(self, modes: int) -> None:
        self._size = size = 2 * modes
        rows, columns = np.triu_indices(size, 1)
        self._kept, self._mirrors = (
            rows * size + (columns + modes) % size,
            columns * size + (rows + modes) % size,
        )

    def elements(self, fields: Array) -> Array:
        return fields.reshape(*fields.shape[:-2], -1).take(self._kept, axis=-1)

    def matrices(self, elements: Array) -> Array:
        fields = np.zeros((*elements.shape[:-1], self._size**2), elements.dtype)
        fields[..., self._kept], fields[..., self._mirrors] = elements, -elements
        return fields.reshape(*elements.shape[:-1], self._size, self._size)


def turned(path: Path, source: Array) -> Path:
    """The field after the rotation 4.28, which carries a conserved source round the ring."""
    turns = expm((path.times / path.edges[-1] - 0.5)[..., None, None] * source)
    return Path(path.edges, -turns @ path.fields @ mirrored(turns))


def _anderson(
    mismatch: Callable[[Array], Array], point: Array, tolerance: float, ceiling: float, *, analytic: bool
) -> Array:
    """Solve mismatch = 0 by Anderson mixing. The coefficients are complex if the equations are `analytic`."""
    residual = mismatch(point)
    shape, point, residual = point.shape, point.ravel(), residual.ravel()
    changes, moves = np.empty((2, _DEPTH, len(point)), residual.dtype)
    gram = np.zeros((_DEPTH, _DEPTH), residual.dtype)
    sizes = []
    for count in range(_MOST_ITERATIONS):
        sizes.append(size := np.abs(residual).max())
        if size <= tolerance:
            return point.reshape(shape)
        if size > ceiling or (count > _PATIENCE and min(sizes) > min(sizes[:-_PATIENCE]) / 2):
            break
        used, slot = min(count, _DEPTH), count % _DEPTH
        overlaps = (changes[:used] @ residual.conj()).conj()
        matrix = gram[:used, :used] + 1e-13 * np.eye(used)
        weights = (
            np.linalg.solve(matrix, overlaps) if analytic else np.linalg.solve(matrix.real, overlaps.real)
        )
        step = (residual if count else residual / 2) - weights @ moves[:used]
        point = point + step
        change = mismatch(point.reshape(shape)).ravel() - residual
        residual, length = residual + change, np.linalg.norm(change)
        changes[slot], moves[slot] = change / length, (step + change) / length
        gram[slot, : used + 1] = changes[: used + 1] @ changes[slot].conj()
        gram[:, slot] = gram[slot].conj()
    raise ConvergenceError(f"the iteration stopped at {size / tolerance:.2g} times its tolerance")
