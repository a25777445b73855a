"""Projectors as weighted sums of Gaussian operators (5.8)."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array, finite_array, hermitian_matrix
from fockcheck.models.ensemble import Ensemble, Parity
from fockcheck.models.errors import InputError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.numeric.nambu import dagger
from fockcheck.numeric.projection import quadrature
from fockcheck.numeric.projection.quadrature import Axes, Factor
from fockcheck.numeric.projection.traces import mean_elements

# Matrix elements held at a time while a long sum is streamed.
_BATCH = 2**18


@dataclass(frozen=True, eq=False, repr=False)
class Projector:
    """P̂ = Σ_g w_g T̂^[g] (5.8), which turns a trial state into P̂ T̂ P̂† (5.12).

    Make one with the class methods, and multiply them with `@`. Every quadrature is exact in Fock space.
    """

    modes: int
    factors: tuple[Factor, ...] = ()
    label: str = "1"

    def __repr__(self) -> str:
        return f"<Projector {self.label}: {self.modes} modes, {len(self)} terms>"

    def __len__(self) -> int:
        return math.prod(len(factor.weights) for factor in self._summed())

    def __matmul__(self, other: "Projector") -> "Projector":
        if other.modes != self.modes:
            raise InputError(f"cannot multiply projectors on {self.modes} and {other.modes} modes")
        label = ", ".join(item.label for item in (self, other) if item.factors) or "1"
        factors = list(self.factors)
        for factor in other.factors:
            if not _implied(factor, factors, label):
                factors.append(factor)
        return Projector(self.modes, tuple(factors), label)

    @classmethod
    def number_parity(cls, modes: int, parity: Parity) -> Self:
        """P̂_η of 5.3."""
        if parity not in ("even", "odd"):
            raise InputError(f"parity must be 'even' or 'odd', not {parity!r}")
        factor = quadrature.parity_factor(np.ones(modes, int), np.eye(modes), parity == "odd")
        return cls(modes, (factor,), f"{parity} parity")

    @classmethod
    def particle_number(cls, modes: int, number: int, among: Sequence[int] | None = None) -> Self:
        """P̂_N of 5.2, counting all modes or only those `among`."""
        charges = _counted(modes, among)
        if number != int(number) or not 0 <= number <= charges.sum():
            raise InputError(f"number must be a whole number from 0 to {charges.sum()}, not {number}")
        require_memory(24 * modes**3, f"the number projector of {modes} modes", "use fewer modes")
        reach = quadrature.charge_reach(charges)
        parity = quadrature.parity_factor(charges, np.eye(modes), int(number))
        circle = quadrature.circle_factor(charges, np.eye(modes), int(number), reach, even=True)
        return cls(modes, (parity, circle), f"N = {number}")

    @classmethod
    def angular_component(cls, jz: ArrayLike, value: float, *, particles: int | None = None) -> Self:
        """P̂_M of 5.4 for the one-body matrix `jz`.

        With `particles`, the quadrature is shorter, and exact only on states with that many.
        """
        charges, vectors = quadrature.integer_spectrum(2 * hermitian_matrix(jz, "Jz"), "2 Jz")
        reach, doubled = quadrature.charge_reach(charges, particles), _doubled(value, "Jz")
        if not reach[0] <= doubled <= reach[1]:
            raise InputError(f"no state has Jz = {value:g}; it reaches {reach[0] / 2:g} to {reach[1] / 2:g}")
        parity = quadrature.parity_factor(charges, vectors, doubled)
        circle = quadrature.circle_factor(charges, vectors, doubled, reach, even=False)
        return cls(len(charges), (parity, circle), f"Jz = {value:g}")

    @classmethod
    def spatial_parity(cls, reflection: ArrayLike, value: int) -> Self:
        """P̂_± of 5.6, for the one-body matrix of the reflection."""
        signs, vectors = quadrature.integer_spectrum(hermitian_matrix(reflection, "pi"), "pi")
        if (np.abs(signs) != 1).any() or value not in (1, -1):
            raise InputError("the reflection's eigenvalues and the parity must all be 1 or -1")
        factor = quadrature.parity_factor((1 - signs) // 2, vectors, value < 0)
        return cls(len(signs), (factor,), f"pi = {value:+g}")

    @classmethod
    def angular_momentum(
        cls,
        generators: Mapping[str, ArrayLike],
        total: float,
        component: float | None = None,
        intrinsic: float | None = None,
        *,
        particles: int | None = None,
    ) -> "Projector":
        """P̂^J_MK of 5.5, for J = `total`, M = `component` and K = `intrinsic`, which defaults to M.

        Without M it is Σ_M P̂^J_MM, the projector on J alone. With K ≠ M it gives the trial state 5.10.
        `generators` holds the one-body matrices `Jx`, `Jy` and `Jz`; `particles` is as in
        `angular_component`.
        """
        axes = rotation_axes(generators)
        if total < 0:
            raise InputError(f"J must be 0 or more, not {total:g}")
        if component is None:
            if intrinsic is not None:
                raise InputError("an intrinsic component K needs a component M")
            return _whole_multiplet(axes, total, particles)
        values = (total, component, component if intrinsic is None else intrinsic)
        doubled = (_doubled(values[0], "J"), _doubled(values[1], "M"), _doubled(values[2], "K"))
        if any(abs(item) > doubled[0] or (item - doubled[0]) % 2 for item in doubled):
            raise InputError(f"M and K must be among J, J − 1, …, −J; got J, M, K = {values}")
        left, right = (cls.angular_component(axes[2], value, particles=particles) for value in values[1:])
        tilt = quadrature.tilt_factor(axes, doubled, _highest(axes, total, particles))
        label = "J = {:g}, M = {:g}, K = {:g}".format(*values)
        return cls(left.modes, (*left.factors, tilt, right.factors[1]), label)

    @classmethod
    def dephasing(cls, modes: int, among: Sequence[int] | None = None) -> Self:
        """Σ_N P̂_N D̂ P̂_N of 5.11: all particle numbers take part, without any coherence between them."""
        return cls(modes, (quadrature.dephasing_factor(_counted(modes, among), np.eye(modes)),), "dephased")

    @classmethod
    def from_sum(cls, weights: ArrayLike, elements: ArrayLike, label: str = "given sum") -> Self:
        """Any Σ_g w_g exp(a† ln κ_g a), from the weights w_g and the unitary n × n matrices κ_g."""
        matrices = finite_array(elements, "elements").astype(complex)
        if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2] or not matrices.size:
            raise InputError(f"elements must be a list of square matrices, not of shape {matrices.shape}")
        defect = np.abs(matrices @ dagger(matrices) - np.eye(matrices.shape[1])).max()
        if defect > SYMMETRY_TOLERANCE:
            raise InputError(f"elements must be unitary, but κκ† differs from 1 by {defect:.3g}")
        factor = Factor(finite_array(weights, "weights", matrices.shape[:1]) + 0j, matrices, "general")
        return cls(matrices.shape[1], (factor,), label)

    @classmethod
    def for_ensemble(cls, model: Model, ensemble: Ensemble) -> "Projector":
        """The product that the ensemble's `parity`, `particles` and `project` ask for."""
        ensemble.validate(model)
        n, asked = model.modes, ensemble.project
        generators = model.symmetry_generators() if asked else {}
        parts: list[Projector] = [cls.number_parity(n, ensemble.parity)] if ensemble.parity else []
        particles = None
        if ensemble.particles is not None:
            particles = round(ensemble.total)
            for _, mask, value in ensemble.constraints(model):
                parts.append(cls.particle_number(n, int(value), np.flatnonzero(mask).tolist()))
        if "pi" in asked:
            parts.append(cls.spatial_parity(generators["pi"], int(asked["pi"])))
        if "J" in asked:
            parts.append(cls.angular_momentum(generators, asked["J"], asked.get("Jz"), particles=particles))
        elif "Jz" in asked:
            parts.append(cls.angular_component(generators["Jz"], asked["Jz"], particles=particles))
        return reduce(Projector.__matmul__, parts, Projector(n))

    def terms(self) -> Iterator[tuple[Array, Array]]:
        """The weights w_g and the matrices κ_g of 5.8, in batches. A dephasing leaves no trace in them."""
        factors = self._summed()
        size = max(1, _BATCH // self.modes**2)
        for start in range(0, len(self), size):
            yield multiplied(factors, self.modes, np.arange(start, min(start + size, len(self))))

    def mean(self, contraction: ArrayLike) -> complex:
        """Tr(P̂T̂)/Tr T̂, for the Gaussian operator with this contraction matrix R (3.8)."""
        matrix = finite_array(contraction, "contraction", (2 * self.modes,) * 2)
        return complex(sum(weights @ mean_elements(elements, matrix) for weights, elements in self.terms()))

    def _summed(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.kind != "dephasing"]


def multiplied(factors: Sequence[Factor], modes: int, which: Array | None = None) -> tuple[Array, Array]:
    """The weights and elements of the product of the factors: all its terms, or those numbered `which`."""
    index = np.arange(math.prod(len(factor.weights) for factor in factors)) if which is None else which
    weights, elements = np.ones(len(index), complex), np.tile(np.eye(modes) + 0j, (len(index), 1, 1))
    for factor in factors:
        index, own = np.divmod(index, len(factor.weights))
        weights, elements = weights * factor.weights[own], elements @ factor.elements[own]
    return weights, elements


def rotation_axes(generators: Mapping[str, ArrayLike]) -> Axes:
    """`Jx`, `Jy` and `Jz`, once they are seen to obey the commutation relations."""
    if missing := [name for name in ("Jx", "Jy", "Jz") if name not in generators]:
        raise InputError(f"the generators lack {', '.join(missing)}")
    x = hermitian_matrix(generators["Jx"], "Jx")
    y, z = (hermitian_matrix(generators[name], name, len(x)) for name in ("Jy", "Jz"))
    defect = max(np.abs(a @ b - b @ a - 1j * c).max() for a, b, c in ((x, y, z), (y, z, x), (z, x, y)))
    if defect > SYMMETRY_TOLERANCE * len(x):
        raise InputError(f"the generators miss [Jx, Jy] = i Jz or a permutation of it by {defect:.3g}")
    return x, y, z


def scalar_multiplet(axes: Axes, total: float, particles: int | None) -> Projector:
    """P̂_{M=J} − P̂_{M=J+1}, which equals P̂^J_MM in a trace with operators that commute with rotations."""
    charges, vectors = quadrature.integer_spectrum(2 * axes[2], "2 Jz")
    doubled, highest = _doubled(total, "J"), _highest(axes, total, particles)
    upper, lower = (
        quadrature.circle_factor(charges, vectors, doubled + step, (-highest - 2 + step,) * 2, even=False)
        for step in (2, 0)
    )
    circle = Factor(lower.weights - upper.weights, lower.elements, axes=axes)
    return Projector(
        len(charges), (quadrature.parity_factor(charges, vectors, doubled), circle), f"J = {total:g}"
    )


def _whole_multiplet(axes: Axes, total: float, particles: int | None) -> Projector:
    """Σ_M P̂^J_MM, on the one grid that is exact for every M."""
    charges, vectors = quadrature.integer_spectrum(2 * axes[2], "2 Jz")
    doubled, highest, n = _doubled(total, "J"), _highest(axes, total, particles), len(charges)
    weights = np.zeros(1, complex)
    for component in range(-doubled, doubled + 1, 2):
        farthest = (component + doubled + highest,) * 2
        circle = quadrature.circle_factor(charges, vectors, component, farthest, even=False)
        tilt = quadrature.tilt_factor(axes, (doubled, component, component), highest)
        weights = weights + np.kron(np.kron(circle.weights, tilt.weights), circle.weights)
    require_memory(64 * len(weights) * n**2, f"the projector on J for {n} modes", "project on Jz alone")
    rotations = Factor(weights, multiplied((circle, tilt, circle), n)[1])
    return Projector(n, (quadrature.parity_factor(charges, vectors, doubled), rotations), f"J = {total:g}")


def _highest(axes: Axes, total: float, particles: int | None) -> int:
    highest = quadrature.charge_reach(quadrature.integer_spectrum(2 * axes[2], "2 Jz")[0], particles)[1]
    if 2 * total > highest:
        raise InputError(f"no state has J = {total:g}; the greatest is {highest / 2:g}")
    return highest


def _doubled(value: float, name: str) -> int:
    if not float(2 * value).is_integer():
        raise InputError(f"{name} must be a multiple of 1/2, not {value:g}")
    return int(2 * value)


def _counted(modes: int, among: Sequence[int] | None) -> Array:
    if among is not None and not set(among) <= set(range(modes)):
        raise InputError(f"among must list modes from 0 to {modes - 1}, not {list(among)}")
    return np.isin(np.arange(modes), np.arange(modes) if among is None else among).astype(int)


def _implied(factor: Factor, earlier: Sequence[Factor], label: str) -> bool:
    """Whether a parity is fixed already, as that of N is by those of all species."""
    if factor.kind != "parity":
        return False
    flip = factor.elements[1]
    if not all(np.allclose(flip @ item.elements, item.elements @ flip) for item in earlier):
        return False
    parities = [item for item in earlier if item.kind == "parity"]
    for size in range(len(parities) + 1):
        for chosen in itertools.combinations(parities, size):
            if np.allclose(reduce(np.matmul, [item.elements[1] for item in chosen], flip), np.eye(len(flip))):
                if math.prod(item.weights[1].real for item in (factor, *chosen)) < 0:
                    raise InputError(f"no state has {label}")
                return True
    return False


def axes_of(projector: Projector) -> Axes | None:
    """The angular momenta, if the projector holds a P̂^J_MK."""
    return next((factor.axes for factor in projector.factors if factor.axes is not None), None)


def regularised(projector: Projector) -> Projector:
    """The same projector with no singular angle, where it consists of parities alone."""
    if any(factor.kind != "parity" for factor in projector.factors):
        return projector
    return replace(projector, factors=tuple(replace(factor, regular=True) for factor in projector.factors))
