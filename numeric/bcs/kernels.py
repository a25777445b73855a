"""The formulas of 6.3, arranged so that nothing cancels at any temperature.

The unknowns are the fields e_p (u_p² − v_p², 2u_p v_p), in which everything is smooth through e_p = 0.
Every number here is a complex step: its imaginary part carries a directional derivative.

With ρ_p = η r₀/t_p², the printed formulas need only 1 ± ρ_p, and these follow from the product of t_q over
q ≠ p and its distance from 1. Both come from recursions that have positive terms only.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit

from fockcheck.models.arrays import Array

# Rows of the table that `weigh` makes. EXPONENT is βe_p, LOSS is 1 − t_p, REST is Π_{q≠p} t_q,
# PLUS and MINUS are 1 ± ρ_p, EXCITED is the mean number of quasi-particles and POLARISED is 1 minus that.
# The occupation of a level is WHOLE + FRACTION, an integer and a remainder that keeps its own precision.
COS, SIN, EXPONENT, BOLTZMANN, TANH, LOSS, REST, REST_LOSS = range(8)
RHO, PLUS, MINUS, EXCITED, POLARISED, WHOLE, FRACTION = range(8, 15)

# A weight e^(−SATURATED) is lost in rounding beside 1, so larger exponents may be cut down to this.
SATURATED = 60.0
# βe_p is kept above this by a third field component. Results are even in it, so its effect is 1e-18.
_SOFTENING = 1e-9

_Function = TypeVar("_Function", bound=Callable[..., Any])
_kernel: Callable[[_Function], _Function] = njit(cache=True, error_model="numpy")


@_kernel
def _inverse(z: complex) -> complex:
    value = 1.0 / z.real
    return complex(value, -(z.imag * value) * value)


@_kernel
def _log1p(z: complex) -> complex:
    return complex(math.log1p(z.real), z.imag / (1.0 + z.real))


@_kernel
def _at_most(z: complex, cap: float) -> complex:
    return z if z.real < cap else complex(cap, 0.0)


@_kernel
def _compress(exponents: Array, lowest_cap: float, spread_cap: float) -> None:
    """Cut down the lowest exponent and the distances above it. Only ratios of tiny weights matter."""
    first = second = complex(np.inf, 0.0)
    for h in exponents:
        if h.real < first.real:
            first, second = h, first
        elif h.real < second.real:
            second = h
    base = _at_most(first, lowest_cap)
    above = base + _at_most(second - first, spread_cap)
    for p in range(len(exponents)):
        h = exponents[p]
        exponents[p] = base if h.real < second.real else above + _at_most(h - second, spread_cap)


@_kernel
def weigh(
    fields: Array, beta: float, eta: int, lowest_cap: float, spread_cap: float
) -> tuple[Array, complex]:
    """The table of all that depends on the trial state alone (6.40, 6.46, 6.60), and 1 + ηr₀."""
    count = fields.shape[1]
    table = np.empty((15, count), np.complex128)
    for p in range(count):
        z, x = fields[0, p] * beta, fields[1, p] * beta
        h = math.sqrt(z.real * z.real + x.real * x.real + _SOFTENING**2)
        table[EXPONENT, p] = complex(h, (z.real * z.imag + x.real * x.imag) / h)
        inverse = _inverse(table[EXPONENT, p])
        table[COS, p], table[SIN, p] = z * inverse, x * inverse
    _compress(table[EXPONENT], lowest_cap, spread_cap)
    product, loss = 1.0 + 0j, 0j
    for p in range(count):
        exponent = table[EXPONENT, p]
        value = math.exp(-exponent.real)
        weight = complex(value, -value * exponent.imag)
        complement = complex(-math.expm1(-exponent.real), -weight.imag) if value > 0.5 else 1.0 - weight
        inverse = _inverse(1.0 + weight)
        table[BOLTZMANN, p], table[TANH, p] = weight, complement * inverse
        table[LOSS, p] = 2.0 * weight * inverse
        table[REST, p], table[REST_LOSS, p] = product, loss
        loss += product * table[LOSS, p]
        product = product * table[TANH, p] if product.real > 1e-100 else 0j
    norm = loss * (1.0 + product) if eta < 0 else 1.0 + eta * product * product
    inverse = _inverse(norm)
    product, loss = 1.0 + 0j, 0j
    for p in range(count - 1, -1, -1):
        t, own_loss, cos, sin = table[TANH, p], table[LOSS, p], table[COS, p], table[SIN, p]
        rest, rest_loss = table[REST, p] * product, table[REST_LOSS, p] + table[REST, p] * loss
        loss += product * own_loss
        product = product * t if product.real > 1e-100 else 0j
        rho = eta * rest * rest
        plus = rest_loss * (1.0 + rest) if eta < 0 else 1.0 + rho
        minus = rest_loss * (1.0 + rest) if eta > 0 else 1.0 - rho
        polarised, excited = t * plus * inverse, own_loss * (minus + rho * own_loss) * inverse
        table[REST, p], table[REST_LOSS, p] = rest, rest_loss
        table[RHO, p], table[PLUS, p], table[MINUS, p] = rho, plus, minus
        table[POLARISED, p], table[EXCITED, p] = polarised, excited
        if abs(polarised.real * cos.real) < 0.5:
            table[WHOLE, p], table[FRACTION, p] = 1.0, -polarised * cos
        else:
            sign = 1.0 if cos.real > 0 else -1.0
            table[WHOLE, p] = 1.0 - sign
            table[FRACTION, p] = sign * (excited + polarised * sin * sin * _inverse(1.0 + sign * cos))
    return table, norm


@_kernel
def count_excess(table: Array, target: float) -> tuple[complex, float]:
    """⟨N⟩ − target (6.60), and the size of the terms that were rounded in it."""
    whole, fraction, size = 0.0, 0j, 0.0
    for p in range(table.shape[1]):
        whole += table[WHOLE, p].real
        fraction += table[FRACTION, p]
        size += abs(table[FRACTION, p].real)
    return (whole - target) + fraction, size


@_kernel
def _couple(values: Array, constant: float, matrix: Array) -> Array:
    """Σ_{q≠p} G_pq values_q for each row. The term q = p may dwarf the rest, so it is never added."""
    count = values.shape[1]
    sums = np.empty_like(values)
    for row in range(len(values)):
        before = after = 0j
        for p in range(count):
            sums[row, p] = before
            before += constant * values[row, p]
        for p in range(count - 1, -1, -1):
            sums[row, p] += after
            after += constant * values[row, p]
        for p in range(len(matrix)):
            real = imag = 0.0
            for q in range(count):
                real += matrix[p, q] * values[row, q].real
                imag += matrix[p, q] * values[row, q].imag
            sums[row, p] += complex(real, imag)
    return sums


@_kernel
def pair_fields(table: Array, constant: float, matrix: Array) -> Array:
    """Δ⁰_p (6.44) and Δ¹_p − Δ⁰_p (6.55), from the off-diagonal G: a constant plus a matrix, maybe empty."""
    sources = np.empty((2, table.shape[1]), np.complex128)
    for p in range(table.shape[1]):
        t, half_sin = table[TANH, p], 0.5 * table[SIN, p]
        sources[0, p], sources[1, p] = half_sin * t, half_sin * table[LOSS, p] * (1.0 + t) * _inverse(t)
    return _couple(sources, constant, matrix)


@_kernel
def energy(table: Array, norm: complex, pairs: Array, levels: Array, diagonal: Array) -> tuple[float, float]:
    """The energy 6.61 above the state that fills the negative `levels`, and the size of its terms.

    `levels` holds ε_p − G_pp/2, so that what is left of G_pp is a cost G_pp/2 for a lone particle.
    """
    total = size = 0.0
    for p in range(len(levels)):
        t, sea = table[TANH, p], 2.0 if levels[p] < 0 else 0.0
        kinetic = levels[p] * (table[WHOLE, p].real - sea + table[FRACTION, p].real)
        lone = diagonal[p] * (table[LOSS, p] * (1.0 + t) * table[MINUS, p]).real / (4 * norm.real)
        field = table[PLUS, p] * pairs[0, p] + table[RHO, p] * pairs[1, p]
        pairing = (table[SIN, p] * t * field).real / (2 * norm.real)
        total += kinetic + lone - pairing
        size += abs(kinetic) + abs(lone) + abs(pairing)
    return total, size


@_kernel
def entropy(table: Array, norm: complex, eta: int) -> complex:
    """The entropy 6.59, as ln Tr P e^(−βH₀) + β⟨H₀⟩ with H₀ counted from its vacuum."""
    # In a cold even system the logarithms cancel to first order, so the even weights are summed instead.
    cold = eta > 0 and norm.real > 1.5
    total = even = odd = 0j
    for p in range(table.shape[1]):
        x = table[BOLTZMANN, p]
        total += table[EXPONENT, p] * table[EXCITED, p]
        if cold:
            even, odd = even + x * ((1.0 + even) * x + 2.0 * odd), odd + x * (odd * x + 2.0 * (1.0 + even))
        else:
            total += 2.0 * _log1p(x)
    if cold or eta == 0:
        return total + _log1p(even)
    return total + complex(math.log(norm.real / 2), norm.imag / norm.real)


@_kernel
def _odd_bracket(table: Array) -> complex:
    """(1 − r₀) times the bracket of 6.57 for η = −1. Its first two orders in e^(−βe) cancel as printed."""
    product, loss, nested, single = 1.0 + 0j, 0j, 0j, 0j
    for p in range(table.shape[1]):
        t, own_loss, rest_loss = table[TANH, p], table[LOSS, p], table[REST_LOSS, p]
        nested = t * nested + 0.5 * loss * own_loss * ((1.0 + product) * own_loss + (1.0 + t) * loss)
        single += own_loss * (1.0 + t) * table[REST, p] * rest_loss * rest_loss * _inverse(table[MINUS, p])
        loss += product * own_loss
        product = product * t if product.real > 1e-100 else 0j
    return nested + single


@_kernel
def _energy_shifts(table: Array, norm: complex, eta: int, pairs: Array, diagonal: Array) -> Array:
    """e_p − ẽ_p of 6.54 with k¹ from 6.57, and the terms that projection adds to them for G_pp ≠ 0."""
    count = table.shape[1]
    # For each level: its term in the bracket of 6.57, and its G_pp term on the right side.
    terms = np.empty((2, count), np.complex128)
    bracket, pairing, local = norm, 0j, 0j
    for p in range(count):
        t, inverse = table[TANH, p], _inverse(table[MINUS, p])
        spread = table[LOSS, p] * (1.0 + t) * _inverse(t)
        weight = spread * table[PLUS, p] * inverse
        terms[0, p] = 2.0 * table[RHO, p] * t * spread * inverse
        terms[1, p] = 0.25 * diagonal[p] * spread * weight
        bracket += terms[0, p]
        local += terms[1, p]
        pairing += 0.5 * weight * table[SIN, p] * pairs[1, p]
    scale = _inverse(_odd_bracket(table) if eta < 0 else bracket)
    others = _couple(terms, 1.0, np.empty((0, 0)))
    shifts = np.empty(count, np.complex128)
    for p in range(count):
        t, plus = table[TANH, p], table[PLUS, p]
        own = 0.5 * diagonal[p] * table[LOSS, p] * (1.0 + t) * _inverse(t)
        if eta < 0 and t.real > 0.5:
            own -= 2.0 * t * local * scale
        else:  # The same, with the level's own part of k¹, which can be huge, cancelled by hand.
            own = (own * (t * t * plus + others[0, p]) - 2.0 * t * others[1, p]) * scale
        total = own - 2.0 * t * pairing * scale + 2.0 * table[SIN, p] * pairs[1, p] * _inverse(plus)
        shifts[p] = -table[RHO, p] * _inverse(table[MINUS, p]) * total
    return shifts


@_kernel
def mean_field(table: Array, norm: complex, eta: int, pairs: Array, levels: Array, diagonal: Array) -> Array:
    """The fields that 6.51, 6.54 and 6.56 return, and in a third row Δ_ηp (6.50) without G_pp.

    Their difference from the given fields is the gradient of ln Z in the trial state's own metric.
    """
    count = table.shape[1]
    result = np.empty((3, count), np.complex128)
    projected = eta != 0 and count > 1
    shifts = _energy_shifts(table, norm, eta, pairs, diagonal) if projected else result[0]
    for p in range(count):
        gap, shift = pairs[0, p], 0.5 * diagonal[p] * table[TANH, p]
        if projected:
            gap += table[RHO, p] * pairs[1, p] * _inverse(table[PLUS, p])
            shift += shifts[p]
        elif eta != 0:  # With one level, the parity settles whether it holds a lone particle.
            shift = 0j
        result[0, p], result[1, p] = levels[p] + shift * table[COS, p], gap + shift * table[SIN, p]
        result[2, p] = gap
    return result
