"""The proved expressions of parity-projected BCS theory, made callable on a pairing model."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import mpmath

from fockcheck.models.arrays import finite_number
from fockcheck.models.ensemble import Parity
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.pairing import PairingModel
from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.bcs.iteration import at_point, iterate, working_digits

# Levels whose e_p differ by less than this, relative to the largest, are degenerate but for rounding.
_DEGENERATE = 1e-10
# Enough for βe_p = 15,000; beyond it one evaluation takes minutes.
_MOST_DIGITS = 20_000


@dataclass(frozen=True)
class State:
    """A trial state of the projected BCS theory. Its numbers are mpmath's, computed when they are read."""

    _point: Evaluation
    _digits: int

    def value(self, expression: Any) -> Any:
        """Any expression in the notation of `equations`: one number, or a list with one for each level."""
        with _precision(self._digits):
            value = self._point[expression]
        return list(value) if isinstance(value, list) else value

    @property
    def gaps(self) -> Any:
        """Δ_ηp."""
        return self.value(eq.gap)

    @property
    def energies(self) -> Any:
        """The quasi-particle energies e_p."""
        return self.value(eq.e)

    @property
    def gap_residuals(self) -> Any:
        """Left minus right side of 6.56, for each level."""
        return self.value(eq.gap - eq.GAP)

    @property
    def energy_residuals(self) -> Any:
        """Left minus right side of 6.54, with 6.55 and 6.57, for each level."""
        return self.value(eq.e - eq.QUASIPARTICLE_ENERGY)

    @property
    def ln_z(self) -> Any:
        """S − β⟨H − μN⟩ from 6.59 and 6.61; its error is of second order in the residuals."""
        return self.value(eq.LN_Z)

    @property
    def entropy(self) -> Any:
        """6.59."""
        return self.value(eq.ENTROPY)

    @property
    def particles(self) -> Any:
        """⟨N⟩ of 6.60."""
        return self.value(eq.PARTICLES)

    @property
    def energy(self) -> Any:
        """⟨H⟩ of 6.62, which presumes that 6.56 holds."""
        return self.value(eq.ENERGY)

    def limit(self, equation: str) -> Any:
        """The right side of a limiting form in `limits.LIMITS`, such as "6.75", for these Δ_ηp and e_p."""
        expression, point = _entry(limits.LIMITS, equation), self._point
        given = {symbol: point[symbol] for symbol in (eq.beta, eq.mu, eq.eta, eq.gap, eq.e)}
        with _precision(self._digits):
            given |= limits.markers(point[eq.e], _DEGENERATE * max(map(abs, point[eq.e])))
            _require_premises(equation, point.levels, sum(given[limits.lowest]))
            return Evaluation(point.levels, {**given, limits.strength: point.levels.strength})[expression]


def evaluate(
    model: PairingModel,
    *,
    temperature: float,
    mu: float,
    gaps: Iterable[Any],
    energies: Iterable[Any] | None = None,
    parity: Parity | None = None,
    digits: int = 30,
) -> State:
    """The state with these gaps Δ_ηp and quasi-particle energies e_p (by default ẽ_p of 6.52).

    It need not solve 6.54–6.57: its residuals say whether it does. `parity=None` is plain BCS.
    """
    if parity not in (None, "even", "odd"):
        raise InputError(f"parity must be 'even', 'odd' or None, not {parity!r}")
    if not finite_number(temperature, "temperature") > 0:
        raise InputError(f"6.54–6.62 need a positive temperature, not {temperature}")
    if not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive whole number, not {digits!r}")
    finite_number(mu, "mu")
    levels, eta = _levels(model), {None: 0, "even": 1, "odd": -1}[parity]
    gaps = _per_level(gaps, "gaps", levels)
    energies = None if energies is None else _per_level(energies, "energies", levels)

    def point() -> Evaluation:
        return at_point(levels, 1 / mpmath.mpmathify(temperature), mpmath.mpmathify(mu), eta, gaps, energies)

    rough = point()
    precision = working_digits(digits, rough[eq.beta], rough[eq.e])
    if precision > _MOST_DIGITS:
        raise LimitError(
            f"the printed equations would need {precision} digits here, and the limit is {_MOST_DIGITS}; "
            "raise the temperature, or use the method projected-bcs"
        )
    with _precision(precision):
        return State(point(), precision)


