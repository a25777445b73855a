"""The exact engine against OpenFermion's matrices, which share no code with it, and against sum rules."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import expm

from fockcheck.exact import spectrum
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import LimitError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.integrals import antisymmetrised, spin_free_model
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.models.operators import to_openfermion
from fockcheck.models.pairing import PairingModel
from fockcheck.models.shell import single_j_shell
from fockcheck.reports.methods import cost, run
from fockcheck.symbolic.engine import Context, Finding, Skip, check, equal, symbol

_FIELDS = {
    "ln_z": r"\ln Z",
    "entropy": "S",
    "specific_heat": "C_V",
    "particle_variance": r"\Delta N^2",
    "means": r"\langle Q\rangle",
    "correlations": "C",
    "kubo_correlations": "C^K",
}
# The whole spectrum of a model under audit is asked for only if it takes fewer seconds than this.
_PATIENCE = 5.0


def _agree(name: str, ours: Any, other: Any, route: str, label: str) -> Finding:
    left = symbol(rf"{{{name}}}_{{\rm exact}}", np.asarray(ours)[()] * 1.0)
    return equal(None, left, symbol(rf"{{{name}}}_{{\rm {route}}}", np.asarray(other)[()] * 1.0), label=label)


def _complex(rng: np.random.Generator, *shape: int) -> Array:
    return np.asarray(rng.normal(size=shape) + 1j * rng.normal(size=shape))


def _observable(rng: np.random.Generator, modes: int, name: str) -> Observable:
    one_body, pair = _complex(rng, 2, modes, modes) / modes
    return Observable(name, one_body + one_body.conj().T, pair - pair.T, rng.normal())


def _generic(rng: np.random.Generator, modes: int, *, pair_terms: bool = False) -> GeneralModel:
    quadratic, tensor = _observable(rng, modes, "H"), antisymmetrised(_complex(rng, *[modes] * 4)) / 20
    two_body = tensor + tensor.transpose(2, 3, 0, 1).conj()
    return GeneralModel(
        quadratic.one_body, two_body, quadratic.constant, pair=quadratic.pair if pair_terms else None
    )


def _models(rng: np.random.Generator) -> dict[str, Model]:
    """One model for each kind of symmetry."""
    couplings, core, repulsion = (rng.normal(size=(4,) * rank) for rank in (2, 2, 4))
    for axes in (1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
        repulsion = repulsion + repulsion.transpose(axes)
    return {
        "seniority, constant G": PairingModel(np.array([-0.5, 0.1, 0.1, 0.6]), 0.4),
        "seniority, matrix G": PairingModel(rng.normal(size=4), (couplings + couplings.T) / 4),
        "particle number only": _generic(rng, 6),
        "number parity only": _generic(rng, 6, pair_terms=True),
        "total spin": spin_free_model(core + core.T, repulsion / 8, 0.3),
        "spin, translations and reflections": HubbardModel.lattice(5, periodic=True, interaction=3.0),
        "angular momentum": single_j_shell(3.5, {2 * k: rng.normal() for k in range(4)}),
    }


def _matrix(model: Model) -> Array:
    """The full matrix by OpenFermion's Jordan-Wigner transformation."""
    from openfermion import get_sparse_operator

    matrix = get_sparse_operator(to_openfermion(model), model.modes).toarray()
    return np.asarray(matrix if matrix.imag.any() else matrix.real)


def _observable_matrix(observable: Observable) -> Array:
    return _matrix(GeneralModel(observable.one_body, None, observable.constant, pair=observable.pair))


@check(about=("3.27", "6.34"))
def spectra(context: Context) -> Iterator[Finding]:
    """The blocks of each kind of symmetry hold 2ⁿ states, and reunite into the full matrix's spectrum."""
    for kind, model in _models(context.rng).items():
        levels = spectrum(model)
        yield _agree(r"\dim", levels.degeneracies.sum(), 2**model.modes, "Fock", f"states: {kind}")
        full = np.linalg.eigvalsh(_matrix(model))
        yield _agree("E_n", levels.eigenvalues(), full, "OpenFermion", f"spectrum: {kind}")


def _by_full_matrices(model: Model, ensemble: Ensemble, beta: float, source: Array) -> dict[str, Any]:
    """The fields by their definitions, with matrix exponentials and no eigenvectors."""
    number = _observable_matrix(model.observable("N"))
    counts, unit = np.diag(number), np.eye(len(number))
    kept = (
        counts == ensemble.total if ensemble.control == "particles" else 1 + ensemble.eta * (-1) ** counts > 0
    )
    exponent = -beta * (_matrix(model) - (ensemble.total if ensemble.control == "mu" else 0) * number)
    gibbs = kept[:, None] * expm(exponent)
    z = gibbs.trace().real
    q = np.array([_observable_matrix(observable) for observable in model.observables])
    means = np.einsum("ij,aji->a", gibbs, q).real / z
    centred = q - means[:, None, None] * unit
    # The corner of this exponential is the integral over u in 4.36, over β.
    averaged = [
        expm(np.block([[exponent, each], [0 * unit, exponent]]))[: len(unit), len(unit) :] for each in centred
    ]
    return {
        "ln_z": np.log(z),
        "entropy": np.log(z) - (gibbs @ exponent).trace().real / z,
        "means": means,
        "correlations": np.einsum("aij,bji->ab", gibbs @ centred, centred).real / z,
        "kubo_correlations": np.einsum("aij,bji->ab", kept[:, None] * np.array(averaged), centred).real / z,
        "characteristic": (expm(-np.tensordot(source, q, 1)) @ gibbs).trace(),
    }


