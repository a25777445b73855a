"""The exact Gibbs state, to be asked about any one-body or pair observable."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.exact.generating import central_moments, cumulants_from, log_mean_exponential, log_sum
from fockcheck.exact.mixture import Mixture
from fockcheck.exact.operators import Operators
from fockcheck.exact.question import engine_for
from fockcheck.exact.thermal import Equilibrium
from fockcheck.models.arrays import Array, finite_array
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable

Observables = Sequence[str | Observable] | str | None

# Beyond this order the cumulants have lost their digits to cancellation among the moments.
HIGHEST_CUMULANT = 20


class _Prepared(NamedTuple):
    """Observables as operators on the states of `mixture`, and as Pauli vectors on its blocked levels."""

    mixture: Mixture
    operators: Operators
    spins: Array

    def means(self) -> Array:
        return self.mixture.means(self.operators).real

    def spin_products(self) -> Array:
        """The spin of a blocked level is free and conserved, so it adds the same to 1.8 and to 4.36."""
        blocking = self.mixture.blocking(self.spins.shape[1])
        return np.asarray(np.einsum("apx,bpx,p->ab", self.spins, self.spins, blocking))


def whole_number(value: object, name: str, most: float = math.inf) -> int:
    """`value` as a count from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= most:
        span = "of at least 1" if most == math.inf else f"from 1 to {most}"
        raise InputError(f"{name} must be a whole number {span}, not {value!r}")
    return int(value)


