"""An exact result from full Fock-space matrices, and small models with each kind of symmetry."""

import numpy as np
from scipy.linalg import expm

from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from support import brute_force


class Twin:
    """The unnormalised Gibbs operator P e^{−βK}, with no symmetry used."""

    def __init__(self, model, ensemble, temperature, mu=None):
        self.h = brute_force.hamiltonian(model)
        self.beta = 1 / temperature
        self.number = brute_force.quadratic(np.eye(model.modes))
        constraints = ensemble.constraints(model)
        self.counters = [brute_force.quadratic(np.diag(c.mask * 1.0)) for c in constraints]
        keep = np.ones(len(self.h), bool)
        if ensemble.parity:
            keep &= np.diag(self.number) % 2 == (ensemble.parity == "odd")
        self.k = self.h
        for constraint, counter in zip(constraints, self.counters, strict=True):
            if ensemble.control == "particles":
                keep &= np.diag(counter) == constraint.value
            else:
                self.k = self.k - counter * (mu[constraint.species] if constraint.species else mu)
        self.projector = np.diag(keep * 1.0)
        self.levels, self.vectors = np.linalg.eigh(self.k)
        gibbs = self.projector @ self.evolution(self.beta)
        self.z = np.trace(gibbs).real
        self.state = gibbs / self.z

    def evolution(self, time):
        return self.vectors * np.exp(-time * self.levels) @ self.vectors.conj().T

    def mean(self, matrix):
        return np.sum(self.state.T * matrix)

    def fields(self, observables):
        q = [brute_force.observable_matrix(observable) for observable in observables]
        means = np.array([self.mean(a).real for a in q])
        particles = self.mean(self.number).real
        nodes, weights = np.polynomial.legendre.leggauss(40)
        averaged = np.zeros(np.shape(q), complex)
        for u, weight in zip(self.beta * (nodes + 1) / 2, weights / 2, strict=True):
            averaged += (
                weight * self.projector @ self.evolution(self.beta - u) @ q @ self.evolution(u) / self.z
            )
        return {
            "ln_z": np.log(self.z),
            "energy": self.mean(self.h).real,
            "entropy": np.log(self.z) + self.beta * self.mean(self.k).real,
            "particles": particles,
            "particle_variance": self.mean(self.number**2).real - particles**2,
            "means": means,
            "correlations": [[self.mean(a @ b + b @ a).real / 2 for b in q] for a in q]
            - np.outer(means, means),
            "kubo_correlations": np.einsum("aij,bji->ab", averaged, q).real - np.outer(means, means),
        }

    def exp_characteristic(self, observables, source):
        exponent = sum(
            xi * brute_force.observable_matrix(q) for xi, q in zip(source, observables, strict=True)
        )
        return self.z * self.mean(expm(-exponent))


def random_observable(modes, seed, *, pair=True):
    rng = np.random.default_rng(seed)
    a, b = (rng.normal(size=(2, modes, modes)) + 1j * rng.normal(size=(2, modes, modes))) / modes
    return Observable(f"Q{seed}", a + a.conj().T, b - b.T if pair else None, rng.normal())


def as_general(model, **changes):
    """The same Hamiltonian with nothing declared but `changes`."""
    arrays = {"one_body": model.one_body_matrix(), "two_body": model.two_body_tensor()}
    return GeneralModel(**(arrays | changes))


def spin_free(orbitals, seed, *, complex_valued=False, **options):
    """Dense integrals that ignore spin."""
    rng = np.random.default_rng(seed)
    h, g = (rng.normal(size=(orbitals,) * rank) + 0j for rank in (2, 4))
    if complex_valued:
        h, g = h + 1j * rng.normal(size=h.shape), g + 1j * rng.normal(size=g.shape)
    g = g + g.transpose(1, 0, 3, 2)
    g = (g + g.transpose(2, 3, 0, 1).conj()) / 8
    v = np.einsum("ijkl,ac,bd->iajbkcld", g, np.eye(2), np.eye(2)).reshape((2 * orbitals,) * 4)
    return GeneralModel(np.kron(h + h.conj().T, np.eye(2)) / 2, v - v.transpose(0, 1, 3, 2), 0.3, **options)


def spinless_ring(sites, hopping=-1.0, repulsion=0.7):
    shift = np.roll(np.eye(sites), 1, axis=0)
    v = repulsion * np.einsum("ij,ik,jl->ijkl", shift + shift.T, np.eye(sites), np.eye(sites))
    return GeneralModel(hopping * shift + np.conj(hopping) * shift.T, v - v.transpose(0, 1, 3, 2))


def permuted(model, order):
    """The same Hamiltonian without its constant, with the old mode order[i] as mode i."""
    square, pair = np.ix_(order, order), model.pair_matrix()
    two_body = model.two_body_tensor()[np.ix_(*[order] * 4)]
    return GeneralModel(
        model.one_body_matrix()[square], two_body, pair=None if pair is None else pair[square]
    )


def use_every_symmetry(monkeypatch):
    """Split even the sectors that are too small for it to pay."""
    monkeypatch.setattr("fockcheck.exact.general.engine.WORTH_PERMUTING", 0)
    monkeypatch.setattr("fockcheck.exact.general.sectors._SMALL", 0)


def with_pair_terms(model, pair, **options):
    return as_general(model, pair=pair - pair.T, **options)


def zoo():
    """Six-mode models by name, each made afresh."""
    triangle = HubbardModel.lattice(3, periodic=True, interaction=-1.5)
    strengths = np.array([[0.2, 0.5, -0.3], [0.5, -0.4, 0.1], [-0.3, 0.1, 0.6]])
    spins = {"up": (0, 2, 4), "down": (1, 3, 5)}
    generic = brute_force.random_model(6, 1, 0.3)
    return {
        "pairing": PairingModel([-0.5, 0.1, 0.1], 0.4),
        "pairing matrix": PairingModel([-0.5, 0.1, 0.6], strengths),
        "generic": generic,
        "triangle": triangle,
        "spin-free": spin_free(3, 2, complex_valued=True, species=spins),
        "spins in halves": permuted(spin_free(3, 3), [0, 2, 4, 1, 3, 5]),
        "spinless ring": spinless_ring(6),
        "ring with flux": spinless_ring(6, np.exp(0.3j)),
        "pair terms": with_pair_terms(generic, random_observable(6, 4).one_body * np.tri(6)),
        "singlet pair terms": with_pair_terms(
            triangle, np.kron(np.eye(3), [[0, 0.4], [0, 0]]), species=spins
        ),
    }
