"""Proofs for the functional of Gaussian paths and for its stationarity conditions (3.26, 3.32–3.43, 3.52)."""

from collections.abc import Iterator
from typing import Any

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.section3.notation import R, T, half, mean_field, tagged
from fockcheck.symbolic.engine import Context, Finding, Term, check, equal, symbol
from fockcheck.symbolic.engine.functions import Tr, commutator, differentiate, tr
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Unknowns, symbols_of


def _rate(latex: str, value: Any) -> Term:
    return symbol(rf"\frac{{\mathrm d {latex}}}{{\mathrm d u}}", value)


def _moving(element: Gaussian) -> Gaussian:
    """The derivatives of τ, T and the operator when each parameter changes at a rate of its own."""
    rates = {x: Unknowns().array(f"{x}'") for x in symbols_of(element.operator)}
    parts = element.tau, element.matrix, element.operator
    return Gaussian(*(sum(differentiate(part, x) * rate for x, rate in rates.items()) for part in parts))


@check("3.26", "3.32", "3.35", "3.36", "3.42")
def integrands(context: Context) -> Iterator[Finding]:
    """The integrands of 2.4 and 2.7 for Gaussian operators in any motion, and the rates that annul them."""
    hamiltonian, a, d = Hamiltonian.generic(Unknowns(), 2), Gaussian.generic("a", 2), Gaussian.generic("d", 2)
    K, (E, _), scope = hamiltonian.operator, mean_field(hamiltonian), "n = 2"
    ad, da, moving_a, moving_d = a @ d, d @ a, _moving(a), _moving(d)
    Z, Rad, Rda = symbol("Z", ad.trace), tagged(R, "ad", ad.contraction), tagged(R, "da", da.contraction)
    energy = (K @ (ad.operator + da.operator)).trace() / 2

    scale = _rate(r"\ln\tau^{[d]}", moving_d.tau / d.tau)
    motion = half * tr(tagged(T, "d", d.matrix) ** -1 * Rda * _rate(f"{T}^{{[d]}}", moving_d.matrix))
    kinetic = Tr(symbol(r"\hat{\mathcal A}", a.operator) * _rate(r"\hat{\mathcal D}", moving_d.operator))
    yield equal("3.26", kinetic, Z * (scale + motion), scope=scope)
    integrand, mean = kinetic.value() + energy, half * (E(Rda) + E(Rad))
    yield equal(
        "3.32",
        symbol(r"\text{(2.4)}", integrand),
        Z * (scale + motion + mean),
        scope=f"{scope}, the integrand",
    )
    yield equal("3.36", _rate("l^{[d]}", integrand / ad.trace - scale.value()), motion + mean, scope=scope)

    scale = _rate(r"\ln\tau^{[a]}", moving_a.tau / a.tau)
    motion = half * tr(tagged(T, "a", a.matrix) ** -1 * Rad * _rate(f"{T}^{{[a]}}", moving_a.matrix))
    integrand, mean = (d.operator @ moving_a.operator).trace() - energy, half * (E(Rad) + E(Rda))
    yield equal(
        "3.35",
        symbol(r"\text{(2.7)}", integrand),
        Z * (scale + motion - mean),
        scope=f"{scope}, the integrand",
    )
    yield equal("3.42", _rate("l^{[a]}", integrand / ad.trace - scale.value()), motion - mean, scope=scope)


@check("3.37", "3.43", "3.52")
def equations_of_motion(context: Context) -> Iterator[Finding]:
    """The printed rates make the integrands stationary, by 3.38, and move the contractions by commutators."""
    a, d, change, *fields = any_matrices("a d δ H1 H2")
    ad, da, scope = a * d / (a * d + 1), d * a / (d * a + 1), "any n"
    Ta, Td, Rad, Rda = tagged(T, "a", a), tagged(T, "d", d), tagged(R, "ad", ad), tagged(R, "da", da)
    Had, Hda = (
        symbol(rf"\mathcal H\{{{R}^{{[{tag}]}}\}}", h) for tag, h in zip(("ad", "da"), fields, strict=True)
    )
    forward, backward = -half * (Hda * Td + Td * Had), half * (Had * Ta + Ta * Hda)

    def energies(varied: Any) -> Term:
        value = (
            fields[0] * ad.varied({varied: change}) + fields[1] * da.varied({varied: change})
        ).trace() / 2
        return symbol(rf"\delta(E\{{{R}^{{[ad]}}\}}+E\{{{R}^{{[da]}}\}})", value)

    moved = tagged(rf"\delta{R}", "da", da.varied({a: change}))
    yield equal(
        "3.37", tr(Td**-1 * moved * forward), -energies(a), scope=scope, label="it makes 3.32 stationary"
    )
    moved = tagged(rf"\delta{R}", "ad", ad.varied({d: change}))
    yield equal(
        "3.43", tr(Ta**-1 * moved * backward), energies(d), scope=scope, label="it makes 3.35 stationary"
    )

    rates = {a: backward.value(), d: forward.value()}
    yield equal("3.52", _rate(f"{R}^{{[ad]}}", ad.varied(rates)), half * commutator(Had, Rad), scope=scope)
    yield equal("3.52", _rate(f"{R}^{{[da]}}", da.varied(rates)), -half * commutator(Hda, Rda), scope=scope)
