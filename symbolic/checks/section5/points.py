"""The trial operators 5.12 and 5.13 at one value of u, with their rates, as explicit Fock-space matrices.

The functional 2.4 is linear in 𝒜 and in 𝒟, so its derivatives are traces of these matrices. Nothing here uses
Wick's theorem or a sum over the group.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.section5.groups import Group
from fockcheck.symbolic.engine import Context
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples, Unknowns


def letters(word: str) -> list[str]:
    """The factors of a product such as dg'ag. A digit is that element of the group, and a dot is P."""
    return re.findall(r"g'|.", word)


@dataclass(frozen=True, eq=False)
class Motion:
    """A Gaussian operator that moves with dT/du = `generator` T and dl/du = `constant`."""

    element: Gaussian
    generator: Any
    constant: Any

    @cached_property
    def rate(self) -> Any:
        """The derivative of the operator."""
        operator = self.element.operator
        return self.element.space.quadratic(self.generator) @ operator / 2 - operator * self.constant

    def after(self, u: float) -> "Motion":
        """The operator later on."""
        step = Gaussian.from_exponent(-u * self.generator, u * self.constant)
        return replace(self, element=step @ self.element)


@dataclass(frozen=True, eq=False)
class Point:
    """𝒜 = T̂ᵃ, and 𝒟 = P T̂ᵈ P if the invariance is `broken` or P T̂ᵈ if it is not."""

    group: Group
    hamiltonian: Hamiltonian
    a: Motion
    d: Motion
    broken: bool
    _later: dict[float, "Point"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def sample(cls, context: Context, group: Group, *, broken: bool, hermitian: bool = False) -> "Point":
        """Generic operators in generic motion. K is small, so that finite differences resolve the motion."""
        large, small = Samples(context.rng, 0.5), Samples(context.rng, 0.1)

        def generator(draw: Samples) -> Any:
            free = draw.generator("L", group.modes, hermitian=hermitian)
            return free if broken else group.invariant(free)

        def motion() -> Motion:
            element = Gaussian.from_exponent(generator(large), large.array("l", real=hermitian))
            return Motion(element, generator(small), small.array("l"))

        return cls(group, group.hamiltonian(small), motion(), motion(), broken)

    @classmethod
    def generic(cls, group: Group, *, broken: bool) -> "Point":
        """The general operators in the general motion, in exact unknowns."""
        draw, n = Unknowns(), group.modes
        a, d = (
            Motion(Gaussian.generic(x, n), draw.generator(f"X^{x}", n), draw.array(f"c^{x}")) for x in "ad"
        )
        return cls(group, group.hamiltonian(draw), a, d, broken)

    def after(self, u: float) -> "Point":
        """The point later on, if the rates stay as they are."""
        if u not in self._later:
            self._later[u] = replace(self, a=self.a.after(u), d=self.d.after(u))
        return self._later[u]

    def product(self, word: str, g: int = 0, h: int = 0) -> Any:
        """The product of operators that `word` spells, where g′ is the element h."""
        elements = self.group.operators
        factors = {"a": self.a.element.operator, "d": self.d.element.operator, ".": self.group.projector}
        factors |= {"g": elements[g], "g'": elements[h], "0": elements[0], "1": elements[1]}
        return reduce(np.matmul, (factors[letter] for letter in letters(word)))

    def projected(self, operator: Any) -> Any:
        """P operator P, or P operator."""
        once = self.group.projector @ operator
        return once @ self.group.projector if self.broken else once

    @cached_property
    def state(self) -> Any:
        """𝒟."""
        return self.projected(self.d.element.operator)

    @cached_property
    def norm(self) -> Any:
        """Tr 𝒜𝒟."""
        return (self.a.element.operator @ self.state).trace()

    def _damping(self, motion: Motion) -> Any:
        K, operator = self.hamiltonian.operator, motion.element.operator
        return (K @ operator + operator @ K) / 2

    @cached_property
    def forward(self) -> Any:
        """dT̂ᵈ/du + ½(K T̂ᵈ + T̂ᵈ K)."""
        return self.d.rate + self._damping(self.d)

    @cached_property
    def backward(self) -> Any:
        """dT̂ᵃ/du − ½(K T̂ᵃ + T̂ᵃ K)."""
        return self.a.rate - self._damping(self.a)

    @cached_property
    def forward_integrand(self) -> Any:
        """The operator whose trace is the integrand of 2.4."""
        return self.a.element.operator @ self.projected(self.forward)

    @cached_property
    def backward_integrand(self) -> Any:
        """The operator whose trace is the integrand of 2.7."""
        return self.d.element.operator @ self.projected(self.backward)

    def gradient(self, letter: str) -> Any:
        """The G for which the functional changes by ½ ∫ du tr(G δT), when Tᵃ or Tᵈ changes by δT."""
        varied, operator = {"a": (self.a, -self.forward_integrand), "d": (self.d, self.backward_integrand)}[
            letter
        ]
        return np.linalg.solve(varied.element.matrix, self.group.space.moments(operator))

    def balanced(self) -> "Point":
        """The point with the rates of lᵃ and lᵈ that make the functional stationary in lᵈ and lᵃ."""
        a = replace(self.a, constant=self.a.constant + self.backward_integrand.trace() / self.norm)
        d = replace(self.d, constant=self.d.constant + self.forward_integrand.trace() / self.norm)
        return replace(self, a=a, d=d)

    def stationary(self) -> "Point":
        """The point with all the rates that make the functional stationary (2.6, 2.8)."""
        algebra = self.group.algebra(broken=self.broken)

        def solved(own: Motion, other: Motion, sign: int) -> Motion:
            images = other.element.operator @ self.projected(algebra.basis @ own.element.operator)
            target = other.element.operator @ self.projected(sign * self._damping(own))
            constant, generator = algebra.fitted(images, target)
            return Motion(own.element, generator, -constant)

        return replace(self, a=solved(self.a, self.d, 1), d=solved(self.d, self.a, -1))
