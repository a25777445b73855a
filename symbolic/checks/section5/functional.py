"""The projected trial state and its functional (5.12–5.21, 5.26, 5.36–5.40), against traces in Fock space."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.section2.notation import ACTION
from fockcheck.symbolic.checks.section3.notation import OPERATOR, R, T, half, random_gaussian, tagged
from fockcheck.symbolic.checks.section5.groups import CANONICAL, EXACT_PARITY, EXACT_REFLECTION, Group
from fockcheck.symbolic.checks.section5.notation import (
    NORM,
    Notation,
    Symbols,
    same_exponential,
    trace_log,
)
from fockcheck.symbolic.checks.section5.points import Point
from fockcheck.symbolic.engine import Context, Finding, Term, check, conditional, definition, equal, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, quadrature
from fockcheck.symbolic.engine.functions import Tr, log, pi, tr
from fockcheck.symbolic.engine.functions import imaginary_unit as i
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples, Unknowns

STATE, DUAL = r"\hat{\mathcal D}", r"\hat{\mathcal A}"
_BETA = 0.8


def _points(context: Context, *, broken: bool) -> Iterator[Symbols]:
    yield Symbols(Point.sample(context, CANONICAL, broken=broken))
    yield Symbols(Point.generic(EXACT_REFLECTION if broken else EXACT_PARITY, broken=broken))


@check("5.12", "5.13", "5.14", "5.19", "5.20")
def double_sums(context: Context) -> Iterator[Finding]:
    """Sums over two elements of the group give the norm, contractions and energies of the projected state."""
    yield definition("5.13", "the trial class of 𝒜(u), which is that of 3.17")
    for s in _points(context, broken=True):
        point = s.point
        D, d = symbol(STATE, point.state), tagged(OPERATOR, "d", point.d.element.operator)
        yield s.equal("5.12", s.P * d * s.P, s.sum(s.operator_g * d * s.operator_h))
        yield s.equal("5.14", Tr(symbol(DUAL, point.a.element.operator) * D), s.sum(s.Z))
        for mean, energy, word in (("d.a.", s.Eda, "dg'ag"), ("a.d.", s.Ead, "agdg'")):
            yield s.equal("5.19", s.R(mean), s.norm**-1 * s.sum(s.Z * s.R(word)))
            yield s.equal("5.20", energy, s.norm**-1 * s.sum(s.Z * s.E(s.R(word))))


@check("5.36", "5.37", "5.38", "5.39")
def single_sums(context: Context) -> Iterator[Finding]:
    """If the trial operators commute with the group, one sum is enough."""
    for s in _points(context, broken=False):
        point = s.point
        D, d = symbol(STATE, point.state), tagged(OPERATOR, "d", point.d.element.operator)
        yield s.equal("5.36", d * s.P, s.sum(s.operator_g * d))
        yield s.equal("5.37", Tr(symbol(DUAL, point.a.element.operator) * D), s.sum(s.Z))
        for tag in ("da", "ad"):
            mean = s.R(f"{tag}.", rf"\bar{{{R}}}^{{({tag})}}")
            yield s.equal("5.39", mean, s.norm**-1 * s.sum(s.Z * s.R(f"{tag}g")))
        if not s.group.exact:
            yield s.equal("5.36", s.P * d * s.P, d * s.P)
            yield s.equal("5.36", s.P * d * s.P, s.P * d)

    s = Symbols(Point.sample(context, CANONICAL, broken=False, hermitian=True))
    yield equal(
        "5.38",
        log(s.Z),
        -(s.la + s.ld + s.lg) + half * trace_log(1 + s.Ta * s.Tg * s.Td),
        simplify=same_exponential,
        label="for positive operators and |θ| < π, where the principal logarithm is the continuous one",
        equivalent={rf"swap {T}^{{[a]}}": "the matrix of g commutes with the others"},
    )


def _continued(values: Any) -> Any:
    """The logarithm of the last of these closely spaced values, continued from the first."""
    return np.log(abs(values[-1])) + 1j * np.unwrap(np.angle(values))[-1]


@check("5.15")
def branch_of_the_logarithm(context: Context) -> Iterator[Finding]:
    """The weight of a pair of gauge angles has the right sign only on the continuous branch."""
    n, draw = 3, Samples(context.rng, 0.1)
    signs, counts = np.repeat([1, -1], n), fock_space(n).number.diagonal()
    # Levels far from zero keep the weight from vanishing on the way from the unit element.
    levels = np.diag(signs * np.tile([0.7, -0.9, 1.1], 2))
    la, ld = draw.array("l", 2)
    a, d = (Gaussian.from_exponent(levels + draw.generator("L", n), constant) for constant in (la, ld))
    for angles in ((0.5, 1.3), (1.9, 2.6), (5.1, 0.8), (4.4, 5.7)):
        way = np.multiply.outer(angles, np.linspace(0, 1, 200))[..., None]
        first, second = np.exp(1j * way * counts)
        weight = _continued(np.einsum("ij,sj,ji,si->s", a.operator, first, d.operator, second))
        first, second = np.exp(1j * way * signs)
        products = np.eye(2 * n) + np.einsum("ij,sj,jk,sk->sik", a.matrix, first, d.matrix, second)
        winding = (_continued(np.linalg.det(products)) - trace_log.compute(products[-1])).imag / (2 * np.pi)

        lg, lh = (tagged("l", tag, -0.5j * n * angle) for tag, angle in zip(("g", "g'"), angles, strict=True))
        constants, left = (
            -(tagged("l", "a", la) + tagged("l", "d", ld) + lg + lh),
            symbol(r"\ln Z^{gg'}", weight),
        )
        Tg, Th = tagged(T, "g", np.diag(first[-1])), tagged(T, "g'", np.diag(second[-1]))
        principal = trace_log(1 + tagged(T, "a", a.matrix) * Tg * tagged(T, "d", d.matrix) * Th)
        yield conditional(
            equal("5.15", left, constants + half * principal, simplify=same_exponential),
            equal("5.15", left, constants + half * (principal + 2 * pi * i * symbol("m", round(winding)))),
            "The logarithm must be continued from the unit element: m counts the turns that this adds to the "
            "principal value, and an odd m reverses the sign of the weight.",
            route="the trace of the four operators in Fock space",
        )


@check("5.17", "5.26")
def invariance(context: Context) -> Iterator[Finding]:
    """The energy and the field of any contractions follow a rotation that commutes with K."""
    for n in (2, 3, 4) if context.thorough else (2, 3):
        draw = Unknowns()
        s, contraction = (
            Notation(Group((1,) * n, 2, 0), Hamiltonian.generic(draw, n)),
            draw.contraction("R", n),
        )
        phase = draw.array("z")
        Tg, any_R = tagged(T, "g", np.diag([phase] * n + [1 / phase] * n)), symbol(R, contraction)
        scope, undone = (
            f"n = {n}, any gauge angle",
            {"swap": "the rotation then meets its inverse, and R is left"},
        )
        yield equal("5.17", s.E(Tg * any_R * Tg**-1), s.E(any_R), scope=scope, equivalent=undone)
        yield equal("5.26", s.H(Tg * any_R * Tg**-1), Tg * s.H(any_R) * Tg**-1, scope=scope)


def _integrands(s: Symbols) -> list[tuple[str, bool, Term]]:
    """The printed integrands, each with its number and with whether it is that of the form 2.4 or 2.7."""
    if not s.point.broken:
        motion = half * tr(s.Td**-1 * s.R("dag") * s.rate_Td)
        return [
            ("5.40", True, s.sum(s.Z * (-s.rate_ld + motion + half * (s.E(s.R("dag")) + s.E(s.R("adg"))))))
        ]

    def forward(word: str, energies: Term) -> Term:
        return -s.rate_ld + half * tr(s.Td**-1 * s.R(word) * s.rate_Td) + half * energies

    def backward(word: str, energies: Term) -> Term:
        return -s.rate_la + half * tr(s.Ta**-1 * s.R(word) * s.rate_Ta) - half * energies

    each, mean = s.E(s.R("dg'ag")) + s.E(s.R("agdg'")), s.Eda + s.Ead
    return [
        ("5.16", True, s.sum(s.Z * forward("dg'ag", each))),
        ("5.18", False, s.sum(s.Z * backward("agdg'", each))),
        ("5.21", True, s.norm * forward("d.a.", mean)),
        ("5.21", False, s.norm * backward("a.d.", mean)),
    ]


@check("5.16", "5.18", "5.21", "5.40")
def integrands(context: Context) -> Iterator[Finding]:
    """The printed integrands are those of 2.4 and 2.7, for Gaussian operators in any motion."""
    for group, broken in ((EXACT_REFLECTION, True), (EXACT_PARITY, False)):
        point = Point.generic(group, broken=broken)
        s = Symbols(point)
        first = symbol(r"\text{(2.4)}", point.forward_integrand.trace())
        second = symbol(r"\text{(2.7)}", point.backward_integrand.trace())
        for equation, is_first, printed in _integrands(s):
            yield s.equal(equation, first if is_first else second, printed, "the integrand")


@check("5.16", "5.18", "5.21", "5.40")
def functionals(context: Context) -> Iterator[Finding]:
    """Every form of the functional equals 2.4 on paths that are not stationary."""
    u, group = Variable("u", [0.0]), Group((1, 1, 1), 3, 2)
    for broken in (True, False):
        point, source = (
            Point.sample(context, group, broken=broken),
            random_gaussian(Samples(context.rng), 3)[2],
        )
        s, end = Symbols(point, u), point.after(_BETA)
        ZA = symbol(f"{NORM}^{{[A]}}", (source.operator @ end.state).trace())
        action = symbol(ACTION, ZA.value() - _integral(point))
        ends = ZA - symbol(rf"{NORM}(\beta)", end.norm) + symbol(f"{NORM}(0)", point.norm)
        for equation, is_first, printed in _integrands(s):
            integral = u.integral(printed, _BETA)
            yield s.equal(
                equation, action, ZA - integral if is_first else ends + integral, tolerance=DIFFERENCES
            )


def _integral(point: Point) -> Any:
    return quadrature(lambda u: point.after(u).forward_integrand.trace(), _BETA)
