import json
from xml.etree import ElementTree

import pytest

import fockcheck
from fockcheck.numeric.bcs import projected
from fockcheck.reports.audit import invariants, ledger
from fockcheck.reports.audit.run import built_in_checks
from fockcheck.reports.comparison import run_comparison
from fockcheck.symbolic.engine import Check
from fockcheck.symbolic.engine.runner import run_check
from support import commands
from support.browser import opened

OWN_CHECKS = '''
import sympy
from fockcheck.symbolic.engine import check, equal, symbol

@check()
def square(context):
    """A <b>square</b>."""
    x = symbol("x", sympy.Symbol("x"))
    yield equal(None, (1 + x) ** 2, 1 + COEFFICIENT * x + x**2)
'''


def test_a_users_model_end_to_end(tmp_path):
    model = tmp_path / "<i>mine.toml"
    model.write_text('kind = "pairing"\nlevels = [-0.5, 0.6]\nstrength = 0.9\n')
    finished = commands.fockcheck(
        "audit --equation 3.9 --section 6.3.3 --jobs 1 --output", tmp_path / "out", model
    )
    assert finished.status == 0, finished.out
    record = json.loads((tmp_path / "out/audit.json").read_text())
    verdicts = {entry["number"]: entry["verdict"] for entry in record["equations"]}
    assert (record["format"], len(verdicts), verdicts["3.9"], verdicts["6.61"]) == (1, 7, "proved", "erratum")
    assert any("variational_bound" in item["id"] and item["status"] == "pass" for item in record["checks"])
    assert all(item["reason"] for item in record["checks"] if item["status"] == "skipped")
    suite = ElementTree.parse(tmp_path / "out/junit.xml").find("testsuite")
    assert (int(suite.get("tests")), suite.get("failures")) == (len(record["checks"]), "0")
    assert "June 1997 preprint" in (tmp_path / "out/errata.html").read_text()

    with opened(tmp_path / "out/index.html") as page:
        assert page.inner_text("#verdict strong") == "Passed"
        assert page.locator("h3", has_text="<i>mine").count() == 1
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert page.locator("#equations math").first.bounding_box()["width"] > 20
        rows = page.locator("#equations tr[data-number]:visible")
        page.select_option("#section", "6.3")
        assert rows.count() == 6
        page.select_option("#filter", "erratum")
        assert rows.first.get_attribute("data-number") == "6.61"
        page.select_option("#filter", "")
        page.fill("#search", "6.60")
        assert rows.count() == 1


@pytest.mark.parametrize(("coefficient", "status"), [(2, 0), (3, 1)])
def test_a_users_check_appears_in_the_report(tmp_path, coefficient, status):
    (tmp_path / "mine.py").write_text(OWN_CHECKS.replace("COEFFICIENT", str(coefficient)))
    finished = commands.fockcheck("audit --equation 1.1 --checks", tmp_path / "mine.py", "--output", tmp_path)
    assert finished.status == status
    assert "A &lt;b&gt;square" in (tmp_path / "index.html").read_text()


def test_a_changed_verdict_fails_the_audit(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "BASELINE", tmp_path / "baseline.json")
    ledger.BASELINE.write_text(json.dumps({"verdicts": {"3.9": "erratum"}}))
    finished = commands.fockcheck("audit --equation 3.9 --jobs 1 --output", tmp_path)
    assert finished.status == 1
    assert "3.9 was erratum and is now proved" in finished.out
    assert ElementTree.parse(tmp_path / "junit.xml").getroot().get("failures") == "1"


@pytest.mark.parametrize(
    ("field", "change", "invariant"),
    [
        ("ln_z", 0.7, "variational_bound"),
        ("free_energy", -0.5, "variational_bound"),
        ("energy", 1e-3, "thermodynamics"),
        ("entropy", 1e-3, "thermodynamics"),
        ("particle_variance", 1e-3, "thermodynamics"),
        ("specific_heat", 1e-3, "thermodynamics"),
        ("ln_z", -1e-6, "free_limit"),
    ],
)
def test_a_planted_solver_bug_is_caught(monkeypatch, field, change, invariant):
    model = fockcheck.PairingModel([-0.5, 0.1, 0.6], 0.3)

    def status():
        comparison = run_comparison(
            model, fockcheck.Ensemble(mu=0.1, parity="even"), [0.4], ["projected-bcs"]
        )
        result = comparison.results[-1]
        arguments = (comparison, [result]) if invariant == "variational_bound" else (model, result)
        return run_check(Check(lambda context: getattr(invariants, invariant)(*arguments), ())).status

    assert status() == "pass"
    sound = projected.solve
    monkeypatch.setattr(
        projected, "solve", lambda *a: [r.updated(**{field: getattr(r, field) + change}) for r in sound(*a)]
    )
    assert status() == "fail"


@pytest.mark.parametrize("name", [name for name, item in built_in_checks().items() if not item.thorough])
def test_built_in_check(name):
    item = built_in_checks()[name]
    outcome = run_check(
        item, model=fockcheck.PairingModel.equally_spaced(4, 0.5, 0.6) if item.per_model else None
    )
    assert outcome.status == "pass", outcome.reason
    verdicts = json.loads(ledger.BASELINE.read_text())["verdicts"]
    for comparison in outcome.comparisons:
        assert comparison.confirmed
        assert verdicts[comparison.amended.equation] in ("erratum", "caveat")
