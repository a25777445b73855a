"""The coupled equations of section 5.3 and their consequences, against derivatives of 2.4 in Fock space."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.section2.notation import ACTION
from fockcheck.symbolic.checks.section3.notation import R, T, half, tagged
from fockcheck.symbolic.checks.section5.groups import CANONICAL, DISCRETE, EXACT_REFLECTION, ODD, Group
from fockcheck.symbolic.checks.section5.notation import (
    NORM,
    SAME_DETERMINANT,
    SOLVED,
    H,
    Symbols,
    named,
    trace_log,
)
from fockcheck.symbolic.checks.section5.points import Point
from fockcheck.symbolic.engine import Context, Finding, Term, check, number, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, under_logarithm
from fockcheck.symbolic.engine.functions import commutator, log, tr
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples

K_D, K_A = "k_d^{g'g}", "k_a^{gg'}"
AT_REST = "with the rates that make 2.4 stationary"


def gradient(point: Point, letter: str) -> Term:
    """The derivative of the functional with respect to Tᵃ(u) or Tᵈ(u)."""
    return symbol(rf"\frac{{\delta{ACTION}}}{{\delta{T}^{{[{letter}]}}}}", point.gradient(letter))


def slowed(point: Point) -> Point:
    """The stationary point, with K scaled so that finite differences resolve its motion.

    The rates are proportional to K, and are large where the linear system for them is nearly singular.
    """
    fast, old = point.stationary(), point.hamiltonian
    scale = 0.1 / max(np.abs(motion.generator).max() for motion in (fast.a, fast.d))
    hamiltonian = replace(
        old, one_body=scale * old.one_body, two_body=scale * old.two_body, mu=scale * old.mu
    )
    return replace(point, hamiltonian=hamiltonian).stationary()


@check("5.22", "5.27")
def c_numbers(context: Context) -> Iterator[Finding]:
    """The rates of lᵈ and lᵃ are those that make the functional stationary in lᵃ and lᵈ."""
    for point in (
        Point.sample(context, CANONICAL, broken=True),
        Point.generic(EXACT_REFLECTION, broken=True),
    ):
        s = Symbols(point.balanced())
        yield s.equal(
            "5.22", s.rate_ld, half * tr(s.Td**-1 * s.R("d.a.") * s.rate_Td) + half * (s.Eda + s.Ead)
        )
        yield s.equal(
            "5.27", s.rate_la, half * tr(s.Ta**-1 * s.R("a.d.") * s.rate_Ta) - half * (s.Ead + s.Eda)
        )


def state_term(s: Any, field: Callable[[str], Term]) -> Term:
    """The summand of 5.23."""
    motion = s.rate_Td + half * (field("dg'ag") * s.Td + s.Td * field("g'agd"))
    term: Term = s.Z * s.Tg * (1 - s.R("dg'ag")) * motion * (1 - s.R("g'agd")) * s.Th
    return term


def dual_term(s: Any, field: Callable[[str], Term]) -> Term:
    """The summand of 5.28."""
    motion = s.rate_Ta - half * (field("agdg'") * s.Ta + s.Ta * field("gdg'a"))
    term: Term = s.Z * s.Th * (1 - s.R("agdg'")) * motion * (1 - s.R("gdg'a")) * s.Tg
    return term


def _share_of_gradient(point: Point, g: int, h: int) -> Any:
    """What one pair of elements adds to the derivative with respect to Tᵃ."""
    moments = point.group.space.moments(point.product("ag", g) @ point.forward @ point.group.operators[h])
    return -np.linalg.solve(point.a.element.matrix, moments)


def _fields(s: Symbols, k: Term) -> Callable[[str], Term]:
    return lambda word: named(f"{H}^{{[{word}]}}", s.field(word, k))


@check("5.23", "5.24", "5.25", "5.28", "5.29")
def matrices(context: Context) -> Iterator[Finding]:
    """For any rates of Tᵃ and Tᵈ, the printed left sides are the derivatives of the functional."""
    for group in (CANONICAL, Group((0, 1, 1, -1), 3, 1)) if context.thorough else (CANONICAL,):
        point = Point.sample(context, group, broken=True).balanced()
        s, label = Symbols(point), "the left side is the derivative of 2.4"
        k_d, k_a = named(K_D, s.k_d()), named(K_A, s.k_a())
        yield s.equal("5.23", s.sum(state_term(s, _fields(s, k_d))), -gradient(point, "a"), label)
        yield s.equal("5.28", s.sum(dual_term(s, _fields(s, k_a))), gradient(point, "d"), label)
        share = s.leaf(
            rf"\frac{{\delta{ACTION}^{{gg'}}}}{{\delta{T}^{{[a]}}}}", _share_of_gradient, *s.summed
        )
        yield s.equal("5.24", state_term(s, partial(s.field, k=k_d)), -share, "within one term of 5.23")

        label = "the integrand for one pair of elements, over its weight"
        share_d = s.leaf(K_D, lambda p, *at: (p.product("g'ag", *at) @ p.forward).trace(), *s.summed)
        share_a = s.leaf(K_A, lambda p, *at: -(p.product("gdg'", *at) @ p.backward).trace(), *s.summed)
        yield s.equal("5.25", named(K_D, share_d / s.Z), s.k_d(), label)
        yield s.equal("5.29", named(K_A, share_a / s.Z), s.k_a(), label)


def _matched(point: Point, source: Gaussian) -> Point:
    """The point whose 𝒜 obeys 2.9 for this source, by Newton's method from the 𝒜 that it has."""
    algebra, d = point.group.algebra(broken=True), point.d.element.operator
    for _ in range(20):
        a = point.a.element
        images = d @ point.projected(algebra.basis @ a.operator)
        constant, generator = algebra.fitted(images, d @ point.projected(source.operator - a.operator))
        point = replace(point, a=replace(point.a, element=Gaussian.from_exponent(-generator, -constant) @ a))
        if np.abs(generator).max() < SOLVED.value / 10:
            return point
    raise ArithmeticError("Newton's method did not meet the boundary condition 2.9")


