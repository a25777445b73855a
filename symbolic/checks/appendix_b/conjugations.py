"""The matrices 𝐓ᵃ and 𝐓ᵈ (B.1–B.3), and the adjoints of contractions and weights (B.16, B.17)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fockcheck.symbolic.abstract import SIGMA, any_generator, any_matrices
from fockcheck.symbolic.checks.appendix_a.notation import dot
from fockcheck.symbolic.checks.appendix_b.notation import conjugation
from fockcheck.symbolic.checks.section3.notation import R, T, tagged
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, equal, symbol
from fockcheck.symbolic.engine.functions import conjugate, dagger
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples, Unknowns
from fockcheck.symbolic.liouville import Tensor

_VECTOR = r"\mathcal Q"


@check("B.1", "B.2", "B.3")
def explicit_tensors(context: Context) -> Iterator[Finding]:
    """𝐓 carries an observable as the operator does in Fock space; it commutes with Σ and is orthogonal."""
    draw, mirror = Samples(context.rng), symbol(r"\mathbf\Sigma", Tensor.mirror(3))
    for letter in "ad":
        element, vector = Gaussian.from_exponent(draw.generator("L", 3)), draw.generator("Q", 3)
        tensor, matrix, Q = (
            conjugation(letter, element.matrix),
            tagged(T, letter, element.matrix),
            symbol(_VECTOR, vector),
        )
        yield equal("B.1", dot(tensor, Q), matrix * Q * matrix**-1)
        moved = element.operator @ element.space.quadratic(vector) @ np.linalg.inv(element.operator)
        yield equal(
            None,
            symbol(r"\hat T\hat Q\hat T^{-1}", moved),
            symbol(r"\widehat{\mathbf T:\mathcal Q}", element.space.quadratic(dot(tensor, Q).value())),
            label="the action of B.1 is that of the operator in Fock space",
        )
        yield equal("B.2", dot(mirror, tensor, mirror), tensor)
        yield equal("B.3", tensor**-1, tensor.T)


def _applied(*factors: Term) -> Term:
    """A colon product whose matrices are held as functions of a vector."""
    latex = " : ".join(f"#{place}" for place in range(1, len(factors) + 1))

    def compute(*parts: Any) -> Any:
        *maps, vector = parts
        for item in reversed(maps):
            vector = item(vector) if callable(item) else (item * vector).trace() / 2
        return vector

    return Function(latex, compute, linear=True)(*factors)


@check("B.2", "B.3")
def any_size(context: Context) -> Iterator[Finding]:
    """Both relations hold on any vectors, for the Cayley form (1 + L)/(1 − L) of a matrix that obeys 3.9."""
    generator, (first, second) = any_generator("L"), any_matrices("P Q")
    matrix, inverse = 2 / (1 - generator) - 1, 2 / (1 + generator) - 1
    mirror = symbol(r"\mathbf\Sigma", lambda vector: SIGMA * vector.T * SIGMA)
    forward = symbol(r"\mathbf T", lambda vector: matrix * vector * inverse)
    backward = symbol(r"\mathbf T^{-1}", lambda vector: inverse * vector * matrix)
    P, Q = symbol(f"{_VECTOR}'", first), symbol(_VECTOR, second)
    yield equal("B.2", _applied(mirror, forward, mirror, Q), _applied(forward, Q), scope="any n")
    yield equal("B.3", _applied(P, backward, Q), _applied(Q, forward, P), scope="any n")


@check("B.16")
def adjoints(context: Context) -> Iterator[Finding]:
    """For Hermitian trial operators, the adjoint reverses the product and inverts the unitary elements."""
    x, y, g, h = any_matrices("x y g h")
    a, d = x + x.adjoint(), y + y.adjoint()
    own, other = (1 - 1 / (1 + t) for t in (g * d * h * a, a * h.adjoint() * d * g.adjoint()))
    yield equal("B.16", dagger(tagged(R, "gdg'a", own)), tagged(R, "ag'^{-1}dg^{-1}", other), scope="any n")


@check("B.17")
def conjugate_weights(context: Context) -> Iterator[Finding]:
    """The conjugate of a weight is that of the inverse elements, for any two Hermitian operators."""
    draw = Unknowns()
    a, d = draw.hermitian("a", 4), draw.hermitian("d", 4)
    g, h = (np.diag(draw.array(name, 4)) for name in "gh")
    own, other = (a @ g @ d @ h).trace(), (a @ h.conj() @ d @ g.conj()).trace()
    yield equal("B.17", conjugate(symbol("Z^{gg'}", own)), symbol("Z^{g'^{-1}g^{-1}}", other), scope="n = 2")
