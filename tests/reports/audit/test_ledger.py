import csv
import json

import pytest
import sympy

from fockcheck.reports.audit import ledger, paper
from fockcheck.reports.audit.citations import cited
from fockcheck.reports.audit.run import built_in_checks
from fockcheck.symbolic.engine import check, conditional, corrected, definition, equal, symbol
from fockcheck.symbolic.engine.runner import run_check

x = symbol("x", sympy.Symbol("x"))
TRUE, FALSE = equal("1.1", x + x, 2 * x, scope="n = 1"), equal("1.1", x + x, 3 * x)
NUMERICAL = equal("1.1", symbol("a", 0.5) * 2, 1)


def entry_from(*findings):
    outcome = run_check(check("1.1")(lambda context: findings))
    return ledger.build_ledger(["1.1"], [outcome])[0]


@pytest.mark.parametrize(
    ("findings", "verdict"),
    [
        ([TRUE], "proved"),
        ([NUMERICAL], "verified"),
        ([NUMERICAL, TRUE, definition("1.1", "x")], "proved"),
        ([definition("1.1", "x")], "definition"),
        ([corrected(FALSE, TRUE, "2", route="algebra")], "erratum"),
        ([corrected(TRUE, TRUE, "a false accusation", route="algebra")], "proved"),
        ([conditional(FALSE, TRUE, "x = 0", route="algebra"), TRUE], "caveat"),
        ([TRUE, FALSE], "unchecked"),
    ],
)
def test_the_verdict_follows_from_what_ran(findings, verdict):
    assert entry_from(*findings).verdict == verdict


def test_a_change_of_verdict_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "BASELINE", tmp_path / "baseline.json")
    ledger.BASELINE.write_text(json.dumps({"verdicts": {"1.1": "proved"}}))
    assert ledger.verdict_changes([entry_from(TRUE)]) == []
    assert ledger.verdict_changes([entry_from(NUMERICAL)]) == ["1.1 was proved and is now verified"]


def test_every_equation_has_a_default_check():
    covered = {
        number for item in built_in_checks().values() if not item.thorough for number in item.equations
    }
    assert covered == set(paper.SECTION_OF)
    assert len(covered) == 420


def test_the_sections_are_the_papers(reference):
    with (reference.parent / "paper/equations.tsv").open() as stream:
        assert {
            row["number"]: row["section"] for row in csv.DictReader(stream, delimiter="\t")
        } == paper.SECTION_OF


def test_selection():
    assert paper.select(["a.23"], ["6.4.3"]) == ["6.91", "6.92", "A.23"]
    assert paper.select([], ["6.4"]) == [f"6.{place}" for place in range(64, 93)]


def test_citations_are_told_from_sections_and_values():
    text = "Solves 6.54–6.56 of section 6.3 and 6.4.1 with G = 1.5, by equation 6.1 and (A.23)."
    assert cited(text) == ["6.54", "6.55", "6.56", "6.1", "A.23"]