@check("5.30", "5.31")
def boundary_conditions(context: Context) -> Iterator[Finding]:
    """Stationarity with respect to 𝒟(β), solved from another starting point, leads 𝒜(β) to the source."""
    given = Point.sample(context, DISCRETE, broken=True)
    source, draw = given.a.element, Samples(context.rng, 1e-4)
    start = Gaussian.from_exponent(draw.generator("L", DISCRETE.modes), draw.array("l")) @ source
    s, wanted = Symbols(_matched(replace(given, a=replace(given.a, element=start)), source)), Symbols(given)
    yield s.equal("5.30", s.norm, named(f"{NORM}^{{[A]}}", wanted.norm), tolerance=SOLVED)
    yield s.equal("5.30", s.R("dg'ag"), wanted.R("dg'ag", f"{R}^{{[dg'Ag]}}"), tolerance=SOLVED)
    yield s.equal("5.31", s.la, tagged("l", "A", -np.log(source.tau)), tolerance=SOLVED)
    yield s.equal("5.31", s.Ta, tagged(T, "A", source.matrix), tolerance=SOLVED)


@check("5.32", "5.33", "5.34", "5.35")
def conservation_laws(context: Context) -> Iterator[Finding]:
    """Along the stationary motion the weights change as printed, while the norm and the energy stay."""
    u = Variable("u", [0.0])
    point = slowed(Point.sample(context, CANONICAL, broken=True))
    s, rate = Symbols(point, u), u.derivative
    change, logarithm = rate(log(s.Z)), rate(trace_log(1 - s.R("dg'ag")))
    mean = symbol(r"\bar c", point.a.constant + point.d.constant)
    same = under_logarithm("Z") | SAME_DETERMINANT
    difference = named(K_D, s.k_d()) - named(K_A, s.k_a())
    yield s.equal("5.32", change, difference, AT_REST, tolerance=DIFFERENCES, equivalent=same)
    yield s.equal("5.32", change, -half * logarithm - mean, AT_REST, tolerance=DIFFERENCES, equivalent=same)
    average = -(number(1) / (2 * s.norm)) * s.sum(s.Z * logarithm)
    yield s.equal("5.33", mean, average, "c̄ is the rate of lᵃ + lᵈ", tolerance=DIFFERENCES, equivalent=same)
    yield s.equal("5.34", rate(s.norm), 0, AT_REST, tolerance=DIFFERENCES)
    yield s.equal("5.35", rate(s.Eda + s.Ead), 0, AT_REST, tolerance=DIFFERENCES)


@check("5.41")
def averaged_contractions(context: Context) -> Iterator[Finding]:
    """With unbroken invariance, the stationary motion turns the mean contractions by a mean commutator."""
    u = Variable("u", [0.0])
    for group in (CANONICAL, ODD):
        s = Symbols(slowed(Point.sample(context, group, broken=False)), u)
        for tag in ("ad", "da"):
            own, mean = s.R(f"{tag}g"), s.R(f"{tag}.", rf"\bar{{{R}}}^{{({tag})}}")
            turn = number(1) / (2 * s.norm) * s.sum(s.Z * commutator(s.H(own), own))
            yield s.equal(
                "5.41", u.derivative(mean), turn if tag == "ad" else -turn, AT_REST, tolerance=DIFFERENCES
            )
