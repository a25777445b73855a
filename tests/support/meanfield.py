"""Models for the mean-field tests."""

import numpy as np

from fockcheck.models.general import GeneralModel
from fockcheck.models.loading import load
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.solving import solve
from support.brute_force import random_model


def hfb(model, temperature, **options):
    """A converged `hfb` result, from two starts unless told otherwise."""
    result = solve(
        model, "hfb", temperature=temperature, **({} if "start" in options else {"starts": 2}) | options
    )
    assert result.converged, result.notes
    return result


def random_observable(modes, seed, pair=False):
    rng = np.random.default_rng(seed)
    normal, anomalous = (rng.normal(size=(2, modes, modes)) + 1j * rng.normal(size=(2, modes, modes))) / 4
    return Observable(f"Q{seed}", normal + normal.conj().T, anomalous - anomalous.T if pair else None)


def paired_model(levels=2, unit=1.0):
    """Paired at μ = −0.5 and T ≤ 0.4, with no symmetry but N."""
    pairing = PairingModel.equally_spaced(levels, 0.8, 2.4 / levels, diagonal=True)
    noise = random_model(pairing.modes, 3)
    return GeneralModel(
        unit * (pairing.one_body_matrix() + 0.03 * noise.one_body),
        unit * (pairing.two_body_tensor() + 0.03 * noise.two_body),
        observed=["N", random_observable(pairing.modes, 1), random_observable(pairing.modes, 2)],
    )


def usdb(reference, mass_number, species=("protons", "neutrons")):
    path = str(reference / "files" / "usdb.snt")
    return load(
        {"kind": "shell-model", "interaction": path, "mass_number": mass_number, "species": list(species)}
    )
