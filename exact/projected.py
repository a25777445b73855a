"""The true Tr P e^{−βK} for a given J, J_z or spatial parity (5.42).

No sum over a group occurs here. Determinants are sorted by J_z and parity, and those of one J are found by
diagonalising J² among them, so this witness is independent of the quadratures that it checks.
"""

from collections.abc import Sequence

import numpy as np

from fockcheck.exact.engine import MOST_MODES, Eigenspace, Engine, Find, Label, Tower, Translation
from fockcheck.exact.general.blocks import SectorMatrix
from fockcheck.exact.general.charges import Charge
from fockcheck.exact.general.hamiltonian import Hamiltonian
from fockcheck.exact.general.sectors import Sectors
from fockcheck.exact.lanczos import Shortlist
from fockcheck.exact.lapack import dense_seconds
from fockcheck.exact.method import _result
from fockcheck.exact.operators import Operators
from fockcheck.exact.question import Question
from fockcheck.exact.state import ExactState, Observables
from fockcheck.exact.thermal import Equilibrium
from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.models.progress import track
from fockcheck.models.result import Result

_INSTEAD = "use projected-hf or pav-hfb, or fewer modes"


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Rough seconds for `solve`."""
    return _question(model, ensemble).cost(temperatures) + 2e-3 * len(temperatures)


def solve(
    model: Model, ensemble: Ensemble, temperatures: Sequence[float], *, source: Array | None = None
) -> list[Result]:
    """The exact result at each temperature, in the states with the ensemble's quantum numbers."""
    question = _question(model, ensemble)
    towers = question.towers(temperatures)
    states = [_ProjectedState(model, Equilibrium(question, towers, t)) for t in temperatures]
    return [
        _result(model, ensemble, state).updated(
            characteristic=None if source is None else state.characteristic(source)
        )
        for state in states
    ]


def _question(model: Model, ensemble: Ensemble) -> Question:
    if model.modes > MOST_MODES:
        raise LimitError(f"exact takes at most {MOST_MODES} modes, not {model.modes}; {_INSTEAD}")
    engine = _ProjectedEngine(model, ensemble)
    question = Question(engine, model, ensemble) if engine.labels() else None
    if question is None or not question.labels:
        raise InputError(f"{model.name} has no state in the ensemble: {ensemble}")
    return question


