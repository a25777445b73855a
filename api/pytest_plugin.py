"""The pytest plugin. Every pytest run imports it, so it imports the library only for tests that use it."""

from typing import Protocol

import pytest


class BaselineCheck(Protocol):
    """The `fockcheck_baseline` fixture."""

    def __call__(
        self, values: object, name: str = "", *, relative: float = 1e-7, absolute: float = 0.0
    ) -> None:
        """Compare the values with those recorded for this test; `name` tells several calls apart."""


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add `--fockcheck-record`."""
    text = "write the values given to fockcheck_baseline instead of comparing them"
    parser.getgroup("fockcheck").addoption("--fockcheck-record", action="store_true", help=text)


def pytest_configure(config: pytest.Config) -> None:
    """Declare the marker."""
    config.addinivalue_line(
        "markers", "hard_cases(models, ensemble): which cases the hard_case argument takes"
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """Run a test that has a `hard_case` argument once for each hard case."""
    if "hard_case" in metafunc.fixturenames:
        from fockcheck.testing import hard_cases

        markers = list(metafunc.definition.iter_markers("hard_cases"))
        cases = [case for mark in markers for case in hard_cases(*mark.args, **mark.kwargs)] or hard_cases()
        names = [f"{case.model.name}-{case.ensemble.kind}" for case in cases]
        metafunc.parametrize("hard_case", cases, ids=names)


@pytest.fixture
def fockcheck_baseline(request: pytest.FixtureRequest) -> BaselineCheck:
    """Compare values with those in `<test file>.baseline.json`, which `--fockcheck-record` writes."""
    from fockcheck.testing import assert_unchanged

    file = request.path.with_suffix(".baseline.json")
    test, record = request.node.nodeid.partition("::")[2], request.config.getoption("--fockcheck-record")
    used: set[str] = set()

    def compare(values: object, name: str = "", *, relative: float = 1e-7, absolute: float = 0.0) -> None:
        __tracebackhide__ = True
        if name in used:
            pytest.fail("give each call of fockcheck_baseline in one test its own name")
        used.add(name)
        entry = f"{test}: {name}" if name else test
        assert_unchanged(values, file, entry, record=record, relative=relative, absolute=absolute)

    return compare
