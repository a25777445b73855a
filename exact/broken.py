"""Particle numbers that H does not conserve: K = H − μN is then diagonalised anew for each μ."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fockcheck.exact.balance import rising_root
from fockcheck.exact.mixture import Mixture
from fockcheck.exact.question import Question, general_engine
from fockcheck.exact.state import ExactState
from fockcheck.exact.thermal import Equilibrium
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable

# How closely a mean number must be met. Rounding in μ moves it by 1e-16 β‖H‖, and β‖H‖ may reach 1/_COLDEST.
NUMBER_TOLERANCE = 1e-6
# At a level crossing ⟨N⟩ jumps with μ. This temperature, in units of the norm of H, resolves the jump.
_COLDEST = 1e-8


class Shifted:
    """The equilibrium of K = H − Σ μ_c N_c over the broken constraints, at one temperature."""

    def __init__(
        self,
        model: Model,
        question: Question,
        mu: Array,
        temperatures: Sequence[float],
        temperature: float,
        lowest: int,
    ) -> None:
        self.question, self.mu = question, mu
        self.equilibrium = Equilibrium(question, question.towers(temperatures, lowest), temperature)
        self.state = ExactState(model, self.equilibrium)
        self._masks = np.array(
            [constraint.mask for constraint in question.broken + question.conserved], float
        )
        self._counters = [Observable("N", np.diag(mask)) for mask in self._masks]

    @cached_property
    def numbers(self) -> Array:
        """The mean of each broken number."""
        return self.state.means(self._counters[: len(self.mu)])

    @property
    def miss(self) -> float:
        """How far the means are from the values of the constraints."""
        return float(np.abs(self.numbers - [constraint.value for constraint in self.question.broken]).max())

    def specific_heat(self) -> float:
        """d⟨H⟩/dT at fixed means: the variance of βK, less what the numbers explain through 4.36."""
        equilibrium = self.equilibrium
        if not equilibrium.temperature:
            return 0.0
        variance, covariance = 0.0, np.zeros(len(self._masks))
        places = np.arange(self._masks.shape[1])
        masks = np.array(
            [
                np.diag(t.observable.one_body)
                for t in filter(None, map(equilibrium.engine.translate, self._counters))
            ]
        )
        for part in Mixture(equilibrium, equilibrium.engine).components("specific heat"):
            # βK − ⟨βK⟩ = −ln p − S.
            deviations = -part.log_probabilities - equilibrium.entropy
            numbers = masks @ (part.space.states >> places[:, None] & 1) @ np.abs(part.weighted) ** 2
            variance += float(np.exp(part.log_probabilities) @ deviations**2)
            covariance += numbers @ deviations
        response = np.linalg.lstsq(self.state.kubo_correlations(self._counters), covariance, rcond=1e-14)[0]
        return max(variance - float(covariance @ response), 0.0)


def shifted_equilibria(
    model: Model, ensemble: Ensemble, plain: Question, temperatures: Sequence[float], lowest: int
) -> list[Shifted]:
    """One equilibrium for each temperature, at the given μ or at the μ that gives the means."""
    masks = np.array([constraint.mask for constraint in plain.broken])
    values = np.array([constraint.value for constraint in plain.broken])
    scale = plain.engine.scale

    def question(mu: Array) -> Question:
        return Question(general_engine(model, mu @ masks), model, ensemble)

    def fitted(temperature: float, known: tuple[float, ...] = ()) -> Shifted:
        """Solve for the next μ, and the later ones at each trial; convexity makes each root unique."""
        if len(known) == len(values):
            return Shifted(
                model, question(np.array(known)), np.array(known), [temperature], temperature, lowest
            )

        def excess(mu: float) -> float:
            return float(fitted(temperature, (*known, mu)).numbers[len(known)] - values[len(known)])

        step = scale / model.modes + temperature
        return fitted(temperature, (*known, rising_root(excess, step, 1e-15 * step, widenings=16)))

    def resolved(temperature: float) -> Shifted:
        found = fitted(temperature)
        return (
            fitted(_COLDEST * scale)
            if found.miss > NUMBER_TOLERANCE and temperature < _COLDEST * scale
            else found
        )

    if ensemble.control == "mean_particles":
        return [resolved(temperature) for temperature in temperatures]
    fixed = question(values)
    return [Shifted(model, fixed, values, temperatures, temperature, lowest) for temperature in temperatures]
