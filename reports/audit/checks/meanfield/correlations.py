"""The variational correlations (4.2-4.3) against exact ones, against thermodynamics, and by other routes."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.general import GeneralModel
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.nambu import observable_form
from fockcheck.reports.audit.checks.meanfield.samples import (
    PAIRED_MU,
    agree,
    generic_model,
    paired_model,
    paired_result,
    solved,
)
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Term,
    Tolerance,
    asymptotic,
    at_most,
    check,
    equal,
    symbol,
)
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import Expansion, colon

_ITERATIVE = Tolerance(1e-8, "linear systems solved to 1e-10, and summed over some fifty frequencies")
_KICKED = Tolerance(1e-6, "a kick of 1e-4 is linear to 1e-8, times the third-order response")
_NEXT_ORDER = Tolerance(0.02, "the next order is smaller by βV times a sum over a few modes, with V ≤ 1e-3")
_DIFFERENCE = Tolerance(1e-6, "a central difference with a step of 1e-4 T errs by about 1e-8")


@check(about=("4.37", "4.49", "4.63"))
def printed_formulas(context: Context) -> Iterator[Finding]:
    """The solver's well-conditioned forms equal 4.37 and 4.63 as printed, built from the proved matrices."""
    model, beta = generic_model(context, 4, 0.5), 1.3
    result = solved(model, "hfb", 1 / beta, Ensemble(mu=0.1))
    x = Expansion(Hamiltonian(model.one_body, model.two_body, 0.1), result.state.contraction, beta)
    # K coth(βK/2) by its continued fraction, since K has no inverse.
    square = (x.K * beta / 2) ** 2
    fraction = 61 + 0 * square
    for odd in range(59, 0, -2):
        fraction = odd + square * fraction**-1
    forms = [observable_form(observable)[1] for observable in model.observables]
    for name, ours, tensor in (
        ("4.37", result.kubo_correlations, x.F**-1 / beta),
        ("4.63", result.correlations, fraction * x.F**-1 / beta),
    ):
        printed = [[colon(left, tensor, right) for right in forms] for left in forms]
        yield agree("C", name, {"solver": ours, "printed": printed}, tolerance=_ITERATIVE)
    spectrum = np.sort(np.linalg.eigvals(x.K.reduced).real)[-model.modes * (model.modes - 1) :]
    yield agree(r"\omega", "the RPA spectrum", {"solver": result.state.rpa_spectrum(), "printed": spectrum})


@check(about=("4.63", "4.70", "4.74", "A.30"))
def three_routes(context: Context) -> Iterator[Finding]:
    """In a paired state, the bubble sum and time-dependent HFB give the correlations 4.63."""
    found = paired_result(context).state.correlations()
    yield agree("C", "bubbles", {"4.63": found.standard, "4.70": found.bubble_sum}, tolerance=_ITERATIVE)
    yield agree("C", "real time", {"4.63": found.standard, "A.30": found.time_dependent}, tolerance=_KICKED)


@check(about=("2.40", "4.13", "4.14", "4.15", "4.27"))
def number_fluctuation(context: Context) -> Iterator[Finding]:
    """In a paired state ΔN² = (1/β) ∂⟨N⟩/∂μ, which vanishes with T; Wick's ΔN² does neither."""
    model = paired_model(context)
    warm, *colder = (solved(model, "hfb", t, Ensemble(mu=PAIRED_MU)) for t in (0.3, 3e-2, 3e-3, 3e-4))
    for result in (warm, colder[-1]):
        step = 1e-4 * warm.temperature
        above, below = (
            solved(
                model, "hfb", result.temperature, Ensemble(mu=PAIRED_MU + shift), start=result
            ).state.particles
            for shift in (step, -step)
        )
        routes = {
            "4.63": result.state.correlations().standard[0, 0],
            "4.14": result.temperature * (above - below) / (2 * step),
        }
        yield agree(r"\Delta N^2", "the derivative of ⟨N⟩", routes, tolerance=_DIFFERENCE)
    cold, coldest = (
        symbol(rf"\Delta N^2(T_{i})", colder[i].particle_variance) / symbol(f"T_{i}", colder[i].temperature)
        for i in (1, 2)
    )
    yield equal(None, cold, coldest, label="the variance vanishes in proportion to T", tolerance=_ITERATIVE)
    wick = [symbol(rf"\Delta N^2_{{\rm Wick}}(T_{i})", colder[i].details["wick_variance"]) for i in (0, 2)]
    yield at_most(None, 0.99 * wick[0], wick[1], label="Wick's variance stays as T falls a hundredfold")


