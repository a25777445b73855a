"""Solutions with a broken symmetry (5.2-5.3), each followed down from infinite temperature."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.progress import track
from fockcheck.numeric.nambu import quadratic_form
from fockcheck.numeric.projection.channels import Channel, attractive_channels
from fockcheck.numeric.projection.continuation import Trail
from fockcheck.numeric.projection.overlap import Overlap
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.path_solution import PathSolution
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.projector import Projector, axes_of
from fockcheck.numeric.projection.sandwich import commute, generic, keeps
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.numeric.projection.trial_space import TrialSpace
from fockcheck.numeric.projection.tuning import centred

# β times the energy scale where a branch is begun and where its steps shorten, and the longest step.
_FIRST, _KNEE, _STRIDE = 0.5, 10.0, 0.55


class Seed(NamedTuple):
    """How a branch leaves infinite temperature: its exponent starts as √u `matrix`.

    The trial operators commute with the one-body matrices `kept`, and `projector` is exact among such
    operators.
    """

    name: str
    matrix: Array
    attraction: float
    projector: Projector
    kept: Sequence[Array]


def seed_families(problem: Problem, keep: Sequence[str], rng: np.random.Generator) -> list[list[Seed]]:
    """The seeds, the most attractive first. With J, spherical and axial ones form two families."""
    axes = axes_of(problem.projector)
    kinds = [False] + [True] * ("N" not in keep)
    if axes is None:
        return [_seeds(problem, problem.projector, (), kinds, rng)]
    spherical = _seeds(problem, problem.spherical_projector, axes, kinds, rng) if problem.axes else []
    axial = [] if "J" in keep else _seeds(problem, problem.projector, axes[2:], [False], rng)
    return [spherical, axial]


def _seeds(
    problem: Problem,
    projector: Projector,
    kept: Sequence[Array],
    kinds: Sequence[bool],
    rng: np.random.Generator,
) -> list[Seed]:
    n, tensor = problem.model.modes, problem.model.two_body_tensor()
    levels = _reference(problem, problem.mu, 1 / problem.scale)[:n, :n]
    charges = [factor.charge for factor in projector.factors if factor.charge is not None]
    channels = [
        channel
        for pairing in kinds
        for channel in attractive_channels(
            tensor, levels, pairing=pairing, kept=kept, charges=charges, rng=rng
        )
        if not keeps(projector, channel.matrix)
    ]
    # Among channels that are about as attractive, pairing comes first, and then the given order.
    top = max((channel.attraction for channel in channels), default=1.0)
    channels.sort(key=lambda channel: (-round(channel.attraction / top, 1), not channel.pairing))
    seeds = []
    for channel in channels:
        joined = [channel, *_companions(channel, channels, charges)]
        # Newton's method finds the amplitude from above, and might find zero from below.
        matrix = np.sum([math.sqrt(0.75 * item.attraction) * item.matrix for item in joined], axis=0)
        name = "paired" if channel.pairing else "deformed" if kept else "mixed"
        seeds.append(Seed(name, matrix, channel.attraction, projector, kept))
    return seeds


def _companions(leader: Channel, channels: Sequence[Channel], charges: Sequence[Array]) -> list[Channel]:
    """The best channel in each species that the leader leaves alone. Projection removes their cross terms."""
    free = [quadratic_form(charge) for charge in charges]
    taken = [charge for charge in free if not commute(charge, leader.matrix)]
    found = []
    for channel in channels if taken else ():
        moved = [charge for charge in free if not commute(charge, channel.matrix)]
        if moved and not any(item is other for item in moved for other in taken):
            found.append(channel)
            taken += moved
    return found


def _reference(problem: Problem, mu: Array, beta: float) -> Array:
    """βH{R} at infinite temperature, in the gauge that gives the ensemble's numbers on average."""
    exponent = beta * problem.fields(mu).hamiltonian(problem.uniform)
    if problem.ensemble.mu is not None:
        return exponent
    numbers = [
        (quadratic_form(np.diag(mask + 0.0)), value - mask.sum() / 2)
        for _, mask, value in problem.ensemble.constraints(problem.model)
    ]
    return centred(exponent, numbers)


def space_of(problem: Problem, seed: Seed) -> TrialSpace:
    """The trial space of a branch."""
    extra = [problem.uniform - np.eye(len(seed.matrix)) / 2, *problem.numbers]
    return TrialSpace.around(problem.hamiltonian, seed.projector, [seed.matrix, *extra])


