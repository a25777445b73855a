"""One sweep on one worker and on two: the whole command, with start-up, saving and the page.

The sweep is `exact`, `bcs` and `projected-bcs` on 11 levels, at 24 strengths and 16 temperatures.
"""

import subprocess
import sys
import tempfile
from functools import partial

import xarray as xr
from harness import report, timed

import fockcheck

FLAGS = "--vary size=11 --temperature 0.05:0.8:16 --mu 0 --parity odd --method bcs --method projected-bcs"


def sweep(jobs: int, strengths: str = "0.2:0.5:24") -> xr.Dataset:
    """Run the command in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        options = [*FLAGS.split(), "--vary", f"strength={strengths}", "--jobs", str(jobs), "--output", folder]
        command = [sys.executable, "-m", "fockcheck", "sweep", "nucleus", *options]
        subprocess.run(command, check=True, capture_output=True)
        return fockcheck.open_sweep(folder)


if __name__ == "__main__":
    sweep(1, "0.3")  # Compiles the kernels, if they are not cached yet.
    (alone, first), (together, second) = (timed(partial(sweep, jobs)) for jobs in (1, 2))
    xr.testing.assert_identical(first, second)
    report("sweep on one worker", alone, "s")
    report("sweep on two workers", together, "s")
    report("speed-up", alone / together, "×", at_least=1.7)
