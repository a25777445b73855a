"""Every entry of cases.json, through the command line."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from support.commands import fockcheck

FOLDER = os.environ.get("FOCKCHECK_REFERENCE")
CASES = json.loads((Path(FOLDER) / "cases.json").read_text()) if FOLDER else []


def model_file(model, folder):
    if model["kind"] == "npz":
        np.savez(
            folder / "model.npz", **{name: array(value) for name, value in model.items() if name != "kind"}
        )
        return folder / "model.npz"
    (folder / "model.toml").write_text(
        "".join(f"{key} = {json.dumps(value)}\n" for key, value in model.items())
    )
    return folder / "model.toml"


def array(value):
    if isinstance(value, dict):
        return np.array(value["re"]) + 1j * np.array(value["im"])
    return np.array([array(item) for item in value] if isinstance(value, list) else value)


@pytest.mark.parametrize("case", CASES, ids=[f"{place}-{case['method']}" for place, case in enumerate(CASES)])
def test_case(case, tmp_path):
    flags = [word for name, value in case["ensemble"].items() for word in (f"--{name}", value)]
    if "source" in case:
        flags += ["--source", ",".join(map(str, case["source"]))]
    line = f"solve --json --method {case['method']} --temperature {case['temperature']!r}"
    finished = fockcheck(line, model_file(case["model"], tmp_path), *flags)
    assert finished.status == 0, finished.err
    (result,) = finished.json()["results"]
    for name, expected in case["expect"].items():
        tolerance = 4 * result["errors"][name] if case["tolerance"] == "4 sigma" else case["tolerance"]
        np.testing.assert_allclose(result[name], expected, rtol=0, atol=tolerance, err_msg=name)
