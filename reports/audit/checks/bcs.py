"""The BCS solvers, in double precision, against the proved expressions of 6.3 and 6.4 in mpmath."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble, Parity
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.models.result import Result
from fockcheck.numeric.bcs import transition_temperatures
from fockcheck.reports.methods import run
from fockcheck.symbolic import bcs
from fockcheck.symbolic.engine import Context, Finding, Skip, Tolerance, check, equal, symbol
from fockcheck.symbolic.engine.claims import ROUNDING

_EQUATIONS = ("6.28", "6.54", "6.55", "6.56", "6.57", "6.59", "6.60", "6.62")
_NUCLEUS = built_in("nucleus")
_PARITIES: tuple[Parity | None, ...] = (None, "even", "odd")
# mpmath's time grows with the number of couplings and, through the digits needed, with βe.
_MOST_LEVELS, _MOST_COUPLINGS, _LARGEST_EXPONENT = 1000, 10_000, 2000


def _solved(model: PairingModel, temperature: float, ensemble: Ensemble, method: str = "") -> Result:
    return run(method or ("projected-bcs" if ensemble.parity else "bcs"), model, ensemble, [temperature])[0]


def _printed(model: PairingModel, result: Result) -> bcs.State:
    """The solver's gaps and e_p, put into the proved expressions."""
    state = result.state
    return bcs.evaluate(
        model,
        temperature=result.temperature,
        mu=state.mu,
        parity=result.ensemble.parity,
        gaps=state.gaps,
        energies=state.quasiparticle_energies,
    )


def _agree(name: str, solver: Any, proved: Any, label: str, **options: Any) -> Finding:
    left, right = (np.array(value, float)[()] for value in (solver, proved))
    sides = symbol(rf"{name}^{{\rm solver}}", left), symbol(rf"{name}^{{\rm proved}}", right)
    return equal(None, *sides, label=label, **options)


def _residuals(model: PairingModel, result: Result) -> list[Finding]:
    state, printed, kind = result.state, _printed(model, result), result.ensemble.parity or "no"
    energies = state.quasiparticle_energies
    sides = {
        "6.54": ("e_p", energies, printed.value(bcs.equations.QUASIPARTICLE_ENERGY)),
        "6.56": (r"\Delta_p", state.gaps, printed.value(bcs.equations.GAP)),
        "6.59": ("S", result.entropy, printed.entropy),
        "6.60": ("N", result.particles, printed.particles),
        "6.62": ("E", result.energy, printed.energy),
        "6.28": (r"\ln Z", result.ln_z, printed.ln_z),
    }
    # Gaps in the normal phase, and an entropy below the range of a float, would compare 0 with 0.
    return [
        _agree(name, solver, proved, f"{equation}, {kind} parity")
        for equation, (name, solver, proved) in sides.items()
        if max(np.abs(np.array(value, float)).max() for value in (solver, proved)) > 1e-200
    ]


def _uneven(context: Context, count: int = 8) -> PairingModel:
    """Strongly paired levels without any symmetry."""
    matrix = context.rng.uniform(0.2, 0.3, (count, count))
    levels = 0.5 * np.arange(count) - count / 4 + context.rng.uniform(-0.05, 0.05, count)
    return PairingModel(levels, matrix + matrix.T, diagonal=False)


@check(about=_EQUATIONS)
def residuals(context: Context) -> Iterator[Finding]:
    """The solutions satisfy the printed equations, from the normal phase down to βΔ = 1000."""
    model = _uneven(context)
    for parity in _PARITIES:
        ensemble = Ensemble(mean_particles=8.6, parity=parity)
        critical = transition_temperatures(model, ensemble)[-1]
        for fraction in (1.5, 0.999, 0.5, 0.05, 0.0015):
            yield from _residuals(model, _solved(model, fraction * critical, ensemble))


@check(about=_EQUATIONS, per_model=True)
def model_residuals(context: Context) -> Iterator[Finding]:
    """On this model, the solutions of `bcs` and `projected-bcs` satisfy the printed equations."""
    model = context.model
    if not isinstance(model, PairingModel):
        raise Skip("6.54-6.62 are for pairing models")
    if model.diagonal:
        raise Skip("6.54-6.62 assume G_pp = 0, and this model has a diagonal strength")
    count = len(model.levels)
    if not 2 <= count <= _MOST_LEVELS or np.size(model.strength) > _MOST_COUPLINGS:
        raise Skip(f"the printed equations are evaluated for 2 to {_MOST_LEVELS} levels, 100 with a matrix G")
    ground = _solved(model, 0.0, Ensemble(mean_particles=count)).state
    scale = max(np.abs(ground.gaps).max(), np.sort(ground.quasiparticle_energies)[1]) or 1.0
    findings: list[Finding] = []
    for parity in _PARITIES:
        for temperature in (0.1 * scale, 0.35 * scale):
            # Just off half filling, since the printed forms are singular for an unpaired level at μ.
            result = _solved(model, temperature, Ensemble(mean_particles=count + 0.1, parity=parity))
            if np.sort(result.state.quasiparticle_energies)[1] < _LARGEST_EXPONENT * temperature:
                with suppress(NotApplicableError):
                    findings += _residuals(model, result)
    if not findings:
        raise Skip("the printed equations are singular for this model")
    yield from findings


