"""The outside project in examples/ passes its own workflow, and fails it when its solver is wrong."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(Path(__file__).parent.parent / "examples/my_bcs", tmp_path / "project")


def run_workflow(project):
    steps = re.findall(
        r"^\s*- run: (.*)$", (project / ".github/workflows/check.yml").read_text(), re.MULTILINE
    )
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {"shell": True, "cwd": project, "env": os.environ | path, "capture_output": True, "text": True}
    return [subprocess.run(step, **options) for step in steps]


def test_the_workflow_passes(project):
    finished = run_workflow(project)
    assert [step.returncode for step in finished] == [0] * 4, [step.stdout + step.stderr for step in finished]


def test_a_planted_bug_fails_every_guard(project):
    solver = project / "my_bcs.py"
    solver.write_text(solver.read_text().replace("- kappa @ gaps", "- 2 * kappa @ gaps"))
    tests, _, check, baseline = run_workflow(project)
    for name in ("is_bcs", "respects_the_exact_bound", "obeys_thermodynamics", "has_not_drifted"):
        assert re.search(f"FAILED .*{name}", tests.stdout)
    assert (check.returncode, baseline.returncode) == (1, 1)


def test_the_plugin_imports_nothing_heavy():
    script = "import sys, fockcheck.pytest_plugin; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
