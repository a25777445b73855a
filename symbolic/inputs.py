"""Generic inputs: exact unknowns for a proof, or seeded complex numbers for a numerical test.

A function that takes a `Draw` serves both. `Unknowns()` gives arrays of exact rational functions, and
`Samples(rng)` arrays of complex numbers; both kinds work with NumPy's @, .T, .conj() and .trace().
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from fockcheck.models.errors import InputError
from fockcheck.symbolic.engine.ratio import Ratio, rational
from fockcheck.symbolic.engine.values import components


class Draw:
    """A source of generic arrays, with the symmetries that the theory needs."""

    def array(self, name: str, *shape: int, real: bool = False) -> Any:
        """Independent entries; a scalar if there is no shape."""
        raise NotImplementedError

    def antisymmetric(self, name: str, size: int) -> Any:
        """An antisymmetric matrix."""
        upper = self.array(name, size, size) * np.tri(size, k=-1, dtype=int).T
        return upper - upper.T

    def hermitian(self, name: str, size: int) -> Any:
        """A Hermitian matrix."""
        upper = self.array(name, size, size) * np.tri(size, k=-1, dtype=int).T
        return upper + upper.conj().T + np.diag(self.array(name, size, real=True))

    def generator(self, name: str, modes: int, *, hermitian: bool = False) -> Any:
        """A 2n × 2n matrix L with σLσ = −Lᵀ (3.5): an exponent, an observable or a variation of R."""
        normal = self.hermitian(name, modes) if hermitian else self.array(name, modes, modes)
        minus = self.antisymmetric(f"{name}^-", modes)
        plus = minus.conj().T if hermitian else self.antisymmetric(f"{name}^+", modes)
        return np.block([[normal, minus], [plus, -normal.T]])

    def contraction(self, name: str, modes: int) -> Any:
        """A 2n × 2n matrix R with σRσ = 1 − Rᵀ (3.9), not Hermitian."""
        return self.generator(name, modes) + np.diag([0] * modes + [1] * modes)

    def interaction(self, name: str, modes: int, *, hermitian: bool = True) -> Any:
        """An antisymmetrised V_ijkl (3.29)."""
        i, j = np.triu_indices(modes, 1)
        pairs = self.hermitian(name, len(i)) if hermitian else self.array(name, len(i), len(i))
        tensor = np.full((modes,) * 4, 0 * self.array(name))
        tensor[i[:, None], j[:, None], i, j] = pairs
        tensor = tensor - tensor.transpose(1, 0, 2, 3)
        return tensor - tensor.transpose(0, 1, 3, 2)


class Unknowns(Draw):
    """Exact unknowns. The same name gives the same unknowns; the entries are called `name_i_j`."""

    def array(self, name: str, *shape: int, real: bool = False) -> Any:
        symbols = np.empty(shape, dtype=object)
        for place in np.ndindex(*shape):
            symbols[place] = sympy.Symbol("_".join([name, *map(str, place)]), real=real or None)
        return rational(symbols)


@dataclass(frozen=True)
class Samples(Draw):
    """Normal random numbers of root mean square `scale`. Names are ignored."""

    rng: np.random.Generator
    scale: float = 0.7

    def array(self, name: str, *shape: int, real: bool = False) -> Any:
        x, y = self.scale * self.rng.normal(size=(2, *shape))
        return x if real else (x + 1j * y) / np.sqrt(2)


def symbols_of(*values: Any) -> list[Any]:
    """The SymPy symbols that exact values depend on, sorted by name."""
    parts = (part for value in values for part in components(value))
    return sorted({symbol for part in parts for symbol in getattr(part, "free_symbols", ())}, key=str)


def random_point(rng: np.random.Generator, *values: Any) -> dict[str, complex]:
    """A random number for each symbol of these values, by name: complex unless the symbol is real."""
    return {str(s): Samples(rng).array("", real=bool(s.is_real)) for s in symbols_of(*values)}


def evaluate(value: Any, point: Mapping[str, complex]) -> Any:
    """An exact scalar or array as complex numbers, with its symbols given by name."""

    def number_for(symbol: Any) -> complex:
        if symbol.name not in point:
            raise InputError(f"the point gives no value for {symbol.name}")
        return point[symbol.name]

    def scalar(item: Any) -> complex:
        if isinstance(item, Ratio):
            used = item.free_symbols
            return item.at(lambda symbol: number_for(symbol) if symbol in used else 0)
        item = sympy.sympify(item, strict=True)
        return complex(item.subs({symbol: number_for(symbol) for symbol in item.free_symbols}))

    return np.vectorize(scalar, otypes=[complex])(np.array(value, dtype=object))[()]
