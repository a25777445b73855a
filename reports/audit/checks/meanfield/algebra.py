"""The numerical Gaussian operators and Liouville matrices against the proved symbolic ones."""

from collections.abc import Iterator

import numpy as np

from fockcheck.models.general import GeneralModel
from fockcheck.numeric import Gaussian, Liouville
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.reports.audit.checks.meanfield.samples import agree
from fockcheck.symbolic import gaussian
from fockcheck.symbolic.engine import Context, Finding, check
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import Expansion, colon


def _sizes(context: Context) -> tuple[int, ...]:
    return (2, 3, 4, 5) if context.thorough else (2, 3)


@check(about=("3.7", "3.8", "3.20", "3.23", "3.24", "3.25"))
def products(context: Context) -> Iterator[Finding]:
    """Traces, with their signs, contractions and Wick's theorem for products of non-Hermitian Gaussians."""
    # At this scale the principal root in 3.7 has the wrong sign about one time in three.
    draw = Samples(context.rng, 1.5)
    for modes in 4 * _sizes(context):
        factors = [(draw.generator("L", modes), draw.array("l")) for _ in range(2)]
        first, second = (Gaussian.from_exponent(*factor) for factor in factors)
        left, right = (gaussian.Gaussian.from_exponent(*factor) for factor in factors)
        for label, ours, proved in (
            ("one operator", first, left),
            ("a product", first @ second, left @ right),
        ):
            yield agree(r"\zeta", f"the trace of {label}", {"numeric": ours.trace, "proved": proved.trace})
            routes = {"numeric": ours.contraction, "proved": proved.contraction}
            yield agree("R", f"the contractions of {label}", routes)
        rows = draw.array("c", 4, 2 * modes)
        string = np.linalg.multi_dot([proved.operator, *np.tensordot(rows, fock_space(modes).alpha, 1)])
        routes = {"numeric": ours.wick(rows), "proved": np.trace(string) / proved.trace}
        yield agree(r"\langle\gamma_1\gamma_2\gamma_3\gamma_4\rangle", "Wick's theorem", routes)


@check(about=("3.31", "3.39", "3.40"))
def energy_and_field(context: Context) -> Iterator[Finding]:
    """E{R} and H{R} at a random R that is not Hermitian."""
    draw = Samples(context.rng)
    for modes in _sizes(context):
        proved, contraction = Hamiltonian.generic(draw, modes), draw.contraction("R", modes)
        ours = Fields(GeneralModel(proved.one_body, proved.two_body), proved.mu)
        yield agree(
            "E", "the energy", {"numeric": ours.energy(contraction), "proved": proved.energy(contraction)}
        )
        yield agree(
            "H", "the field", {"numeric": ours.hamiltonian(contraction), "proved": proved.field(contraction)}
        )


@check(about=("4.21", "4.47", "4.48", "A.7", "A.11", "A.16", "A.26", "A.41"))
def liouville_matrices(context: Context) -> Iterator[Finding]:
    """S, E, F, C and K at a random state, applied to a random change of it."""
    draw, beta = Samples(context.rng), 1.7
    for modes in 2 * _sizes(context):
        hamiltonian, change = Hamiltonian.generic(draw, modes), draw.generator("X", modes)
        contraction = gaussian.Gaussian.from_exponent(draw.generator("L", modes, hermitian=True)).contraction
        model = GeneralModel(hamiltonian.one_body, hamiltonian.two_body)
        ours = Liouville.at(model, contraction, temperature=1 / beta, mu=hamiltonian.mu)
        proved = Expansion(hamiltonian, contraction, beta)
        matrices = {
            "S": (ours.entropy, proved.S),
            "S^{-1}": (ours.inverse_entropy, proved.S**-1),
            "E": (ours.energy, proved.E),
            "F": (ours.grand_potential, proved.F),
            "C": (ours.commutator, proved.C),
            "K": (ours.kernel, proved.K),
        }
        for name, (method, tensor) in matrices.items():
            routes = {"numeric": method(change), "proved": colon(tensor, change)}
            yield agree(rf"({name} : \delta R)", name.replace("^{-1}", "⁻¹"), routes)
        yield agree(
            "C", "the elements of C", {"numeric": ours.tensor(ours.commutator), "proved": proved.C.elements}
        )
