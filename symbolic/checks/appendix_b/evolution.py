"""The equations of motion in Liouville space (B.4–B.12), against moments and rates from Fock space."""

from collections.abc import Iterator

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import dot
from fockcheck.symbolic.checks.appendix_b.notation import LEFT, RIGHT, Liouville, conjugation
from fockcheck.symbolic.checks.section3.notation import half
from fockcheck.symbolic.checks.section5.coupled_equations import AT_REST, gradient
from fockcheck.symbolic.checks.section5.groups import CANONICAL, DISCRETE, SINGULAR, number_matrix
from fockcheck.symbolic.checks.section5.notation import SOLVED
from fockcheck.symbolic.checks.section5.points import Point
from fockcheck.symbolic.engine import Context, Finding, Function, check, conditional, symbol
from fockcheck.symbolic.engine.typeset import latex
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import Tensor

_pseudo_inverse = Function(
    r"{#1}^{-1}", lambda tensor: Tensor(np.linalg.pinv(tensor.matrix, rcond=SINGULAR)), fenced=False
)


@check("B.4", "B.5", "B.8")
def covariances(context: Context) -> Iterator[Finding]:
    """M and G are the covariances of the contractions with a one-body operator and with K."""
    s = Liouville(Point.sample(context, CANONICAL, broken=True))
    vector = Samples(context.rng).generator("Q", CANONICAL.modes)
    operator, same = CANONICAL.space.quadratic(vector) / 2, s.centred()
    for equation, tag in (("B.4", LEFT[0]), ("B.8", RIGHT[0])):
        response = symbol(rf"\bar{{\mathbf M}}^{{[{tag}]}} : \mathcal Q", s.covariance(tag, operator))
        yield s.equal(equation, response, dot(s.metric(tag), symbol(r"\mathcal Q", vector)), equivalent=same)
        force = symbol(rf"\bar{{\mathcal G}}^{{[{tag}]}}", s.covariance(tag, s.point.hamiltonian.operator))
        yield s.equal("B.5", force, s.force(tag), equivalent=same)


@check("B.6", "B.7", "B.12")
def linear_system(context: Context) -> Iterator[Finding]:
    """For any rate of Tᵈ, the left side of B.6 is the derivative of 2.4; the four matrices are related."""
    point = Point.sample(context, CANONICAL, broken=True).balanced()
    s = Liouville(point)
    Ta, Td = conjugation("a", point.a.element.matrix), conjugation("d", point.d.element.matrix)
    left = dot(s.M(".d.a"), s.rate_Td * s.Td**-1) + half * (s.G(".d.a") + dot(Ta**-1, s.G("a.d.")))
    yield s.equal("B.6", left, -gradient(point, "a") * s.Ta, "the left side is the derivative of 2.4")
    yield s.equal("B.7", s.M("a.d."), dot(Ta, s.M(".d.a"), Td), "against B.8")
    yield s.equal("B.12", s.M(".a.d"), s.M("a.d.").T)
    yield s.equal("B.12", s.M("d.a."), s.M(".d.a").T)


@check("B.9", "B.10", "B.11")
def solved_rates(context: Context) -> Iterator[Finding]:
    """Where M is regular, the four fields give the rates that make 2.4 stationary."""
    s = Liouville(Point.sample(context, DISCRETE, broken=True).stationary())
    field = s.mean_field
    yield s.equal(
        "B.10", s.rate_Td, -half * (field(".d.a") * s.Td + s.Td * field("a.d.")), AT_REST, tolerance=SOLVED
    )
    yield s.equal(
        "B.11", s.rate_Ta, half * (field(".a.d") * s.Ta + s.Ta * field("d.a.")), AT_REST, tolerance=SOLVED
    )

    for tag in (LEFT[0], RIGHT[0]):
        regular = dot(s.M(tag) ** -1, s.G(tag))
        yield s.equal("B.9", s.fitted_field(tag), regular, "for a group of three elements", tolerance=SOLVED)


@check("B.9")
def gauge_freedom(context: Context) -> Iterator[Finding]:
    """For a projection on particle number M has no inverse, and its pseudo-inverse picks one field."""
    s = Liouville(Point.sample(context, CANONICAL, broken=True))
    for tag in (LEFT[0], RIGHT[0]):
        least, printed = s.fitted_field(tag), dot(_pseudo_inverse(s.M(tag)), s.G(tag))
        other = symbol(latex(least), least.value() + number_matrix(CANONICAL.modes) / 3)
        yield s.equal(
            "B.9", dot(s.M(tag), other), s.G(tag), "a field with a multiple of 𝒩 added solves it too"
        )
        yield conditional(
            s.equal("B.9", other, printed, "for particle number, at one of the solutions", tolerance=SOLVED),
            s.equal("B.9", least, printed, "for particle number, at the least solution", tolerance=SOLVED),
            "M must be regular. For a projection on particle number it is singular along the gauge rotations "
            "on either side of T̂ᵈ, and the fields are fixed only up to those: take the pseudo-inverse.",
            route="the fields solved for in Fock space",
        )
