import csv
import io
import json
import os
import shlex
import subprocess
import sys

import pytest

from fockcheck import PairingModel
from fockcheck.cli import COMMANDS, main
from fockcheck.commands.options import parse_values
from fockcheck.models.result import Result
from fockcheck.numeric.bcs import plain
from support.brute_force import thermal
from support.commands import fockcheck

SMALL = 'kind = "pairing"\nlevels = [-0.5, 0.1, 0.6]\nstrength = 0.7\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)
    (tmp_path / "typo.toml").write_text(SMALL + "diagnal = true\n")
    (tmp_path / "nan.toml").write_text(SMALL.replace("0.1", "nan"))
    (tmp_path / "skew.toml").write_text('kind = "pairing"\nlevels = [0, 1]\nstrength = [[0, 1], [2, 0]]\n')
    return tmp_path


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from fockcheck.cli import main; main(['--help']);"
        "assert not {'numpy', 'scipy', 'sympy', 'numba', 'pandas', 'pydantic'} & set(sys.modules)"
    )
    finished = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples(command):
    finished = fockcheck(f"{command} --help")
    assert finished.status == 0
    assert f"fockcheck {command}" in finished.out.partition("Examples:")[2]


def test_ranges_and_lists():
    assert parse_values("0.1:0.5:5", "T") == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert parse_values("−1,0:1:3", "T") == [-1, 0, 0.5, 1]


def test_json_has_the_true_values_for_each_beta():
    document = fockcheck("solve small.toml --method exact --beta 2,4 --mu -0.5 --parity odd --json").json()
    assert document["format"] == 1
    for result, temperature in zip(document["results"], (0.5, 0.25), strict=True):
        true = thermal(PairingModel([-0.5, 0.1, 0.6], 0.7), temperature, -0.5, "odd")
        assert {name: result[name] for name in true} == pytest.approx(true)


def test_tables_show_values_observables_and_the_nearest_ensemble():
    finished = fockcheck(
        "solve small.toml --method exact --temperature 0.5 --mu 0 --observable N --observable pair"
    )
    assert f"{thermal(PairingModel([-0.5, 0.1, 0.6], 0.7), 0.5)['ln_z']:.8g}"[:-1] in finished.out
    assert "Kubo" in finished.out
    finished = fockcheck("solve small.toml --method bcs --temperature 0.2,0.5 --particles 3")
    assert finished.status == 0
    assert "nearest ensemble" in finished.err


def test_levels_and_cumulants_are_printed_on_request(folder):
    (folder / "dimer.toml").write_text('kind = "hubbard"\nsites = 2\ninteraction = 4\n')
    line = "solve dimer.toml --method exact --temperature 0.5 --particles 2 --lowest 2 --cumulants 2"
    printed = " ".join(fockcheck(line).out.split())
    assert f"{2 - 8**0.5:.12g} 1 2" in printed
    assert "cumulants at T = 0.5" in printed


