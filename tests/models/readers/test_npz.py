import io
import zipfile

import numpy as np
import pytest
from numpy.lib import format as npy

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.loading import load
from support.brute_force import random_model
from support.model_files import assert_same_model, saved

FREE = {"one_body": np.eye(2), "two_body": np.zeros((2,) * 4)}


def archive(save=np.savez, **arrays):
    stream = io.BytesIO()
    save(stream, **arrays)
    return stream.getvalue()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_round_trip(tmp_path, save):
    model = random_model(3, 0, constant=1.5)
    matrices = [np.eye(3), model.one_body]
    content = archive(
        save, one_body=model.one_body, two_body=model.two_body, constant=1.5, observables=matrices
    )
    found = load(saved(tmp_path, "model.dat", content))
    assert_same_model(found, model)
    assert found.observed_names == ("Q0", "Q1")
    np.testing.assert_array_equal([each.one_body for each in found.observables], matrices)


def test_defaults_and_pair_terms(tmp_path):
    model = load(saved(tmp_path, "model.npz", archive(**FREE, pair=[[0, 1], [-1, 0]])))
    assert (model.observed_names, model.constant, model.pair[0, 1]) == (("N",), 0, 1)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"one_body": [[0, 2], [0, 0]]}, r"not Hermitian: one_body\[0, 1\] = 2"),
        ({"one_body": np.eye(2)}, "no array 'two_body'"),
        ({"two_body": FREE["two_body"]}, "no array 'one_body'"),
        ({"one_body": np.eye(2), "twobody": 0}, "did you mean 'two_body'"),
        (FREE | {"one_body": np.zeros(2)}, "square matrix"),
        (FREE | {"one_body": np.array([[None]])}, "never unpickled"),
        (FREE | {"two_body": np.zeros((3,) * 4)}, r"two_body must have shape \(2, 2, 2, 2\)"),
        (FREE | {"two_body": np.ones((2,) * 4)}, "not antisymmetric"),
        (FREE | {"constant": 1j}, "constant must be a real number"),
        (FREE | {"constant": np.nan}, "constant is nan"),
        (FREE | {"observables": np.zeros((1, 3, 3))}, r"shape \(k, 2, 2\)"),
        (FREE | {"observables": [[[0, 1], [0, 0]]]}, r"observables\[0\] is not Hermitian"),
    ],
)
def test_refusals(tmp_path, arrays, message):
    with pytest.raises(InputError, match=f"model.npz: .*{message}"):
        load(saved(tmp_path, "model.npz", archive(**arrays)))


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_damage_is_refused_or_harmless(tmp_path, save):
    whole = archive(save, **FREE)
    clean = load(saved(tmp_path, "model.npz", whole))
    for place in range(4, len(whole), 5):
        with pytest.raises(InputError, match="truncated or damaged"):
            load(saved(tmp_path, "model.npz", whole[:place]))
        try:
            found = load(saved(tmp_path, "model.npz", whole[:place] + b"\xff" + whole[place + 1 :]))
        except InputError:
            continue
        assert_same_model(found, clean)


@pytest.mark.parametrize(
    "shapes", [{"one_body": (10**5, 10**5)}, {"one_body": (2, 2), "observables": (10**13, 2, 2)}]
)
def test_huge_headers_are_refused(tmp_path, shapes):
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as file:
        for key, shape in shapes.items():
            with file.open(f"{key}.npy", "w") as stream:
                npy.write_array_header_1_0(stream, {"shape": shape, "descr": "<f8", "fortran_order": False})
    with pytest.raises(LimitError, match="would need"):
        load(tmp_path / "huge.npz")