class _ProjectedEngine(Engine):
    """Keys are the sectors of the counted numbers, their parity, 2 J_z and the spatial parity."""

    def __init__(self, model: Model, ensemble: Ensemble) -> None:
        self._asked, given = ensemble.project, model.symmetry_generators()
        names = ["Jz"] * bool({"J", "Jz"} & set(self._asked)) + ["pi"] * ("pi" in self._asked)
        masks = [np.diag(constraint.mask + 0.0) for constraint in ensemble.constraints(model)]
        self._frame = _common_basis([*masks, *(given[name] for name in names)])
        self.generators = {name: given[name] for name in [*names, *["Jx", "Jy"] * ("J" in self._asked)]}
        plain = Hamiltonian.of(model)
        for name, matrix in self.generators.items():
            if name != "pi" and not plain.commutes(matrix):
                raise InputError(f"{model.name} does not conserve {name}, so it cannot be projected on")
        self._hamiltonian = _turned(plain, self._frame)
        self.counted = np.array([self._charges(mask, "a species") for mask in masks], bool)
        self.constant, self.scale = model.constant_energy(), self._hamiltonian.scale
        if not all(map(self._hamiltonian.conserves, self.counted)):
            raise NotApplicableError(
                f"exact projects on {', '.join(self._asked)} only where H conserves the particle numbers"
            )
        zero = np.zeros(model.modes, int)
        spins = self._charges(2 * given["Jz"], "2 Jz") if "Jz" in names else zero
        odd = self._charges((np.eye(model.modes) - given["pi"]) / 2, "(1 − pi)/2") if "pi" in names else zero
        if (np.append(odd, 0)[self._hamiltonian.moves].sum(0) % 2).any():
            raise InputError(f"{model.name} does not conserve pi, so it cannot be projected on")
        self._sectors = Sectors(
            [*(Charge(row.astype(int), 0) for row in self.counted), Charge(spins, 0), Charge(odd, 2)]
        )
        samples = self._sectors.samples()
        self._labels = [(*row, sum(row) % 2) for row in (samples @ self.counted.T).tolist()]
        self._spins, self._odd = samples @ spins, samples @ odd % 2
        self._counts = self._dimensions(samples)
        self._members: dict[Label, list[int]] = {}
        for key in np.flatnonzero(self._counts * self._wanted()).tolist():
            self._members.setdefault(self._labels[key], []).append(key)
        self._spaces: dict[int, Eigenspace] = {}

    def _charges(self, matrix: Array, name: str) -> Array:
        values = np.diag(self._in_frame(matrix)).real
        if np.abs(values - np.rint(values)).max() > SYMMETRY_TOLERANCE * len(values):
            raise InputError(f"the eigenvalues of {name} must be whole numbers")
        return np.asarray(np.rint(values), int)

    def _in_frame(self, matrix: Array) -> Array:
        return np.asarray(self._frame.conj().T @ matrix @ self._frame)

    def _wanted(self) -> Array:
        wanted = np.ones(len(self._spins), bool)
        if "Jz" in self._asked:
            wanted &= self._spins == 2 * self._asked["Jz"]
        if "pi" in self._asked:
            wanted &= self._odd == (self._asked["pi"] < 0)
        return wanted

    def _dimensions(self, samples: Array) -> Array:
        """The number of states of the wanted J in each sector: those with M = J less those with M = J + 1."""
        if "J" not in self._asked:
            return np.asarray(self._sectors.sizes)
        raising, doubled = self._in_frame(self.generators["Jx"]), round(2 * self._asked["J"])
        whole = not any(
            np.abs(raising[row][:, ~row]).max(initial=0) > SYMMETRY_TOLERANCE for row in self.counted
        )
        numbers = samples @ self.counted.T if whole else samples.sum(1, keepdims=True)
        families = [tuple(row) for row in np.column_stack([numbers, self._odd]).tolist()]
        sizes = dict(
            zip(zip(families, self._spins.tolist(), strict=True), self._sectors.sizes.tolist(), strict=True)
        )
        if len(sizes) < len(families):
            raise NotApplicableError("rotations mix the species, so exact needs one number for all particles")
        counts = [
            sizes.get((family, doubled), 0) - sizes.get((family, doubled + 2), 0) for family in families
        ]
        return np.asarray(counts * (np.abs(self._spins) <= doubled) * ((self._spins - doubled) % 2 == 0))

    def labels(self) -> list[Label]:
        return sorted(self._members)

    def keys(self, label: Label) -> list[int]:
        return self._members[label]

    def locate(self, states: Array) -> Array:
        return self._sectors.locate(states)

    def _diagonalised(self, label: Label) -> list[tuple[int, int]]:
        """The sectors that give a label's spectrum, and how often.

        Of a multiplet, the smallest stands for all.
        """
        keys = self._members[label]
        if "J" not in self._asked:
            return [(key, 1) for key in keys]
        return [(max(keys, key=lambda key: abs(self._spins[key])), len(keys))]

    def towers(self, labels: Sequence[Label]) -> list[Tower]:
        towers = []
        for label in track(labels, "sectors"):
            parts = [(self._eigenspace(key).energies, copies) for key, copies in self._diagonalised(label)]
            towers.append(
                Tower.gather(
                    label, [(levels, np.full(len(levels), copies + 0.0)) for levels, copies in parts]
                )
            )
        return towers

    def dense_cost(self, labels: Sequence[Label]) -> float:
        sizes = [int(self._sectors.sizes[key]) for label in labels for key, _ in self._diagonalised(label)]
        self._require_room(sizes)
        is_complex = np.iscomplexobj(self._hamiltonian.one_body)
        return sum(2e-3 + 3 * dense_seconds(size, is_complex) for size in sizes)

    def _require_room(self, sizes: Sequence[int]) -> None:
        words = sum(size**2 for size in sizes) + 5 * max(sizes, default=0) ** 2
        require_memory(words * self._hamiltonian.one_body.itemsize, "the projected spectrum", _INSTEAD)

    def search_cost(self, labels: Sequence[Label]) -> float:
        return self.dense_cost(labels)

    def largest_block(self, labels: Sequence[Label]) -> float:
        return float(max(self._sectors.sizes[key] for label in labels for key in self._members[label]))

    def _is_quick(self, labels: Sequence[Label]) -> bool:
        """The complete spectrum is the only way to the lowest levels here."""
        return True

    def search(self, labels: Sequence[Label], shortlist: Shortlist) -> list[Find]:
        raise NotApplicableError("a projected spectrum is not searched by Lanczos's method")

    def partial_eigenspace(self, find: Find) -> Eigenspace:
        return self._eigenspace(find.key)

    def eigenspaces(self, keys: Sequence[int]) -> list[Eigenspace]:
        self._require_room([int(self._sectors.sizes[key]) for key in keys if key not in self._spaces])
        return [self._eigenspace(key) for key in keys if self._counts[key]]

    def _eigenspace(self, key: int) -> Eigenspace:
        if key not in self._spaces:
            states = self._sectors.states(key)
            matrix = SectorMatrix(self._hamiltonian, states).dense()
            if "J" in self._asked:
                basis = self._multiplets(states, self._spins[key] / 2)
                energies, vectors = np.linalg.eigh(basis.conj().T @ matrix @ basis)
                vectors = basis @ vectors
            else:
                energies, vectors = np.linalg.eigh(matrix)
            self._spaces[key] = Eigenspace(key, self._labels[key], states, energies, vectors)
        return self._spaces[key]

    def _multiplets(self, states: Array, component: float) -> Array:
        """The eigenvectors of J² = J_x² + J_y² + M² with the eigenvalue J(J + 1)."""
        across = [Observable(name, self._in_frame(self.generators[name])) for name in ("Jx", "Jy")]
        images = Operators.of(across).images(states)[1]
        square = (images.conj().T @ images).toarray()
        values, vectors = np.linalg.eigh(square if np.abs(square.imag).max() > 1e-12 else square.real)
        total = self._asked["J"]
        return np.asarray(vectors[:, np.abs(values + component**2 - total * (total + 1)) < 0.25])

    def translate(self, observable: Observable) -> Translation:
        frame = self._frame
        pair = None if observable.pair is None else frame.conj().T @ observable.pair @ frame.conj()
        turned = Observable(observable.name, self._in_frame(observable.one_body), pair, observable.constant)
        return Translation(turned, np.zeros((0, 3)))

    def restore(self, contraction: Array) -> Array:
        """For ρ. As H conserves the particle numbers, κ is zero."""
        return np.asarray(self._frame @ contraction @ self._frame.conj().T)


