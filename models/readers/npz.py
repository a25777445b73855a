"""NumPy archives of B, V (3.27) and observables."""

import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib import format as npy

from fockcheck.models.arrays import Array, finite_array, hermitian_matrix
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import require_tensor_memory
from fockcheck.models.limits import require_memory
from fockcheck.models.observables import Observable
from fockcheck.models.readers.text import naming, quoted, suggestion

_KEYS = ("one_body", "two_body", "constant", "observables", "pair")
# What zipfile and NumPy raise for a damaged archive.
_DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, OSError, EOFError, ValueError, RuntimeError)


class _Header(NamedTuple):
    member: str
    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]


def read_npz(path: Path) -> GeneralModel:
    """The model of an `.npz`. Every header is checked before any array is read, and nothing is unpickled."""
    with naming(path):
        arrays = _arrays(path)
        one_body = hermitian_matrix(arrays["one_body"], "one_body")
        if "two_body" not in arrays:
            raise InputError("there is no array 'two_body'; for no interaction, store zeros")
        constant = finite_array(arrays.get("constant", 0.0), "constant").item()
        matrices = arrays.get("observables", np.zeros(0)).reshape(-1, *one_body.shape)
        observed = [
            Observable(f"Q{k}", hermitian_matrix(matrix, f"observables[{k}]"))
            for k, matrix in enumerate(matrices)
        ]
        return GeneralModel(
            one_body,
            arrays["two_body"],
            constant,
            pair=arrays.get("pair"),
            name=path.name,
            observed=observed or "N",
        )


def _arrays(path: Path) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(path) as archive:
            headers = _headers(archive)
            _check_sizes(headers)
            arrays = {}
            for key, header in headers.items():
                with archive.open(header.member) as stream:
                    arrays[key] = npy.read_array(stream, allow_pickle=False)
            return arrays
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"this archive is truncated or damaged: {quoted(str(error))}") from None


def _headers(archive: zipfile.ZipFile) -> dict[str, _Header]:
    headers: dict[str, _Header] = {}
    for member in archive.namelist():
        key = member.removesuffix(".npy").lower()
        if key not in _KEYS:
            raise InputError(f"unknown array {quoted(member.removesuffix('.npy'))}; {suggestion(key, _KEYS)}")
        if key in headers:
            raise InputError(f"the array {key!r} is stored twice")
        with archive.open(member) as stream:
            read = (
                npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            )
            shape, _, dtype = read(stream)
        if dtype.kind not in "iufc":
            found = (
                "Python objects, which are never unpickled"
                if dtype.hasobject
                else f"values of type {dtype.name}"
            )
            raise InputError(f"{key} must hold numbers, not {found}")
        headers[key] = _Header(member, shape, dtype)
    return headers


def _check_sizes(headers: dict[str, _Header]) -> None:
    if "one_body" not in headers:
        raise InputError("there is no array 'one_body'")
    shape = headers["one_body"].shape
    if len(shape) != 2 or shape[0] != shape[1] or shape[0] < 1:
        raise InputError(f"one_body must be a square matrix, not of shape {shape}")
    n = shape[0]
    require_tensor_memory(n, complex_valued="two_body" in headers and headers["two_body"].dtype.kind == "c")
    for key, (_, found, _) in headers.items():
        special: dict[str, list[tuple[int, ...]]] = {
            "two_body": [(n, n, n, n)],
            "constant": [(), (1,), (1, 1)],
            "observables": [(*found[:1], n, n), (n, n), (0,)],
        }
        allowed = special.get(key, [(n, n)])
        if found not in allowed:
            wanted = f"(k, {n}, {n})" if key == "observables" else allowed[0]
            raise InputError(f"{key} must have shape {wanted} for {n} modes, not {found}")
    if "observables" in headers:
        shape = headers["observables"].shape
        # The array, its validated copy, and the Python objects of each observable.
        require_memory(32 * math.prod(shape) + 1000 * shape[0], f"{shape[0]} observables", "store fewer")
