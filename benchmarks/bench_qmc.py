"""The true ⟨H⟩ of the paper's three models: time to a standard error of 0.01 Δ, and Richardson's equations.

Each model is solved at a low, a middle and a high temperature, for the odd or the even system of its figures
at fixed ⟨N⟩. A time is the wall time of one whole `solve` with its tuning, equilibration and ln Z, on all
cores, with the kernels already compiled. A point that does not converge counts as never finishing. No peer is
timed, because diagonalisation does not reach these sizes.
"""

import math
from functools import partial

from harness import report, timed

import fockcheck

# Levels, the BCS gap Δ at T = 0, and the seconds allowed for a point.
MODELS = {"nucleus": (21, 1.0366, 30), "grain": (101, 1.1312, 120), "island": (201, 1.0357, 120)}
POINTS = ((0.1, "odd"), (0.3, "even"), (0.6, "odd"))


def main() -> None:
    fockcheck.solve("nucleus", "qmc", temperature=1.0, mu=0, precision=1)
    for name, (levels, gap, allowed) in MODELS.items():
        for temperature, parity in POINTS:
            ensemble = {"mean_particles": levels - (parity == "even"), "parity": parity}
            seconds, result = timed(
                partial(
                    fockcheck.solve,
                    name,
                    "qmc",
                    temperature=temperature * gap,
                    precision=0.01 * gap,
                    **ensemble,
                )
            )
            label = f"qmc, {name}, {parity}, T = {temperature} Δ: ⟨H⟩ to 0.01 Δ"
            report(label, seconds if result.converged else math.inf, "s", at_most=allowed)
    for particles in (200, 201):
        seconds, result = timed(
            partial(fockcheck.solve, "island", "richardson", temperature=0, particles=particles)
        )
        report(f"richardson, island, N = {particles}", seconds if result.converged else math.inf, "s")


if __name__ == "__main__":
    main()
