"""Projection with unbroken symmetry (5.4, 6.1-6.2), and projection after variation."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm
from scipy.special import entr

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.audit.checks.projection import matrices
from fockcheck.reports.audit.checks.projection.matrices import agree, random_model, solved
from fockcheck.symbolic.engine import Context, Finding, Tolerance, asymptotic, at_most, check, symbol
from fockcheck.symbolic.engine.functions import log

_STATIONARY = Tolerance(1e-8, "each solver stops within 1e-9 of its stationary point")
_DIFFERENCE = Tolerance(1e-6, "central differences with a step of 1e-4, on solutions good to 1e-11")
_COLLOCATION = Tolerance(1e-6, "the coupled equations are refined until 5.35 holds to 1e-6")
_CASES = (
    ("projected-hf", Ensemble(particles=2), [2]),
    ("projected-hfb", Ensemble(mu=0.2, parity="even"), [0, 2, 4]),
    ("projected-hfb", Ensemble(mu=0.2, parity="odd"), [1, 3]),
)


@check(about=("5.46", "5.49", "5.58", "5.59", "6.27", "6.29"))
def bound_and_entropy(context: Context) -> Iterator[Finding]:
    """The energy and the entropy are those of the matrix P exp(−βH₀), and ln Z lies below the exact one."""
    model, temperature = random_model(context.rng, 4, 2.0), 0.6
    for method, ensemble, numbers in _CASES:
        result, label = solved(method, model, ensemble, temperature, starts=2), str(ensemble)
        state = matrices.counting(4, numbers) @ expm(
            -matrices.quadratic(result.state.hamiltonian) / temperature
        )
        state /= state.trace()
        entropy = entr(np.linalg.eigvalsh(state).clip(0)).sum()
        energy = matrices.hamiltonian(model)
        grand = np.trace(
            (energy - (0.2 if ensemble.parity else 0) * matrices.one_body(np.eye(4))) @ state
        ).real
        yield agree("E", result.energy, np.trace(energy @ state).real, label)
        yield agree("S", result.entropy, entropy, label)
        yield agree(r"\ln Z", result.ln_z, entropy - grand / temperature, label)
        exact = solved("exact", model, ensemble, temperature)
        yield at_most(None, symbol(r"\ln\bar Y", result.ln_z), symbol(r"\ln Z", exact.ln_z), label=label)


@check(about=("2.26", "2.29", "2.40", "5.52", "6.23", "6.33"))
def thermodynamic_identities(context: Context) -> Iterator[Finding]:
    """S, ⟨N⟩, ΔN² and the specific heat are the derivatives that thermodynamics says they are."""
    model, temperature, step = random_model(context.rng, 4, 1.0), 0.7, 1e-4
    for method, ensemble in (
        ("projected-hf", Ensemble(particles=2)),
        ("projected-hfb", Ensemble(mean_particles=1.8, parity="odd")),
    ):
        colder, result, warmer = (
            solved(method, model, ensemble, temperature + k * step, starts=2) for k in (-1, 0, 1)
        )
        for name, value, field, sign in (
            ("S", result.entropy, "free_energy", -1),
            ("C_V", result.specific_heat, "energy", 1),
        ):
            slope = sign * (getattr(warmer, field) - getattr(colder, field)) / (2 * step)
            yield agree(name, value, slope, str(ensemble), "slope", tolerance=_DIFFERENCE)
    lower, result, higher = (
        solved("projected-hfb", model, Ensemble(mu=0.2 + k * step, parity="even"), temperature, starts=2)
        for k in (-1, 0, 1)
    )
    for name, value, field in (
        ("N", result.particles, "ln_z"),
        (r"\Delta N^2", result.particle_variance, "particles"),
    ):
        slope = temperature * (getattr(higher, field) - getattr(lower, field)) / (2 * step)
        yield agree(name, value, slope, "even parity", "slope", tolerance=_DIFFERENCE)


@check(about=("5.40", "5.41", "6.9", "6.15"))
def three_modes(context: Context) -> Iterator[Finding]:
    """With three modes every state of one parity is Gaussian, so φ(ξ) and the correlations are exact."""
    one, pair = context.rng.normal(size=(2, 3, 3))
    model = random_model(context.rng, 3, 1.5).with_observables(
        [Observable("Q", one + one.T, pair - pair.T), "N"]
    )
    for ensemble in (Ensemble(mu=0.2, parity="even"), Ensemble(mu=0.2, parity="odd")):
        ours = solved("projected-hfb", model, ensemble, 1.2, source=[0.2, 0.1], starts=1)
        exact = solved("exact", model, ensemble, 1.2, source=[0.2, 0.1])
        for name, field in (
            (r"\varphi", "characteristic"),
            ("C", "correlations"),
            ("C^K", "kubo_correlations"),
        ):
            yield agree(
                name,
                getattr(ours, field),
                getattr(exact, field),
                str(ensemble),
                "exact",
                tolerance=_COLLOCATION,
            )


@check(about=("6.23", "6.54", "6.56"))
def bcs_form(context: Context) -> Iterator[Finding]:
    """For a pairing force the best H₀ has the BCS form, so `projected-hfb` equals `projected-bcs`."""
    model = PairingModel(np.arange(4.0) + context.rng.uniform(-0.2, 0.2, 4), 0.9)
    for ensemble in (Ensemble(mean_particles=4, parity="even"), Ensemble(mu=1.2, parity="odd")):
        general, special = (
            solved("projected-hfb", model, ensemble, 0.4, starts=2),
            solved("projected-bcs", model, ensemble, 0.4),
        )
        for name, field in (
            (r"\ln Z", "ln_z"),
            ("E", "energy"),
            ("S", "entropy"),
            (r"\Delta N^2", "particle_variance"),
        ):
            tolerance = _DIFFERENCE if field == "particle_variance" else _STATIONARY
            yield agree(
                name,
                getattr(general, field),
                getattr(special, field),
                str(ensemble),
                "BCS",
                tolerance=tolerance,
            )


@check(about=("6.91",))
def large_systems(context: Context) -> Iterator[Finding]:
    """As levels are added to a paired band, the projected entropy tends to that of BCS theory less ln 2."""
    for parity in ("even", "odd"):
        ladder = []
        for count in (3, 5, 7, 9):
            model = PairingModel(np.linspace(-0.5, 0.5, count), 2.4 / (count - 1))
            plain = solved("bcs", model, Ensemble(mu=0.0), 0.5)
            projected = solved("projected-hfb", model, Ensemble(mu=0.0, parity=parity), 0.5, starts=1)
            r0 = math.prod(np.tanh(plain.state.quasiparticle_energies / (2 * 0.5)) ** 2)
            left, right = symbol(r"\bar S_\eta", projected.entropy), symbol(r"S_{\rm BCS}", plain.entropy)
            ladder.append((left, right - log(2), symbol("n^2 r_0", count**2 * r0)))
        yield asymptotic(None, ladder, label=f"{parity} parity")


@check(about=("5.2", "5.47"))
def after_variation(context: Context) -> Iterator[Finding]:
    """`pav-hfb` gives the trace of the projected HFB operator, for a cold odd system too."""
    model = PairingModel(np.arange(3.0) + context.rng.uniform(-0.2, 0.2, 3), 1.5)
    for number, temperature in ((2, 0.5), (3, 0.5), (3, 0.08)):
        result = solved("pav-hfb", model, Ensemble(particles=number), temperature, starts=2)
        operator, number_operator = matrices.quadratic(result.state.hamiltonian), matrices.one_body(np.eye(6))
        # The operator conserves the parity, so its block of that parity has all its digits.
        own = np.flatnonzero(number_operator.diagonal().round() % 2 == number % 2)
        levels, vectors = np.linalg.eigh(operator[np.ix_(own, own)])
        shares = (np.abs(vectors[number_operator.diagonal()[own].round() == number]) ** 2).sum(0)
        weight = (
            shares @ np.exp(-levels / temperature) / np.exp(-np.linalg.eigvalsh(operator) / temperature).sum()
        )
        expected = np.log(weight) - result.state.free_energy / temperature
        yield agree(r"\ln Z", result.ln_z, expected, f"N = {number}, T = {temperature}")
