"""FCIDUMP files: restricted, unrestricted, complex and relativistic."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import (
    require_tensor_memory,
    spin_free_model,
    spin_options,
    spin_orbital_model,
)
from fockcheck.models.readers.namelist import Namelist, read_namelist
from fockcheck.models.readers.records import (
    EIGHTFOLD,
    FOURFOLD,
    HERMITIAN,
    Partner,
    Records,
    completed,
    hermitian_part,
    read_records,
)
from fockcheck.models.readers.text import naming, read_text

HEADER_BYTES = 2**18
# The five blocks of an IUHF file: name, rank, and which indices are spin down.
_BLOCKS = (
    ("up-up two-electron", 4, (0, 0, 0, 0)),
    ("down-down two-electron", 4, (1, 1, 1, 1)),
    ("up-down two-electron", 4, (0, 0, 1, 1)),
    ("up one-electron", 2, (0, 0, 0, 0)),
    ("down one-electron", 2, (1, 1, 0, 0)),
)


def read_fcidump(path: Path) -> GeneralModel:
    """The Hamiltonian of an FCIDUMP. Modes 2i and 2i+1 are orbital i up and down, except for spinors."""
    with naming(path):
        # A file that is too large is refused on its header alone.
        _orbital_count(read_namelist(read_text(path, HEADER_BYTES)))
        header = read_namelist(read_text(path))
        orbitals = _orbital_count(header)
        records = read_records(header.body, header.body_line)
        records, size, restricted = _arranged(header, records, orbitals)
        modes = 2 * size if restricted else size
        require_tensor_memory(modes, complex_valued=np.iscomplexobj(records.values))
        options = {"name": path.name, "nominal_particles": _electron_count(header, modes)}
        constant = _core_energy(records[records.ranks == 0])
        core = _one_electron(header, records[records.ranks == 2], size)
        repulsion = _two_electron(header, records[records.ranks == 4], size)
        if restricted:
            return spin_free_model(core, repulsion, constant, **options)
        spin = {} if header.flag("TREL") else spin_options(modes)
        return spin_orbital_model(core, repulsion, constant, **spin, **options)


def _orbital_count(header: Namelist) -> int:
    orbitals = header.integer("NORB")
    if orbitals is None:
        raise InputError(f"line {header.body_line}: the header ends without giving NORB")
    if orbitals < 1:
        raise InputError(f"line {header.line('NORB')}: NORB must be at least 1, not {orbitals}")
    counts_modes = header.flag("UHF") or header.flag("TREL")
    with naming(f"line {header.line('NORB')}, NORB = {orbitals}"):
        require_tensor_memory(orbitals if counts_modes else 2 * orbitals)
    labels = header.integers("ORBSYM", orbitals + 1)
    # Fortran pads the list with zeros, and a file of spin orbitals may label each pair once.
    fits = len(labels) >= orbitals and not any(labels[orbitals:])
    if labels and not fits and not (counts_modes and 2 * len(labels) == orbitals):
        raise InputError(
            f"line {header.line('ORBSYM')}: ORBSYM has {len(labels)} labels but NORB is {orbitals}; "
            "correct NORB, or delete ORBSYM"
        )
    return orbitals


def _electron_count(header: Namelist, modes: int) -> int | None:
    electrons, spin = header.integer("NELEC"), header.integer("MS2") or 0
    if electrons is not None and not 0 <= electrons <= modes:
        raise InputError(
            f"line {header.line('NELEC')}: NELEC = {electrons} does not fit in {modes} spin orbitals"
        )
    if electrons is not None and abs(spin) > electrons:
        raise InputError(f"line {header.line('MS2')}: MS2 = {spin} is out of range for {electrons} electrons")
    return electrons


def _arranged(header: Namelist, records: Records, orbitals: int) -> tuple[Records, int, bool]:
    """The records over one list of orbitals, the length of that list, and whether they are spatial."""
    markers = np.flatnonzero(records.ranks == 0)
    unrestricted, spinors = header.flag("UHF"), header.flag("TREL")
    in_blocks = header.flag("IUHF") or (unrestricted and len(markers) > 2)
    if not (in_blocks or unrestricted or spinors) and _has_down_after_up(records, orbitals):
        down, orbital = np.divmod(records.indices - 1, orbitals)
        return _with_both_orders(header, records.renumbered(2 * orbital + down + 1)), 2 * orbitals, False
    records.refuse(records.indices.max(axis=1) > orbitals, f"an index is larger than NORB = {orbitals}")
    if in_blocks:
        return _with_both_orders(header, _from_blocks(records, markers)), 2 * orbitals, False
    if not len(markers):
        raise InputError(
            f"line {records.lines[-1]}: the file ends without its core energy, so it seems truncated; "
            "if it is whole, add the line '0.0 0 0 0 0'"
        )
    if len(markers) >= len(_BLOCKS):
        raise InputError(
            f"line {records.lines[markers[0]]}: lines with indices 0 0 0 0 cut the file into blocks, "
            "but the header does not call it unrestricted; if it is, add IUHF=1"
        )
    if unrestricted and not spinors:
        _require_alternating_spins(header, records, orbitals)
    return records, orbitals, not (unrestricted or spinors)


def _from_blocks(records: Records, markers: Array) -> Records:
    """Number the five blocks of Molpro and block2 by spin orbital, and drop the lines between them."""
    if len(markers) <= len(_BLOCKS):
        missing = (
            f"the end of the {_BLOCKS[len(markers)][0]} block" if len(markers) < 5 else "the core energy"
        )
        raise InputError(
            f"line {records.lines[-1]}: this unrestricted file stops before {missing}; is it truncated?"
        )
    ranks = records.ranks
    block = np.searchsorted(markers, np.arange(len(records)))
    down = np.zeros_like(records.indices)
    for number, (name, rank, spins) in enumerate(_BLOCKS):
        inside = block == number
        records.refuse(inside & (ranks > 1) & (ranks != rank), f"this line is not of the {name} block")
        records.refuse(
            inside & (ranks == 0) & (records.values != 0), f"the line that ends the {name} block must be zero"
        )
        down[inside] = spins
    after = block >= len(_BLOCKS)
    records.refuse(after & (ranks > 1), "an integral follows the five blocks of an unrestricted file")
    return records.renumbered(2 * records.indices - 1 + down)[after | (ranks > 1)]


def _has_down_after_up(records: Records, orbitals: int) -> bool:
    """Whether spin down is numbered from NORB + 1, with every sign of that and none against it."""
    if records.indices.max() != 2 * orbitals or np.count_nonzero(records.ranks == 0) != 1:
        return False
    down, ranks = records.indices > orbitals, records.ranks
    if (down[:, ::2] != down[:, 1::2])[ranks > 1].any():
        return False
    return set(down[ranks == 4].sum(axis=1)) == {0, 2, 4} and set(down[ranks == 2].sum(axis=1)) == {0, 2}


def _with_both_orders(header: Namelist, records: Records) -> Records:
    """Add (down|up) to the (up|down) integrals where no permutation symmetry will."""
    if not header.flag("IGENERAL"):
        return records
    mixed = np.flatnonzero((records.ranks == 4) & (records.indices[:, 0] % 2 != records.indices[:, 2] % 2))
    doubled = records[np.concatenate([np.arange(len(records)), mixed])]
    return replace(doubled, indices=np.vstack([records.indices, records.indices[mixed][:, [2, 3, 0, 1]]]))


def _require_alternating_spins(header: Namelist, records: Records, orbitals: int) -> None:
    if orbitals % 2:
        raise InputError(
            f"line {header.line('NORB')}: with UHF true, NORB counts spin orbitals and cannot be {orbitals}"
        )
    integrals = records[records.ranks > 1]
    spins = integrals.indices % 2
    integrals.refuse(
        (spins[:, ::2] != spins[:, 1::2]).any(axis=1) & (np.abs(integrals.values) > integrals.noise),
        "this integral flips a spin: with UHF true, odd indices are spin up and even ones spin down",
    )


def _core_energy(records: Records) -> float:
    first = records.values[0]
    records.refuse(records.values != first, f"the core energy was {first:.12g} on line {records.lines[0]}")
    records.refuse(np.abs(records.values.imag) > records.noise, "the core energy must be real")
    return float(first.real)


def _one_electron(header: Namelist, records: Records, size: int) -> Array:
    if header.flag("ITGENERAL"):
        return hermitian_part(completed(records, size, [Partner((0, 1))]), records)
    return completed(records, size, HERMITIAN)


def _two_electron(header: Namelist, records: Records, size: int) -> Array:
    if header.flag("IGENERAL"):
        listed = completed(records, size, FOURFOLD[:1])
        return hermitian_part((listed + listed.transpose(2, 3, 0, 1)) / 2, records)
    if _has_complex_orbitals(header, records):
        return completed(records, size, FOURFOLD)
    momenta = np.array(header.integers("SYMLZ", size)[:size], dtype=float)
    if momenta.any() and len(momenta) in (size, size / 2):
        # Orbitals of definite Lz have real integrals, but a permutation that breaks Lz gives zero.
        momenta = np.repeat(momenta, size // len(momenta))
        conserving = momenta[records.indices - 1] @ [1, -1, 1, -1] == 0
        if (conserving | (np.abs(records.values) <= records.noise)).all():
            transfer = np.subtract.outer(momenta, momenta)
            allowed = np.equal.outer(transfer, -transfer)
            return np.asarray(completed(records[conserving], size, EIGHTFOLD) * allowed)
    return completed(records, size, EIGHTFOLD)


def _has_complex_orbitals(header: Namelist, records: Records) -> bool:
    """Whether (ij|kl) and (ji|kl) are separate integrals."""
    if (np.abs(records.values.imag) > records.noise).any():
        return True
    if not (np.iscomplexobj(records.values) or header.flag("TREL") or any(header.integers("NPROP", 3))):
        return False
    # Real values in a complex format can be either. |(ij|ij)| ≤ (ij|ji) for any repulsion,
    # so a file that lists the first without the second relies on their being equal.
    i, j, k, l = records.indices[np.abs(records.values) > records.noise].T
    pairs = np.stack([np.minimum(i, j), np.maximum(i, j)], axis=1)
    direct, exchange = pairs[(i == k) & (j == l)], pairs[(i == l) & (j == k)]
    return set(map(tuple, direct)) <= set(map(tuple, exchange))
