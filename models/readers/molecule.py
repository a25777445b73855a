"""OpenFermion's `MolecularData`, as an object or as its HDF5 file. OpenFermion is not imported."""

from pathlib import Path
from typing import Any

import numpy as np

from fockcheck.models.arrays import finite_array, hermitian_matrix
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import require_tensor_memory, spin_free_model
from fockcheck.models.readers.text import naming, quoted

_FIELDS = ("one_body_integrals", "two_body_integrals", "nuclear_repulsion", "n_electrons")


def read_molecule(path: Path) -> GeneralModel:
    """The Hamiltonian in a `MolecularData` file."""
    import h5py

    with naming(path):
        try:
            with h5py.File(path, "r") as file:
                datasets = {key: file[key] for key in _FIELDS if isinstance(file.get(key), h5py.Dataset)}
                if not datasets:
                    raise InputError("this HDF5 file is not an OpenFermion MolecularData file")
                # OpenFermion stores False for what has not been computed.
                return _model({key: data for key, data in datasets.items() if data.dtype != bool}, path.name)
        except (OSError, KeyError, RuntimeError) as error:
            raise InputError(f"this HDF5 file is truncated or damaged: {quoted(str(error))}") from None


def from_molecule(molecule: Any) -> GeneralModel:
    """The Hamiltonian of a `MolecularData` object."""
    fields = {key: getattr(molecule, key) for key in _FIELDS}
    with naming(molecule.name):
        return _model(
            {key: np.asarray(value) for key, value in fields.items() if value is not None}, molecule.name
        )


def _model(fields: dict[str, Any], name: str) -> GeneralModel:
    """`fields` holds arrays or datasets; a dataset is read only once its shape has been accepted."""
    for key in _FIELDS[:3]:
        if key not in fields:
            raise InputError(
                f"the molecule has no {key}; run an electronic-structure calculation on it first"
            )
    orbitals = max(fields["one_body_integrals"].shape or (1,))
    require_tensor_memory(2 * orbitals, complex_valued=fields["two_body_integrals"].dtype.kind == "c")
    arrays = {}
    for key, rank in zip(_FIELDS, (2, 4, 0, 0), strict=True):
        if key in fields:
            if fields[key].shape != (orbitals,) * rank:
                raise InputError(f"{key} must have shape {(orbitals,) * rank}, not {fields[key].shape}")
            arrays[key] = finite_array(fields[key][()], key)
    return spin_free_model(
        hermitian_matrix(arrays["one_body_integrals"], "one_body_integrals"),
        # OpenFermion's element pqrs is (ps|qr).
        arrays["two_body_integrals"].transpose(0, 3, 1, 2),
        arrays["nuclear_repulsion"].item(),
        name=name,
        nominal_particles=int(arrays["n_electrons"].real) if "n_electrons" in arrays else None,
    )
