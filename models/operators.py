"""OpenFermion operators, in and out. No step drops a term for being small."""

import cmath
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array, finite_array
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import antisymmetrised, require_tensor_memory, spin_options
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel

# A product of ladder operators, each (mode, 1) for a† or (mode, 0) for a.
Term = tuple[tuple[int, int], ...]

_PATTERNS = ((), (1, 0), (1, 1), (0, 0), (1, 1, 0, 0))
_BYTES_PER_TERM = 500


def from_fermion_operator(operator: Any) -> GeneralModel:
    """The model of a `FermionOperator`, whose terms may be in any order."""
    modes = 1 + max((mode for term in operator.terms for mode, _ in term), default=-1)
    return _model(_tensors(operator.terms, int(modes)), int(modes), type(operator).__name__)


def from_polynomial_tensor(operator: Any) -> GeneralModel:
    """The model of an `InteractionOperator`, or of a `QuadraticHamiltonian` with its chemical potential."""
    modes = operator.n_qubits
    if (1, 1, 0, 0) in operator.n_body_tensors:
        require_tensor_memory(modes, complex_valued=np.iscomplexobj(operator.n_body_tensors[1, 1, 0, 0]))
    tensors = {
        pattern: finite_array(tensor, f"n_body_tensors[{pattern}]", (modes,) * len(pattern))
        for pattern, tensor in operator.n_body_tensors.items()
    }
    if not set(tensors) <= set(_PATTERNS):
        terms = {
            tuple(zip(index, pattern, strict=True)): tensor[tuple(index)]
            for pattern, tensor in tensors.items()
            for index in np.argwhere(tensor).tolist()
        }
        tensors = _tensors(terms, modes)
    return _model(tensors, modes, type(operator).__name__)


def to_openfermion(model: Model) -> Any:
    """The Hamiltonian (3.27) as a normal-ordered `openfermion.FermionOperator` on the same modes."""
    if not isinstance(model, Model):
        raise InputError(f"to_openfermion takes a model, not a {type(model).__name__}; call load first")
    # A term for the last mode, even if it is zero, keeps the number of modes.
    terms: dict[Term, complex] = {((model.modes - 1, 1), (model.modes - 1, 0)): 0.0}
    if model.constant_energy():
        terms[()] = model.constant_energy()
    terms |= {((i, 1), (j, 0)): value for (i, j), value in _elements(model.one_body_matrix())}
    if (pair := model.pair_matrix()) is not None:
        for (i, j), value in _elements(np.tril(pair)):
            terms[(i, 1), (j, 1)] = value
            terms[(i, 0), (j, 0)] = -value.conjugate()
    terms |= {((i, 1), (j, 1), (k, 0), (l, 0)): -value for (i, j, k, l), value in _interaction(model)}

    from openfermion import FermionOperator

    operator = FermionOperator()
    # Adding terms one by one would drop those below OpenFermion's absolute threshold.
    operator.terms = terms
    return operator


def _elements(array: Array) -> Iterator[tuple[list[int], complex]]:
    count = int(np.count_nonzero(array))
    require_memory(_BYTES_PER_TERM * count, f"an operator of {count} terms", "use a smaller model")
    return zip(np.argwhere(array).tolist(), array[array != 0].tolist(), strict=True)


def _interaction(model: Model) -> Iterator[tuple[list[int], complex]]:
    """The elements V_ijkl with i > j and k > l."""
    if isinstance(model, PairingModel):
        strengths = _elements(model.strength_matrix())
        return (([2 * p + 1, 2 * p, 2 * q + 1, 2 * q], -value) for (p, q), value in strengths)
    tensor = model.two_body_tensor()
    i, j = np.tril_indices(model.modes, -1)
    pairs = np.stack([i, j], axis=1).tolist()
    return ((pairs[p] + pairs[q], value) for (p, q), value in _elements(tensor[i[:, None], j[:, None], i, j]))


def _spelled(term: Term) -> str:
    return "[" + " ".join(f"{mode}{'^' * action}" for mode, action in term) + "]"


