"""The general engine against QuSpin and PySCF, for ln Z from the whole spectrum.

Every time includes finding the symmetries of a fresh model and building the matrices, and comes after a
warm-up on a small model, so that it holds no imports or compilation. Both sides may use the same threads.

- The 8-site Hubbard ring. QuSpin uses (N↑, N↓), momentum, spin flip and ±k.
- 7 orbitals with dense, real, spin-free integrals. PySCF builds each dense (Nα, Nβ) block with Nα ≥ Nβ.
- The share of building is measured on one thread: all the time that is spent neither in LAPACK nor in the
  thermal sums, over the whole time.
- H₈, all 65,536 states, in a fresh process and without a warm-up. The integrals are `block2_H8.FCIDUMP` in
  the folder FOCKCHECK_REFERENCE if that is set, and else those of a chain in STO-6G from PySCF.
"""

import math
import os
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from harness import isolated, report, timed
from scipy.special import logsumexp
from threadpoolctl import threadpool_limits

import fockcheck
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.integrals import spin_free_model

TEMPERATURE, MU, REPULSION = 1.0, 0.5, 4.0


def ours(model):
    return fockcheck.solve(model, "exact", temperature=TEMPERATURE, mu=MU).ln_z


def ln_z_of(blocks):
    """From (levels, particles, copies) for each block."""
    exponents = [math.log(copies) - (levels - MU * n) / TEMPERATURE for levels, n, copies in blocks]
    return logsumexp(np.concatenate(exponents))


def ring(sites):
    return HubbardModel.lattice(sites, periodic=True, interaction=REPULSION)


def quspin_blocks(sites):
    from quspin.basis import spinful_fermion_basis_general
    from quspin.operators import hamiltonian

    hops = [[-1.0, i, (i + step) % sites] for i in range(sites) for step in (1, -1)]
    terms = [["+-|", hops], ["|+-", hops], ["n|n", [[REPULSION, i, i] for i in range(sites)]]]
    unchecked = {"check_herm": False, "check_symm": False, "check_pcon": False}
    shifted, flipped = np.roll(np.arange(sites), -1), -1 - np.arange(sites)
    for up in range(sites + 1):
        for down, k in np.ndindex(up + 1, sites // 2 + 1):
            is_real = 2 * k % sites == 0
            for flip in ({"flip": (flipped, 0)}, {"flip": (flipped, 1)}) if up == down else ({},):
                basis = spinful_fermion_basis_general(sites, Nf=(up, down), shift=(shifted, k), **flip)
                if basis.Ns:
                    dtype = np.float64 if is_real else np.complex128
                    levels = hamiltonian(terms, [], basis=basis, dtype=dtype, **unchecked).eigvalsh()
                    yield levels, up + down, (2 - is_real) * (1 + (up != down))


def integrals(orbitals):
    rng = np.random.default_rng(0)
    core, repulsion = rng.normal(size=(orbitals,) * 2), rng.normal(size=(orbitals,) * 4) / 16
    for axes in (1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
        repulsion = repulsion + repulsion.transpose(axes)
    return (core + core.T) / 2, repulsion


def molecule(orbitals):
    return spin_free_model(*integrals(orbitals), 0.0)


def pyscf_blocks(orbitals):
    from pyscf.fci.direct_spin1 import pspace

    core, repulsion = integrals(orbitals)
    for up in range(orbitals + 1):
        for down in range(up + 1):
            size = math.comb(orbitals, up) * math.comb(orbitals, down)
            matrix = pspace(core, repulsion, orbitals, (up, down), np=size)[1]
            yield np.linalg.eigvalsh(matrix), up + down, 1 + (up != down)


def building_share(make):
    from fockcheck.exact import lapack

    def clocked(matrix, diagonalise=lapack.eigenvalues):
        seconds, levels = timed(lambda: diagonalise(matrix))
        spent.append(seconds)
        return levels

    model, spent = make(), []
    with threadpool_limits(1), mock.patch.object(lapack, "eigenvalues", clocked):
        total, _ = timed(lambda: ours(model))
        # The spectrum is remembered, so a second call repeats only the thermal sums.
        sums, _ = timed(lambda: ours(model))
    return (total - sum(spent) - sums) / total


def contest(name, make, size, peer_name, peer_blocks, target):
    ours(make(6)), ln_z_of(peer_blocks(4))
    seconds, ln_z = timed(lambda: ours(make(size)), repeats=5)
    peer, peer_ln_z = timed(lambda: ln_z_of(peer_blocks(size)), repeats=2)
    report(f"{name}: whole spectrum", seconds, "s")
    report(f"{name}: {peer_name}", peer, "s")
    report(f"{name}: difference in ln Z", abs(ln_z - peer_ln_z), "", at_most=1e-10)
    report(f"{name}: speed-up", peer / seconds, "×", at_least=target)
    share = np.median([building_share(lambda: make(size)) for _ in range(7)])
    report(f"{name}: share of building", 100 * share, "%", at_most=20)


def write_hydrogen_chain(path):
    from pyscf import gto, scf
    from pyscf.tools import fcidump

    chain = gto.M(atom=[("H", (0, 0, 1.8 * i)) for i in range(8)], basis="sto-6g", unit="bohr", verbose=0)
    fcidump.from_scf(scf.RHF(chain).run(), str(path), tol=1e-10)


def whole_spectrum(path):
    from fockcheck.exact import spectrum

    seconds, levels = timed(lambda: spectrum(path))
    return seconds, levels.degeneracies.sum()


def hydrogen():
    with tempfile.TemporaryDirectory() as folder:
        if reference := os.environ.get("FOCKCHECK_REFERENCE"):
            path = Path(reference, "files", "block2_H8.FCIDUMP")
        else:
            isolated(write_hydrogen_chain, path := Path(folder, "H8.FCIDUMP"))
        (seconds, states), memory = isolated(whole_spectrum, path)
    report(f"H₈: all {states:,} states", seconds, "s", at_most=60)
    report("H₈: peak memory", memory, "GB", at_most=2)


if __name__ == "__main__":
    # QuSpin's real blocks at k = π drop imaginary parts that are only rounding; ln Z is compared below.
    warnings.filterwarnings("ignore", category=np.exceptions.ComplexWarning, module="quspin")
    hydrogen()
    contest("Hubbard ring, 8 sites", ring, 8, "QuSpin", quspin_blocks, 5)
    contest("7 dense spin-free orbitals", molecule, 7, "PySCF", pyscf_blocks, 3)
    building = np.median([building_share(lambda: ring(9)) for _ in range(3)])
    report("Hubbard ring, 9 sites: share of building", 100 * building, "%")