class _ProjectedState(ExactState):
    def kubo_correlations(self, observables: Observables = None) -> Array:
        """The Kubo correlations 4.36, of observables that keep the projected quantum numbers."""
        engine = self.equilibrium.engine
        assert isinstance(engine, _ProjectedEngine)
        for observable in self._resolve(observables):
            pair = 0 * observable.one_body if observable.pair is None else observable.pair
            for name, matrix in engine.generators.items():
                paired = matrix @ pair + (-1 if name == "pi" else 1) * pair @ matrix.T
                defect = np.abs([matrix @ observable.one_body - observable.one_body @ matrix, paired]).max()
                if defect > SYMMETRY_TOLERANCE * np.abs([observable.one_body, pair]).max():
                    raise NotApplicableError(
                        f"{observable.name} changes the projected {name}, so it has no Kubo correlation there"
                    )
        return super().kubo_correlations(observables)


def _common_basis(matrices: Sequence[Array]) -> Array:
    """Single-particle states in which all the matrices are diagonal: the model's own, if they will do."""
    unit = np.eye(len(matrices[0]))
    if not any((matrix * (1 - unit)).any() for matrix in matrices):
        return unit
    frame = np.linalg.eigh(sum(np.pi**place * matrix for place, matrix in enumerate(matrices)))[1]
    if max(np.abs(frame.conj().T @ matrix @ frame * (1 - unit)).max() for matrix in matrices) > 1e-8:
        raise InputError("the particle numbers, Jz and pi do not commute, so they cannot be fixed together")
    return np.asarray(frame)


def _turned(hamiltonian: Hamiltonian, frame: Array) -> Hamiltonian:
    if np.array_equal(frame, np.eye(len(frame))):
        return hamiltonian
    back = frame.conj()
    tensor = np.einsum(
        "ijkl,ia,jb,kc,ld->abcd", hamiltonian.two_body, back, back, frame, frame, optimize=True
    )
    arrays = back.T @ hamiltonian.one_body @ frame, tensor, back.T @ hamiltonian.pair @ back
    # What the change of basis leaves of a zero would seem to break the conservation laws.
    return Hamiltonian(
        *(
            np.ascontiguousarray(np.where(np.abs(array) > 100 * hamiltonian.noise, array, 0))
            for array in arrays
        )
    )
