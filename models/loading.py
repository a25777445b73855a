"""Turn whatever names a model into one.

The description of TOML files is imported when it is needed, since pydantic is slow to load.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fockcheck.models.errors import InputError
from fockcheck.models.model import Model
from fockcheck.models.operators import from_fermion_operator, from_polynomial_tensor
from fockcheck.models.pairing import BUILT_IN, built_in
from fockcheck.models.readers.fcidump import HEADER_BYTES, read_fcidump
from fockcheck.models.readers.molecule import from_molecule, read_molecule
from fockcheck.models.readers.namelist import START
from fockcheck.models.readers.npz import read_npz
from fockcheck.models.readers.snt import looks_like_snt, read_snt
from fockcheck.models.readers.text import decode, naming, plain, read_bytes, suggestion
from fockcheck.models.readers.toml import read_toml

_SIGNATURES = {b"PK\x03\x04": "npz", b"PK\x05\x06": "npz", b"\x89HDF\r\n\x1a\n": "hdf5"}
_UNREADABLE = {
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "this file is compressed; unpack it first",
    (b"\x93NUMPY",): "this is a single array; save one_body and two_body together with numpy.savez",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "this is a pickle, and no file is ever unpickled",
    (b"version https://git-lfs",): "this is a Git LFS pointer; fetch the file itself with git lfs pull",
}
# By class name, so that OpenFermion's slow import is never needed. An RDM is a tensor but no Hamiltonian.
_CONVERTERS = {
    "FermionOperator": from_fermion_operator,
    "InteractionRDM": None,
    "PolynomialTensor": from_polynomial_tensor,
    "MolecularData": from_molecule,
}


def load(source: object) -> Model:
    """A model from a built-in name, a file, the keys of a TOML file, or an OpenFermion object.

    A file is TOML, `.npz`, FCIDUMP, KSHELL `.snt` or `MolecularData` HDF5, told apart by its content.
    An object is a `FermionOperator`, `InteractionOperator`, `QuadraticHamiltonian` or `MolecularData`.
    A model is returned as it is.
    """
    if isinstance(source, Model):
        return source
    if isinstance(source, Mapping):
        return model_from_mapping(source)
    if isinstance(source, str | os.PathLike):
        found = _locate(source)
        return built_in(found) if isinstance(found, str) else _read(found)
    names = [base.__name__ for base in type(source).__mro__ if base.__module__.startswith("openfermion")]
    if convert := next((_CONVERTERS[name] for name in names if name in _CONVERTERS), None):
        return convert(source)
    raise InputError(
        f"cannot make a model of a {type(source).__name__}; give a file, a built-in name, a mapping, or an "
        "OpenFermion FermionOperator, InteractionOperator, QuadraticHamiltonian or MolecularData"
    )


def model_from_mapping(mapping: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Model:
    """The model that the keys of a TOML model file describe. Relative paths start at `folder`."""
    from fockcheck.models.readers.description import described_model, normalised

    return described_model(normalised(mapping, Path(folder)))


def model_mapping(source: object) -> dict[str, Any] | None:
    """The keys of a TOML file, `.snt` file, built-in name or mapping; None for a model that has no keys.

    Paths in it are absolute, so `load` takes it from any folder, with any of its values changed.
    """
    from fockcheck.models.readers.description import normalised

    if isinstance(source, Mapping):
        return normalised(source, Path.cwd())
    if not isinstance(source, str | os.PathLike):
        return None
    found = _locate(source)
    if isinstance(found, str):
        count, spacing, strength = BUILT_IN[found]
        return {"kind": "pairing", "name": found, "count": count, "spacing": spacing, "strength": strength}
    with naming(found):
        kind = _format(found)
        if kind == "toml":
            return {"name": found.name} | normalised(read_toml(found), found.absolute().parent)
    if kind == "snt":
        return {"kind": "shell-model", "name": found.name, "interaction": str(found.absolute())}
    return None


def _locate(source: str | os.PathLike[str]) -> str | Path:
    """A built-in name, or the path of a file that exists. `./grain` is a file, and `grain` a name."""
    if isinstance(source, str) and source in BUILT_IN:
        return source
    text = os.fsdecode(source)
    if os.path.exists(path := os.path.expanduser(text)):
        return Path(path)
    if text.lower() in BUILT_IN:
        return text.lower()
    if re.search(r"[./\\]", text):
        with naming(text):
            raise InputError("no such file")
    raise InputError(f"{text!r} is no file and no built-in model; {suggestion(text, BUILT_IN)}")


def _read(path: Path) -> Model:
    with naming(path):
        kind = _format(path)
        if kind == "toml":
            from fockcheck.models.readers.description import described_model, normalised

            return described_model({"name": path.name} | normalised(read_toml(path), path.parent))
    if kind == "snt":
        return read_snt(path)
    return {"npz": read_npz, "hdf5": read_molecule, "fcidump": read_fcidump}[kind](path)


def _format(path: Path) -> str:
    """The format that the start of the file shows. The suffix decides only when that shows none."""
    head = read_bytes(path, HEADER_BYTES)
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            return kind
    for signatures, cause in _UNREADABLE.items():
        if head.startswith(signatures):
            raise InputError(cause)
    text, suffix = plain(decode(head)), path.suffix.lower()
    if not text.strip():
        raise InputError("the file is empty")
    if START.search(text):
        return "fcidump"
    if suffix == ".toml" or re.search(r"^[ \t]*kind[ \t]*=", text, re.IGNORECASE | re.MULTILINE):
        return "toml"
    if suffix == ".snt" or looks_like_snt(text):
        return "snt"
    raise InputError(
        "this is not a model file: neither TOML with a kind, nor an FCIDUMP with its &FCI header, "
        "nor .npz, .snt or MolecularData HDF5"
    )
