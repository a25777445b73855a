"""Every projector, and every projected trace, against its matrix in Fock space."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy.linalg import expm

from fockcheck.models.angular import Orbit
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.general import GeneralModel
from fockcheck.models.shell import shell_model
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.projection import Projector
from fockcheck.numeric.projection.overlap import Motion
from fockcheck.numeric.projection.sandwich import Sandwich
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.reports.audit.checks.projection import matrices
from fockcheck.reports.audit.checks.projection.matrices import agree, eigenprojector, one_body, solved
from fockcheck.symbolic.engine import Context, Finding, check


def _model(rng: np.random.Generator) -> GeneralModel:
    """s1/2 and p3/2, with a random interaction."""
    places = [
        (0, 0, 0, 0, 0),
        (0, 0, 1, 1, 0),
        (1, 1, 1, 1, 0),
        (1, 1, 1, 1, 2),
        (0, 1, 0, 1, 1),
        (0, 1, 0, 1, 2),
    ]
    elements: dict[tuple[int, ...], float] = dict(
        zip(places, rng.normal(size=len(places)).tolist(), strict=True)
    )
    return shell_model([Orbit(0, 0, 1), Orbit(0, 1, 3)], {(0, 0): -0.3, (1, 1): 0.2}, elements)


def _cases(model: GeneralModel) -> Iterator[tuple[Projector, Array]]:
    """Projectors, with the matrices that their quantum numbers define."""
    n, generators = model.modes, model.symmetry_generators()
    x, y, z = (one_body(generators[name]) for name in ("Jx", "Jy", "Jz"))
    odd_modes = one_body((np.eye(n) - generators["pi"]) / 2)

    def total(value: float) -> Array:
        return eigenprojector(x @ x + y @ y + z @ z, [value * (value + 1)])

    yield Projector.number_parity(n, "odd"), matrices.counting(n, range(1, n, 2))
    yield Projector.particle_number(n, 2), matrices.counting(n, [2])
    yield (
        Projector.particle_number(n, 1, [0, 1]),
        eigenprojector(one_body(np.diag([1.0, 1, 0, 0, 0, 0])), [1]),
    )
    yield Projector.angular_component(generators["Jz"], -0.5), eigenprojector(z, [-0.5])
    yield Projector.spatial_parity(generators["pi"], -1), eigenprojector(odd_modes, [1, 3])
    yield Projector.angular_momentum(generators, 1.5), total(1.5)
    yield Projector.angular_momentum(generators, 2, 1), total(2) @ eigenprojector(z, [1])
    yield (
        Projector.angular_momentum(generators, 2, 1, 0),
        (x + 1j * y) @ total(2) @ eigenprojector(z, [0]) / 6**0.5,
    )
    ensemble = Ensemble(particles=3, project={"J": 1.5, "Jz": 0.5, "pi": 1})
    parts = [
        matrices.counting(n, [3]),
        total(1.5),
        eigenprojector(z, [0.5]),
        eigenprojector(odd_modes, [0, 2, 4]),
    ]
    yield Projector.for_ensemble(model, ensemble), reduce(np.matmul, parts)


@check(about=("5.2", "5.3", "5.4", "5.5", "5.6", "5.8"))
def quadratures(context: Context) -> Iterator[Finding]:
    """Each weighted sum of group elements is the projector that its quantum numbers define."""
    for projector, expected in _cases(_model(context.rng)):
        factors = [
            sum(
                weight * matrices.group_element(element)
                for weight, element in zip(factor.weights, factor.elements, strict=True)
            )
            for factor in projector.factors
        ]
        yield agree(r"\hat P", reduce(np.matmul, factors), expected, projector.label)


@check(about=("5.10", "5.11", "5.14", "5.15", "5.20", "5.47"))
def traces(context: Context) -> Iterator[Finding]:
    """The projected traces and energies of Wick's theorem, with their signs, are those of Fock space."""
    model = _model(context.rng)
    n, energy = model.modes, matrices.hamiltonian(model)
    test, state = (Thermal(random_form(context.rng, n, real=False) / 2) for _ in range(2))
    first, second = (expm(-matrices.quadratic(operator.exponent)) for operator in (test, state))
    first, second = first / first.trace(), second / second.trace()
    cases = list(_cases(model))
    for projector, matrix in cases:
        yield agree(
            r"{\rm Tr}\,\hat P\hat T",
            projector.mean(state.contraction),
            np.trace(matrix @ second),
            projector.label,
        )
    # The double sums over three Euler angles each are long.
    doubles = [
        (projector, matrix @ second @ matrix.conj().T)
        for projector, matrix in cases
        if len(projector) < (150 if context.thorough else 20)
    ]
    sectors = [matrices.counting(n, [number]) for number in range(n + 1)]
    doubles.append((Projector.dephasing(n), np.sum([sector @ second @ sector for sector in sectors], axis=0)))
    for projector, projected in doubles:
        motion = Motion(
            Fields(model), Sandwich.of(projector), test.contraction, state.contraction, 0 * state.exponent
        )
        norm = np.trace(first @ projected).real
        yield agree(r"\ln\bar Y", motion.log_trace, np.log(norm), projector.label)
        yield agree(
            r"\bar E", motion.energy, np.trace(energy @ first @ projected).real / norm, projector.label
        )


@check(about=("5.42",))
def exact_projected_traces(context: Context) -> Iterator[Finding]:
    """`exact`, which restricts by quantum numbers, gives the trace with the projector's matrix."""
    model = _model(context.rng)
    n, generators = model.modes, model.symmetry_generators()
    x, y, z = (one_body(generators[name]) for name in ("Jx", "Jy", "Jz"))
    gibbs = expm(-(matrices.hamiltonian(model) - 0.3 * one_body(np.eye(n))) / 0.8)
    operators = {
        "J": x @ x + y @ y + z @ z,
        "Jz": z,
        "pi": matrices.group_element(generators["pi"] + 0j).real,
    }
    for asked in ({"J": 2}, {"Jz": -0.5}, {"pi": -1}, {"J": 1.5, "Jz": 0.5, "pi": -1}):
        parts = [
            eigenprojector(operators[name], [value * (value + 1) if name == "J" else value])
            for name, value in asked.items()
        ]
        result = solved("exact", model, Ensemble(mu=0.3, project=asked), 0.8)
        yield agree(
            r"\ln Z",
            result.ln_z,
            np.log(np.trace(reduce(np.matmul, parts) @ gibbs).real),
            str(result.ensemble),
        )