def followed(
    problem: Problem, seed: Seed, space: TrialSpace, temperatures: Sequence[float]
) -> dict[float, PathSolution | str]:
    """The branch's solution at each temperature, or why there is none.

    Polynomials for R resolve no occupation below their own error. Where that stops them, and no occupation is
    clearly negative, polynomials for the exponent are tried.
    """
    outcomes = _followed(problem, seed, space, temperatures, additive=True)
    solutions = {t: found for t, found in outcomes.items() if not isinstance(found, str)}
    failed = [t for t in outcomes if t not in solutions or solutions[t].failure]
    if (
        failed
        and solutions
        and all(found.details["lowest_occupation"] > -1e-3 for found in solutions.values())
    ):
        again = _followed(problem, seed, space, failed, additive=False)
        outcomes |= {t: found for t, found in again.items() if not (isinstance(found, str) or found.failure)}
    return outcomes


def _followed(
    problem: Problem, seed: Seed, space: TrialSpace, temperatures: Sequence[float], *, additive: bool
) -> dict[float, PathSolution | str]:
    first = min(_FIRST / max(problem.scale, seed.attraction), 1 / max(temperatures))
    coefficients = np.zeros((1 if _is_mirrored(space) else 2, 3, len(space.basis)))
    coefficients[:, 0] = space.coordinates(seed.matrix) * space.hidden * math.sqrt(first)

    def template(position: float, mu: Array) -> Path:
        beta, fields = _coldness(position) / problem.scale, problem.fields(mu)
        reference = centred(beta * fields.hamiltonian(problem.uniform), space.charges)
        return Path(fields, space, beta, reference, coefficients, additive)

    def size(position: float) -> float:
        return float((_coldness(position) / problem.scale * seed.attraction) ** 1.5)

    trail = Trail(problem, template, _STRIDE, size, patience=8 if additive else 1)
    start, mu = _position(first * problem.scale), _first_mu(problem, first)
    # The other terms of V can ask for a larger amplitude than the channel's own attraction suggests.
    guesses = (replace(template(start, mu), coefficients=factor * coefficients) for factor in (1, 2, 4))
    if not any(trail.begin(start, guess, mu) for guess in guesses):
        reason = f"no {seed.name} solution was found at high temperature; projected-hf gives the unbroken one"
        return dict.fromkeys(temperatures, reason)
    outcomes: dict[float, PathSolution | str] = {}
    for temperature in track(sorted(set(temperatures), reverse=True), f"{seed.name} branch"):
        stage = trail.advance(_position(problem.scale / temperature))
        if stage is None or not np.isfinite(stage.defect):
            lowest = problem.scale / _coldness(trail.position)
            return (
                dict.fromkeys(temperatures, f"the {seed.name} branch was lost below T = {lowest:.3g}")
                | outcomes
            )
        outcomes[temperature] = PathSolution(problem, stage, seed.name, seed.kept)
    return outcomes


def _first_mu(problem: Problem, beta: float) -> Array:
    """The given μ, or that which gives the mean numbers without projection."""
    if problem.targets is None:
        return problem.mu
    change = problem.hamiltonian.hamiltonian(problem.uniform) - _reference(problem, problem.mu, beta) / beta
    return np.array(
        [np.vdot(number, change).real / np.vdot(number, number).real for number in problem.numbers]
    )


def _position(coldness: float) -> float:
    """The parameter along a branch: ln β at first, and twice that once the occupations become small."""
    return math.log(coldness * (1 + coldness / _KNEE))


def _coldness(position: float) -> float:
    return 2 * math.exp(position) / (1 + math.sqrt(1 + 4 * math.exp(position) / _KNEE))


def _is_mirrored(space: TrialSpace) -> bool:
    """Whether P̂ is Hermitian, so that the two trial operators obey the same equation."""
    first, second = (
        Thermal(generic(basis) / len(basis) ** 0.5).contraction
        for basis in (space.basis, space.basis[::-1] * 0.7)
    )
    try:
        one, other = (Overlap(space.sandwich, *pair).log_trace for pair in ((first, second), (second, first)))
    except np.linalg.LinAlgError:
        return False
    return abs(one - other) < 1e-8