def _normal_ordered(term: Term) -> Iterator[tuple[Term, int]]:
    """The signed products, creators first and modes descending, whose sum is `term`."""
    pending = [(term, 1)]
    while pending:
        term, sign = pending.pop()
        place = next((p for p in range(len(term) - 1) if term[p][::-1] <= term[p + 1][::-1]), None)
        if place is None:
            yield term, sign
        elif term[place] != term[place + 1]:
            before, (left, right), after = term[:place], term[place : place + 2], term[place + 2 :]
            pending.append(((*before, right, left, *after), -sign))
            if left[0] == right[0]:
                pending.append((before + after, sign))


def _tensors(terms: Mapping[Term, Any], modes: int) -> dict[tuple[int, ...], Array]:
    """The coefficients of the normal-ordered terms, in one array for each pattern of a† and a."""
    if modes < 1:
        raise InputError("the operator acts on no mode")
    sums: dict[Term, complex] = defaultdict(complex)
    sizes: dict[Term, float] = defaultdict(float)
    for term, coefficient in terms.items():
        try:
            value = complex(coefficient)
        except TypeError:
            raise InputError(f"the coefficient of {_spelled(term)} is not a number: {coefficient}") from None
        if not cmath.isfinite(value):
            raise InputError(f"the coefficient of {_spelled(term)} is {coefficient}; it must be finite")
        for ordered, sign in _normal_ordered(term):
            sums[ordered] += sign * value
            sizes[ordered] += abs(value)
    # What is left of terms that cancel is rounding, a few units in the last place of those terms.
    kept = {term: value for term, value in sums.items() if abs(value) > 4 * np.finfo(float).eps * sizes[term]}
    is_complex = any(value.imag for value in kept.values())
    require_memory(128 * modes**2, f"the one-body matrix of {modes} modes", "use fewer modes")
    tensors: dict[tuple[int, ...], Array] = {}
    for term, value in kept.items():
        pattern = tuple(action for _, action in term)
        if pattern not in _PATTERNS:
            raise InputError(f"the term {_spelled(term)} is not one-body, two-body or a pair term")
        if pattern not in tensors:
            if len(pattern) == 4:
                require_tensor_memory(modes, complex_valued=is_complex)
            tensors[pattern] = np.zeros((modes,) * len(pattern), complex if is_complex else float)
        tensors[pattern][tuple(mode for mode, _ in term)] = value if is_complex else value.real
    return tensors


def _model(tensors: Mapping[tuple[int, ...], Array], modes: int, name: str) -> GeneralModel:
    one_body, creation, removal = (tensors.get(key, np.zeros((modes, modes))) for key in _PATTERNS[1:4])
    pair, adjoint = creation - creation.T, removal.T - removal
    defect = np.abs(pair - adjoint.conj())
    if defect.max() > SYMMETRY_TOLERANCE * np.abs(pair).max():
        i, j = np.unravel_index(defect.argmax(), defect.shape)
        raise InputError(
            f"the operator is not Hermitian: [{i}^ {j}^] has the coefficient {pair[i, j]:.12g} "
            f"but [{j} {i}] has {adjoint[i, j]:.12g}"
        )
    constant = complex(tensors.get((), np.zeros(())))
    if abs(constant.imag) > SYMMETRY_TOLERANCE * max(
        np.abs(tensor).max() for tensor in [pair, *tensors.values()]
    ):
        raise InputError(f"the operator is not Hermitian: its constant is {constant:.12g}")
    quartic = tensors.get((1, 1, 0, 0))
    two_body = None if quartic is None else antisymmetrised(quartic.transpose(0, 1, 3, 2))
    spin = spin_options(modes) if _conserves_spin(one_body, two_body, pair) else {}
    return GeneralModel(one_body, two_body, constant.real, pair=pair, name=name, **spin)


def _conserves_spin(one_body: Array, two_body: Array | None, pair: Array) -> bool:
    """Whether Sz is conserved when even modes are up and odd ones down, which is OpenFermion's convention."""
    down = np.arange(len(one_body)) % 2
    count = np.add.outer(down, down)
    if len(down) % 2 or one_body[count == 1].any() or pair[count != 1].any():
        return False
    return two_body is None or not two_body[np.not_equal.outer(count, count)].any()
