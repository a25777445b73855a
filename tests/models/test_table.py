import numpy as np
import pytest

from fockcheck import InputError
from fockcheck.models.readers.table import read_table

CLEAN = "T,lnZ,E\n0.25,12.5000,-1.2500\n0.50,7.1250,-0.0625\n"


@pytest.fixture
def read(tmp_path):
    def reading(content):
        (tmp_path / "t").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "t")

    return reading


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        f"Résultats\n{CLEAN}".encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace("-", "−"),
        CLEAN.upper(),
        CLEAN.lower(),
        CLEAN.replace("\n", ",\n,,,\n\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "E against T for my model\nG = 0.23, N = 20\n21 0.5\n\n" + CLEAN,
        "# T is in MeV\n# " + CLEAN.replace(",", " ") + "# the end\n",
        "# T, lnZ, E\n0.25 12.5000 -1.2500 ! cold\n0.50 7.1250 -0.0625\n",
        "  T (MeV)   ln Z   E [MeV]\n----\n0.25 12.5000 -1.2500\n0.50 7.1250 -0.0625\nDone\n",
        "T/MeV,ln(Z),<H>\nMeV,-,MeV\n0.25,12.5000,-1.2500\nT/MeV,ln(Z),<H>\n0.50,7.1250,-0.0625\n",
        "temperature ln_z energy\n0.25D+00 0.125000D+02-0.12500D+01\n0.50D+00 0.712500d+01-0.62500D-01\n",
        '"","T","lnZ","E"\n"1","0,25","12,5000","-1,2500"\n"2","0,50","7,1250","-0,0625"\n',
        "| T | lnZ | E |\n|---|---|---|\n| 0.25 | 12.5000 | -1.2500 |\n| 0.50 | 7.1250 | -0.0625 |\n",
        "Energy\nT [MeV]  ln(Z) [1]  E [MeV]\n0.25 12.5000 -1.2500\n0.50 7.1250 -0.0625\n",
        "E vs T\n# T (d=1)  lnZ  E (d=1)\n0.25 12.5000 -1.2500\n0.50 7.1250 -0.0625\n",
        "# (1) T (2) lnZ (3) E\n0.25 12.5000 -1.2500\n0.50 7.1250 -0.0625\n",
        '"T" "ln Z" "E"\n" 0.25" " 12.5000" " -1.2500"\n" 0.50" "  7.1250" " -0.0625"\n',
        "T\t\tlnZ\t\tE\n0.25\t12.5000\t\t-1.2500\n0.50\t7.1250\t\t-0.0625\n",
    ],
)
def test_every_spelling_gives_the_clean_numbers(read, content):
    table = read(content)
    found = {name: column.values.tolist() for name, column in table.columns.items()}
    assert found == {"temperature": [0.25, 0.5], "ln_z": [12.5, 7.125], "energy": [-1.25, -0.0625]}
    assert not table.broken


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("0.1 2.0\n0.2 3.0\n", "no line of headings"),
        (CLEAN + "0.75,3.1\n", "line 4 has 2 cells under 3 headings"),
        ("E vs T\nT lnZ E S\n0.1 2.0 3.0\n", "3 cells under 4 headings"),
        ("T,E\n0,25,-1,25\n", "separate cells by semicolons"),
        ("T;E\n0,25;-1.25\n", "one decimal mark"),
        ("T\tE\n1\t-1,250\n", "decimals or thousands"),
        ("T E energy\n1 2 3\n", "both name energy"),
        ("T (K),E (eV)\n300,1.5\n", "one unit"),
        ("T (meV),E (MeV)\n300,1.5\n", "one unit"),
    ],
)
def test_what_is_ambiguous_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "row",
    ["0.75 NaN 1.0", "0.75 ******** 1.0", "0.75****************", "0.75 Infinity 1.0", "0.75 #DIV/0! 1.0"],
)
def test_a_cell_that_is_no_number_breaks_only_its_row(read, row):
    table = read(CLEAN.replace(",", " ") + row + "\n")
    assert list(table.broken) == [2]
    assert "lnZ is" in table.broken[2]
    assert table.columns["temperature"].values.tolist() == [0.25, 0.5, 0.75]


@pytest.mark.parametrize("content", ["T,E,S\nn/a,n/a,n/a\n0.2,1.0,2.0\n", "T E S\n0.2 1.0 2.0\nNaN - -\n"])
def test_a_failed_row_is_not_taken_for_units_or_a_footer(read, content):
    assert len(read(content).broken) == 1


def test_unknown_columns_and_ratios_are_not_taken_for_fields(read):
    table = read("T,E/N,iterations,S\n0.1,2,3,\n0.2,2,3,4\n")
    assert list(table.columns) == ["temperature", "entropy"]
    assert "'E/N', 'iterations'" in table.notes[0]
    assert not table.broken


@pytest.mark.parametrize(
    ("cells", "resolution"),
    [
        (["12.3456", "0.0012"], [1e-4, 1e-4]),
        (["12.3456", "0.5", "0", "0.00123456"], [1e-4, 1e-6, 1e-8, 1e-8]),
        (["0.1234D+03", "0.5000D-01"], [0.1, 1e-5]),
        (["-110", "-109"], [1, 1]),
        (["0", "21"], [1e-6, 1e-4]),
    ],
)
def test_the_resolution_follows_the_printed_digits(read, cells, resolution):
    table = read("T E\n" + "".join(f"1 {cell}\n" for cell in cells))
    np.testing.assert_allclose(table.columns["energy"].resolution, resolution)


@pytest.mark.parametrize(
    "content",
    [
        "T E S\n(MeV) (MeV)\n0.25 -1.5 2.5\n0.5 -1.25 3.5\n",
        "T E S\nMeV MeV 1\n0.25 -1.5 2.5\n0.5 -1.25 3.5\n STOP 0\n",
        "Temp. Ener. S/k_B\n0.25 -1.5 2.5\n0.5 -1.25 3.5\nTc 0.59\n",
        "T E E(pair) S t(s) -lnZ E*\n0.25 -1.5 9 2.5 9 9 9\n0.5 -1.25 9 3.5 9 9 9\n",
        "code,run,phase,flag,T,E,S\nmine,a,paired,ok,0.25,-1.5,2.5\nmine,b,normal,ok,0.5,-1.25,3.5\n",
        "T step E S\n"
        + ("{:24.15f}" * 3 + "\n {}\n").format(0.25, 1, -1.5, 2.5)
        + f"{0.5:70} 2 -1.25\n 3.5\n",
    ],
)
def test_units_footers_labels_and_wrapped_rows_change_nothing(read, content):
    table = read(content)
    found = {name: column.values.tolist() for name, column in table.columns.items()}
    assert found == {"temperature": [0.25, 0.5], "energy": [-1.5, -1.25], "entropy": [2.5, 3.5]}
    assert not table.broken


def test_a_failed_last_row_with_a_label_is_no_footer(read):
    assert list(read("run,T,E,S\na,0.1,1.0,2.0\nb,0.2,failed,failed\n").broken) == [1]


def test_infinity_is_a_value_only_at_absolute_zero(read):
    table = read("beta lnZ\nInfinity Infinity\n2.0 Infinity\ninf NaN\n")
    assert table.columns["beta"].values.tolist() == [np.inf, 2, np.inf]
    assert list(table.broken) == [1, 2]
