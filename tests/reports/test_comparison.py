import math

import pandas as pd
import pytest

import fockcheck
from fockcheck.reports.output import csv_document
from fockcheck.reports.pages import mathml
from fockcheck.reports.text import figure, printable
from support.brute_force import thermal

MODEL = fockcheck.PairingModel([-0.6, -0.1, 0.3, 0.8], 0.6)


def test_solve_returns_one_result_or_a_list():
    assert isinstance(fockcheck.solve(MODEL, "bcs", temperature=0.2, mu=0), fockcheck.Result)
    assert [r.temperature for r in fockcheck.solve(MODEL, method="bcs", beta=[2, math.inf], mu=0)] == [0.5, 0]


def test_deviations_are_from_the_true_value_and_ln_z_only_within_one_ensemble():
    table = fockcheck.compare(MODEL, ["bcs", "projected-bcs"], temperature=0.3, mu=0.1, parity="odd")
    rows, true = table.set_index("method"), thermal(MODEL, 0.3, 0.1, "odd")
    assert set(rows.reference) == {"exact"}
    assert rows.energy_deviation["bcs"] == pytest.approx(rows.energy["bcs"] - true["energy"])
    assert rows.ln_z_deviation["projected-bcs"] == pytest.approx(rows.ln_z["projected-bcs"] - true["ln_z"])
    assert math.isnan(rows.ln_z_deviation["bcs"])


def test_the_reference_is_chosen_for_each_temperature():
    table = fockcheck.compare("grain", "bcs", temperature=[0, 0.5], particles=100, precision=0.2)
    assert table[table.method == "bcs"].reference.tolist() == ["richardson", "qmc"]
    assert "exact" in table.attrs["left_out"]


def test_a_method_that_does_not_fit_is_left_out_unless_it_is_the_only_one():
    dimer = fockcheck.HubbardModel.lattice(2, interaction=4.0)
    table = fockcheck.compare(dimer, ["bcs", "hf"], temperature=0.5, mu=0)
    assert table.method.tolist() == ["exact", "hf"]
    assert "bcs" in table.attrs["left_out"]
    with pytest.raises(fockcheck.NotApplicableError):
        fockcheck.compare(dimer, ["bcs"], temperature=0.5, mu=0)


def test_text_stays_text():
    assert printable("a\x1b[31m\nb") == "a\\x1b[31m\\nb"
    assert (
        csv_document(pd.DataFrame({"=name": ["=1+1"], "x": [-1.5]}))
        == "fockcheck_format,'=name,x\n1,'=1+1,-1.5\n"
    )
    markup = mathml(r"\text{<script>x</script>} \href{javascript:x}{y}")
    assert "<script" not in markup
    assert "javascript" not in markup


def test_script_and_bold_letters_survive_typesetting():
    markup = mathml(r"\mathcal R \mathbf K")
    assert "ℛ" in markup
    assert "𝐊" in markup


def test_a_value_is_rounded_to_its_error():
    assert figure(-26.014355, error=0.0123) == "-26.014 ± 0.012"
