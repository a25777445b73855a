"""Proofs of 5.23 and 5.28 for any number of modes and any group, one term of the sum at a time."""

from collections.abc import Iterator
from types import SimpleNamespace

import sympy

from fockcheck.symbolic.abstract import AnyMatrix, any_matrices
from fockcheck.symbolic.checks.section3.notation import R, T, tagged
from fockcheck.symbolic.checks.section5.coupled_equations import dual_term, state_term
from fockcheck.symbolic.checks.section5.notation import H
from fockcheck.symbolic.checks.section5.points import letters
from fockcheck.symbolic.engine import Context, Finding, check, equal, symbol
from fockcheck.symbolic.engine.functions import tr


@check("5.23", "5.28")
def coupled_equations(context: Context) -> Iterator[Finding]:
    """Each printed term is the derivative of that term of 5.16 or 5.18, by 3.8, 3.38 and 5.15."""
    a, d, g, h, change, rate, first, second = any_matrices("a d g h δ v H1 H2")
    factors, (Z, k) = {"a": a, "d": d, "g": g, "g'": h}, sympy.symbols("Z k")

    def contraction(word: str) -> AnyMatrix:
        w, x, y, z = (factors[letter] for letter in letters(word))
        return 1 - 1 / (1 + w * x * y * z)

    s = SimpleNamespace(
        Z=symbol("Z^{gg'}", Z),
        R=lambda word: tagged(R, word, contraction(word)),
        **{f"T{name}": tagged(T, tag, factors[tag]) for name, tag in zip("adgh", factors, strict=True)},
        **{f"rate_T{x}": symbol(rf"\frac{{\mathrm d{T}^{{[{x}]}}}}{{\mathrm d u}}", rate) for x in "ad"},
    )
    for equation, term, varied, moving, sign, words in (
        ("5.23", state_term, "a", d, 1, ("dg'ag", "g'agd")),
        ("5.28", dual_term, "d", a, -1, ("agdg'", "gdg'a")),
    ):
        fields = dict(zip(words, (first, second), strict=True))
        own, other = (contraction(word).varied({factors[varied]: change}) for word in words)
        # The bracket of the functional is ±k, by 5.22 and 5.27; it multiplies the change of the weight.
        weight = (own / (1 - contraction(words[0]))).trace()
        energies = (first * own + second * other).trace() / 2
        derivative = Z * ((moving**-1 * own * rate).trace() + sign * (energies + k * weight))
        named = {word: tagged(H, word, field + k / (1 - contraction(word))) for word, field in fields.items()}
        yield equal(
            equation,
            tr(tagged(rf"\delta{T}", varied, change) * term(s, named.__getitem__)),
            symbol(r"2\,\delta\left(\text{term of the integrand}\right)", derivative),
            scope="any n",
            label="one term is the derivative of that of the functional",
        )
