"""The manual's Python examples run as written, and its links lead somewhere."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

from fockcheck.reports.audit.ledger import BASELINE
from support.commands import fockcheck

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block's language, the file that it stands for if it is marked `title="name"`, and its text.
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search(r"^```(python|console)", page.read_text(), re.MULTILINE)]


def run_session(text):
    """Each `$ fockcheck` line must print the lines below it; `...` stands for anything."""
    for command, expected in re.findall(r"^\$ fockcheck (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        finished = fockcheck(command)
        printed = " ".join((finished.out + finished.err).split())
        assert finished.status == 0 or expected, finished.err
        for piece in re.split(r"\n|\.\.\.", expected):
            assert " ".join(piece.split()) in printed, finished.out + finished.err


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            run_session(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    targets = re.findall(r"\]\((?!https?:|#)([\w./-]+\.\w+|[\w./-]+/)[)#]", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_manual_gives_the_baselines_counts_of_verdicts():
    counts = Counter(json.loads(BASELINE.read_text())["verdicts"].values())
    table = re.findall(r"^\| `(\w+)` \| (\d+) \|", (ROOT / "docs/audit.md").read_text(), re.MULTILINE)
    assert Counter({verdict: int(count) for verdict, count in table}) == counts
