"""An ensemble in the terms of an engine: which labels take part, and what is held fixed."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from fockcheck.exact.engine import Engine, Label, Tower
from fockcheck.exact.pairing.engine import PairingEngine
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Constraint, Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel

_ENGINES: WeakKeyDictionary[Model, dict[bool, Engine]] = WeakKeyDictionary()


def general_engine(model: Model, potential: Array | None = None) -> Engine:
    """A new engine for H − Σ potential_i n_i that assumes nothing about the model."""
    # Small pairing models need no compiled code, and should not wait for Numba to load.
    from fockcheck.exact.general.engine import GeneralEngine

    return GeneralEngine(model, potential)


def engine_for(model: Model, *, general: bool = False) -> Engine:
    """The model's engine, which lives as long as the model, so that one diagonalisation serves every call."""
    engines = _ENGINES.setdefault(model, {})
    general = general or not isinstance(model, PairingModel)
    if general not in engines:
        engines[general] = (
            PairingEngine(model) if isinstance(model, PairingModel) and not general else general_engine(model)
        )
    return engines[general]


class Question:
    """The constraints that concern conserved numbers, and the labels that the ensemble allows.

    Row c of `factors` gives the number that constraint c concerns from the counted numbers of a label, and
    `values` holds what is asked of each. The other constraints are `broken`.
    """

    def __init__(self, engine: Engine, model: Model, ensemble: Ensemble) -> None:
        self.engine, self.control = engine, ensemble.control
        self.conserved: list[Constraint] = []
        self.broken: list[Constraint] = []
        for constraint in ensemble.constraints(model):
            (self.broken if engine.coefficients(constraint.mask) is None else self.conserved).append(
                constraint
            )
        if self.broken and self.control == "particles":
            raise InputError(
                f"{model.name} does not conserve the number of {self.broken[0].species or 'particles'}, "
                "so it cannot be fixed; give the total, mu or mean_particles"
            )
        rows = [engine.coefficients(constraint.mask) for constraint in self.conserved]
        self.factors = np.array(rows, float).reshape(len(rows), len(engine.counted))
        self.values = np.array([constraint.value for constraint in self.conserved], float)
        labels = engine.labels()
        table = np.array(labels)
        allowed = table[:, -1] != {"even": 1, "odd": 0, None: -1}[ensemble.parity]
        if self.control == "particles":
            allowed &= (table[:, :-1] @ self.factors.T == self.values).all(axis=1)
        self.labels = [labels[index] for index in np.flatnonzero(allowed)]

    def groups(self) -> list[list[Label]]:
        """The labels, gathered by the numbers that μ acts on. Only the lowest of a group matters at T = 0."""
        groups: dict[tuple[float, ...], list[Label]] = {}
        for label in self.labels:
            groups.setdefault(tuple(self.factors @ np.array(label[:-1], float)), []).append(label)
        return list(groups.values())

    def cost(self, temperatures: Sequence[float]) -> float:
        """Seconds on one core for `towers`. Raises `LimitError` if they do not fit in memory."""
        if any(temperatures):
            return self.engine.dense_cost(self.labels)
        return self.engine.search_cost(self.labels)

    def towers(self, temperatures: Sequence[float], lowest: int = 1) -> list[Tower]:
        """The levels that these temperatures need, and at least the `lowest` of each group."""
        self.cost(temperatures)
        if any(temperatures):
            return self.engine.towers(self.labels)
        return [tower for group in self.groups() for tower in self.engine.lowest(group, lowest)]
