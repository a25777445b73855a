import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest

from fockcheck.models.errors import InputError
from fockcheck.models.loading import load, model_from_mapping, model_mapping
from support.model_files import saved

FCIDUMP = "&FCI NORB=1 /\n2.0 1 1 1 1\n0.0 0 0 0 0\n"


def test_a_name_and_a_file_of_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "grain", FCIDUMP)
    assert (load("grain").modes, load("./grain").modes, load("Nucleus").modes) == (202, 2, 42)
    model = load("grain")
    assert load(model) is model


@pytest.mark.parametrize("name", ["FCIDUMP", "a.toml", "a.npz", "a.snt", "é (1).txt"])
def test_content_decides_the_format(tmp_path, name):
    assert load(saved(tmp_path, name, FCIDUMP)).two_body[0, 1, 0, 1] == 2


def test_the_mapping_of_a_file_loads_from_anywhere(tmp_path, monkeypatch):
    saved(tmp_path, "levels.txt", "1\n2\n")
    saved(tmp_path, "model.toml", 'Kind = "pairing"\nlevels = "levels.txt"\nStrength = 1')
    monkeypatch.chdir(tmp_path)
    mapping = model_mapping("model.toml")
    monkeypatch.chdir(tmp_path.parent)
    model = load(mapping | {"strength": np.float64(0.5)})
    assert (model.name, model.levels.tolist(), model.strength) == ("model.toml", [1, 2], 0.5)
    assert model_from_mapping(mapping | {"levels": "levels.txt"}, tmp_path).modes == 4


def test_mappings_of_other_sources(tmp_path):
    np.testing.assert_array_equal(load(model_mapping("nucleus")).levels, load("nucleus").levels)
    assert model_mapping(saved(tmp_path, "integrals", FCIDUMP)) is None
    assert model_mapping(load("grain")) is None
    scaled = saved(tmp_path, "s.snt", "0 1 0 0\n1 0 0 1 1\n0 0\n1 1 2 1.0\n1 1 1 1 0 1.0\n")
    assert load(model_mapping(scaled) | {"mass_number": 4}).two_body[0, 1, 0, 1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("nucleous", "did you mean 'nucleus'"),
        ("gone.toml", "gone.toml: no such file"),
        (".", "a folder"),
        (3, "int"),
    ],
)
def test_unknown_sources(source, message):
    with pytest.raises(InputError, match=message):
        load(source)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"1.0 2.0\n", "not a model file"),
        (bytes(range(256)), "not text"),
        (pickle.dumps({}), "no file is ever unpickled"),
        (gzip.compress(FCIDUMP.encode(), mtime=0), "unpack it"),
    ],
)
def test_files_that_hold_no_model(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(saved(tmp_path, "file", content))


def test_reading_a_file_imports_nothing_slow(tmp_path):
    script = "import sys, fockcheck; fockcheck.load(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, saved(tmp_path, "integrals", FCIDUMP)]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "fockcheck.models.loading" in imported
    assert not {"openfermion", "h5py", "pydantic", "scipy", "sympy"} & set(imported)
