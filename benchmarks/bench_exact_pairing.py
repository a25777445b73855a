"""The pairing model: the whole spectrum against QuSpin and against bare LAPACK, and the nucleus by Lanczos.

Every time includes building the matrices from a fresh model and summing ln Z, and comes after a warm-up on a
small model, so that it holds no imports or compilation. All sides may use the same threads.

- 8 levels. QuSpin diagonalises each (N↑, N↓) sector; it is spared the mirror images with N↑ < N↓.
- 13 levels. The peak memory is that of a fresh process. Bare LAPACK is NumPy's `eigvalsh` on the same blocks,
  built beforehand and not timed. It runs on all BLAS threads, and with one BLAS thread and the blocks spread
  over the cores; the faster time is the one to meet. The three take turns, and each keeps its best of three.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
from harness import isolated, report, timed
from scipy.special import logsumexp
from threadpoolctl import threadpool_limits

import fockcheck
from fockcheck.exact.pairing.blocks import Blocks
from fockcheck.models.limits import core_count
from fockcheck.models.pairing import PairingModel

TEMPERATURE, MU, STRENGTH = 0.7, 0.1, 0.4


def model_of(levels):
    return PairingModel.equally_spaced(levels, 1.0, STRENGTH)


def ours(levels):
    return fockcheck.solve(model_of(levels), "exact", temperature=TEMPERATURE, mu=MU).ln_z


def quspin(levels):
    from quspin.basis import spinful_fermion_basis_1d
    from quspin.operators import hamiltonian

    single = [[energy, p] for p, energy in enumerate(model_of(levels).levels)]
    # a†_p↑ a†_p↓ a_q↓ a_q↑ = (a†_p↑ a_q↑)(a†_p↓ a_q↓)
    moves = [[-STRENGTH, p, q, p, q] for p in range(levels) for q in range(levels) if p != q]
    terms = [["n|", single], ["|n", single], ["+-|+-", moves]]
    unchecked = {"check_herm": False, "check_symm": False, "check_pcon": False}
    exponents = []
    for up in range(levels + 1):
        for down in range(up + 1):
            basis = spinful_fermion_basis_1d(levels, Nf=(up, down))
            energies = hamiltonian(terms, [], basis=basis, dtype=np.float64, **unchecked).eigvalsh()
            exponents.append(math.log(1 + (up != down)) - (energies - MU * (up + down)) / TEMPERATURE)
    return logsumexp(np.concatenate(exponents))


def block_stacks(levels):
    blocks = Blocks(model_of(levels), 0.0)
    stacks = []
    for seniority in range(levels + 1):
        choices = np.array(list(combinations(range(levels), seniority)), int)
        for pairs in range(levels - seniority + 1):
            stack = blocks.matrices(choices, pairs)
            stacks += np.array_split(stack, min(len(stack), 1 + stack.size // 2**19))
    return stacks


def bare_lapack(stacks):
    threaded, _ = timed(lambda: [np.linalg.eigvalsh(stack) for stack in stacks])
    with threadpool_limits(1), ThreadPoolExecutor(core_count()) as pool:
        spread, _ = timed(lambda: list(pool.map(np.linalg.eigvalsh, stacks)))
    return min(threaded, spread)


def main():
    # First, because a child process inherits the peak memory that its parent has reached.
    _, memory = isolated(ours, 13)
    stacks, _ = block_stacks(13), ours(4)
    seconds, bare = np.min([(timed(lambda: ours(13))[0], bare_lapack(stacks)) for _ in range(3)], axis=0)
    report("pairing, 13 levels: whole spectrum", seconds, "s")
    report("pairing, 13 levels: bare LAPACK on the same blocks", bare, "s")
    report("pairing, 13 levels: time over bare LAPACK", seconds / bare, "×", at_most=1.2)
    report("pairing, 13 levels: peak memory", memory, "GB", at_most=1)

    ours(3), quspin(3)
    seconds, ln_z = timed(lambda: ours(8), repeats=5)
    peer, peer_ln_z = timed(lambda: quspin(8))
    report("pairing, 8 levels: whole spectrum", seconds, "s")
    report("pairing, 8 levels: QuSpin with (N↑, N↓) sectors", peer, "s")
    report("pairing, 8 levels: difference in ln Z", abs(ln_z - peer_ln_z), "", at_most=1e-10)
    report("pairing, 8 levels: speed-up", peer / seconds, "×", at_least=300)

    fockcheck.solve(model_of(12), "exact", temperature=0, particles=12, lowest=2)
    for particles in (20, 21):
        seconds, _ = timed(
            lambda n=particles: fockcheck.solve("nucleus", "exact", temperature=0, particles=n)
        )
        report(f"nucleus, 21 levels: ground state with {particles} particles", seconds, "s")


if __name__ == "__main__":
    main()
