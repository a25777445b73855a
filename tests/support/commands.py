"""Run the command line inside the test's own process."""

import contextlib
import io
import json
import shlex
from typing import NamedTuple

from fockcheck.cli import main


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


def fockcheck(line, *more):
    """`line` is split as a shell would; `more` is appended as it is."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*shlex.split(line), *map(str, more)])
    return Finished(status, out.getvalue(), err.getvalue())
