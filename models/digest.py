"""A fingerprint of a model, to tell whether stored results belong to it."""

import hashlib
import json

import numpy as np

from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel


def model_digest(model: Model) -> str:
    """SHA-256 of the numbers that define the Hamiltonian. Its name and observables take no part.

    Stored files hold these digests, so what is hashed here must never change.
    """
    if isinstance(model, PairingModel):
        kind, parts = "pairing", [model.levels, model.strength, model.diagonal_strengths()]
    elif isinstance(model, HubbardModel):
        bonds = sorted(sorted(bond) for bond in model.bonds)
        kind, parts = "hubbard", [model.sites, np.array(bonds), model.hopping, model.interaction]
    else:
        pair = model.pair_matrix()
        parts = [model.one_body_matrix(), model.two_body_tensor(), model.constant_energy()]
        kind, parts = "general", parts if pair is None else [*parts, pair]
    species = {name: list(modes) for name, modes in model.species_modes().items()}
    digest = hashlib.sha256(json.dumps([kind, species, [np.shape(part) for part in parts]]).encode())
    for part in parts:
        # Adding zero makes −0.0 and 0.0 the same bytes.
        digest.update((np.asarray(part, dtype="<c16" if np.iscomplexobj(part) else "<f8") + 0).tobytes())
    return digest.hexdigest()
