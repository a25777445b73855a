"""The thermodynamic identities (2.26–2.29, 2.40), for any solver that can be asked again nearby."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble, PerSpecies
from fockcheck.models.result import Result
from fockcheck.reports.text import HEADINGS
from fockcheck.symbolic.engine import Function, Term, Tolerance, equal, symbol
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.judge import judge

Solve = Callable[[Ensemble, Sequence[float]], list[Result]]

# The step of the central differences, relative to T. Truncation goes as its square, rounding as its inverse.
STEP = 2e-4
TOLERANCE = 2e-5
_NAMES = {"ln_z": r"\ln Z", "energy": r"\langle H\rangle", "particles": r"\langle N\rangle", "entropy": "S"}
_NAMES |= {"particle_variance": r"\Delta N^2", "specific_heat": "C_V", "free_energy": "F"}


def visible(value: Any, tolerance: Tolerance) -> bool:
    """Whether a wrong value could be told from the right one at this tolerance."""
    return value is not None and abs(value) > 10 * tolerance.value * (tolerance.scale or 0)


def _slope(quantity: Term, variable: str, points: Sequence[float]) -> Term:
    latex = rf"\frac{{\partial #1}}{{\partial {variable}}}"
    return Function(latex, lambda values: (values[1] - values[0]) / (points[1] - points[0]))(quantity)


def _fields(results: Result | Sequence[Result], *names: str) -> list[Term] | None:
    """These fields as terms, of one result or of the two ends of a difference; None if any is missing."""
    terms = []
    for name in names:
        values = [getattr(result, name) for result in ([results] if isinstance(results, Result) else results)]
        if None in values:
            return None
        terms.append(symbol(_NAMES[name], values[0] if isinstance(results, Result) else np.array(values)))
    return terms


def _shifted(mu: PerSpecies, step: float) -> PerSpecies:
    return {name: value + step for name, value in mu.items()} if isinstance(mu, Mapping) else mu + step


@dataclass(frozen=True)
class Identities:
    """The identities round one result. Each is left out if the solver lacks a field that it needs."""

    solve: Solve
    result: Result
    step: float = STEP
    tolerance: float = TOLERANCE
    variance_is_response: bool = True

    def __iter__(self) -> Iterator[Claim]:
        # Next to a transition the step may be too long. A shorter one mends that, and never a wrong value.
        claims = list(self._claims())
        if not all(judge(claim).holds for claim in claims):
            claims = list(replace(self, step=self.step / 8)._claims())
        return iter(claims)

    def _claims(self) -> Iterator[Claim]:
        asked, mu, T = self.result.ensemble, self.result.mu, self.result.temperature
        nearby = [T * (1 - self.step), T * (1 + self.step)]
        if mu is not None and asked.control != "mu":
            # Where ⟨N⟩(μ) jumps, a given mean puts μ right on the kink of ln Z.
            mu = _shifted(mu, T / 7)
        fixed = asked if mu is None else Ensemble(mu=mu, parity=asked.parity, project=asked.project)
        here = self.result if fixed == asked else self.solve(fixed, [T])[0]
        along_t = self.solve(fixed, nearby)
        yield from self._in_temperature(here, along_t, nearby)
        along_mu, shifts = [], [-T * self.step, T * self.step]
        if mu is not None:
            ensembles = (replace(fixed, mu=_shifted(mu, shift)) for shift in shifts)
            along_mu = [self.solve(ensemble, [T])[0] for ensemble in ensembles]
            yield from self._in_mu(here, along_mu, shifts)
        if heat := _fields(self.result, "specific_heat"):
            if asked.control == "mu":
                slope = _heat_at_fixed_number(along_t, nearby, along_mu, shifts)
            else:
                energy = _fields(along_t if fixed == asked else self.solve(asked, nearby), "energy")
                slope = _slope(energy[0], "T", nearby) if energy else None
            if slope is not None:
                yield from self._holds("d⟨H⟩/dT = C_V", slope, heat[0])

    def _holds(self, label: str, left: Term, right: Term, floor: float = 1.0) -> Iterator[Claim]:
        reason = f"central differences with a step of {self.step:g} T"
        tolerance = Tolerance(self.tolerance, reason, max(abs(right.value()), floor))
        if visible(right.value(), tolerance) or visible(left.value(), tolerance):
            label = f"{label} ({left.value():.8g} against {right.value():.8g})"
            yield equal(None, left, right, label=label, tolerance=tolerance)

    def _in_temperature(self, here: Result, ends: Sequence[Result], nearby: list[float]) -> Iterator[Claim]:
        T = here.temperature
        beta, logarithms, entropy = symbol(r"\beta", 1 / T), _fields(ends, "ln_z"), _fields(here, "entropy")
        if (K := _grand_energy(here)) is not None:
            if logarithms:
                slope = _slope(logarithms[0], r"\beta", [1 / t for t in nearby])
                yield from self._holds("2.26: −∂ln Z/∂β = ⟨H − μN⟩", -slope, K, T)
            if entropy and (ln_z := _fields(here, "ln_z")):
                yield from self._holds("2.27–2.28: ln Z + β⟨H − μN⟩ = S", ln_z[0] + beta * K, entropy[0])
        if logarithms and entropy:
            potential = symbol(r"F_\mathrm{G}", -np.array(nearby) * logarithms[0].value())
            yield from self._holds("2.29: ∂(T ln Z)/∂T = S", -_slope(potential, "T", nearby), entropy[0])
        energies = [_grand_energy(end) for end in ends]
        if not logarithms and None not in energies and (entropies := _fields(ends, "entropy")):
            K = symbol(r"\langle K\rangle", np.array([energy.value() for energy in energies if energy]))
            heat = symbol("T", T) * _slope(entropies[0], "T", nearby)
            yield from self._holds("first law: d⟨H − μN⟩ = T dS", _slope(K, "T", nearby), heat)

    def _in_mu(self, here: Result, ends: Sequence[Result], shifts: list[float]) -> Iterator[Claim]:
        beta = symbol(r"\beta", 1 / here.temperature)
        responses = [("particles", "particle_variance")] * self.variance_is_response
        for integral, derivative in [("ln_z", "particles"), *responses]:
            if (above := _fields(ends, integral)) and (below := _fields(here, derivative)):
                yield from self._holds(
                    f"2.40: T ∂{HEADINGS[integral]}/∂μ = {HEADINGS[derivative]}",
                    _slope(above[0], r"\mu", shifts) / beta,
                    below[0],
                )


def _grand_energy(result: Result) -> Term | None:
    """⟨K⟩ = ⟨H − μN⟩, or ⟨H⟩ in the canonical ensemble."""
    mu, particles = result.mu, 0 if result.mu is None else result.particles
    if result.energy is None or particles is None or isinstance(mu, Mapping):
        return None
    return symbol(r"\langle K\rangle", result.energy - (mu or 0) * particles)


def _heat_at_fixed_number(
    along_t: Sequence[Result], nearby: list[float], along_mu: Sequence[Result], shifts: list[float]
) -> Term | None:
    """d⟨H⟩/dT at fixed ⟨N⟩ from derivatives at fixed μ and T, where ⟨N⟩ responds enough to divide by."""
    in_t, in_mu = _fields(along_t, "energy", "particles"), _fields(along_mu, "energy", "particles")
    if not (in_t and in_mu) or isinstance(along_t[0].mu, Mapping):
        return None
    (energy_t, number_t), (energy_mu, number_mu) = (
        [_slope(term, "T", nearby) for term in in_t],
        [_slope(term, r"\mu", shifts) for term in in_mu],
    )
    if abs(number_mu.value()) * along_mu[0].temperature < 1e-3:
        return None
    return energy_t - energy_mu * number_t / number_mu
