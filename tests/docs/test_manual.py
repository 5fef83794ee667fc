"""Runs every operation and command of the manual."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap

import pytest
from graphql import parse, print_ast, type_from_ast

from portal.api.schema import build_schema
from portal.core.settings.limits import Limits
from tests.support.crawling import Crawler
from tests.support.files import bid_document, bid_series, period, workbook
from tests.support.portal import ROOT, ServerProcess
from tests.support.processes import QUICK_START
from tests.support.times import at

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
AUCTION = "IF1-FR-GB-D-DAILY--270302-01"
# `make` is what runs this test, and the installation has a test of its own.
NOT_RUN_HERE = re.compile(r"^(make |git |cd |python3 -m venv).*\n", re.MULTILINE)


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```$", page.read_text(), re.DOTALL | re.MULTILINE)
    return [textwrap.dedent(text) for text in found]


def test_every_link_leads_somewhere():
    links = [
        (page, target)
        for page in [*PAGES, ROOT / "CONTRIBUTING.md"]
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    ]
    assert [(page.name, target) for page, target in links if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_every_operation_runs_within_a_tenth_of_the_limits(start):
    portal = start(now="2027-03-01 09:45", only=(), max_query_cost=Limits().max_query_cost // 10)
    firm, schema, failed = portal.firm(), build_schema()._schema, []
    known = {"auction": AUCTION, "code": AUCTION, "rulebook": "ifa-2022", "corridor": "IF1-FR-GB"}
    crawler = Crawler(known | {"DateTime": at("2027-03-02"), "end": at("2027-03-03"), "Date": "2027-03-02"})

    def errors_of(client, text, operation):
        variables = {
            (name := each.variable.name.value): crawler._value(name, type_from_ast(schema, each.type), {})
            for each in operation.variable_definitions or ()
            if print_ast(each.type).endswith("!")
        }
        if operation.operation.value == "subscription":
            with client.subscribe(text, **variables | {"after": "none"} if "$after" in text else variables) as events:
                try:
                    errors = events.message(timeout=5)["payload"]
                except TimeoutError:
                    return []
            return [each for each in errors if each["extensions"].get("field") != ["after"]]
        # The examples name things, such as an invoice, that this sandbox does not have.
        errors = client.send(text, **variables).get("errors", [])
        return [each for each in errors if each["extensions"]["code"] != "NOT_FOUND"]

    for page in PAGES:
        for text in blocks(page, "graphql"):
            (operation,) = (each for each in parse(text).definitions if hasattr(each, "operation"))
            if all(errors := [errors_of(client, text, operation) for client in (firm, portal.operator)]):
                failed.append((page.name, text, errors))
    assert failed == []


class Terminal:
    """A folder in which the manual's commands run, against a sandbox on a free port."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "examples").symlink_to(ROOT / "examples")
        shim = folder / "portal"
        shim.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m portal "$@"\n')
        shim.chmod(0o755)
        self.env = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}", "PYTHONPATH": QUICK_START, "no_proxy": "*"}

    def serving(self, line):
        server = ServerProcess("", log=self.folder / "log", env=self.env)
        server.command = ["sh", "-c", f"cd {self.folder} && exec env {line} --port {server.http.base_url.port}"]
        return server

    def run(self, script, **variables):
        ended = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script.replace("curl ", "curl --fail-with-body ")],
            cwd=self.folder,
            env=self.env | variables,
            input="a long enough password\n",
            capture_output=True,
            text=True,
        )
        assert ended.returncode == 0, script + ended.stdout + ended.stderr
        return ended.stdout

    def follow(self, page, *, replacing=(), **variables):
        """A server that a block starts is stopped again once it answers."""
        for text in blocks(page, "sh"):
            for old, new in replacing:
                text = text.replace(old, new)
            serve = re.compile(r"^.*portal serve.*$", re.MULTILINE)
            self.run(serve.sub("", NOT_RUN_HERE.sub("", text)), **variables)
            for line in serve.findall(text):
                with self.serving(line):
                    pass


@pytest.fixture
def terminal(tmp_path):
    if not (shutil.which("curl") and shutil.which("jq")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("curl or jq is absent")
    return Terminal(tmp_path)


@pytest.mark.slow
def test_the_quick_start_wins_its_bid(terminal):
    serve, *rest = blocks(ROOT / "docs/api.md", "sh")
    with terminal.serving(serve.strip()) as server:
        said = terminal.run("".join(rest), URL=server.url)
    (bid,) = json.loads(said.splitlines()[-1])["data"]["auction"]["myBids"]
    assert (bid["outcome"], bid["awardedMw"]) == ("ACCEPTED", 25)


@pytest.mark.slow
def test_an_operator_gets_from_an_empty_database_to_a_live_server(terminal, databases):
    page = ROOT / "docs/operations.md"
    with databases.fresh(migrated=False) as url:
        settings = re.sub(r'database = ".*"', f'database = "{url}"', blocks(page, "toml")[0])
        # Mail goes to a folder, and SQLite has one worker.
        left_out = "smtp_host|workers" if databases.kind == "sqlite" else "smtp_host"
        (terminal.folder / "portal.toml").write_text(re.sub(rf"({left_out}) = .*", "", settings))
        terminal.follow(page)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "sh") and page.stem not in ("api", "operations")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
@pytest.mark.slow
def test_every_other_command_runs(terminal, sqlite, page):
    flags = ("--sandbox", "--only", "IF1", "--now", "2027-03-01T09:45:00+01:00")
    with ServerProcess(sqlite, *flags, log=terminal.folder / "log") as server:
        firm, day = server.firm(), ("2027-03-02", "2027-03-03")
        (terminal.folder / "bids.xlsx").write_bytes(workbook([("product", "price", "mw"), (1, 4.5, 10)]))
        series = bid_series(AUCTION, period(day, {1: (10, "4.50")}))
        (terminal.folder / "bids.xml").write_bytes(bid_document(firm.eic, day, series))
        replacing = {
            "--database URL": f"--database {sqlite}",
            "CLIENT_ID:CLIENT_SECRET": ":".join(firm.credentials.values()),
            "http://127.0.0.1:8000": server.url,
        }
        hour = "2027-03-02T00:00+01:00,2027-03-02T01:00+01:00"
        (terminal.folder / "prices.csv").write_text(f"zone,start,end,price\nFR,{hour},50.00\n")
        (terminal.folder / "auctions.csv").write_text(f"start,end,price_first_auction\n{hour},60.00\n")
        token = server.operator.token if page.stem == "prices" else firm.token
        terminal.follow(page, replacing=replacing.items(), PORTAL=server.url, TOKEN=token, AUCTION=AUCTION)