class ExactState:
    """The `state` of an exact result.

    Observables are names or `Observable`s, and default to the model's own. Conserved particle numbers need
    only the spectrum; any other observable needs eigenvectors, which are found once for each model.
    """

    def __init__(self, model: Model, equilibrium: Equilibrium) -> None:
        self._model, self.equilibrium = model, equilibrium
        self._mixture = Mixture(equilibrium, equilibrium.engine)

    def means(self, observables: Observables = None) -> Array:
        """⟨Q⟩ for each observable."""
        if (values := self._conserved(observables)) is not None:
            return np.asarray(values @ self.equilibrium.weights)
        return self._prepare(observables).means()

    def correlations(self, observables: Observables = None) -> Array:
        """The symmetrised correlations 1.8."""
        if (values := self._conserved(observables)) is not None:
            centred = self._centre(values)
            return np.asarray(centred * self.equilibrium.weights @ centred.T)
        prepared = self._prepare(observables)
        products = prepared.mixture.products(prepared.operators.centred(prepared.means()))
        return np.asarray(products + prepared.spin_products())

    def kubo_correlations(self, observables: Observables = None) -> Array:
        """The Kubo correlations 4.36. In the canonical ensemble K is H, for other numbers too."""
        if self._conserved(observables) is not None:
            return self.correlations(observables)
        prepared = self._prepare(observables)
        leaving = [observable.name for observable in self._resolve(observables) if self._leaves(observable)]
        if leaving and not self.equilibrium.temperature:
            raise NotApplicableError(f"{leaving[0]} changes a fixed particle number, so 4.36 needs T > 0")
        try:
            products = prepared.mixture.kubo_products(
                prepared.operators.centred(prepared.means()), closed=not leaving
            )
        except OverflowError:
            raise LimitError(
                f"4.36 overflows: {leaving[0]} leads to lower states with other numbers; give mu"
            ) from None
        return np.asarray(products + prepared.spin_products())

    def characteristic(self, source: ArrayLike, observables: Observables = None) -> float | complex:
        """φ(ξ) = ln Tr P exp(−Σ ξ_γ Q_γ) e^{−βK} (1.5, 1.6); complex, on the principal branch, if ξ is."""
        xi = finite_array(np.atleast_1d(source), "source", (len(self._listed(observables)),))
        if (ln_z := self.equilibrium.ln_z) is None:
            raise InputError("a source needs a temperature above 0, since φ(ξ) contains ln Z")
        if (values := self._conserved(observables)) is not None:
            shift = log_sum(self.equilibrium.log_weights - xi @ values)
        else:
            mixture, operators, spins = self._prepare(observables)
            shift = log_mean_exponential(mixture, operators.combined(-xi), np.tensordot(xi, spins, 1))
        return ln_z + (shift if np.iscomplexobj(xi) else shift.real)

    def cumulants(self, order: int, observables: Observables = None) -> Array:
        """A row for each observable with its cumulants of rank 1 to `order`: (−∂/∂ξ)^k φ at 0 (1.7)."""
        order = whole_number(order, "cumulants", HIGHEST_CUMULANT)
        rows = [self._cumulants([item], np.ones(1), order) for item in self._listed(observables)]
        return np.reshape(rows, (-1, order))

    def joint_cumulant(self, observables: Sequence[str | Observable]) -> float:
        """Π_γ (−∂/∂ξ_γ) φ at 0, with one derivative for each entry; for two it is their correlation 1.8."""
        rank = whole_number(len(self._listed(observables)), "the number of observables", HIGHEST_CUMULANT)
        signs = np.array([(1, *rest) for rest in product((1, -1), repeat=rank - 1)])
        terms = [row.prod() * self._cumulants(observables, row, rank)[-1] for row in signs]
        return float(np.mean(terms)) / math.factorial(rank)

    @property
    def density(self) -> Array:
        """ρ_ij = ⟨a†_j a_i⟩."""
        return self._contractions[0]

    @property
    def pair_tensor(self) -> Array:
        """κ_ij = ⟨a_j a_i⟩, which vanishes unless H breaks N."""
        return self._contractions[1]

    @cached_property
    def _contractions(self) -> tuple[Array, Array]:
        n, engine = self._model.modes, self.equilibrium.engine
        engine.require_bit_strings()
        means = self._mixture.means(Operators.contractions(n))
        means = means if means.imag.any() else means.real
        kappa = np.zeros((n, n), means.dtype)
        kappa[np.triu_indices(n, 1)] = means[n * n :]
        return engine.restore(means[: n * n].reshape(n, n)), engine.restore(kappa - kappa.T)

    def _cumulants(self, observables: Observables, coefficients: Array, order: int) -> Array:
        if (values := self._conserved(observables)) is not None:
            weights, centred = self.equilibrium.weights, coefficients @ self._centre(values)
            return cumulants_from(
                coefficients @ values @ weights, weights @ centred[:, None] ** np.arange(order + 1)
            )
        mixture, operators, spins = self._prepare(observables)
        operator = operators.combined(coefficients)
        mean = mixture.means(operator).real
        moments = central_moments(
            mixture, operator.centred(mean), np.tensordot(coefficients, spins, 1), order
        )
        return cumulants_from(mean[0], moments)

    def _centre(self, values: Array) -> Array:
        """Values minus their means, by way of the likeliest, so that a tiny variance keeps its digits."""
        weights = self.equilibrium.weights
        values = values - values[:, [weights.argmax()]]
        return np.asarray(values - (values @ weights)[:, None])

    def _listed(self, observables: Observables) -> Sequence[str | Observable]:
        if observables is None:
            return self._model.observed
        return [observables] if isinstance(observables, str) else observables

    def _resolve(self, observables: Observables) -> list[Observable]:
        resolved = [
            self._model.observable(item) if isinstance(item, str) else item
            for item in self._listed(observables)
        ]
        for observable in resolved:
            if len(observable.one_body) != self._model.modes:
                raise InputError(
                    f"observable {observable.name!r} has {len(observable.one_body)} modes; "
                    f"the model has {self._model.modes}"
                )
        return resolved

    def _conserved(self, observables: Observables) -> Array | None:
        """Each observable's value in each tower, or None unless all are sums of conserved numbers."""
        equilibrium, rows = self.equilibrium, []
        for observable in self._resolve(observables):
            diagonal = np.diag(observable.one_body).real
            is_diagonal = observable.pair is None and np.count_nonzero(
                observable.one_body
            ) == np.count_nonzero(diagonal)
            if not is_diagonal or (factors := equilibrium.engine.coefficients(diagonal)) is None:
                return None
            rows.append(equilibrium.counts @ factors + observable.constant)
        return np.reshape(rows, (len(rows), len(equilibrium.counts)))

    def _leaves(self, observable: Observable) -> bool:
        """Whether an observable changes a number that the ensemble fixes."""
        question = self.equilibrium.question
        moves = (observable.one_body[mask][:, ~mask].any() for _, mask, _ in question.conserved)
        return question.control == "particles" and (observable.pair is not None or any(moves))

    def _prepare(self, observables: Observables) -> _Prepared:
        resolved, mixture = self._resolve(observables), self._mixture
        mixture.engine.require_bit_strings()
        if not all(map(mixture.engine.translate, resolved)):
            mixture = Mixture(self.equilibrium, engine_for(self._model, general=True))
        translated, spins = zip(*filter(None, map(mixture.engine.translate, resolved)), strict=True)
        return _Prepared(mixture, Operators.of(translated), np.array(spins))
