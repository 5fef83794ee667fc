"""A rulebook's page may cite only clauses that some test carries in its `clause` marker."""

import json
import os
import re
import subprocess
import sys

import pytest

from portal.rulebooks.loader import built_in_rulebooks
from tests.support.portal import ROOT


def cited_clauses(page):
    """What stands in backticks in the second column of the page's tables."""
    rows = (line.split("|") for line in page.splitlines() if line.startswith("|"))
    return {clause for cells in rows for clause in re.findall(r"`([^`]+)`", cells[2])}


def carried_clauses(folder):
    """From a collection of its own, so that it does not matter which tests this run has selected."""
    found = folder / "clauses.json"
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "-p", "tests.rulebooks.clause_markers"]
    environment = os.environ | {"CLAUSES_FILE": str(found), "PYTEST_ADDOPTS": ""}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    return {tuple(pair) for pair in json.loads(found.read_text())}


def test_clauses_are_read_from_the_second_column():
    page = (
        "| Topic | Clause | What the portal does |\n|---|---|---|\n| Bids | `C5.4`, `LT 31` | See `submitBids`. |\n`C9`"
    )
    assert cited_clauses(page) == {"C5.4", "LT 31"}


@pytest.mark.slow
def test_each_cited_clause_is_carried_by_a_test(tmp_path):
    carried, codes = carried_clauses(tmp_path), [rulebook.code for rulebook in built_in_rulebooks()]
    cited = {code: cited_clauses((ROOT / "docs" / "rulebooks" / f"{code}.md").read_text()) for code in codes}
    assert all(cited.values())
    assert {rulebook for rulebook, _ in carried} == set(codes)
    assert sorted((code, clause) for code in codes for clause in cited[code] if (code, clause) not in carried) == []
