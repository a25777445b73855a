"""A model and an ensemble, as the projected solvers see them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Constraint, Ensemble, PerSpecies
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import dagger, quadratic_form, scalar_product
from fockcheck.numeric.projection.projector import Projector, rotation_axes, scalar_multiplet
from fockcheck.numeric.projection.quadrature import Axes
from fockcheck.numeric.projection.sandwich import commute, nambu_elements

# Relative to the energy scale, the most by which rounding can break an invariance.
_INVARIANT = 1e-9


@dataclass(frozen=True, eq=False)
class Problem:
    """Tr P̂ exp(−βK̂) with K̂ = Ĥ − Σ μ N̂, where `hamiltonian` gives the fields of Ĥ and P̂ is `projector`.

    If the ensemble fixes J, `axes` holds the angular momenta. Without J_z, `projector` is P̂^J_KK for the
    least |K|, and the trial state is 5.10 summed over the 2J + 1 values of M: that is the `multiplicity`.
    """

    model: Model
    ensemble: Ensemble
    hamiltonian: Fields
    projector: Projector
    axes: Axes | None = None
    multiplicity: int = 1
    extra: Projector | None = None

    @classmethod
    def posed(cls, model: Model, ensemble: Ensemble, extra: Projector | None = None) -> Self:
        """The problem for this ensemble, with any `extra` projector.

        Raises unless P̂ commutes with K̂ (5.17).
        """
        if extra is not None and (not isinstance(extra, Projector) or extra.modes != model.modes):
            raise InputError(
                f"projector must be a Projector on the model's {model.modes} modes, not {extra!r}"
            )
        axes, multiplicity = None, 1
        if "J" in ensemble.project:
            axes = rotation_axes(model.symmetry_generators())
            ensemble = _without_spin_species(model, ensemble, axes)
        asked = ensemble
        if axes is not None and "Jz" not in ensemble.project:
            multiplicity = round(2 * ensemble.project["J"]) + 1
            asked = replace(ensemble, project={**ensemble.project, "Jz": ensemble.project["J"] % 1})
        projector = Projector.for_ensemble(model, asked) @ (extra or Projector(model.modes))
        if not projector.factors:
            raise NotApplicableError(
                "there is nothing to project on: give a parity, particles or project, or use hf or hfb"
            )
        problem = cls(model, ensemble, _centred_fields(model, ensemble), projector, axes, multiplicity, extra)
        problem._require_invariance()
        if axes is not None and problem._is_empty():
            raise InputError(f"{model.name} has no state in the ensemble: {ensemble}")
        return problem

    @cached_property
    def spherical_projector(self) -> Projector:
        """A much shorter sum that equals `projector` among operators that commute with rotations."""
        if self.axes is None:
            return self.projector
        project = {name: value for name, value in self.ensemble.project.items() if name == "pi"}
        rest = Projector.for_ensemble(self.model, replace(self.ensemble, project=project))
        particles = None if self.ensemble.particles is None else round(self.ensemble.total)
        multiplet = scalar_multiplet(self.axes, self.ensemble.project["J"], particles)
        return rest @ multiplet @ (self.extra or Projector(self.model.modes))

    def _is_empty(self) -> bool:
        """Tr P̂ counts the states. Rounding leaves it a whole number up to 36 modes."""
        n = self.model.modes
        return bool(n <= 36 and self.spherical_projector.mean(np.eye(2 * n) / 2).real * 2**n < 0.5)

    def _require_invariance(self) -> None:
        n = self.model.modes
        contraction = np.eye(2 * n) / 2 + random_form(np.random.default_rng(0), n, real=False) / np.sqrt(n)
        probe = self.mu if self.targets is None else self.scale * np.sqrt(1 + np.arange(len(self.numbers)))
        fields = self.fields(probe)
        for factor in self.projector.factors:
            elements = nambu_elements(factor.elements[:: 1 + len(factor.weights) // 16])
            energies = fields.energy(elements @ contraction @ dagger(elements))
            size = n * (self.scale + np.abs(probe).sum()) + 1e-5 * abs(fields.offset)
            if np.abs(energies - fields.energy(contraction)).max() > _INVARIANT * size:
                raise InputError(
                    f"H − μN of {self.model.name} does not commute with "
                    f"the projection on {self.projector.label}"
                )

    @cached_property
    def _constraints(self) -> list[Constraint]:
        return [] if self.ensemble.control == "particles" else self.ensemble.constraints(self.model)

    @cached_property
    def numbers(self) -> Array:
        """The 2n × 2n matrices of the particle numbers that have a chemical potential."""
        n = self.model.modes
        return np.reshape(
            [quadratic_form(np.diag(item.mask + 0.0)) for item in self._constraints], (-1, 2 * n, 2 * n)
        )

    @cached_property
    def targets(self) -> Array | None:
        """The mean numbers, if they are what the ensemble gives."""
        given = self.ensemble.control == "mean_particles"
        return np.array([item.value for item in self._constraints]) if given else None

    @cached_property
    def mu(self) -> Array:
        """The given chemical potentials, or zeros as a first guess."""
        return np.array([item.value if self.targets is None else 0.0 for item in self._constraints])

    def named(self, mu: Array) -> PerSpecies | None:
        """Chemical potentials in the form of a result."""
        values = {item.species: float(value) for item, value in zip(self._constraints, mu, strict=True)}
        return values.get(None, {name: value for name, value in values.items() if name is not None} or None)

    def mean_numbers(self, contraction: Array) -> Array:
        """⟨N̂⟩ of 6.31, for each of `numbers`."""
        halves = [item.mask.sum() / 2 for item in self._constraints]
        return np.asarray(halves + scalar_product(self.numbers, contraction).real)

    def fields(self, mu: Array) -> Fields:
        """E{R} and H{R} of K̂."""
        return self.hamiltonian.at_mu(
            sum(value * item.mask for value, item in zip(mu, self._constraints, strict=True))
        )

    def shifted(self, matrix: Array) -> Self:
        """The problem for K̂ + ½ α† `matrix` α (2.36)."""
        return replace(self, hamiltonian=self.hamiltonian.plus(0.0, matrix))

    def at_mu(self, mu: Array) -> Self:
        """The problem with the chemical potentials fixed, where the mean numbers were."""
        if self.targets is None:
            return self
        return replace(self, ensemble=replace(self.ensemble, mu=self.named(mu), mean_particles=None))

    @cached_property
    def uniform(self) -> Array:
        """R at infinite temperature: each species fills its modes evenly."""
        filling = np.full(self.model.modes, 0.5)
        for _, mask, value in self.ensemble.constraints(self.model) if self.ensemble.mu is None else ():
            filling[mask] = value / mask.sum()
        return np.diag(np.append(filling, 1 - filling))

    @cached_property
    def scale(self) -> float:
        """The largest quasi-particle energy at infinite temperature, plus the largest |V_ijkl|."""
        n = self.model.modes
        field = self.fields(self.mu).hamiltonian(self.uniform)
        if self.ensemble.mu is None:
            field = field - quadratic_form(np.trace(field[:n, :n]).real / n * np.eye(n))
        size = float(np.linalg.norm(field, 2)) + self.hamiltonian.interaction.strength
        # What is left of a multiple of N̂ is rounding, which sets no scale.
        return max(size, 1e-6 * float(np.abs(self.hamiltonian.bare).max())) or 1.0


def _centred_fields(model: Model, ensemble: Ensemble) -> Fields:
    """The fields of Ĥ. At fixed N a common level is a constant, which β would magnify in rounding."""
    if ensemble.particles is None:
        return Fields(model)
    level = float(np.median(model.one_body_matrix().diagonal().real))
    return Fields(model, level).plus(level * ensemble.total, np.zeros((2 * model.modes,) * 2))


def _without_spin_species(model: Model, ensemble: Ensemble, axes: Axes) -> Ensemble:
    """Turn fixed numbers of up and down spins into a total and a J_z, which commute with J."""
    constraints = ensemble.constraints(model)
    if ensemble.control != "particles" or all(
        commute(np.diag(item.mask + 0.0), axes[0]) for item in constraints
    ):
        return ensemble
    spins = [axes[2].diagonal().real[item.mask].mean() for item in constraints]
    if (
        not np.allclose(
            axes[2], np.diag(sum(spin * item.mask for spin, item in zip(spins, constraints, strict=True)))
        )
        or len(spins) > 2
    ):
        raise NotApplicableError(f"rotations mix the species of {model.name}; give particles as one number")
    component = float(np.dot(spins, [item.value for item in constraints]))
    if ensemble.project.get("Jz", component) != component:
        raise InputError(f"these particle numbers have Jz = {component:g}, not {ensemble.project['Jz']:g}")
    return Ensemble(particles=ensemble.total, project={**ensemble.project, "Jz": component})
