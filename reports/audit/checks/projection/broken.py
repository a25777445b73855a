"""Projection with a broken symmetry (5.2-5.3, Appendix B), against the principle in Fock space."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.polynomial.legendre import leggauss

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.models.shell import single_j_shell
from fockcheck.numeric.projection.path import Path
from fockcheck.reports.audit.checks.projection import matrices
from fockcheck.reports.audit.checks.projection.matrices import agree, random_model, solved
from fockcheck.symbolic.engine import Context, Finding, Tolerance, at_most, check, symbol
from fockcheck.symbolic.fock import fock_space

_DEFECT = Tolerance(1e-5, "the largest defect with which the solver reports convergence", scale=1.0)
_SLOPE = Tolerance(1e-5, "a central difference with a step of 2e-3, and the solver's defect")
_EQUATIONS = ("2.6", "5.22", "5.23", "5.34", "5.35", "B.6", "B.10")


def _operator(path: Path, side: int, time: float) -> Array:
    """T̂^d or T̂^a in Fock space, with the normalisation that 5.22 or 5.27 gives it."""
    points, weights = leggauss(path.order + 2)
    growth = 0.0
    for moment, weight in zip(time * (points + 1) / 2, weights * time / 2, strict=True):
        growth += (
            weight * path.motion(side, path.point(side, moment), path.point(1 - side, 1 - moment)).integrand
        )
    trace = 2**path.fields.modes * np.exp(-path.beta * growth)
    return np.asarray(trace * matrices.density(path.point(side, time).contraction))


def _principle(result: Result, projector: Array) -> Iterator[Finding]:
    """Along the solution: 5.34, 5.35, and 2.6 for every quadratic variation of Â, symmetric or not."""
    path, model = result.state.path, result.state.problem.model
    energy, alpha = matrices.hamiltonian(model), np.asarray(fock_space(model.modes).alpha, float)
    generators = [first @ second for first, second in combinations(alpha, 2)]
    label = f"{model.name}, {result.ensemble}"
    for time in (0.13, 0.5, 0.81):
        test, state = _operator(path, 1, 1 - time), projector @ _operator(path, 0, time) @ projector
        norm = np.trace(test @ state).real
        yield agree(r"\ln\bar Y(u)", result.ln_z, np.log(norm), label, tolerance=_DEFECT)
        yield agree(
            r"\bar E(u)", result.energy, np.trace(energy @ test @ state).real / norm, label, tolerance=_DEFECT
        )
        ahead, behind = (projector @ _operator(path, 0, time + step) @ projector for step in (1e-4, -1e-4))
        rate, force = (ahead - behind) / (2e-4 * path.beta), -(energy @ state + state @ energy) / 2
        sides = [
            [np.trace(generator @ test @ side) / norm for generator in generators] for side in (rate, force)
        ]
        yield agree(r"{\rm Tr}\,\delta\hat A\,d\hat D/du", sides[0], sides[1], label, tolerance=_DEFECT)


@check(about=_EQUATIONS)
def variational_principle(context: Context) -> Iterator[Finding]:
    """The paired canonical solution is stationary in Fock space, and conserves 5.34 and 5.35 in u."""
    model = PairingModel(np.arange(3.0) + context.rng.uniform(-0.2, 0.2, 3), 0.8, name="three levels")
    for number in (2, 3):
        result = solved("projected-hfb", model, Ensemble(particles=number), 0.8)
        yield from _principle(result, matrices.counting(6, [number]))
        unbroken = solved("projected-hf", model, Ensemble(particles=number), 0.8, starts=1)
        gain = symbol(r"\ln Z_{\rm HF}", unbroken.ln_z), symbol(r"\ln Z_{\rm paired}", result.ln_z)
        yield at_most(None, *gain, label="pairing raises ln Z above canonical HF")


@check(about=_EQUATIONS, thorough=True)
def general_interaction(context: Context) -> Iterator[Finding]:
    """The same for a complex interaction without any symmetry."""
    result = solved("projected-hfb", random_model(context.rng, 5, 1.0), Ensemble(particles=2), 2.0)
    yield from _principle(result, matrices.counting(5, [2]))


@check(about=("2.23", "2.26", "2.29", "5.28", "5.31"))
def identities(context: Context) -> Iterator[Finding]:
    """With a broken symmetry S = −∂F/∂T, and the slope of φ(ξ) at 0 is the mean in D(β)."""
    model = PairingModel(np.array([-0.5, context.rng.uniform(0.3, 0.7)]), 1.0, observed=["n[0]"])
    colder, result, warmer = (
        solved("projected-hfb", model, Ensemble(particles=2), 1 + k * 2e-3) for k in (-1, 0, 1)
    )
    slope = -np.diff(np.array([colder.free_energy, warmer.free_energy], float))[0] / 4e-3
    yield agree("S", result.entropy, slope, "entropy", "slope", tolerance=_SLOPE)
    slope = (result.state.characteristic([-2e-3]) - result.state.characteristic([2e-3])) / 4e-3
    yield agree(r"\langle Q\rangle", result.means, [slope], "occupation", "slope", tolerance=_SLOPE)


@check(about=("5.5", "5.10"), thorough=True)
def single_j(context: Context) -> Iterator[Finding]:
    """With j = 7/2, seniority tells the two states of N = 4 and J = 2 apart, so pairing is exact."""
    # A pair field favours the lower seniority, so the pairing force has to dominate.
    model = single_j_shell(3.5, [-2.0, *context.rng.uniform(-0.1, 0.1, 3)])
    ensemble = Ensemble(particles=4, project={"J": 2})
    ours, exact = (
        solved("projected-hfb", model, ensemble, 1.0, keep=["J"]),
        solved("exact", model, ensemble, 1.0),
    )
    yield agree(r"\ln Z", ours.ln_z, exact.ln_z, "J = 2", "exact", tolerance=_DEFECT)
    yield agree("E", ours.energy, exact.energy, "J = 2", "exact", tolerance=_DEFECT)
