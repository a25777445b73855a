"""The printed symbols of section 3, and their values as read from explicit Fock-space operators."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from fockcheck.symbolic.engine import Context, Function, Term, number, symbol
from fockcheck.symbolic.engine.functions import exp, log, tr
from fockcheck.symbolic.fock import FockSpace, fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples

L, T, R, OPERATOR = r"\mathcal L", r"\mathcal T", r"\mathcal R", r"\hat T"
half = number(1, 2)


def tagged(latex: str, tag: str, value: Any) -> Term:
    """A symbol with a superscript such as [ad], or with none."""
    return symbol(f"{latex}^{{[{tag}]}}" if tag else latex, value)


def sizes(context: Context) -> tuple[int, ...]:
    """The numbers of modes for a proof."""
    return (2, 3) if context.thorough else (2,)


def small(context: Context) -> Samples:
    """Numbers so small that the principal logarithm of a product of two operators is the continuous one."""
    return Samples(context.rng, 0.25)


def quadratic(matrix: Term) -> Term:
    """α† matrix α."""
    latex = r"\boldsymbol{\alpha}^\dagger #1\,\boldsymbol{\alpha}"
    return Function(latex, lambda m: fock_space(len(m) // 2).quadratic(m), fenced=False, linear=True)(matrix)


def exponential(tag: str, constant: Any, generator: Any) -> Term:
    """The right side of 3.4, for these l and L."""
    return exp(-tagged("l", tag, constant) - half * quadratic(tagged(L, tag, generator)))


def root_of_determinant(matrix: Term) -> Term:
    """exp{½ tr ln(1 + matrix)}."""
    return exp(half * tr(log(1 + matrix)))


def mean_field(hamiltonian: Hamiltonian) -> tuple[Function, Function]:
    """E{R} of 3.31 and H{R} of 3.39."""
    return Function(r"E\{#1\}", hamiltonian.energy), Function(r"\mathcal H\{#1\}", hamiltonian.field)


def quadratic_parts(space: FockSpace, operator: Any) -> tuple[Any, Any]:
    """q and Q of an operator q + ½ α†Qα, from its trace and its commutators with α."""
    return operator.trace() / len(operator), space.linear_part(
        space.alpha @ operator - operator @ space.alpha
    )


def from_quasiparticles(constant: complex, generator: Any) -> Any:
    """The operator 3.4 as a product over its independent modes, with no exponential of a matrix."""
    space = fock_space(len(generator) // 2)
    energies, vectors = np.linalg.eig(generator)
    lower, upper = (
        np.tensordot(np.linalg.inv(vectors), space.alpha, 1),
        np.tensordot(vectors.T, space.alpha_dagger, 1),
    )
    factors = (
        np.exp(energies[k] / 2) * lower[k] @ upper[k] + np.exp(-energies[k] / 2) * upper[k] @ lower[k]
        for k in np.argsort(energies.real)[: space.modes]
    )
    return np.exp(-constant) * reduce(np.matmul, factors)


def random_gaussian(draw: Samples, modes: int) -> tuple[Any, Any, Gaussian]:
    """l, L and their operator."""
    constant, generator = draw.array("l"), draw.generator("L", modes)
    return constant, generator, Gaussian.from_exponent(generator, constant)


@dataclass(frozen=True, eq=False)
class Reading:
    """The parameters of a numerical Gaussian operator near the unit, from its Fock-space matrix alone."""

    operator: Any

    @property
    def space(self) -> FockSpace:
        """The space that it acts in."""
        return fock_space(len(self.operator).bit_length() - 1)

    @cached_property
    def constant(self) -> Any:
        """l, since α†Lα has no trace."""
        return -np.log(np.linalg.eigvals(self.operator) + 0j).mean()

    @property
    def tau(self) -> Any:
        """τ."""
        return np.exp(-self.constant)

    @cached_property
    def matrix(self) -> Any:
        """T, from T̂⁻¹ α T̂ = T α."""
        return self.space.linear_part(np.linalg.solve(self.operator, self.space.alpha @ self.operator))

    @property
    def generator(self) -> Any:
        """L."""
        return -log.compute(self.matrix)

    @property
    def contraction(self) -> Any:
        """R."""
        return self.space.contraction(self.operator)
