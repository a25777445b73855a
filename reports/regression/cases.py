"""Small models on which mean-field codes go wrong, each with the question to ask of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fockcheck.models.ensemble import Ensemble, Parity, PerSpecies
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel

Family = Literal["pairing", "general", "all"]
Kind = Literal["grand", "even", "odd", "canonical"]


@dataclass(frozen=True)
class Case:
    """A model, a temperature above 0 and an ensemble: what a solver under test is given."""

    model: Model
    temperature: float
    ensemble: Ensemble

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise InputError(f"a Case takes a model, not a {type(self.model).__name__}; call load first")

    def __str__(self) -> str:
        return f"{self.model.name} at T = {self.temperature:g}; {self.ensemble}"

    @property
    def mu(self) -> PerSpecies | None:
        """The ensemble's chemical potential."""
        return self.ensemble.mu

    @property
    def parity(self) -> Parity | None:
        """The ensemble's number parity."""
        return self.ensemble.parity

    @property
    def particles(self) -> PerSpecies | None:
        """The ensemble's exact particle number."""
        return self.ensemble.particles


def _complex_model(name: str) -> GeneralModel:
    """Four modes with no symmetry but N. Sines of squares stand in for random numbers that never change."""
    phases = np.arange(1.0, 273.0) ** 2
    numbers = np.sin(phases) + 1j * np.sin(2.5 * phases)
    one_body, v = numbers[:16].reshape(4, 4), numbers[16:].reshape(4, 4, 4, 4)
    v = v - v.transpose(1, 0, 2, 3)
    v = v - v.transpose(0, 1, 3, 2)
    return GeneralModel(
        (one_body + one_body.conj().T) / 2, (v + v.transpose(2, 3, 0, 1).conj()) / 8, name=name
    )


def _pairing(levels: list[float], strength: float, unit: float = 1.0) -> Callable[[str], Model]:
    return lambda name: PairingModel(unit * np.array(levels), unit * strength, name=name)


_UNEVEN = [-1.1, -0.45, 0.0, 0.6, 1.3]
# Four levels at μ with G = 0.8 have T_c = 3G/4 = 0.6, from 1 = (L − 1) G β/4.
_SHELL = [0.0] * 4
# The model, T and μ.
_CASES: dict[str, tuple[Callable[[str], Model], float, float]] = {
    "generic": (_pairing(_UNEVEN, 0.7), 0.25, 0.17),
    "degenerate-levels": (_pairing([-0.5, -0.5, -0.5, 0.4, 0.4], 0.5), 0.2, -0.1),
    "level-at-mu": (_pairing(_UNEVEN, 0.7), 0.2, 0.0),
    "level-at-mu-normal": (_pairing(_UNEVEN, 0.1), 0.3, 0.0),
    "just-below-tc": (_pairing(_SHELL, 0.8), 0.59, 0.0),
    "just-above-tc": (_pairing(_SHELL, 0.8), 0.61, 0.0),
    "very-low-temperature": (_pairing(_UNEVEN, 0.7), 0.001, 0.17),
    "no-interaction": (_pairing(_UNEVEN, 0.0), 0.4, 0.17),
    "tiny-energy-unit": (_pairing(_UNEVEN, 0.7, 1e-9), 0.25e-9, 0.17e-9),
    "complex-interaction": (_complex_model, 0.4, -0.2),
    "complex-interaction-cold": (_complex_model, 0.01, -0.2),
    "repulsive-dimer": (lambda name: HubbardModel.lattice(2, interaction=4.0, name=name), 0.2, 1.7),
    "attractive-ring": (
        lambda name: HubbardModel.lattice(3, periodic=True, interaction=-4.0, name=name),
        0.3,
        -1.6,
    ),
}


def hard_cases(models: Family = "pairing", ensemble: Kind = "grand") -> list[Case]:
    """The cases of the `pairing` models (constant G, G_pp = 0), of the `general` ones, or of `all`.

    The `grand`, `even` and `odd` ensembles are at fixed μ; the `canonical` one is at half filling.
    """
    if models not in ("pairing", "general", "all"):
        raise InputError(f"models must be 'pairing', 'general' or 'all', not {models!r}")
    if ensemble not in ("grand", "even", "odd", "canonical"):
        raise InputError(f"ensemble must be 'grand', 'even', 'odd' or 'canonical', not {ensemble!r}")
    cases = []
    for name, (build, temperature, mu) in _CASES.items():
        model = build(name)
        if models in ("all", "pairing" if isinstance(model, PairingModel) else "general"):
            if ensemble == "canonical":
                asked = Ensemble(particles=model.modes // 2)
            else:
                asked = Ensemble(mu=mu, parity=None if ensemble == "grand" else ensemble)
            cases.append(Case(model, temperature, asked))
    return cases
