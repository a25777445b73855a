import numpy as np
import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.loading import load
from support.model_files import saved

PAIRING = 'kind = "pairing"\nlevels = [-0.5, 0.1, 1.0]\nstrength = 0.23\ndiagonal = true\n'
HUBBARD = 'kind = "hubbard"\ninteraction = 4\n'


@pytest.mark.parametrize(
    "content",
    [
        PAIRING,
        PAIRING.upper(),
        PAIRING.encode("utf-16"),
        ("# Modèle 1D0, “ouvert\n" + PAIRING).encode("cp1252"),
        "\ufeff" + PAIRING.replace("\n", "\r\n\r\n"),
        PAIRING.replace("-", "−").replace(" = ", "\u00a0= ").replace('"pairing"', "“pairing”"),
        PAIRING.replace("0.23", "2.3D-1").replace("0.1", ".1").replace("1.0", "1.").replace("true", ".TRUE."),
        "format = 1\n" + PAIRING,
    ],
)
@pytest.mark.parametrize("name", ["model.toml", "model.txt"])
def test_spellings_of_one_model(tmp_path, content, name):
    model = load(saved(tmp_path, name, content))
    assert (model.levels.tolist(), model.strength, model.diagonal, model.name) == (
        [-0.5, 0.1, 1],
        0.23,
        True,
        name,
    )


def test_paths_start_at_the_file_and_stay_as_written(tmp_path):
    (tmp_path / "data").mkdir()
    saved(tmp_path / "data", "1D0 −.5#.txt", "1\n2\n")
    text = "kind = 'pairing'\nlevels = 'data\\1D0 −.5#.txt'\nstrength = [[1, 2], [2, 3]]\n"
    model = load(saved(tmp_path, "model.toml", text))
    assert model.levels.tolist() == [1, 2]
    assert model.strength_matrix().tolist() == [[1, 2], [2, 3]]


def test_count_spacing_and_observables():
    model = load(
        {"kind": "pairing", "count": 3.0, "spacing": 2, "strength": 1, "observables": ["pair", "n[0]"]}
    )
    assert model.levels.tolist() == [-2, 0, 2]
    assert not model.diagonal
    assert model.observed_names == ("pair", "n[0]")


@pytest.mark.parametrize(
    ("keys", "bonds"),
    [
        ("sites = 3", {(0, 1), (1, 2)}),
        ("sites = 3\nperiodic = true", {(0, 1), (1, 2), (0, 2)}),
        ("sites = [2, 2]\nperiodic = true", {(0, 1), (2, 3), (0, 2), (1, 3)}),
        ("sites = [[0,1], [2,1]]", {(0, 1), (1, 2)}),
        ("sites = [[0, 1], [1, 2], [2, 0]]\nperiodic = true", {(0, 1), (1, 2), (0, 2)}),
    ],
)
def test_hubbard(tmp_path, keys, bonds):
    model = load(saved(tmp_path, "model.toml", f"{HUBBARD}hopping = 2\n{keys}"))
    assert set(map(tuple, np.argwhere(np.triu(model.hopping_matrix()) == -2))) == bonds
    assert model.interaction == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRING.replace("strength", "strenght"), "unknown key 'strenght' .* did you mean 'strength'"),
        (PAIRING + "colour = 1", "unknown key 'colour' .* the choices are kind"),
        (PAIRING.replace("pairing", "paring"), "unknown kind 'paring'; did you mean 'pairing'"),
        ("[model]\n" + PAIRING, "'kind' is missing"),
        (PAIRING + "format = 2\nnovelty = 1", "format 2 is newer"),
        (PAIRING + "format = 0", "format must be a positive"),
        (PAIRING + "count = 3", "got levels and count"),
        (PAIRING + "Strength = 1", "given twice"),
        (PAIRING + "strength = 1", "line 5: .* given twice"),
        (PAIRING + "observables = ['Q']", "no observable 'Q'"),
        (PAIRING.replace("strength = 0.23", ""), "'strength' is missing"),
        (PAIRING.replace("0.23", "0,23"), "line 3: .* decimal point"),
        (PAIRING.replace("-0.5, 0.1, 1.0", "0,5, 1,5"), "line 2: .* decimal marks"),
        (PAIRING.replace("-0.5, 0.1, 1.0", "0.25, 1,5, 2.75"), "line 2: .* decimal marks"),
        (PAIRING.replace("0.23", "true"), "strength must be a number"),
        (PAIRING.replace("0.23", "NaN"), "strength is nan"),
        (PAIRING.replace("0.23", "1" + "0" * 400), "strength must be a number"),
        (PAIRING.replace("0.1", "'x'"), r"levels\[1\] is 'x'"),
        (PAIRING.replace("0.23", "[[0, 1, 0], [2, 0, 0], [0, 0, 0]]"), r"not symmetric: strength\[0, 1\]"),
        (PAIRING.replace("0.23", "[[0, 1], [1]]"), "different lengths"),
        (PAIRING.replace("[-0.5, 0.1, 1.0]", "[]"), "one or more"),
        (PAIRING.replace("[-0.5, 0.1, 1.0]", "'gone.txt'"), "gone.txt: no such file"),
        (PAIRING.replace('"pairing"', "pairing"), "line 1: .* needs quotes"),
        (PAIRING[:30], "line 2: .* not valid TOML"),
        ("kind = " + "[" * 2000, "nested too deeply"),
        (HUBBARD + "sites = 2.5", "sites must be a whole number"),
        (HUBBARD + "sites = 0", "at least 1"),
        (HUBBARD + "sites = [[1, 2], [2, 3]]", "no bond reaches site 0"),
        (HUBBARD + "sites = [[0, 1], [1, 0]]", "listed twice"),
        (HUBBARD + "sites = [[0, 1, 2]]", "sites must be"),
        (HUBBARD + "sites = [[0, 1], [1, 2]]\nperiodic = true", "closing bonds"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=f"model.toml: .*{message}") as caught:
        load(saved(tmp_path, "model.toml", text))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "hubbard", "sites": [10**6, 10**6]},
        {"kind": "pairing", "count": 10**15, "spacing": 1, "strength": 1},
    ],
)
def test_huge_models_are_refused(keys):
    with pytest.raises(LimitError, match="would need"):
        load(keys)
