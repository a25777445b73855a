"""Whole commands in a new process: help, a refusal, and the default audit.

Help and the refusal are the best of five runs. The audit runs twice: with nothing compiled, then again.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from harness import report, timed


def run(line: str, status: int = 0, **environment: str) -> None:
    """Run one command, which must end with this status."""
    command = [sys.executable, "-m", "fockcheck", *line.split()]
    finished = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    if finished.returncode != status:
        raise SystemExit(f"{line} ended with {finished.returncode}:\n{finished.stdout}{finished.stderr}")


if __name__ == "__main__":
    report("fockcheck --help", timed(partial(run, "--help"), 5)[0], "s", at_most=0.5)
    refusal = partial(run, "solve island --method exact --temperature 0.2 --mu 0", 2)
    report("exact refuses the 201-level island", timed(refusal, 5)[0], "s", at_most=2)
    with tempfile.TemporaryDirectory() as folder:
        audit = partial(run, f"audit --output {folder}/report", NUMBA_CACHE_DIR=f"{folder}/kernels")
        report("default audit, first run (compiles the kernels)", timed(audit)[0], "s", at_most=180)
        report("default audit, later runs", timed(audit)[0], "s", at_most=180)
