"""From the two-body conventions of other programs to the antisymmetrised V of 3.27."""

from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.general import GeneralModel
from fockcheck.models.limits import require_memory

# Building a model and checking its symmetries holds this many tensors at once.
_COPIES = 7


def require_tensor_memory(modes: int, *, complex_valued: bool = False) -> None:
    """Refuse a general model whose two-body tensor cannot be built."""
    require_memory(
        _COPIES * (16 if complex_valued else 8) * modes**4,
        f"the two-body tensor of {modes} modes",
        "use a smaller active space or fewer modes",
    )


def antisymmetrised(coefficients: Array) -> Array:
    """V (3.29) of the operator Σ coefficients_ijkl a†_i a†_j a_l a_k."""
    half = coefficients - coefficients.transpose(1, 0, 2, 3)
    return np.asarray(half - half.transpose(0, 1, 3, 2))


def spin_options(modes: int) -> dict[str, Any]:
    """The options of a `GeneralModel` whose modes 2i and 2i+1 are up and down."""
    return {"spinful": True, "species": {"up": range(0, modes, 2), "down": range(1, modes, 2)}}


def spin_orbital_model(core: Array, repulsion: Array, constant: float, **options: Any) -> GeneralModel:
    """H = constant + Σ core_ij a†_i a_j + ½ Σ (ij|kl) a†_i a†_k a_l a_j, with `repulsion` = (ij|kl)."""
    return GeneralModel(core, antisymmetrised(repulsion.transpose(0, 2, 1, 3) / 2), constant, **options)


def spin_free_model(core: Array, repulsion: Array, constant: float, **options: Any) -> GeneralModel:
    """The same from integrals over spatial orbitals, each of which holds both spins."""
    modes = 2 * len(core)
    spread = np.zeros((modes,) * 4, repulsion.dtype)
    for first, second in np.ndindex(2, 2):
        spread[first::2, first::2, second::2, second::2] = repulsion
    return spin_orbital_model(np.kron(core, np.eye(2)), spread, constant, **spin_options(modes), **options)