SOLVE = "solve small.toml --method bcs --temperature 0.3"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve small.toml --method bcs --temperature -1 --mu 0", "temperature must be 0 or more"),
        ("solve small.toml --method bcs --temperature nan --mu 0", "finite"),
        ("solve small.toml --method bcs --temperature 1:2 --mu 0", "first:last:count"),
        ("solve small.toml --method bcs --temperature 1:2:1e12 --mu 0", "count"),
        ("solve small.toml --method bcs --beta 0 --mu 0", "beta must be"),
        ("solve small.toml --method bcs --mu 0", "--temperature"),
        ("solve small.toml --method bsc --temperature 1 --mu 0", "unknown method"),
        ("solve small.toml --temperature 1 --mu 0", "--method"),
        (SOLVE, "exactly one of --mu"),
        (f"{SOLVE} --mu 0 --particles 2", "exactly one of --mu"),
        (f"{SOLVE} --mu inf", "finite"),
        (f"{SOLVE} --mu abc", "not a number"),
        (f"{SOLVE} --particles 7", "between 0 and 6"),
        (f"{SOLVE} --particles 2.5", "whole number"),
        (f"{SOLVE} --mean-particles 6", "strictly between"),
        (f"{SOLVE} --mean-particles 0.5 --parity odd", "between 1 and 5"),
        (f"{SOLVE} --particles 3 --parity even", "cannot have even parity"),
        (f"{SOLVE} --mu 0 --parity both", "parity must be"),
        (f"{SOLVE} --particles protons=2", "no named species"),
        (f"{SOLVE} --mu 0 --source 1,2", "one value for each observable"),
        (f"{SOLVE} --mu 0 --precision 1", "does not take"),
        (f"{SOLVE} --mu 0 --observable spin", "no observable"),
        (f"{SOLVE} --mu 0 --colour", "--colour"),
        ("solve skew.toml --method bcs --temperature 1 --mu 0", "not symmetric"),
        ("solve nan.toml --method bcs --temperature 1 --mu 0", "finite"),
        ("solve typo.toml --method bcs --temperature 1 --mu 0", "diagnal"),
        ("solve absent.toml --method bcs --temperature 1 --mu 0", "absent.toml"),
        ("solve island --method exact --temperature 1 --mu 0", "GB"),
        ("compare small.toml --temperature 1 --mu 0 --output small.toml", "not a folder"),
        ("audit --equation 4.99", "no equation 4.99"),
        ("audit --section 9", "no section 9"),
        ("audit --checks absent.py", "absent.py"),
        ("audit absent.toml", "absent.toml"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(line, cause, folder):
    before = set(folder.iterdir())
    finished = fockcheck(line)
    assert (finished.status, finished.out) == (2, "")
    assert cause in finished.err
    assert finished.err.count("\n") == 1
    assert set(folder.iterdir()) == before


def test_no_convergence_is_status_1(monkeypatch):
    def stuck(model, ensemble, temperatures):
        return [Result(method="bcs", temperature=0.3, ensemble=ensemble, energy=float("nan"))]

    monkeypatch.setattr(plain, "solve", stuck)
    finished = fockcheck(f"{SOLVE} --mu 0 --json")
    assert finished.status == 1
    assert finished.json()["results"][0]["converged"] is False
    assert "NOT CONVERGED" in finished.err


def test_compare_sets_the_approximations_beside_the_exact_nucleus():
    finished = fockcheck(
        "compare nucleus --temperature 0 --particles 21 --max-seconds 30 --method bcs --method projected-bcs"
    )
    assert finished.status == 0
    assert "-56.335812" in finished.out
    assert "reference: exact" in finished.out
    assert "projected-bcs" in finished.out


def test_compare_says_when_exact_is_out_of_reach():
    finished = fockcheck(
        "compare island --temperature 0.2 --mu 0 --method exact --method bcs --max-seconds 0"
    )
    assert finished.status == 0
    assert "left out: exact" in finished.out
    assert "No reference" in finished.out
    assert " bcs " in finished.out


def test_compare_writes_files_and_keeps_a_name_as_text(folder):
    name = "<img src=x onerror=alert(1)>[bold].toml"
    (folder / name).write_text(SMALL)
    finished = fockcheck("compare --method bcs --temperature 0.2,0.4 --mu 0 --output out", name)
    assert finished.status == 0
    assert "[bold]" in finished.out
    assert "<img src=x" not in (folder / "out/index.html").read_text()
    assert len(json.loads((folder / "out/results.json").read_text())["results"]) == 4
    rows = list(csv.DictReader((folder / "out/results.csv").read_text().splitlines()))
    assert [row["fockcheck_format"] for row in rows] == ["1"] * 4
    assert fockcheck("compare small.toml --method bcs --temperature 0.2 --mu 0 --output out").status == 0


def test_another_programs_file_is_not_overwritten(folder):
    (folder / "index.html").write_text("my page about fockcheck")
    finished = fockcheck("audit --equation 3.9 --output .")
    assert finished.status == 2
    assert (folder / "index.html").read_text() == "my page about fockcheck"


def test_a_closed_pipe_changes_neither_the_status_nor_the_files(folder, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        patch.setattr(sys, "stderr", None)
        assert main(shlex.split("compare small.toml --method bcs --temperature 0.2 --mu 0 --output out")) == 0
    assert (folder / "out/results.json").exists()


def test_what_the_system_refuses_is_one_line_and_status_2():
    finished = fockcheck("compare small.toml --temperature 0.2 --mu 0 --output", "a" * 300)
    assert (finished.status, finished.err.count("\n")) == (2, 1)


def test_an_ascii_terminal_gets_words_and_aligned_columns(monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", terminal)
        assert main(shlex.split("solve small.toml --method bcs --temperature 0.2,0.4 --mu 0")) == 0
    title, *table = terminal.buffer.getvalue().decode().splitlines()
    assert title.endswith("mu = 0")
    assert "<H>" in table[0]
    assert len(set(map(len, table))) == 1
