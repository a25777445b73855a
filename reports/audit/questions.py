"""Which models an audit takes by default, and in which ensembles and at which temperatures it asks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import BUILT_IN, PairingModel, built_in
from fockcheck.reports.methods import METHODS, run

# In units of `energy_scale`; for a pairing model they span its transition, near 0.57 Δ.
_TEMPERATURES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)
_KINDS = ("grand", "even", "odd", "canonical")


@dataclass(frozen=True)
class Plan:
    """How much an audit spends on one model.

    It tries `methods` in these `kinds` of ensemble, each within an estimate of `method_seconds` for a curve,
    and a reference within `reference_seconds`. Monte Carlo serves the `sampled` kinds, at every
    `sampling`-th temperature.
    """

    model: Model
    methods: Sequence[str] = tuple(METHODS)
    method_seconds: float = 20
    reference_seconds: float = 120
    kinds: Sequence[str] = _KINDS
    sampled: Sequence[str] = _KINDS
    sampling: int = 2


def plans(models: Sequence[Model], thorough: bool) -> list[Plan]:
    """The plans for a user's models."""
    return [
        Plan(model, method_seconds=120, reference_seconds=1200, sampling=1) if thorough else Plan(model)
        for model in models
    ]


def default_plans(thorough: bool) -> list[Plan]:
    """The paper's three models with its own methods, and two small ones that `exact` reaches at every T.

    They share the audit's time with all the proofs, so by default Monte Carlo serves only two ensembles.
    """
    bcs = [name for name in METHODS if name.endswith("bcs")]
    chain = HubbardModel.lattice(3, interaction=-4.0, name="hubbard-chain")
    sampled = _KINDS if thorough else ("even", "odd")
    return [
        Plan(PairingModel.equally_spaced(10, 0.5, 0.35, name="ten-levels"), bcs),
        *(Plan(built_in(name), bcs, reference_seconds=10, sampled=sampled) for name in BUILT_IN),
        Plan(chain, ["hf", "hfb"], kinds=["grand"]),
    ]


def describe(model: Model) -> str:
    """The kind and size of a model, in a line."""
    if isinstance(model, PairingModel):
        strength = "a matrix G" if isinstance(model.strength, np.ndarray) else f"G = {model.strength:g}"
        span = f"from {model.levels.min():g} to {model.levels.max():g}"
        return f"Pairing model (6.34): {len(model.levels)} levels {span}, {strength}."
    if isinstance(model, HubbardModel):
        return f"Hubbard model: {model.sites} sites, t = {model.hopping:g}, U = {model.interaction:g}."
    return f"General Hamiltonian (3.27) of {model.modes} modes."


def filling(model: Model) -> int | Mapping[str, int]:
    """The model's own particle number if it leaves room to fluctuate, or else half filling."""
    if model.nominal_particles is not None:
        try:
            Ensemble(mean_particles=model.nominal_particles).validate(model)
        except InputError:
            return model.modes // 2
        return model.nominal_particles
    return model.modes // 2


def ensembles(model: Model) -> list[Ensemble]:
    """Grand canonical, even, odd and canonical, at or next to the model's filling, as far as they exist."""
    number = filling(model)
    total = sum(number.values()) if isinstance(number, Mapping) else number
    choices = [[Ensemble(mean_particles=number or 0.5)]]
    for parity in ("even", "odd"):
        nearest = total if total % 2 == (parity == "odd") else total - 1
        choices.append(
            [Ensemble(mean_particles=n, parity=parity) for n in (nearest, nearest + 2, model.modes / 2)]
        )
    choices.append([Ensemble(particles=number)])
    found = (next((e for e in group if _exists(e, model)), None) for group in choices)
    return [ensemble for ensemble in found if ensemble is not None]


def _exists(ensemble: Ensemble, model: Model) -> bool:
    try:
        ensemble.validate(model)
    except InputError:
        return False
    return True


def energy_scale(model: Model) -> float:
    """The temperature round which the model's low-energy structure melts, to two digits."""
    if isinstance(model, PairingModel):
        ground = run("bcs", model, ensembles(model)[0], [0.0])[0]
        scale = max(abs(ground.gap or 0), np.ptp(model.levels) / len(model.levels))
        scale = scale or np.abs(model.strength).max()
    elif isinstance(model, HubbardModel):
        scale = max(abs(model.hopping), abs(model.interaction) / 2)
    else:
        tensor, pair = model.two_body_tensor(), model.pair_matrix()
        levels = np.linalg.eigvalsh(model.one_body_matrix() + np.einsum("ijkj->ik", tensor) / 2)
        interaction = np.linalg.norm(tensor.ravel()) / 4 + (0 if pair is None else np.linalg.norm(pair))
        scale = max(2 * np.ptp(levels) / model.modes, interaction / np.sqrt(model.modes))
    return float(f"{scale or np.abs(model.one_body_matrix()).max() or 1:.2g}")


def temperatures(scale: float) -> tuple[float, ...]:
    """From the ground state to above any transition."""
    return tuple(float(f"{scale * fraction:.4g}") for fraction in _TEMPERATURES)
