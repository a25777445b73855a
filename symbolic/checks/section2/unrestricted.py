"""The exact solution of the variational principle, in the eigenbasis of K with all else generic."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.integrate
import scipy.linalg
import sympy

from fockcheck.symbolic.checks.section2.notation import ACTION, DUAL, SOURCE, STATE, Trial, half
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Sum,
    Term,
    asymptotic,
    check,
    equal,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.functions import Tr, commutator, exp, log
from fockcheck.symbolic.inputs import Samples

_u, _beta = sympy.symbols("u beta", positive=True)
_xi = sympy.Symbol("xi", real=True)
u, beta, xi = Variable("u", [_u]), symbol(r"\beta", _beta), symbol(r"\xi", _xi)


@dataclass(frozen=True)
class Eigenbasis:
    """Operators of one dimension, written where those of the `diagonal` kind are diagonal."""

    size: int

    @property
    def scope(self) -> str:
        """For what a proof holds."""
        return f"dimension {self.size}"

    def diagonal(self, name: str) -> Any:
        """A Hermitian operator."""
        return sympy.diag(*sympy.symbols(f"{name}:{self.size}", real=True))

    def generic(self, name: str) -> Any:
        """Any operator."""
        return sympy.Matrix(self.size, self.size, sympy.symbols(f"{name}:{self.size**2}"))

    def decay(self, generator: Any, start: Any) -> Callable[[Any], Any]:
        """The solution of the Bloch equation: each element decays by itself, at the mean of two rates."""
        rates = generator.diagonal()
        return lambda t: sympy.Matrix(
            self.size, self.size, lambda i, j: start[i, j] * sympy.exp(-t * (rates[i] + rates[j]) / 2)
        )

    def exact(self, generator: Any, source: Any, start: Any = None) -> Trial:
        """The exact paths, with 𝒟(0) = `start` or 1."""
        state = self.decay(generator, sympy.eye(self.size) if start is None else start)
        return Trial(u, _beta, generator, source, state, lambda t: self.decay(generator, source)(_beta - t))


def _bases(context: Context) -> list[Eigenbasis]:
    return [Eigenbasis(size) for size in ((2, 3) if context.thorough else (2,))]


def _bloch_solution(generator: Any, start: Any, span: tuple[float, float]) -> Any:
    """The Bloch equation 2.3, integrated in numbers."""

    def rate(_: float, flat: Any) -> Any:
        D = flat.reshape(start.shape)
        return -(generator @ D + D @ generator).ravel() / 2

    solved = scipy.integrate.solve_ivp(rate, span, start.ravel() + 0j, "DOP853", rtol=1e-13, atol=1e-14)
    return solved.y[:, -1].reshape(start.shape)


@check("2.2", "2.5")
def equilibrium_state(context: Context) -> Iterator[Finding]:
    """The Bloch equation leads from the unit operator to the state 1.3, and back."""
    draw, (k,) = Samples(context.rng), indices("k", 2)
    multipliers, observables = (
        draw.array("", 2, real=True),
        np.array([draw.hermitian("", 3) for _ in range(2)]),
    )
    exponent = Sum(k, symbol(r"\lambda", multipliers)[k] * symbol(r"\hat\Omega", observables)[k])
    generator, b = exponent.value() / 0.8, symbol(r"\beta", 0.8)
    state = _bloch_solution(generator, np.eye(3), (0, 0.8))
    yield equal("2.2", symbol(r"\hat D", state), exp(-b * symbol(r"\hat K", generator)))
    yield equal("2.2", symbol(r"\beta\hat K", -scipy.linalg.logm(state)), exponent)
    start = _bloch_solution(generator, scipy.linalg.expm(-exponent.value()), (0.8, 0))
    yield equal("2.5", symbol(f"{STATE}(0)", start), 1)


@check("2.3", "2.10", "2.11", "2.12", "2.34")
def bloch_equations(context: Context) -> Iterator[Finding]:
    """The forward and backward Bloch equations, their solutions, and the equations of the two products."""
    for basis in _bases(context):
        trial = basis.exact(basis.diagonal("k"), basis.generic("a"), basis.generic("d"))
        (D, A, K), (_, A_end, source), scope = trial.symbols, trial.ends, basis.scope
        yield equal("2.3", trial.bloch(), 0, scope=scope)
        yield equal("2.10", trial.backward(), 0, scope=scope)
        yield equal("2.11", A_end, source, scope=scope)
        factor = exp(half * (u.term - beta) * K)
        yield equal("2.12", A, factor * source * factor, scope=scope)
        yield equal("2.34", u.derivative(A * D), half * commutator(K, A * D), scope=scope)
        yield equal("2.34", u.derivative(D * A), -half * commutator(K, D * A), scope=scope)


@check("2.1", "2.4")
def action(context: Context) -> Iterator[Finding]:
    """The functional gives the characteristic function if either path is exact, whatever the other is."""
    for basis in _bases(context):
        outcomes, state = basis.diagonal("q"), basis.generic("d")
        phi = sympy.log(sum(sympy.exp(-_xi * outcomes[i, i]) * state[i, i] for i in range(basis.size)))
        generating = Tr(symbol(rf"{SOURCE}(\xi)", exp.compute(-_xi * outcomes)) * symbol(r"\hat D", state))
        yield equal("2.1", exp(symbol(r"\varphi(\xi)", phi)), generating, scope=basis.scope)

        exact = basis.exact(basis.diagonal("k"), basis.generic("a"))
        wanted = symbol(
            r"\mathrm{e}^{\varphi}", (exact.source * exp.compute(-_beta * exact.generator)).trace()
        )
        for trial in (replace(exact, state=_line(state)), replace(exact, dual=_line(state))):
            yield equal(
                "2.4", wanted, trial.action(), scope=f"{basis.scope}, one path exact and one linear in u"
            )


def _line(slope: Any) -> Callable[[Any], Any]:
    return lambda t: sympy.eye(slope.rows) + t * slope


@check("2.35", "2.36", "2.37")
def conserved_observable(context: Context) -> Iterator[Finding]:
    """A source that commutes with K is a shift of K, and the paths of the two problems correspond."""
    for basis in _bases(context):
        k, q, scope = basis.diagonal("k"), basis.diagonal("q"), basis.scope
        K, Q = symbol(r"\hat K", k), symbol(r"\hat Q", q)
        weights = [sympy.exp(-_xi * q[i, i]) * sympy.exp(-_beta * k[i, i]) for i in range(basis.size)]
        wanted = symbol(r"\mathrm{e}^{\varphi(\xi)}", sum(weights))
        yield equal("2.35", wanted, Tr(exp(-xi * Q) * exp(-beta * K)), scope=scope)
        yield equal("2.35", wanted, Tr(exp(-beta * (K + xi * Q / beta))), scope=scope)
        shifted = sympy.diag(*(-sympy.expand_log(sympy.log(weight)) / _beta for weight in weights))
        yield equal("2.36", symbol(r"\hat K'(\xi)", shifted), K + xi * Q / beta, scope=scope)

        # Generic ends, in place of the unit operator, make the order of the factors matter.
        start, end = basis.generic("d"), basis.generic("a")
        D, A, _ = basis.exact(k, basis.decay(q, end)(_xi), start).symbols
        primed = basis.exact(shifted.expand(), end, start)
        up, down = exp(u.term * xi * Q / (2 * beta)), exp(-u.term * xi * Q / (2 * beta))
        yield equal("2.37", u.function(f"{DUAL}'", primed.dual), up * A * up, scope=scope)
        yield equal("2.37", u.function(f"{STATE}'", primed.state), down * D * down, scope=scope)


@check("2.42", "2.43", "2.44", "2.45")
def standard_principle(context: Context) -> Iterator[Finding]:
    """With the Ansatz 2.41, the functional is that of the standard variational principle."""
    for basis in _bases(context):
        h, unit, scope = basis.diagonal("h"), sympy.eye(basis.size), basis.scope
        trial = replace(basis.exact(h, unit), generator=basis.generic("k"))
        (D, A, K), (D_end, _, _) = trial.symbols, trial.ends
        norm, action = D_end.value().trace(), trial.action().value()
        Z, Delta = symbol("Z", norm), symbol(r"\hat\Delta", D_end.value() / norm)
        for product in (A * D, D * A, D_end, Z * Delta):
            yield equal("2.42", product, exp(-beta * symbol(r"\hat H_0", h)), scope=scope)
        reduced = Z * (1 - log(Z)) - Z * Tr(Delta * (log(Delta) + beta * K))
        yield equal("2.43", symbol(ACTION, action), reduced, scope=scope)

        # Adding c to H₀ multiplies Z by exp(−βc) and leaves Δ alone.
        c = sympy.Symbol("c", real=True)
        shifted = replace(basis.exact(h + c * unit, unit), generator=trial.generator).action().value()
        bracket = sympy.expand(shifted * sympy.exp(_beta * c))
        best = (bracket.diff(c) - _beta * bracket.subs(c, 0)) / (_beta * bracket.diff(c))
        ln_z = sympy.log(norm) - _beta * best
        potential = -Tr(Delta * log(Delta)) - beta * Tr(Delta * K)
        yield equal("2.44", symbol(r"\ln Z", ln_z), potential, scope=scope)
        ln_action = sympy.log(sympy.expand(bracket.diff(c) / _beta)) - _beta * best
        yield equal("2.44", symbol(rf"\ln{ACTION}", ln_action), potential, scope=scope)
        entropy = ln_z + _beta * (Delta.value() * trial.generator).trace()
        yield equal("2.45", symbol(r"\beta(E-F_{\mathrm G})", entropy), -Tr(Delta * log(Delta)), scope=scope)


def _single_path_functionals(trial: Trial) -> tuple[Term, Term]:
    """2.47 and 2.48."""
    u, (D, _, K), (D_end, _, source) = trial.u, trial.symbols, trial.ends
    rest = symbol(r"\beta", trial.beta) - u.term
    root = Function(rf"{STATE}^{{1/2}}(#1)", lambda t: _root(trial.state(t)))(rest)
    later = Function(rf"{STATE}(#1)", trial.state)(rest)
    return (
        Tr(source * D_end) - u.integral(Tr(root * source * root * trial.bloch()), trial.beta),
        Tr(source * D_end) - u.integral(Tr(source * later * (u.derivative(D) + K * D)), trial.beta),
    )


def _root(matrix: Any) -> Any:
    return scipy.linalg.sqrtm(matrix) if isinstance(matrix, np.ndarray) else matrix.applyfunc(sympy.sqrt)


@check("2.47", "2.48")
def single_path(context: Context) -> Iterator[Finding]:
    """Both functionals of 𝒟(u) alone miss the characteristic function by the square of the error in 𝒟."""
    draw = Samples(context.rng)
    generator, source, error = draw.hermitian("K", 3), draw.array("A", 3, 3), draw.array("error", 3, 3)
    wanted = symbol(r"\mathrm{Tr}\,\hat A\hat D", (source @ scipy.linalg.expm(-0.8 * generator)).trace())

    def functionals(size: float) -> tuple[Term, Term]:
        def state(t: float) -> Any:
            return scipy.linalg.expm(-t * generator) + size * t * error

        return _single_path_functionals(Trial(Variable("u", [0.3]), 0.8, generator, source, state, state))

    rungs = [(functionals(size), symbol(rf"\delta{STATE}", size) ** 2) for size in (1e-2, 3e-3, 1e-3, 3e-4)]
    for place, equation in enumerate(("2.47", "2.48")):
        yield asymptotic(equation, [(pair[place], wanted, remainder) for pair, remainder in rungs])


@check("2.46", "2.49", "2.50")
def exponential_path(context: Context) -> Iterator[Finding]:
    """The exact paths have the forms 2.46 and 2.49, and on 2.49 both functionals reduce to 2.50."""
    for basis in _bases(context):
        m, scope = basis.diagonal("m"), basis.scope
        trial = basis.exact(m / _beta, basis.generic("a"))
        (D, A, _), (_, _, source), M = trial.symbols, trial.ends, symbol(r"\hat{\mathcal M}", m)
        root = Function(rf"{STATE}^{{1/2}}(#1)", lambda t, trial=trial: _root(trial.state(t)))(beta - u.term)
        yield equal("2.46", A, root * source * root, scope=scope)
        yield equal("2.49", D, exp(-M * u.term / beta), scope=scope)

        trial = replace(trial, generator=basis.generic("k"))
        fraction = u.term * beta**-1
        evolved = exp(M * fraction) * trial.symbols[2] * exp(-M * fraction)
        reduced = Tr(source * exp(-M) * (1 + M - u.integral(evolved, _beta)))
        for name, functional in zip(("2.47", "2.48"), _single_path_functionals(trial), strict=True):
            yield equal("2.50", symbol(rf"\text{{({name})}}", functional.value()), reduced, scope=scope)
