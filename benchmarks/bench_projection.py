"""Speed of projection before variation: one temperature, as a user asks for it, and the growth with n.

Method. `solve` is timed once, with its default starts. No other public code solves these equations, so
there is no peer. There are two models, both near half filling: a pairing model (spacing 1, G = 0.5), and
the same with a seeded random real interaction added, whose V is dense and has no symmetry. The time of the
broken-symmetry solver includes its continuation from infinite temperature. Its trial space has n parameters
for the first model and n² for the second.

The growth is the slope of ln(time) against ln(n) between the two largest sizes.
"""

import numpy as np
from harness import report, timed

from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import antisymmetrised
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.solving import solve


def generic(modes: int) -> Model:
    """Equally spaced levels, a pairing force, and a random real interaction of a tenth of its strength."""
    pairing = PairingModel.equally_spaced(modes // 2, 1.0, 0.5)
    tensor = antisymmetrised(np.random.default_rng(modes).normal(size=(modes,) * 4))
    tensor = tensor + tensor.transpose(2, 3, 0, 1)
    return GeneralModel(pairing.one_body_matrix(), pairing.two_body_tensor() + 0.05 * tensor / 8**0.5)


def levels(modes: int) -> Model:
    return PairingModel.equally_spaced(modes // 2, 1.0, 0.5)


def seconds(model: Model, method: str, temperature: float, **ensemble: object) -> float:
    elapsed, result = timed(lambda: solve(model, method, temperature=temperature, **ensemble))
    assert result.converged, result.notes
    return elapsed


def series(name: str, times: dict[int, float], size: int = 0, target: float | None = None) -> None:
    for modes, elapsed in times.items():
        report(f"{name}, {modes} modes", elapsed, "s", at_most=target if modes == size else None)
    (small, quick), (large, slow) = list(times.items())[-2:]
    report(f"{name}, exponent of n", np.log(slow / quick) / np.log(large / small), "")


def main() -> None:
    seconds(levels(4), "projected-hfb", 1.0, particles=2)
    sizes = (12, 24, 36)
    times = {
        n: seconds(generic(n), "projected-hfb", 0.3, mean_particles=n // 2 - 1, parity="odd") for n in sizes
    }
    series("parity-projected HFB, dense V", times, 24, 10)
    series(
        "canonical HF, dense V",
        {n: seconds(generic(n), "projected-hf", 0.3, particles=n // 2) for n in sizes},
        24,
        10,
    )
    times = {n: seconds(levels(n), "projected-hfb", 0.5, particles=n // 2) for n in (8, 12, 16)}
    series("broken symmetry, pairing, T = 0.5", times, 12, 120)
    report(
        "broken symmetry, pairing, T = 0.15, 12 modes",
        seconds(levels(12), "projected-hfb", 0.15, particles=6),
        "s",
        at_most=120,
    )
    times = {n: seconds(generic(n), "projected-hfb", 1.0, particles=n // 2) for n in (8, 12)}
    series("broken symmetry, dense V, T = 1", times, 12, 120)


if __name__ == "__main__":
    main()