def _follows(name: str, equation: str, result: Result, tolerance: Tolerance = ROUNDING) -> Finding:
    """A quantity of a solution for the `nucleus`, against a limiting form."""
    state = result.state
    values = {
        r"\Delta_p": state.gaps,
        "e_p": state.quasiparticle_energies,
        "N": state.particles,
        "S": state.entropy,
    }
    return _agree(
        name, values[name], _printed(_NUCLEUS, result).limit(equation), equation, tolerance=tolerance
    )


@check(about=("6.64", "6.65", "6.75", "6.76", "6.79"))
def cold_even_limits(context: Context) -> Iterator[Finding]:
    """At low temperature, plain and even solutions follow the proved series."""
    plain, even = Ensemble(mu=1.1), Ensemble(mu=1.1, parity="even")
    next_order = Tolerance(1e-9, "the terms kept are near 1e-6, and their square is left out")
    yield _follows(r"\Delta_p", "6.64", _solved(_NUCLEUS, 0.08, plain), next_order)
    yield _follows(r"\Delta_p", "6.75", _solved(_NUCLEUS, 0.14, even), next_order)
    yield _follows("N", "6.79", _solved(_NUCLEUS, 0.14, even), next_order)
    leading = Tolerance(0.005, "the printed entropies leave out a relative 1/βe, which is 0.004 here")
    yield _follows("S", "6.65", _solved(_NUCLEUS, 0.004, plain), leading)
    yield _follows("S", "6.76", _solved(_NUCLEUS, 0.004, even), leading)


@check(about=("6.81", "6.82", "6.83", "6.88", "6.89"))
def cold_odd_limits(context: Context) -> Iterator[Finding]:
    """At low temperature, odd solutions follow the proved series, and blocked BCS obeys its gap equation."""
    centred, shifted = Ensemble(mu=0.0, parity="odd"), Ensemble(mu=0.1, parity="odd")
    next_order = Tolerance(1e-9, "the terms kept are near 1e-6, and their square is left out")
    yield _follows(r"\Delta_p", "6.82", _solved(_NUCLEUS, 0.012, centred), next_order)
    yield _follows("N", "6.88", _solved(_NUCLEUS, 0.008, shifted), next_order)
    yield _follows("e_p", "6.89", _solved(_NUCLEUS, 0.001, centred))
    yield _follows(r"\Delta_p", "6.81", _solved(_NUCLEUS, 0.3, shifted, "blocked-bcs"))


@check(about=("6.90",))
def warm_limit(context: Context) -> Iterator[Finding]:
    """In a warm, large system, the projected gaps follow the proved first order in r₀."""
    model = built_in("island")
    first_order = Tolerance(1e-9, "r₀/t_p² is near 1e-5, and its square is left out")
    for parity in _PARITIES[1:]:
        result = _solved(model, 0.45, Ensemble(mu=0.02, parity=parity))
        proved = _printed(model, result).limit("6.90")
        yield _agree(r"\Delta_p", result.gaps, proved, "6.90", tolerance=first_order)


@check(about=("6.86", "6.87", "6.96"))
def dense_limits(context: Context) -> Iterator[Finding]:
    """With many levels inside the gap, the solutions follow the proved continuum forms."""
    density, count = 300.0, 24001
    model = PairingModel.equally_spaced(count, 1 / density, 1 / (density * np.arcsinh(count / (2 * density))))
    gap = _solved(model, 0.0, Ensemble(mean_particles=count)).state.gaps[count // 2]
    temperature = gap / 50
    odd = _solved(model, temperature, Ensemble(mean_particles=count, parity="odd"))
    even = _solved(model, temperature, Ensemble(mean_particles=count - 1, parity="even"))

    def limit(equation: str) -> float:
        return float(bcs.dense_limit(equation, density=density, gap=gap, temperature=temperature))

    shift = Tolerance(0.005, "the forms leave out (T/Δ)², 1/(w_F Δ) and (Δ/Λ)², each 0.003 or less")
    yield _agree(r"\delta\Delta", gap - odd.gap, gap - limit("6.86"), "6.86", tolerance=shift)
    leading = Tolerance(0.005, "the forms leave out T/Δ = 0.02 beside an entropy of 6")
    yield _agree("S", odd.entropy, limit("6.87"), "6.87", tolerance=leading)
    difference = odd.state.energy - even.state.energy - temperature * (odd.state.entropy - even.state.entropy)
    yield _agree(r"\delta F", difference, limit("6.96"), "6.96", tolerance=leading)
