"""Single-quasi-particle observables (3.12)."""

from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array, antisymmetric_matrix, finite_number, hermitian_matrix


@dataclass(frozen=True, eq=False)
class Observable:
    """Q = constant + Σ one_body_ij a†_i a_j + ½ Σ (pair_ij a†_i a†_j + h.c.), a Hermitian operator."""

    name: str
    one_body: Array
    pair: Array | None = None
    constant: float = 0.0

    def __post_init__(self) -> None:
        one_body = hermitian_matrix(self.one_body, self.name)
        object.__setattr__(self, "one_body", one_body)
        object.__setattr__(self, "constant", finite_number(self.constant, f"the constant of {self.name}"))
        if self.pair is not None:
            pair = antisymmetric_matrix(self.pair, f"{self.name}.pair", len(one_body))
            object.__setattr__(self, "pair", pair if pair.any() else None)


def singlet_pair_field(name: str, modes: int, phase: complex = 1.0) -> Observable:
    """Σ_p (phase a†_2p a†_2p+1 + h.c.)."""
    pair = np.kron(np.eye(modes // 2), [[0, phase], [-phase, 0]])
    return Observable(name, np.zeros((modes, modes)), pair)


def spin_matrices(modes: int) -> dict[str, Array]:
    """The total spin as one-body matrices by axis, with modes 2i and 2i+1 up and down."""
    pauli = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}
    return {axis: np.kron(np.eye(modes // 2), np.array(matrix)) / 2 for axis, matrix in pauli.items()}
