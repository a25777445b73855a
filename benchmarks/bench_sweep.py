"""One sweep on one worker and on two: the whole command, with start-up, saving and the page.

The sweep is `exact`, `bcs` and `projected-bcs` on 11 levels, at 16 temperatures and 24 or 120 strengths.
A few seconds of imports, planning and writing are the same for any number of workers, so a short sweep gains
less than a long one.
"""

import subprocess
import sys
import tempfile
from functools import partial

import xarray as xr
from harness import report, timed

import fockcheck

FLAGS = "--vary size=11 --temperature 0.05:0.8:16 --mu 0 --parity odd --method bcs --method projected-bcs"


def sweep(jobs: int, strengths: str) -> xr.Dataset:
    """Run the command in a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        options = [*FLAGS.split(), "--vary", f"strength={strengths}", "--jobs", str(jobs), "--output", folder]
        command = [sys.executable, "-m", "fockcheck", "sweep", "nucleus", *options]
        subprocess.run(command, check=True, capture_output=True)
        return fockcheck.open_sweep(folder)


if __name__ == "__main__":
    sweep(1, "0.3")  # Compiles the kernels, if they are not cached yet.
    for count in (24, 120):
        runs = (timed(partial(sweep, jobs, f"0.2:0.5:{count}")) for jobs in (1, 2))
        (alone, first), (together, second) = runs
        xr.testing.assert_identical(first, second)
        name = f"sweep of {first['status'].size:,} points"
        report(f"{name}: one worker", alone, "s")
        report(f"{name}: two workers", together, "s")
        report(f"{name}: speed-up", alone / together, "×", at_least=1.7)
