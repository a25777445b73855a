"""Parity-projected BCS theory (6.40–6.62) as SymPy expressions, for any number of levels.

An expression is written for one level p. `LevelSum`, `LevelProduct` and `Coupled` reach the other levels,
and a symbol that is not an input stands for its entry in `DEFINITIONS`. η = 0 gives plain BCS.
"""

import sympy

LevelSum = sympy.Function("LevelSum")  # Σ_q f_q
LevelProduct = sympy.Function("LevelProduct")  # Π_q f_q
Coupled = sympy.Function("Coupled")  # Σ_q G_pq f_q

# The inputs: ε_p, μ, β, η, and the two sets of unknowns Δ_ηp and e_p.
level, mu, beta, eta, gap, e = sympy.symbols("epsilon mu beta eta Delta e", real=True)
# t_p, ẽ_p, u_p² − v_p², 2u_p v_p, Δ⁰_p, Δ¹_p, r₀ and k¹.
t, e_tilde, cosine, sine, gap_0, gap_1, r0, k1 = sympy.symbols("t e_tilde c s Delta0 Delta1 r0 k1", real=True)

_ratio = eta * r0 / t**2
_splitting = sine * (gap_1 - gap_0)
_polarisation = (t + eta * r0 / t) / (1 + eta * r0)

DEFINITIONS = {
    t: sympy.tanh(beta * e / 2),  # 6.40
    gap_0: Coupled(sine * t) / 2,  # 6.44
    gap_1: Coupled(sine / t) / 2,  # 6.45
    r0: LevelProduct(t**2),  # 6.46
    cosine: (level - mu) / e_tilde,  # 6.51
    sine: gap / e_tilde,  # 6.51
    e_tilde: sympy.sqrt((level - mu) ** 2 + gap**2),  # 6.52
    k1: -LevelSum((1 / t - t) * (1 + _ratio) / (1 - _ratio) * _splitting)  # 6.57
    / (2 * (1 + eta * r0) + 4 * eta * r0 * LevelSum((t**-2 - 1) / (1 - _ratio))),
}

# The right side of 6.54, which e_p must equal.
QUASIPARTICLE_ENERGY = e_tilde - 2 * _ratio / (1 - _ratio) * (k1 * t + _splitting / (1 + _ratio))
# 6.55.
GAP_DIFFERENCE = gap_1 - gap_0
# The right side of 6.56, which Δ_ηp must equal, with its sums over q carried out (6.50).
GAP = (gap_0 + _ratio * gap_1) / (1 + _ratio)
# 6.58 and 6.59. The last term is ln[(1 + ηr₀)/2] with a projection, and 0 without.
BCS_ENTROPY = LevelSum(2 * sympy.log(2 * sympy.cosh(beta * e / 2)) - beta * e * t)
ENTROPY = (
    BCS_ENTROPY
    - eta * r0 / (1 + eta * r0) * LevelSum(beta * e * (1 / t - t))
    + sympy.log((1 + eta * r0) / (1 + eta**2))
)
# 6.60.
PARTICLES = LevelSum(1 - cosine * _polarisation)
# ⟨H − μN⟩ of 6.61, with u_q for the second u_p.
GRAND_ENERGY = LevelSum(
    (level - mu) * (1 - cosine * _polarisation)
    - sine * (t * gap_0 + eta * r0 * gap_1 / t) / (2 * (1 + eta * r0))
)
# 6.62, which is ⟨H⟩ where 6.56 holds.
ENERGY = LevelSum(level - (level * cosine + gap * sine / 2) * _polarisation)
# 6.28 in the form 2.44: a lower bound on the true ln Z for any Δ_ηp and e_p, stationary at a solution.
LN_Z = ENTROPY - beta * GRAND_ENERGY
