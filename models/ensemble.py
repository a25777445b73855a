"""The physical question: which states take part, and what is held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from fockcheck.models.arrays import Array, finite_number
from fockcheck.models.errors import InputError
from fockcheck.models.model import Model

PerSpecies = float | Mapping[str, float]
Parity = Literal["even", "odd"]

_CONTROLS = ("mu", "mean_particles", "particles")
# The symmetry generators that each projected quantum number needs.
_GENERATORS = {"Jz": ("Jz",), "J": ("Jx", "Jy", "Jz"), "pi": ("pi",)}


class Constraint(NamedTuple):
    """One μ, mean number or exact number, with the modes (a Boolean mask) that it concerns."""

    species: str | None
    mask: Array
    value: float


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """Grand canonical (`mu` or `mean_particles`), the same with a `parity` (6.1), or canonical.

    `mu`, `mean_particles` and `particles` each take one number, or a mapping with one for every species.
    `parity` is that of the total number. `project` further restricts the trace to given values of
    `Jz`, of the total angular momentum `J`, or of the spatial parity `pi` (5.1).
    """

    mu: PerSpecies | None = None
    mean_particles: PerSpecies | None = None
    particles: PerSpecies | None = None
    parity: Parity | None = None
    project: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = [name for name in _CONTROLS if getattr(self, name) is not None]
        if len(given) != 1:
            found = f"got {' and '.join(given)}" if given else "got none"
            raise InputError(f"the ensemble needs exactly one of mu, mean_particles and particles; {found}")
        control, value = given[0], getattr(self, given[0])
        if isinstance(value, Mapping):
            value = {name: _control_value(number, control, name) for name, number in value.items()}
        else:
            value = _control_value(value, control)
        object.__setattr__(self, control, value)
        if self.parity not in (None, "even", "odd"):
            raise InputError(f"parity must be 'even' or 'odd', not {self.parity!r}")
        if self.particles is not None and self.parity is not None:
            if _parity_of(self.total) != self.parity:
                raise InputError(f"{self.total:g} particles cannot have {self.parity} parity")
            object.__setattr__(self, "parity", None)
        project = {name: _quantum_number(name, number) for name, number in self.project.items()}
        if abs(project.get("Jz", 0)) > project.get("J", np.inf):
            raise InputError(f"Jz = {project['Jz']:g} is out of range for J = {project['J']:g}")
        object.__setattr__(self, "project", project)

    def __hash__(self) -> int:
        return hash((self.control, self.total, self.parity))

    def __str__(self) -> str:
        symbol = {"mu": "μ", "mean_particles": "⟨N⟩", "particles": "N"}[self.control]
        value = getattr(self, self.control)
        items = value.items() if isinstance(value, Mapping) else [("", value)]
        fixed = [f"{symbol}{f'({name})' if name else ''} = {number:g}" for name, number in items]
        kind = "canonical" if self.control == "particles" else "grand canonical"
        extra = [f"{name} = {number:g}" for name, number in self.project.items()]
        return ", ".join([f"{self.parity} parity" if self.parity else kind, *fixed, *extra])

    @property
    def control(self) -> str:
        """Which of `mu`, `mean_particles` and `particles` is given."""
        return next(name for name in _CONTROLS if getattr(self, name) is not None)

    @property
    def kind(self) -> str:
        """`grand`, `even`, `odd` or `canonical`."""
        return self.parity or ("grand" if self.particles is None else "canonical")

    @property
    def total(self) -> float:
        """The given value, summed over species."""
        value = getattr(self, self.control)
        return float(sum(value.values()) if isinstance(value, Mapping) else value)

    @property
    def eta(self) -> int:
        """η of 6.2: +1 for even, −1 for odd, 0 without a parity."""
        return {None: 0, "even": 1, "odd": -1}[self.parity]

    def constraints(self, model: Model) -> list[Constraint]:
        """The given values with their modes: one for all modes, or one per species in the model's order."""
        value = getattr(self, self.control)
        if not isinstance(value, Mapping):
            return [Constraint(None, np.ones(model.modes, dtype=bool), value)]
        species = model.species_modes()
        if not species:
            raise InputError(f"{model.name} has no named species; give {self.control} as one number")
        if set(value) != set(species):
            raise InputError(
                f"{self.control} names {', '.join(map(str, value)) or 'nothing'}, "
                f"but {model.name} needs a value for each of {', '.join(species)}"
            )
        modes = np.arange(model.modes)
        return [Constraint(name, np.isin(modes, own), value[name]) for name, own in species.items()]

    def validate(self, model: Model) -> None:
        """Raise `InputError` unless the model has states in this ensemble."""
        constraints = self.constraints(model)
        if self.control != "mu":
            for species, mask, value in constraints:
                self._validate_number(value, int(mask.sum()), species)
        if self.control == "mean_particles" and self.parity:
            low = 1 if self.parity == "odd" else 0
            high = model.modes - (model.modes - low) % 2
            if not low < self.total < high:
                raise InputError(
                    f"with {self.parity} parity, mean_particles must lie strictly between {low} and {high}, "
                    f"not {self.total:g}; use particles for an exact number"
                )
        if self.control == "particles" and model.pair_matrix() is not None:
            raise InputError(f"{model.name} has pair terms that break N, so it has no canonical ensemble")
        for name in self.project:
            if not set(_GENERATORS[name]) <= set(model.symmetry_generators()):
                raise InputError(f"{model.name} does not define {name}, so it cannot be projected on")

    def _validate_number(self, value: float, size: int, species: str | None) -> None:
        name = f"{self.control}[{species}]" if species else self.control
        if self.control == "particles" and not 0 <= value <= size:
            raise InputError(f"{name} must lie between 0 and {size}, not {value:g}")
        if self.control == "mean_particles" and not 0 < value < size:
            raise InputError(
                f"{name} must lie strictly between 0 and {size}, not {value:g}; no finite mu gives that"
            )

    def unprojected(self) -> "Ensemble":
        """The nearest grand-canonical ensemble: the same μ, or the same number as a mean."""
        number = self.mean_particles if self.particles is None else self.particles
        return Ensemble(mu=self.mu, mean_particles=number)

    def parity_only(self) -> "Ensemble":
        """The nearest ensemble that projects on the number parity at most."""
        if self.particles is None:
            return Ensemble(mu=self.mu, mean_particles=self.mean_particles, parity=self.parity)
        return Ensemble(mean_particles=self.particles, parity=_parity_of(self.total))

    def to_dict(self) -> dict[str, Any]:
        """The keyword arguments that make this ensemble."""
        given = {self.control: getattr(self, self.control), "parity": self.parity, "project": self.project}
        return {name: value for name, value in given.items() if value is not None and value != {}}


def _parity_of(number: float) -> Parity:
    return "odd" if round(number) % 2 else "even"


def _control_value(value: object, control: str, species: str | None = None) -> float:
    name = f"{control}[{species}]" if species else control
    number = finite_number(value, name)
    if control != "particles":
        return number
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}; use mean_particles for an average")
    return int(number)


def _quantum_number(name: str, value: object) -> float:
    if name not in _GENERATORS:
        raise InputError(f"cannot project on {name!r}; the choices are {', '.join(_GENERATORS)}")
    number = finite_number(value, name)
    if name == "pi" and abs(number) != 1:
        raise InputError(f"pi must be 1 or -1, not {number:g}")
    if not (2 * number).is_integer() or (name == "J" and number < 0):
        raise InputError(f"{name} must be a multiple of 1/2{', 0 or more' * (name == 'J')}, not {number:g}")
    return number
