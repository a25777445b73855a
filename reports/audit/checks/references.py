"""The references for large pairing models, against each other and against diagonalisation."""

from collections.abc import Iterator

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.models.result import Result
from fockcheck.reports.methods import run
from fockcheck.symbolic.engine import Context, Finding, Tolerance, check, equal, symbol

_EXTRAPOLATED = Tolerance(1e-8, "the error up to which the extrapolation to real G is accepted", scale=1.0)


def _within_errors(name: str, sampled: Result, truth: float, scope: str) -> Finding:
    if not sampled.converged or sampled.errors is None:
        raise RuntimeError(f"qmc did not converge: {'; '.join(sampled.notes)}")
    return equal(
        None,
        symbol(r"\mathrm{qmc}", getattr(sampled, name)),
        symbol(r"\mathrm{exact}", truth),
        label=name,
        scope=scope,
        tolerance=Tolerance(5.0, "five standard errors", scale=sampled.errors[name]),
    )


@check(about=("6.34",))
def richardson_against_diagonalisation(context: Context) -> Iterator[Finding]:
    """Richardson's equations give the ground-state energy and degeneracy that diagonalisation gives."""
    levels = np.repeat(context.rng.normal(size=4), [1, 3, 1, 1])
    for strength, diagonal, particles in ((0.4, False, 6), (0.4, True, 5), (-0.4, False, 7), (-0.4, True, 6)):
        question = PairingModel(levels, strength, diagonal), Ensemble(particles=particles), [0.0]
        [solved], [exact] = run("richardson", *question), run("exact", *question)
        values = {
            "energy": (solved.energy, exact.energy),
            "number of ground states": tuple(np.exp(np.array([solved.entropy, exact.entropy]))),
        }
        for label, (left, right) in values.items():
            yield equal(
                None,
                symbol(r"\mathrm{richardson}", left),
                symbol(r"\mathrm{exact}", right),
                label=label,
                scope="6 levels, three of them equal",
                tolerance=_EXTRAPOLATED,
            )


@check(about=("6.1", "6.34"), thorough=True)
def monte_carlo_against_diagonalisation(context: Context) -> Iterator[Finding]:
    """Monte Carlo agrees with diagonalisation in the grand-canonical, even, odd and canonical ensembles."""
    strength = 0.3 * context.rng.random((6, 6))
    model = PairingModel(0.7 * context.rng.normal(size=6), strength + strength.T)
    for ensemble in (
        Ensemble(mu=0.1),
        Ensemble(mean_particles=6, parity="even"),
        Ensemble(mu=-0.1, parity="odd"),
        Ensemble(particles=5),
    ):
        [sampled] = run("qmc", model, ensemble, [0.4], seed=int(context.rng.integers(2**32)), precision=0.01)
        [exact] = run("exact", model, ensemble, [0.4])
        for name in ("energy", "ln_z", "specific_heat"):
            yield _within_errors(name, sampled, getattr(exact, name), "6 levels")


@check(about=("6.34",), thorough=True)
def monte_carlo_against_richardson(context: Context) -> Iterator[Finding]:
    """At a low temperature, Monte Carlo reaches the ground state of the 21 levels of 6.5.1."""
    model, ensemble = built_in("nucleus"), Ensemble(particles=20)
    # The first excitation lies near 2Δ = 2, so at this temperature it adds under 10⁻⁶.
    [sampled] = run("qmc", model, ensemble, [0.1], seed=int(context.rng.integers(2**32)), precision=0.01)
    [ground] = run("richardson", model, ensemble, [0.0])
    for name in ("energy", "free_energy"):
        yield _within_errors(name, sampled, getattr(ground, name), "21 levels")