@check(about=("1.5", "1.8", "4.36", "6.1"))
def quantities(context: Context) -> Iterator[Finding]:
    """ln Z, S, means, both correlations and φ(ξ) equal their definitions, in all four ensembles."""
    rng, source = context.rng, np.array([0.4, -0.2 + 0.7j])
    observables = [_observable(rng, 6, name) for name in "AB"]
    pairing = PairingModel(np.array([-0.5, 0.1, 0.6]), 0.4, observed=["pair", "n[2]"])
    ensembles = (
        Ensemble(mu=0.2),
        Ensemble(mu=0.2, parity="even"),
        Ensemble(mu=0.2, parity="odd"),
        Ensemble(particles=3),
    )
    for model in pairing, _generic(rng, 6).with_observables(observables):
        for ensemble in ensembles:
            result = run("exact", model, ensemble, [0.8], source=source)[0]
            expected = _by_full_matrices(model, ensemble, 1 / 0.8, source)
            ours = np.exp(np.asarray(result.characteristic))
            yield _agree(
                r"\mathrm{e}^{\varphi}", ours, expected.pop("characteristic"), "OpenFermion", "characteristic"
            )
            for name, value in expected.items():
                yield _agree(_FIELDS[name], getattr(result, name), value, "OpenFermion", name)


@check(about=("3.27",))
def invariance(context: Context) -> Iterator[Finding]:
    """No result depends on the orbital basis, which hides every symmetry here, or on the energy unit."""
    q, u = _observable(context.rng, 6, "Q"), np.linalg.qr(_complex(context.rng, 6, 6))[0]
    assert q.pair is not None
    turned_q = Observable("Q", u @ q.one_body @ u.conj().T, u @ q.pair @ u.T, q.constant)
    ensemble = Ensemble(mean_particles=2.6, parity="odd")
    for model in (
        HubbardModel.lattice(3, periodic=True, interaction=-2.0),
        PairingModel(np.array([-0.5, 0.1, 0.6]), 0.4),
    ):
        one_body, two_body = model.one_body_matrix(), model.two_body_tensor()
        tensor = np.einsum("ai,bj,ijkl,ck,dl->abcd", u, u, two_body, u.conj(), u.conj(), optimize=True)
        variants = {
            "turned": (GeneralModel(u @ one_body @ u.conj().T, tensor, observed=[turned_q]), 1.0),
            "rescaled": (GeneralModel(1e-19 * one_body, 1e-19 * two_body, observed=[q]), 1e-19),
        }
        result = run("exact", model.with_observables([q]), ensemble, [0.6])[0]
        for change, (variant, unit) in variants.items():
            other = run("exact", variant, ensemble, [0.6 * unit])[0]
            for name, text in _FIELDS.items():
                yield _agree(text, getattr(result, name), getattr(other, name), change, f"{name}, {change}")


@check(about=("6.34",))
def lanczos(context: Context) -> Iterator[Finding]:
    """Lanczos, with its proven bounds on the other blocks, finds the lowest levels and their degeneracies."""
    couplings = context.rng.normal(size=(11, 11)) / 6
    cases = {
        "attractive pairing": (PairingModel.equally_spaced(12, 0.5, 0.23), 11),
        "pairing of both signs": (PairingModel(context.rng.normal(size=11), couplings + couplings.T), 10),
        "Hubbard ring": (HubbardModel.lattice(8, periodic=True, interaction=4.0), 7),
    }
    for kind, (model, particles) in cases.items():
        lowest, whole = spectrum(model, particles=particles, lowest=2), spectrum(model, particles=particles)
        yield _agree("E_n", lowest.energies, whole.energies[:2], "LAPACK", f"levels: {kind}")
        yield _agree("g_n", lowest.degeneracies, whole.degeneracies[:2], "LAPACK", f"degeneracies: {kind}")


@check(about=("3.27",), per_model=True)
def sum_rules(context: Context) -> Iterator[Finding]:
    """The model's exact levels number 2ⁿ, and have the mean and variance that the coefficients of H fix."""
    model = context.model
    try:
        seconds = cost("exact", model, Ensemble(mu=0.0), [1.0])
    except LimitError as error:
        raise Skip(str(error)) from None
    if seconds > _PATIENCE * (20 if context.thorough else 1):
        raise Skip(f"the whole spectrum would take about {seconds:,.0f} s")
    levels = spectrum(model)
    weights = levels.degeneracies / 2.0**model.modes
    energies = levels.energies - model.constant_energy()
    yield _agree(r"\dim", levels.degeneracies.sum(), 2**model.modes, "Fock", "states")
    # At infinite temperature ρ = ½, and Wick's theorem is exact.
    one_body, two_body, pair = model.one_body_matrix(), model.two_body_tensor(), model.pair_matrix()
    field = one_body + np.einsum("ikjk->ij", two_body) / 2
    variance = (
        np.vdot(field, field) / 4
        + np.vdot(two_body, two_body) / 64
        + (0 if pair is None else np.vdot(pair, pair) / 4)
    )
    if width := np.sqrt(variance.real):
        mean = (one_body + field).trace().real / 4
        # The mean is often zero, so it is compared a few widths away from zero.
        shift = 4 * width + abs(mean)
        yield _agree(r"\bar E + c", weights @ energies + shift, mean + shift, "Wick", "mean of the levels")
        yield _agree(
            r"\sigma^2", weights @ (energies - mean) ** 2, width**2, "Wick", "variance of the levels"
        )
