"""Trial Hamiltonians to start the search from."""

import itertools
from collections.abc import Iterator

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.lanczos import lowest_mode
from fockcheck.numeric.meanfield.problem import Point, Problem
from fockcheck.numeric.meanfield.quasiparticles import random_form, symmetrised
from fockcheck.numeric.nambu import quadratic_form

# Sizes of the random fields, in units of the largest matrix element of V.
_AMPLITUDES = (1.0, 3.0, 0.5, 2.0, 6.0)
# Above this size, a real model gets real starts only; the stability test still looks at complex changes.
_COMPLEX_STARTS_UP_TO = 64


def default_count(modes: int) -> int:
    """How many starts are made unless the user says."""
    return 12 if modes <= 32 else 6 if modes <= 64 else 4 if modes <= 128 else 3


def starting_points(problem: Problem, count: int, rng: np.random.Generator) -> Iterator[Point]:
    """The state with all symmetries of H, a paired one, then random ones, unpaired and paired in turn."""
    if not count:
        return iter(())
    free = problem.point(problem.fields.bare)
    if not problem.fields.interaction.strength:
        return iter([free])
    symmetric = problem.point(free.field - problem.numbers.matrix(free.guess), free.guess)
    changes = itertools.chain(_pair_fields(problem, rng), _random_fields(problem, rng))
    others = (problem.point(symmetric.trial + change, symmetric.guess) for change in changes)
    return itertools.islice(itertools.chain([symmetric], others), count)


def point_from(problem: Problem, contraction: Array) -> Point:
    """The state in the field of a given R."""
    return problem.point(symmetrised(problem.fields.hamiltonian(contraction)))


def _pair_fields(problem: Problem, rng: np.random.Generator) -> Iterator[Array]:
    """The field of a condensate in the most attractive pair state of V, if one is allowed."""
    n, interaction = problem.fields.modes, problem.fields.interaction

    def allowed(pairing: Array) -> Array:
        return problem.symmetry(quadratic_form(np.zeros((n, n)), pairing - pairing.T))[:n, n:] / 2

    # Where all pairs attract alike, as on a lattice, the even signs of this guess select the uniform state.
    guess = allowed(np.triu(1 + 1e-3 * rng.normal(size=(n, n)), 1))
    if np.abs(guess).max() > 1e-8:
        value, pairing = lowest_mode(
            lambda kappa: allowed(interaction.anomalous(kappa)) / interaction.strength, guess
        )
        if value < -1e-6:
            field = value * interaction.strength * pairing / (4 * np.abs(pairing).max())
            yield quadratic_form(np.zeros((n, n)), field)


def _random_fields(problem: Problem, rng: np.random.Generator) -> Iterator[Array]:
    fields, n = problem.fields, problem.fields.modes
    is_real = fields.interaction.is_real and not np.iscomplexobj(fields.bare)
    for index, amplitude in enumerate(itertools.cycle(_AMPLITUDES)):
        real = is_real and (index % 4 < 2 or n > _COMPLEX_STARTS_UP_TO)
        # The response to a random δR has the shape of the model's own fields; the rest reaches all others.
        field = _unit(fields.response(random_form(rng, n, real))) + 0.3 * _unit(random_form(rng, n, real))
        yield (
            amplitude * fields.interaction.strength * (field if index % 2 else quadratic_form(field[:n, :n]))
        )


def _unit(matrix: Array) -> Array:
    """Scaled to eigenvalues of root mean square 1."""
    return np.asarray(matrix * np.sqrt(len(matrix)) / np.linalg.norm(matrix))
