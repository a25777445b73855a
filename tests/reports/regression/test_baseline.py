import json
import math
from pathlib import Path

import pytest

import fockcheck
from fockcheck.reports.methods import METHODS
from fockcheck.testing import assert_unchanged
from support import commands

MODEL = 'kind = "pairing"\nlevels = [-0.5, 0.1, 0.6]\nstrength = 0.7\n'
RECORD = "baseline record kept/b.json m.toml --method bcs --temperature 0,0.2 --mu 0.1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(MODEL)
    return tmp_path


def test_record_verify_and_drift(folder, monkeypatch):
    assert commands.fockcheck(RECORD).status == 0
    monkeypatch.chdir(folder / "kept")
    assert commands.fockcheck("baseline verify b.json").status == 0
    (folder / "m.toml").write_text(MODEL.replace("0.7", "0.7001"))
    finished = commands.fockcheck("baseline verify b.json")
    assert finished.status == 1
    assert "T = 0.2: gap is" in finished.out
    assert "no longer the one that was recorded" in finished.out
    drifts = commands.fockcheck("baseline verify b.json --json").json()["entries"][0]["drifts"]
    assert "energy" in [drift.get("name") for drift in drifts]


def test_an_entry_is_replaced_only_on_request_and_others_are_kept(folder):
    commands.fockcheck(RECORD)
    commands.fockcheck(f"{RECORD} --name second")
    before = (folder / "kept/b.json").read_text()
    assert commands.fockcheck(f"{RECORD} --relative 1e-3").status == 2
    assert (folder / "kept/b.json").read_text() == before
    assert commands.fockcheck(f"{RECORD} --relative 1e-3 --update").status == 0
    after = (folder / "kept/b.json").read_text()
    assert len(set(after.splitlines()) - set(before.splitlines())) == 1
    assert str(folder) not in after


def test_a_users_table(folder):
    (folder / "t.dat").write_text("T E\n0.1 -1.25\n0.2 -1.20\n")
    assert commands.fockcheck("baseline record b.json --table t.dat").status == 0
    assert commands.fockcheck("baseline verify b.json --table t.dat").status == 0
    assert commands.fockcheck("baseline verify b.json").status == 2
    (folder / "t.dat").write_text("T E\n0.1 -1.26\n0.3 NaN\n")
    finished = commands.fockcheck("baseline verify b.json --table t.dat")
    assert finished.status == 1
    for words in ("energy is -1.26, not -1.25", "0.2 is missing", "0.3 is new"):
        assert words in finished.out


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format": 2, "entries": []}', "format 2 is newer"),
        ('{"format": 1, "generator": "x", "entries": {"a": {}}}', "entries.a.tolerance"),
        ("my notes", "line 1"),
        ("[1]", "no format version"),
    ],
)
@pytest.mark.parametrize("line", ["baseline verify kept/b.json", f"{RECORD} --update"])
def test_a_file_that_is_not_understood_is_refused_and_left_alone(folder, content, cause, line):
    (folder / "kept").mkdir()
    (folder / "kept/b.json").write_text(content)
    finished = commands.fockcheck(line)
    assert finished.status == 2
    assert cause in finished.err
    assert (folder / "kept/b.json").read_text() == content


def test_values_from_python(folder):
    values = {"energy": -1.5, "gaps": [0.2, 0.3], "mine": 1 + 2j}
    with pytest.raises(AssertionError, match="no entry"):
        assert_unchanged(values, "b.json", "a")
    assert_unchanged(values, "b.json", "a", record=True)
    assert_unchanged(values | {"energy": -1.5 + 1e-9}, "b.json", "a")
    assert json.loads((folder / "b.json").read_text())["entries"]["a"]["values"][""]["gaps[1]"] == 0.3
    for change, words in [
        ({"gaps": [0.2]}, "missing"),
        ({"mine": 1 + 3j}, "imag"),
        ({"energy": math.nan}, "nan"),
    ]:
        with pytest.raises(AssertionError, match=words):
            assert_unchanged(values | change, "b.json", "a")
    with pytest.raises(fockcheck.InputError, match="finite"):
        assert_unchanged(math.inf, "b.json", "b", record=True)


def test_the_baseline_of_fockchecks_own_numbers():
    file = Path(__file__).parents[2] / "baselines/methods.json"
    entries = json.loads(file.read_text(encoding="utf-8"))["entries"]
    assert {entry["question"]["method"] for entry in entries.values()} == set(METHODS)
    finished = commands.fockcheck("baseline verify", file)
    assert finished.status == 0, finished.out + finished.err


def test_a_scan_is_named_by_its_input_and_unknown_columns_are_mentioned(tmp_path):
    file, table = tmp_path / "baseline.json", tmp_path / "scan"
    table.write_text("T mu N Q20\n0.5 0.1 3.123456789 7\n0.5 0.2 3.456789012 8\n")
    assert "'Q20'" in commands.fockcheck("baseline record", file, "--table", table).err
    for last, status in (("3.456789013", 0), ("3.4568", 1)):
        table.write_text(f"T mu N\n0.5 0.1 3.123456789\n0.5 0.2 {last}\n")
        assert commands.fockcheck("baseline verify", file, "--table", table).status == status
