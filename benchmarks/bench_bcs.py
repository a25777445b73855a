"""Speed of `projected-bcs`: whole curves for the `island`, and the growth with the number of levels.

Method. One call loads the compiled kernels; it is timed apart. Then `solve` is timed as a user calls it, best
of three, for 100 temperatures from 0.008 to 0.8 at ⟨N⟩ = 200 (even) and 201 (odd). The range takes in the
cold regime, the transition at 0.59 and the normal phase, and each temperature has its own branch search.

For the growth, the island's band and w_F G are kept while the levels get denser, at T = 0.1 and odd parity,
with the specific heat and the particle variance read. The exponent is the slope of ln(time) against
ln(levels) from 1,000 to 100,000 levels; 1 is linear, and 0.15 is allowed for leaving the processor's caches.
"""

from functools import partial

import numpy as np
from harness import isolated, report, timed

from fockcheck.models.pairing import PairingModel
from fockcheck.reports.solving import solve

TEMPERATURES = np.linspace(0.008, 0.8, 100)
COUNTS = (1_001, 10_001, 100_001)


def curves(every_field: bool) -> None:
    for particles in (200, 201):
        for result in solve("island", "projected-bcs", temperature=TEMPERATURES, particles=particles):
            assert result.converged
            if every_field:
                result.to_dict()


def one_point(count: int) -> None:
    model = PairingModel.equally_spaced(count, 20 / (count - 1), 0.34 * 20 / (count - 1))
    result = solve(model, "projected-bcs", temperature=0.1, particles=count)
    assert result.converged
    assert min(result.gap, result.specific_heat, result.particle_variance) > 0


def main() -> None:
    report("bcs: first call, which loads or compiles the kernels", timed(partial(one_point, 201))[0], "s")
    seconds, _ = timed(partial(curves, False), repeats=3)
    report("bcs: island, 100 temperatures, even and odd together", seconds, "s", at_most=2)
    report("bcs: the same, with every field as JSON data", timed(partial(curves, True), repeats=3)[0], "s")
    times = [timed(partial(one_point, count), repeats=3)[0] for count in COUNTS]
    for count, seconds in zip(COUNTS, times, strict=True):
        report(f"bcs: one temperature, {count:,} levels", seconds, "s")
    exponent = np.polyfit(np.log(COUNTS), np.log(times), 1)[0]
    report("bcs: exponent of the time in the number of levels", exponent, "", at_most=1.15)
    report(f"bcs: peak memory at {COUNTS[-1]:,} levels", isolated(one_point, COUNTS[-1])[1], "GB")


if __name__ == "__main__":
    main()
