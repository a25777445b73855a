import pytest

from fockcheck.models.errors import InputError
from fockcheck.models.readers.levels import read_levels
from support.model_files import saved


@pytest.mark.parametrize(
    "text",
    [
        "-0.5\n0.25\n12\n",
        "-0.5 0.25 12",
        "-0.5,0.25,12\n",
        "[-0.5, 0.25, 12]",
        "-0.5\t0.25\t12\n",
        "# levels\n\n-0.5 ! deepest\n% spare\n0.25\n12\n",
        "Levels of 120Sn\n\nenergy (MeV)\n------\n-0.5\n0.25\n12\n",
        "e1,e2,e3\n-0.5,0.25,12\n",
        '"energy"\r\n"-0.5"\r\n"0.25"\r\n"12"\r\n,,\r\n',
        "−5.0D-1\n.25\n1.2d+1\n",
        "-0,5\n0,25\n12\n",
        "Energie;;\n-0,5;;\n0,25;;\n12,0;;\n",
        "-0,5;0,25;12",
        "-0,5 0,25 12,0",
        '"-0,5","0,25","12"',
        "-0,500\n0,250\n12,000\n",
        "-0.5,\n0.25,\n12,\n",
        "Levels for G = 0.23\n－０．５\n0.25\n12\n",
        'Run 7\n""\nenergy\n-0.5\n0.25\n12\n',
        ",energy\n0,-0.5\n1,0.25\n2,12\n",
        "p;E (MeV);note\n1;-0,5;checked\n2;0,25;checked\n3;12;guess\n",
    ],
)
def test_layouts(tmp_path, text):
    assert read_levels(saved(tmp_path, "levels", text)) == [-0.5, 0.25, 12]


@pytest.mark.parametrize("text", ["0,1,2,3", "0, 1, 2, 3", "0\n1\n2\n3"])
def test_whole_numbers(tmp_path, text):
    assert read_levels(saved(tmp_path, "levels", text)) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "no levels"),
        ("0,5\n", "line 1: the comma in '0,5' may be a decimal mark or a separator"),
        ("0,5, 1,5\n", "line 1: the comma"),
        ("-0,5,0,25\n", "line 1: the comma"),
        ("1,250\n2,500\n", "line 1: .* thousands"),
        ("p,energy\n1,0\n2,1\n", "line 2: .* several columns"),
        ("1 0.5\n2 1.5\n", "line 1: 2 numbers .* ambiguous"),
        ("0.5\n1,5\n", "line 2: 2 numbers"),
        ("2\n0.5\n1.5\n", "line 1: 2 may be a level or a count"),
        ("0.5\nNaN\n", "line 2: 'NaN' is not finite"),
        ("nan\n0.5\n", "line 1: 'nan' is not finite"),
        ("*****\n0.5\n", "line 1: .* not a number"),
        ("O.5\n1.5\n", "line 1: 'O.5' is not a number"),
        ("0.5\n#N/A\n1.5\n", "line 2: .* missing value"),
        ('energy\n""\n1.5\n', "line 3: .* missing value"),
        ('0.5\n""\n1.5\n', "line 2: .* not a number"),
        ("energy\nabout -1.5\n2.5\n", "line 2: 'about' is not a number"),
        ("0.5,,1.5\n", "line 1: .* empty"),
        ("0.5 1,250.5\n", "line 1: .* mixed"),
        ("0,5;1 250,5\n", "line 1: .* mixed"),
        ("energy degeneracy\n0.5 1\n1.5 2\n", "line 2: 2 numbers"),
        ("0.5\n-\n1.5\n", "line 2: '-' is not a number"),
        ("0.5\nmore\n1.5\n", "line 2: 'more' is not a number"),
        ("levels: 0.5 1.5\n2.5\n", "line 1: 'levels:' is not a number"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=f"levels: .*{message}"):
        read_levels(saved(tmp_path, "levels", text))