def solve(
    model: PairingModel,
    *,
    temperature: float,
    mu: float,
    parity: Parity | None = None,
    gaps: Iterable[Any] | None = None,
    energies: Iterable[Any] | None = None,
    digits: int = 50,
) -> State:
    """A solution of 6.54–6.57 to `digits` digits, by iteration from these Δ_ηp and e_p.

    The default start is the largest gap that the coupling allows. Branches are not compared: this refines
    or confirms one solution. It raises `ConvergenceError` rather than return an unconverged state.
    """
    if gaps is None:
        levels = _levels(model)
        gaps = [abs(total) / 2 for total in levels.coupled([1] * len(levels.energies))]
    ensemble: dict[str, Any] = {"temperature": temperature, "mu": mu, "parity": parity, "digits": digits}
    start = evaluate(model, gaps=gaps, energies=energies, **ensemble)
    while True:
        with _precision(start._digits):
            solution = iterate(start._point, digits)
        refined = evaluate(model, gaps=solution[eq.gap], energies=solution[eq.e], **ensemble)
        if refined._digits <= start._digits:
            return refined
        start = refined


def dense_limit(equation: str, *, density: float, gap: float, temperature: float) -> Any:
    """The right side of a form in `limits.DENSE_LIMITS`, such as "6.86", for w_F and the gap Δ at T = 0."""
    for name, value in (("density", density), ("gap", gap), ("temperature", temperature)):
        if not finite_number(value, name) > 0:
            raise InputError(f"{name} must be positive, not {value}")
    given = {
        limits.density: mpmath.mpmathify(density),
        limits.ground_gap: mpmath.mpmathify(gap),
        eq.beta: 1 / mpmath.mpmathify(temperature),
    }
    return Evaluation(Levels([], 0), given)[_entry(limits.DENSE_LIMITS, equation)]


@contextmanager
def _precision(digits: int) -> Iterator[None]:
    try:
        with mpmath.workdps(digits):
            yield
    except ZeroDivisionError:
        raise NotApplicableError(
            "the printed equations are singular here: a level at μ has no gap, an e_p is 0, "
            "or there are too few levels"
        ) from None


def _entry(table: Mapping[str, Any], equation: str) -> Any:
    if equation not in table:
        raise InputError(f"{equation!r} is not one of the limiting forms {', '.join(table)}")
    return table[equation]


def _require_premises(equation: str, levels: Levels, lowest_levels: int) -> None:
    needed = {"6.80": 2, **dict.fromkeys(("6.81", "6.82", "6.83", "6.84", "6.88", "6.89"), 1)}
    if needed.get(equation, lowest_levels) != lowest_levels:
        raise NotApplicableError(
            f"{equation} needs exactly {needed[equation]} level(s) with the smallest e_p, not {lowest_levels}"
        )
    if equation in ("6.80", "6.89") and isinstance(levels.strength, list):
        raise NotApplicableError(f"{equation} needs one strength for all pairs of levels, not a matrix")


def _levels(model: PairingModel) -> Levels:
    if not isinstance(model, PairingModel):
        raise NotApplicableError(f"6.54–6.62 need a pairing model, not a {type(model).__name__}")
    if model.diagonal:
        raise NotApplicableError("6.54–6.62 assume G_pp = 0, and this model has a diagonal strength")
    energies = list(map(mpmath.mpf, model.levels.tolist()))
    if isinstance(model.strength, float):
        return Levels(energies, mpmath.mpf(model.strength))
    return Levels(energies, [list(map(mpmath.mpf, row)) for row in model.strength.tolist()])


def _per_level(values: Iterable[Any], name: str, levels: Levels) -> list[Any]:
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must have one number for each level, not be {values!r}")
    numbers = [v if isinstance(v, mpmath.mpf) else mpmath.mpf(finite_number(v, name)) for v in values]
    if len(numbers) != len(levels.energies) or not all(map(mpmath.isfinite, numbers)):
        raise InputError(f"{name} must be {len(levels.energies)} finite numbers, one for each level")
    return numbers
