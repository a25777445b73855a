"""Times of `hfb`, of its correlations and of φ(ξ), and how each grows with the number of modes n.

Every point is a whole `solve` with the default starts and the stability test. Correlations are those of N and
of two observables that are not conserved, read after the solution. The growth is the slope of ln(time)
against ln(n) between the two largest sizes.

- The sd shell has 24 modes. Its interaction is USDB if the folder FOCKCHECK_REFERENCE holds usdb.snt, and
  else pairing plus seeded random matrix elements. Other sizes of a dense interaction are seeded and paired.
- Hubbard lattices are periodic, with U = −4t and 0.87 particles a site, so the state is paired.
- Correlations at 100 modes run in a process of their own, whose peak memory is reported.
- φ(ξ) is timed for a source that is not conserved, in a paired state, at two values of β × bandwidth.
"""

import itertools
import math
import os
from pathlib import Path

import numpy as np
from harness import isolated, report, timed

import fockcheck
from fockcheck.models.angular import Orbit
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model, set_antisymmetric
from fockcheck.models.result import Result
from fockcheck.models.shell import shell_model

LOCAL = ["N", "n[0]", "n[3]"]


def sd_shell() -> Model:
    """Protons and neutrons in 0d5/2, 1s1/2 and 0d3/2."""
    path = Path(os.environ.get("FOCKCHECK_REFERENCE", ""), "files", "usdb.snt")
    if path.is_file():
        return fockcheck.load({"kind": "shell-model", "interaction": str(path), "mass_number": 24})
    shapes = ((0, 2, 5), (1, 0, 1), (0, 2, 3))
    orbits = [Orbit(*shape, species) for species in ("protons", "neutrons") for shape in shapes]
    rng, elements = np.random.default_rng(0), {}
    for (a, b), (c, d) in itertools.combinations_with_replacement(
        itertools.combinations_with_replacement(range(6), 2), 2
    ):
        if a // 3 + b // 3 != c // 3 + d // 3:
            continue
        pairs = [(orbits[a].two_j, orbits[b].two_j), (orbits[c].two_j, orbits[d].two_j)]
        for total in range(max(abs(j - k) for j, k in pairs) // 2, min(j + k for j, k in pairs) // 2 + 1):
            if total % 2 == 0 or (a != b and c != d):
                elements[a, b, c, d, total] = 0.5 * rng.normal() - 2.0 * (total == 0 and a == b and c == d)
    return shell_model(orbits, {(a, a): (-4.0, -3.2, 2.1)[a % 3] for a in range(6)}, elements)


def dense_model(modes: int) -> Model:
    """Pairing with a gap near 1 in a band of width 2, and random terms that leave no symmetry but N."""
    rng, (i, j) = np.random.default_rng(modes), np.triu_indices(modes, 1)
    paired = (i % 2 == 0) & (j == i + 1)
    noise, one_body = rng.normal(size=(len(i), len(i))), rng.normal(size=(modes, modes))
    tensor = np.zeros((modes,) * 4)
    values = (0.1 * (noise + noise.T) - 5 * np.outer(paired, paired)) / modes
    set_antisymmetric(tensor, i[:, None], j[:, None], i, j, values)
    levels = np.diag(np.repeat(np.linspace(-1, 1, modes // 2), 2))
    return GeneralModel(levels + 0.05 * (one_body + one_body.T) / math.sqrt(modes), tensor, observed=LOCAL)


def solved_dense(modes: int, temperature: float = 0.2) -> Result:
    """`hfb` for `dense_model`, near half filling."""
    return solved(dense_model(modes), temperature, mu=-0.1)


def solved_hubbard(shape: tuple[int, int]) -> Result:
    """`hfb` for an attractive lattice."""
    model = HubbardModel.lattice(shape, periodic=True, interaction=-4.0, observed=LOCAL)
    return solved(model, 0.1, mean_particles=0.87 * model.sites)


def solved(model: Model, temperature: float, **ensemble: object) -> Result:
    """A converged result."""
    result = fockcheck.solve(model, "hfb", temperature=temperature, **ensemble)
    if not result.converged:
        raise SystemExit(f"hfb did not converge: {result.notes}")
    return result


def correlation_time(result: Result) -> float:
    """Seconds for the standard and the Kubo correlations, with nothing cached."""
    return timed(lambda: result.state.correlations(result.state.model.observed).standard)[0]


def hubbard_correlation_time(shape: tuple[int, int]) -> float:
    """`correlation_time` for a lattice."""
    return correlation_time(solved_hubbard(shape))


def dense_correlation_time(modes: int) -> float:
    """`correlation_time` for `dense_model`."""
    return correlation_time(solved_dense(modes))


def characteristic_time(modes: int, beta_bandwidth: float, phase: complex = 1) -> float:
    """Seconds for the coupled equations, with the search for their starting point."""
    bandwidth = 2 * solved_dense(modes).state.quasiparticle_energies[-1]
    state = solved_dense(modes, bandwidth / beta_bandwidth).state
    return timed(lambda: state.characteristic(phase * np.array([0.1, 0.5, -0.3])).coupled)[0]


def growth(name: str, seconds: dict[int, float], targets: dict[int, float] | None = None) -> None:
    """Report the time at each size, and the power of n between the last two."""
    for modes, value in seconds.items():
        report(f"{name}, {modes} modes", value, "s", at_most=(targets or {}).get(modes))
    (small, first), (large, second) = list(seconds.items())[-2:]
    report(f"{name}: power of n", math.log(second / first) / math.log(large / small), "")


def main() -> None:
    solved_dense(4)
    shell = sd_shell().with_observables(["N", "Q20", "N[n0d5/2]"])
    seconds, result = timed(lambda: solved(shell, 0.5, mean_particles={"protons": 2, "neutrons": 6}))
    report("hfb, sd shell, 24 modes, 12 starts", seconds, "s", at_most=3)
    report("correlations, sd shell, 24 modes", correlation_time(result), "s", at_most=5)

    dense = {modes: timed(lambda n=modes: solved_dense(n)) for modes in (16, 24, 32)}
    growth("hfb, dense interaction", {modes: pair[0] for modes, pair in dense.items()})
    growth("correlations, dense interaction", {n: correlation_time(pair[1]) for n, pair in dense.items()})

    shapes = ((6, 6), (9, 8), (10, 10))
    lattices = {2 * a * b: timed(lambda s=(a, b): solved_hubbard(s))[0] for a, b in shapes}
    growth("hfb, attractive Hubbard lattice", lattices, {200: 10})
    seconds, peak = isolated(hubbard_correlation_time, (5, 10))
    growth("correlations, Hubbard lattice", {50: hubbard_correlation_time((5, 5)), 100: seconds}, {100: 60})
    report("correlations, Hubbard lattice, 100 modes: peak memory", peak, "GB", at_most=4)
    seconds, peak = isolated(dense_correlation_time, 100)
    report("correlations, dense interaction, 100 modes", seconds, "s", at_most=60)
    report("correlations, dense interaction, 100 modes: peak memory", peak, "GB", at_most=4)

    growth("φ(ξ), β × bandwidth = 20", {n: characteristic_time(n, 20) for n in (6, 12, 24)}, {12: 2})
    report("φ(ξ), β × bandwidth = 200, 12 modes", characteristic_time(12, 200), "s", at_most=2)
    for size in (20, 200):
        seconds = characteristic_time(12, size, 1j)
        report(f"φ(ξ) for imaginary ξ, β × bandwidth = {size}, 12 modes", seconds, "s", at_most=2)


if __name__ == "__main__":
    main()
