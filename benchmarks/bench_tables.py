"""Reading a table of six columns at 10,000 and at 100,000 rows; the best of three runs each."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import report, timed

from fockcheck.models.readers.table import read_table

if __name__ == "__main__":
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10_000, 100_000):
            path = Path(folder, "table.dat")
            np.savetxt(path, np.random.default_rng(0).random((rows, 6)), "%.8f", header="T lnZ E S F N")
            seconds[rows], table = timed(partial(read_table, path), 3)
            assert len(table.lines) == rows
            report(f"reading {rows:,} rows", seconds[rows], "s")
    report("exponent of the growth", np.log10(seconds[100_000] / seconds[10_000]), "", at_most=1.15)
