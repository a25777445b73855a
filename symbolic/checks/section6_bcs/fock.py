"""The pairing model and its trial states (6.17) as explicit matrices in the Fock space of a few levels."""

import itertools
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, reduce
from operator import add
from typing import Any

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.checks.section6_bcs.notation import COUPLING, U, V, coupling_symbols
from fockcheck.symbolic.fock import fock_space


class PairedSpace:
    """Operators with polynomial entries. Modes 2p and 2p + 1 are p and p̄.

    Traces come back as SymPy expressions in the symbols of `values`, with u_p and v_p written in terms of
    w_p = v_p/u_p so that u_p² + v_p² = 1 holds of itself.
    """

    def __init__(self, count: int) -> None:
        self.levels = range(count)
        self.w = sympy.symbols(f"w:{count}", positive=True)
        self.values = {
            eq.level: list(sympy.symbols(f"epsilon:{count}")),
            eq.e: list(sympy.symbols(f"e:{count}")),
            eq.t: list(sympy.symbols(f"t:{count}")),
            eq.mu: eq.mu,
            eq.beta: eq.beta,
            eq.eta: eq.eta,
            COUPLING: coupling_symbols(tuple(self.levels)),
            U: [1 / sympy.sqrt(1 + w**2) for w in self.w],
            V: [w / sympy.sqrt(1 + w**2) for w in self.w],
        }
        self.u, self.v = sympy.symbols(f"u:{count}"), sympy.symbols(f"v:{count}")
        couplings = [self.values[COUPLING][p][q] for p, q in itertools.combinations(self.levels, 2)]
        others = [*self.values[eq.level], *self.values[eq.e], *self.values[eq.t], *couplings]
        self.ring = sympy.QQ[(*self.u, *self.v, *others, eq.mu, sympy.Symbol("h0"))]
        self._circles = [self.ring.convert(u**2 + v**2 - 1) for u, v in zip(self.u, self.v, strict=True)]
        self.unit = DomainMatrix.eye(4**count, self.ring)
        self.a = [self._over_ring(matrix) for matrix in fock_space(2 * count).annihilators]

    def _over_ring(self, matrix: Any) -> Any:
        entries = {(i, j): self.ring(int(matrix[i, j])) for i, j in np.argwhere(matrix).tolist()}
        return DomainMatrix.from_dok(entries, matrix.shape, self.ring)

    def combination(self, terms: Iterable[tuple[Any, Any]]) -> Any:
        """Σ coefficient × operator."""
        return reduce(add, (operator.mul(self.ring.convert(weight)) for weight, operator in terms))

    def reduced(self, operator: Any) -> Any:
        """The operator with every u_p² replaced by 1 − v_p²."""
        entries = {place: entry.rem(self._circles) for place, entry in operator.to_dok().items()}
        return DomainMatrix.from_dok(entries, operator.shape, self.ring)

    def pair(self, p: int) -> Any:
        """a_p̄ a_p."""
        return self.a[2 * p + 1] * self.a[2 * p]

    @cached_property
    def b(self) -> list[Any]:
        """The quasi-particles: each a, rotated by exp[θ_p (a†_p a†_p̄ − a_p̄ a_p)] with cos θ_p = u_p."""
        rotated = []
        for mode, a in enumerate(self.a):
            p = mode // 2
            generator = self.pair(p).transpose() - self.pair(p)
            rotation = self.combination(
                [(1, self.unit), (self.v[p], generator), (1 - self.u[p], generator * generator)]
            )
            rotated.append(self.reduced(rotation.transpose() * a * rotation))
        return rotated

    @cached_property
    def number(self) -> Any:
        """N."""
        return self._over_ring(fock_space(len(self.a)).number)

    @cached_property
    def hamiltonian(self) -> Any:
        """H of 3.27, with the B and the antisymmetric V that scatter only time-reversed pairs."""
        a, c = self.a, [a.transpose() for a in self.a]
        terms = [(self.values[eq.level][i // 2], c[i] * a[i]) for i in range(len(a))]
        for i, k in itertools.product(range(len(a)), repeat=2):
            element = -self.values[COUPLING][i // 2][k // 2] * (-1) ** (i + k)
            terms.append((element / 4, c[i] * c[i ^ 1] * a[k ^ 1] * a[k]))
        return self.combination(terms)

    @cached_property
    def grand_hamiltonian(self) -> Any:
        """K = H − μN."""
        return self.combination([(1, self.hamiltonian), (-eq.mu, self.number)])

    @cached_property
    def trial_hamiltonian(self) -> Any:
        """Σ e_p b†b over the modes."""
        energies = self.values[eq.e]
        return self.combination((energies[i // 2], b.transpose() * b) for i, b in enumerate(self.b))

    def density(self, polarisations: Sequence[Any]) -> Any:
        """The normalised state in which the quasi-particle modes are independent, with these 1 − 2⟨b†b⟩."""
        factors = (
            self.reduced(
                self.combination([((1 + t) / 2, b * b.transpose()), ((1 - t) / 2, b.transpose() * b)])
            )
            for t, b in zip(polarisations, self.b, strict=True)
        )
        return reduce(lambda left, right: self.reduced(left * right), factors)

    @cached_property
    def states(self) -> tuple[Any, Any]:
        """exp(−βH₀)/Tr exp(−βH₀), and the same times (−1)^N."""
        thermal = self.density([t for t in self.values[eq.t] for _ in range(2)])
        return thermal, self._over_ring(fock_space(len(self.a)).parity) * thermal

    def trace(self, state: Any, operator: Any) -> Any:
        """Tr(state × operator)."""
        entries = state.to_dok()
        total = sum(
            (entries[j, i] * entry for (i, j), entry in operator.to_dok().items() if (j, i) in entries),
            self.ring.zero,
        )
        polynomial = total.rem(self._circles).as_expr()
        return polynomial.xreplace(dict(zip(self.u + self.v, self.values[U] + self.values[V], strict=True)))

    @cached_property
    def r0(self) -> Any:
        """⟨(−1)^N⟩."""
        return self.trace(self.states[1], self.unit)

    def mean(self, operator: Any, twist: int = 0) -> Any:
        """The mean in the trial state: the one of R₀ for `twist=0`, and the one of R₀¹ for `twist=1`."""
        return sympy.Add(
            *(term / self.r0**twist for term in sympy.Add.make_args(self.trace(self.states[twist], operator)))
        )

    def projected_mean(self, operator: Any, eta: Any) -> Any:
        """The mean in the trial state projected by (1 + η(−1)^N)/2."""
        plain, twisted = (self.trace(state, operator) for state in self.states)
        return (plain + eta * twisted) / (1 + eta * self.r0)

    def mean_field(self, operator: Any, p: int) -> Any:
        """⟨[[α_λ, operator], α†_λ']₊⟩ for α = (a_p, a†_p̄): the p-block of the operator's matrix 𝓗."""
        return sympy.Matrix(2, 2, lambda i, j: self.mean(self._double_commutator(operator, p, i, j)))

    def _double_commutator(self, operator: Any, p: int, row: int, column: int) -> Any:
        alpha = self.a[2 * p], self.a[2 * p + 1].transpose()
        moved, other = alpha[row] * operator - operator * alpha[row], alpha[column].transpose()
        return moved * other + other * moved

    @cached_property
    def fields(self) -> dict[Any, Any]:
        """`values`, with r₀ and the pair fields Δ⁰_p and Δ¹_p of the trial state."""
        operators = [self._double_commutator(self.grand_hamiltonian, p, 0, 1) for p in self.levels]
        gaps = {
            gap: [self.mean(x, twist) for x in operators] for twist, gap in enumerate((eq.gap_0, eq.gap_1))
        }
        return {**self.values, **gaps, eq.r0: self.r0}

    @cached_property
    def k1(self) -> Any:
        """k¹ as 6.28 has it: the change of ⟨K − H₀⟩ on projection, over ηr₀."""
        excess = self.grand_hamiltonian - self.trial_hamiltonian
        return (self.mean(excess, 1) - self.mean(excess)) / (1 + eq.eta * self.r0)


@cache
def paired_space(count: int) -> PairedSpace:
    """The space of this many levels."""
    return PairedSpace(count)
