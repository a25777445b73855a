"""A mean-field solution (4.1-4.2) and all that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import Array, finite_array, hermitian_matrix
from fockcheck.models.ensemble import Constraint, PerSpecies
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.numeric.coupled.characteristic import Characteristic
from fockcheck.numeric.liouville import dynamics
from fockcheck.numeric.liouville.correlations import Correlations
from fockcheck.numeric.liouville.rpa import DenseRpa
from fockcheck.numeric.liouville.tensors import Liouville
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.lanczos import ZERO, pseudo_solve
from fockcheck.numeric.meanfield.numbers import Numbers
from fockcheck.numeric.meanfield.problem import Problem
from fockcheck.numeric.meanfield.quasiparticles import Quasiparticles, dot
from fockcheck.numeric.meanfield.stiffness import Stiffness
from fockcheck.numeric.meanfield.symmetries import Symmetry
from fockcheck.numeric.nambu import observable_form, scalar_product

Observables = Sequence[str | Observable] | None


@dataclass(frozen=True, eq=False)
class Setting:
    """What the solutions at one temperature share.

    `space` is what the method imposes, and `kept` adds what the user does. `numbers` are the fixed mean
    numbers, if any. `starts` is the number of fresh starts.
    """

    model: Model
    temperature: float
    numbers: Numbers
    space: Symmetry
    kept: Symmetry
    starts: int


@dataclass(frozen=True, eq=False, repr=False)
class MeanFieldState:
    """A solution of 4.2, the `state` of an `hf` or `hfb` result.

    `other_minima` lists the other local minima that the search met, lowest first. `stability` is the lowest
    eigenvalue of F₀ in units of the entropy's own curvature, among the changes that were searched: 1 without
    interaction, 0 at a broken continuous symmetry, and None if the iteration failed.
    """

    _setting: Setting
    _gas: Quasiparticles
    _fields: Fields
    _potentials: Sequence[Constraint]
    stability: float | None
    other_minima: tuple["MeanFieldState", ...] = ()

    def __repr__(self) -> str:
        return (
            f"<MeanFieldState of {self.model.name!r}: T = {self.temperature:g}, F = {self.free_energy:.10g}>"
        )

    @property
    def model(self) -> Model:
        """The model that was solved."""
        return self._setting.model

    @property
    def temperature(self) -> float:
        """T."""
        return self._setting.temperature

    @property
    def mu(self) -> PerSpecies:
        """The chemical potential, or one for each species."""
        named: Mapping[str, float] = {name: mu for name, _, mu in self._potentials if name is not None}
        return named or self._potentials[0].value

    @property
    def contraction(self) -> Array:
        """R₀ of 3.10 and 4.1."""
        return self._gas.contraction

    @property
    def density(self) -> Array:
        """ρ_ij = ⟨a†_j a_i⟩ of 3.11."""
        return self.contraction[: self.model.modes, : self.model.modes]

    @property
    def pairing_tensor(self) -> Array:
        """κ_ij = ⟨a_j a_i⟩ of 3.11."""
        return self.contraction[: self.model.modes, self.model.modes :]

    @property
    def hamiltonian(self) -> Array:
        """The quasi-particle Hamiltonian H₀ of 3.39 and 4.1, which contains −μN."""
        return self._gas.hamiltonian

    @property
    def quasiparticle_energies(self) -> Array:
        """The n non-negative eigenvalues e of H₀, in rising order."""
        return np.sort(np.abs(self._gas.energies))

    @property
    def transformation(self) -> Array:
        """The Bogoliubov matrix W = [[U, V*], [V, U*]], with H₀ = W diag(e, −e) W†."""
        n, energies = self.model.modes, self._gas.energies
        columns = (np.arange(n) + n * (energies < 0))[np.argsort(np.abs(energies))]
        return self._gas.transformation[:, np.concatenate([columns, (columns + n) % (2 * n)])]

    @property
    def particles(self) -> float:
        """⟨N⟩ of 4.11."""
        return float(np.trace(self.density).real)

    @cached_property
    def energy(self) -> float:
        """⟨H⟩, by 3.31 and 4.10."""
        return float(self._fields.energy(self.contraction).real) + self._mu_term

    @property
    def entropy(self) -> float:
        """S of 4.6."""
        return self._gas.entropy

    @property
    def free_energy(self) -> float:
        """⟨H⟩ − TS."""
        return self.energy - self.temperature * self.entropy

    @property
    def grand_potential(self) -> float:
        """F_G = ⟨H − μN⟩ − TS = −T ln Z of 4.5."""
        return self.free_energy - self._mu_term

    @cached_property
    def specific_heat(self) -> float:
        """d⟨H⟩/dT at fixed ⟨N⟩, as β H₀ : F₀⁻¹ : H₀ among the changes that keep the numbers."""
        if not self.temperature:
            return 0.0
        stiffness, gas = self._stiffness, self._gas
        # Unlike the solver, this must tell apart populations that are exponentially small.
        held = stiffness.held(Numbers(gas.modes, self._potentials).charges, flat=1e-26)
        source = held.orthogonal(stiffness.root * np.eye(gas.modes, 2 * gas.modes) * gas.levels)
        solution, _ = pseudo_solve(held.restricted(stiffness), source, 0.0)
        return dot(source, solution) / self.temperature

    @cached_property
    def is_stable(self) -> bool:
        """Whether this is a minimum even if the symmetries that the user kept may break."""
        setting = self._setting
        if self.stability is None or self.stability < -ZERO:
            return False
        if setting.kept.names == setting.space.names:
            return True
        free = Stiffness(self._gas, self._fields, setting.space)
        return free.lowest_mode(setting.numbers.charges, np.random.default_rng(0))[0] >= -ZERO

    @cached_property
    def is_stable_at_fixed_mu(self) -> bool:
        """False if fixed numbers alone hold this minimum: ∂⟨N⟩/∂μ < 0, and ⟨N⟩(μ) jumps over them."""
        charges = self._setting.numbers.charges
        if not len(charges):
            return True
        response = Correlations(self._stiffness, np.array([np.diag(row) for row in charges])).static_response
        return bool(np.linalg.eigvalsh(response)[0] * self._stiffness.scale >= -ZERO)

    @property
    def liouville(self) -> Liouville:
        """S₀, E₀, F₀, C₀ and K₀ of Appendix A."""
        return Liouville(self._fields, self._gas)

    def means(self, observables: Observables = None) -> Array:
        """⟨Q⟩ of 4.9, for the model's observables or the given ones."""
        numbers, matrices = self._forms(observables)
        return np.asarray(numbers + scalar_product(matrices, self.contraction).real)

    def correlations(self, observables: Observables = None) -> Correlations:
        """The `standard` (4.63), `kubo` (4.37) and `wick` (4.13) correlations, with their `cases`."""
        return (
            self._correlations
            if observables is None
            else Correlations(self._stiffness, self._forms(observables)[1])
        )

    def rpa_spectrum(self) -> Array:
        """The non-negative eigenvalues of K₀ (4.47) in rising order; a broken symmetry gives a zero.

        At T = 0 only excitations of two quasi-particles are listed. `hf` lists only those that conserve N.
        """
        n, stiffness = self.model.modes, self._stiffness
        active = np.ones((n, 2 * n), bool) if self._gas.temperature else stiffness.root > 0
        active[:, n:] &= not self._setting.space.names
        return DenseRpa(stiffness, active).frequencies()

    def evolve(self, contraction: ArrayLike, times: ArrayLike) -> Array:
        """R(t) by time-dependent HFB (A.30) under H − μN, from a Hermitian R(0), for a list of times ≥ 0."""
        start = hermitian_matrix(contraction, "contraction", 2 * self.model.modes)
        moments = np.atleast_1d(finite_array(times, "times"))
        if moments.ndim != 1 or np.iscomplexobj(moments) or moments.min(initial=0) < 0:
            raise InputError("times must be a list of real numbers, none of them negative")
        return dynamics.evolve(Stiffness(self._gas, self._fields, Symmetry()), start, moments)

    def characteristic(self, source: ArrayLike, observables: Observables = None) -> Characteristic:
        """φ(ξ) of 1.5 at this μ: its `value`, and the routes `coupled`, `shortcut` and `one_operator`."""
        numbers, matrices = self._forms(observables)
        values = finite_array(np.atleast_1d(source), "source", numbers.shape)
        if not self._gas.temperature or self._gas.temperature != self.temperature:
            raise NotApplicableError("a source needs a temperature above 0, since φ(ξ) contains ln Z")
        setting = self._setting
        parts = [np.tensordot(part, matrices, 1) for part in (values.real, values.imag)]
        symmetry = setting.kept if all(map(setting.kept.holds_for, parts)) else self._stiffness.symmetry
        if not all(map(symmetry.holds_for, parts)):
            raise NotApplicableError(
                f"the source breaks {', '.join(symmetry.names)}, which this solution keeps"
            )
        problem = Problem(self._fields, self.temperature, Numbers(self.model.modes), symmetry)
        return Characteristic(
            problem,
            Stiffness(self._gas, self._fields, symmetry),
            complex(values @ numbers),
            np.tensordot(values, matrices, 1),
            is_minimum=self.is_stable_at_fixed_mu,
            # At this μ another minimum may be lower even at ξ = 0, with other numbers than were asked for.
            others=[] if len(setting.numbers) else [other.hamiltonian for other in self.other_minima],
            fresh=0 if len(setting.numbers) else min(setting.starts, 4),
        )

    @cached_property
    def _mu_term(self) -> float:
        occupations = np.diagonal(self.density).real
        return float(sum(mu * occupations[mask].sum() for _, mask, mu in self._potentials))

    @cached_property
    def _stiffness(self) -> Stiffness:
        """Responses may break a kept symmetry unless the solution is unstable to that."""
        return Stiffness(
            self._gas, self._fields, self._setting.space if self.is_stable else self._setting.kept
        )

    @cached_property
    def _correlations(self) -> Correlations:
        return Correlations(self._stiffness, self._forms(None)[1])

    def _forms(self, observables: Observables) -> tuple[Array, Array]:
        """q and Q of 3.12 for each observable."""
        size = 2 * self.model.modes
        model = self.model if observables is None else self.model.with_observables(observables)
        count = len(model.observed)
        require_memory(80 * count * size**2, f"{count} observables on {size // 2} modes", "ask for fewer")
        forms = [observable_form(observable) for observable in model.observables]
        return np.array([form[0] for form in forms]), np.array([form[1] for form in forms]).reshape(
            -1, size, size
        )
