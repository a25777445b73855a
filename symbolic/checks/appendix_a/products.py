"""The scalar product of Liouville space, its unit and its mirror (A.1–A.3, 4.22)."""

from collections.abc import Iterator

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import (
    OBSERVABLE,
    STATE,
    dot,
    half,
    index_pairs,
    twist,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN, general_state
from fockcheck.symbolic.engine import Context, Finding, Sum, check, equal, symbol
from fockcheck.symbolic.engine.functions import tr
from fockcheck.symbolic.fock import swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.liouville import Tensor

UNIT, MIRROR = r"\mathbf 1", r"\boldsymbol\Sigma"


@check("A.1")
def scalar_product(context: Context) -> Iterator[Finding]:
    """The colon product is the mean of ½ α†Qα in a Gaussian operator."""
    state, matrix, (a, b, *_) = Gaussian.generic("a", 2), UNKNOWN.generator("Q", 2), index_pairs(2)
    Q, R = symbol(OBSERVABLE, matrix), symbol(STATE, state.contraction)
    mean = (Observable(matrix).operator @ state.operator).trace() / state.trace
    yield equal("A.1", symbol(r"\langle\hat Q\rangle", mean), dot(Q, R), scope="n = 2")
    yield equal("A.1", dot(Q, R), half * tr(Q * R), scope="n = 2")
    yield equal("A.1", dot(Q, R), half * Sum([a, b], Q[a, b] * R[b, a]), scope="n = 2")


@check("A.2", "A.3")
def unit_and_mirror(context: Context) -> Iterator[Finding]:
    """The tensors that leave a vector as it is and that mirror it; the mirror reverses a change of R."""
    a, b, c, d = pairs = index_pairs(2)
    sigma, units = symbol(r"\sigma", swap(2)), np.eye(16, dtype=int).reshape(16, 4, 4)
    mirror = Tensor((swap(2) @ units.swapaxes(1, 2) @ swap(2)).reshape(16, 16).T)
    yield equal("A.2", with_pairs(UNIT, Tensor.unit(2), pairs), twist(pairs), scope="n = 2")
    yield equal("A.2", with_pairs(MIRROR, mirror, pairs), 2 * sigma[a, c] * sigma[d, b], scope="n = 2")
    change = symbol(rf"\delta{STATE}", general_state(2).tangent.contraction)
    for image in (sigma * change.T * sigma, -change):
        yield equal("A.3", dot(symbol(MIRROR, Tensor.mirror(2)), change), image, scope="n = 2")


@check("4.22")
def contraction_with_a_vector(context: Context) -> Iterator[Finding]:
    """The printed sum turns the change of R into that of L, as S : δR must."""
    state, pairs = general_state(2), index_pairs(2)
    change = symbol(rf"\delta{STATE}", state.tangent.contraction)
    product = symbol(rf"\left(\mathbf S_0 : \delta{STATE}\right)", state.tangent.exponent)
    printed = half * Sum(
        pairs[2:], with_pairs(r"\mathbf S_0", state.expansion.S, pairs) * change[pairs[:1:-1]]
    )
    yield equal("4.22", product[pairs[:2]], printed, scope=state.scope)
