"""JUnit XML, as CI servers read it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from fockcheck.reports.output import generator
from fockcheck.reports.text import printable

FORMAT = 1


class Case(NamedTuple):
    """One test case; `message` is the reason for a failure or a skip."""

    group: str
    name: str
    status: Literal["pass", "fail", "skipped"]
    message: str = ""
    seconds: float = 0.0


def junit_document(suite_name: str, cases: Sequence[Case]) -> str:
    """One suite of cases."""
    totals = {
        "tests": str(len(cases)),
        "failures": str(sum(case.status == "fail" for case in cases)),
        "errors": "0",
        "skipped": str(sum(case.status == "skipped" for case in cases)),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", {"name": printable(suite_name), **totals})
    properties = ElementTree.SubElement(suite, "properties")
    for name, value in (("format", str(FORMAT)), ("generator", generator())):
        ElementTree.SubElement(properties, "property", name=name, value=value)
    for case in cases:
        names = {"classname": printable(case.group), "name": printable(case.name)}
        element = ElementTree.SubElement(suite, "testcase", names, time=f"{case.seconds:.3f}")
        if case.status != "pass":
            tag = "failure" if case.status == "fail" else "skipped"
            ElementTree.SubElement(element, tag, message=printable(case.message))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
