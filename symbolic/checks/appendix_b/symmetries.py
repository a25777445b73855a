"""The behaviour of the projected matrices and vectors under Σ and under the adjoint (B.13–B.22)."""

from collections.abc import Iterator

from fockcheck.symbolic.checks.appendix_a.notation import dot
from fockcheck.symbolic.checks.appendix_b.notation import Liouville
from fockcheck.symbolic.checks.section3.notation import R
from fockcheck.symbolic.checks.section5.groups import CANONICAL, DISCRETE
from fockcheck.symbolic.checks.section5.notation import SOLVED
from fockcheck.symbolic.checks.section5.points import Point
from fockcheck.symbolic.engine import Context, Finding, Function, check
from fockcheck.symbolic.engine.functions import conjugate, dagger
from fockcheck.symbolic.liouville import Tensor

# Each superscript, beside the one that the adjoint turns it into.
_ADJOINTS = (("d.a.", ".a.d"), (".d.a", "a.d."))
_flipped_conjugate = Function(
    r"{#1}_{(\lambda'\lambda)(\mu'\mu)}^{*}",
    lambda tensor: Tensor.from_elements(tensor.elements.transpose(1, 0, 3, 2).conj()),
    fenced=False,
    opaque=True,
)


@check("B.13", "B.14", "B.15")
def mirror(context: Context) -> Iterator[Finding]:
    """M commutes with Σ, and the vectors obey 3.41."""
    s = Liouville(Point.sample(context, DISCRETE, broken=True))
    for tag in (".d.a", "a.d."):
        yield s.equal("B.13", dot(s.mirror, s.M(tag), s.mirror), s.M(tag))
        yield s.equal("B.14", dot(s.mirror, s.G(tag)), -s.G(tag))
        yield s.equal("B.15", dot(s.mirror, s.mean_field(tag)), -s.mean_field(tag), tolerance=SOLVED)


@check("B.16", "B.17")
def single_terms(context: Context) -> Iterator[Finding]:
    """The adjoints of the contractions and weights of Hermitian operators, in Fock space."""
    s, space = Liouville(Point.sample(context, CANONICAL, broken=True, hermitian=True)), CANONICAL.space
    inverted = s.leaf(
        f"{R}^{{[ag'^{{-1}}dg^{{-1}}]}}",
        lambda p, g, h: space.contraction(p.product("ag'dg", -g, -h)),
        *s.summed,
    )
    yield s.equal("B.16", dagger(s.R("gdg'a")), inverted, "in Fock space")
    weight = s.leaf("Z^{g'^{-1}g^{-1}}", lambda p, g, h: p.product("agdg'", -h, -g).trace(), *s.summed)
    yield s.equal("B.17", conjugate(s.Z), weight, "for Gaussian operators")


@check("B.18", "B.19", "B.20", "B.21", "B.22")
def hermiticity(context: Context) -> Iterator[Finding]:
    """For Hermitian trial operators, the adjoint exchanges the averages, matrices and vectors in pairs."""
    s = Liouville(Point.sample(context, DISCRETE, broken=True, hermitian=True))
    yield s.equal("B.19", conjugate(s.Eda), s.Ead)
    for own, other in _ADJOINTS:
        yield s.equal("B.18", dagger(s.R(own)), s.R(other))
        yield s.equal("B.20", _flipped_conjugate(s.M(own)), s.M(other))
        yield s.equal("B.21", dagger(s.G(own)), s.G(other))
        yield s.equal("B.22", dagger(s.mean_field(own)), s.mean_field(other), tolerance=SOLVED)
