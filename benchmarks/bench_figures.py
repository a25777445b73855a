"""`fockcheck figures` as a whole command in a new process: all nine mean-field figures and the claims.

A short `solve` first puts the compiled kernels on disk. The command then runs once on two processes and
once on one.
"""

import tempfile
from functools import partial

from bench_command_line import run
from harness import report, timed

if __name__ == "__main__":
    run("solve grain --method projected-bcs --temperature 0.3 --particles 101")
    with tempfile.TemporaryDirectory() as folder:
        two, one = (timed(partial(run, f"figures --output {folder} --jobs {jobs}"))[0] for jobs in (2, 1))
    report("nine mean-field figures, two processes", two, "s", at_most=30)
    report("nine mean-field figures, one process", one, "s")