@check(about=("4.13", "4.36", "4.37", "4.63"))
def orders_in_the_interaction(context: Context) -> Iterator[Finding]:
    """Against exact correlations, the error of 4.63 and 4.37 is O(V²); that of Wick's is of order V."""
    model, ensemble = generic_model(context, 5 if context.thorough else 4, 1.0), Ensemble(mu=0.1)
    ladders: dict[str, list[tuple[Term, Term, Term]]] = {"4.63": [], "4.37": [], "Wick": []}
    wick_errors = []
    for coupling in (1e-2, 1e-3, 1e-4):
        weak, v = (
            dataclasses.replace(model, two_body=coupling * model.two_body_tensor()),
            symbol("V", coupling),
        )
        exact, found = (
            solved(weak, "exact", 0.5, ensemble),
            solved(weak, "hfb", 0.5, ensemble).state.correlations(),
        )
        for name, ours, true, remainder in (
            ("4.63", found.standard, exact.correlations, v**2),
            ("4.37", found.kubo, exact.kubo_correlations, v**2),
            ("Wick", found.wick, exact.correlations, v),
        ):
            ladders[name].append((symbol(rf"C^{{\rm {name}}}", ours), symbol("C", true), remainder))
        wick_errors.append(
            symbol(r"|C^{\rm Wick} - C|", float(np.abs(found.wick - exact.correlations).max())) / v
        )
    for name, ladder in ladders.items():
        yield asymptotic(None, ladder, label=f"the error of {name}")
    label = "Wick's error is in proportion to V"
    yield equal(None, wick_errors[1], wick_errors[2], label=label, tolerance=_NEXT_ORDER)


@check(about=("3.50", "4.5", "4.9", "4.37", "4.63"))
def quadratic_hamiltonian(context: Context) -> Iterator[Finding]:
    """Without interaction everything is exact, with pair terms in H and in the observables too."""
    draw, modes, ensemble = Samples(context.rng), 4, Ensemble(mu=0.2)
    observed = [
        Observable(name, draw.hermitian(name, modes), draw.antisymmetric(name, modes), 0.3) for name in "PQ"
    ]
    model = GeneralModel(
        draw.hermitian("B", modes), None, 0.4, pair=draw.antisymmetric("D", modes), observed=["N", *observed]
    )
    source = [0.3, -0.4 + 0.2j, 0.5j]
    ours, exact = (solved(model, method, 0.4, ensemble, source=source) for method in ("hfb", "exact"))
    for name in ("ln_z", "energy", "entropy", "specific_heat", "means", "correlations", "kubo_correlations"):
        yield agree(
            "X", name, {"hfb": getattr(ours, name), "exact": getattr(exact, name)}, tolerance=_ITERATIVE
        )
    values = np.exp(np.array([ours.characteristic, exact.characteristic]))
    yield agree(r"\mathrm{e}^\varphi", "characteristic", {"hfb": values[0], "exact": values[1]})


@check(about=("4.2", "4.7"))
def pairing_model(context: Context) -> Iterator[Finding]:
    """On a pairing model, the unrestricted HFB minimum is the BCS solution."""
    model = PairingModel(np.sort(context.rng.normal(scale=0.1, size=6) + np.arange(6) / 2), 0.35)
    ensemble = Ensemble(mean_particles=5)
    for temperature in (0.1, 2.0):
        ours, bcs = (solved(model, method, temperature, ensemble) for method in ("hfb", "bcs"))
        for name in ("mu", "ln_z", "energy", "entropy", "particle_variance", "specific_heat"):
            yield agree(
                "X", name, {"hfb": getattr(ours, name), "bcs": getattr(bcs, name)}, tolerance=_ITERATIVE
            )
