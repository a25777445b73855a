"""The outside project in examples/ passes its own workflow, and fails it when its solver is wrong."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.commands import fockcheck


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(Path(__file__).parent.parent / "examples/my_bcs", tmp_path / "project")


def run_workflow(project, count=None):
    steps = re.findall(
        r"^\s*- run: (.*)$", (project / ".github/workflows/check.yml").read_text(), re.MULTILINE
    )
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    options = {"shell": True, "cwd": project, "env": os.environ | path, "capture_output": True, "text": True}
    return [subprocess.run(step, **options) for step in steps[:count]]


def test_the_workflow_passes(project):
    finished = run_workflow(project)
    assert [step.returncode for step in finished] == [0] * 4, [step.stdout + step.stderr for step in finished]


def test_a_planted_bug_fails_every_guard(project, monkeypatch):
    monkeypatch.setenv("PYTEST_ADDOPTS", "--tb=no -k 'generic or drifted'")
    solver = project / "my_bcs.py"
    solver.write_text(solver.read_text().replace("- kappa @ gaps", "- 2 * kappa @ gaps"))
    tests, _ = run_workflow(project, 2)
    for name in ("is_bcs", "respects_the_exact_bound", "obeys_thermodynamics", "has_not_drifted"):
        assert re.search(f"FAILED .*{name}", tests.stdout)
    monkeypatch.chdir(project)
    check = fockcheck("check table.dat --model model.toml --method bcs --mu 0.1")
    assert check.status == 1
    assert "double counting" in check.out
    assert fockcheck("baseline verify baseline.json --table table.dat").status == 1


def test_the_plugin_imports_nothing_heavy():
    script = "import sys, fockcheck.pytest_plugin; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
