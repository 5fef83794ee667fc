"""The example keeps one firm's book through a simulated month, and ends up with what the queries say."""

import asyncio
import os
import sqlite3
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack, closing
from decimal import Decimal
from random import Random

import pytest

from portal.rules.periods import day_start
from portal.sandbox.bots import Stage
from portal.sandbox.operator_bot import OperatorBot
from portal.sandbox.simulation import FIRST_DAY, trade_one_day
from portal.sandbox.site import open_site
from portal.sandbox.trader_bots import TraderBots
from tests.support.databases import run_async
from tests.support.portal import ROOT, eventually
from tests.support.relay import Relay
from tests.support.times import at, instant

EVER = f'start: "{at("2027-01-01")}", end: "{at("2029-01-01")}"'
JOINED = "2027-03-26"


def changes_of(rows):
    """How the MW held change at each instant, which is the same however the blocks are cut."""
    changes = Counter()
    for corridor, auction, start, end, mw in rows:
        changes[corridor, auction, instant(start)] += mw
        changes[corridor, auction, instant(end)] -= mw
    return {key: mw for key, mw in changes.items() if mw}


def kept(file):
    with closing(sqlite3.connect(file, timeout=30)) as book:
        return {
            "rights": changes_of(book.execute("SELECT corridor, auction, start, end, mw FROM rights")),
            "charged": dict(book.execute("SELECT account, SUM(cents) FROM charges GROUP BY 1 HAVING SUM(cents)")),
            "charges": dict(book.execute("SELECT id, cents FROM charges WHERE id NOT NULL")),
            "cash": dict(book.execute("SELECT account, SUM(cents) FROM cash GROUP BY 1 HAVING SUM(cents)")),
            "invoices": dict(book.execute("SELECT * FROM invoices")),
        }


async def all_charges(firm):
    found, after = [], ""
    while True:
        selection = "nodes { id creditAccount amount } pageInfo { endCursor }"
        page = (await firm.mine(f"charges({EVER}, first: 500 {after}) {{ {selection} }}"))["charges"]
        if not page["nodes"]:
            return found
        found, after = found + page["nodes"], f'after: "{page["pageInfo"]["endCursor"]}"'


async def queried(firm, corridors, *, charged_before):
    rights = []
    for corridor in corridors:
        for timeframe in ("LONG_TERM", "DAY_AHEAD", "INTRADAY"):
            where = f'corridor: "{corridor}", timeframe: {timeframe}, start: "{at(JOINED)}", end: "{at("2029-01-01")}"'
            held = await firm.mine(f"rights({where}) {{ byAuction {{ auction blocks {{ start end mw }} }} }}")
            for each in held["rights"]["byAuction"]:
                rights += [(corridor, each["auction"], *block.values()) for block in each["blocks"]]
    charges, charged = await all_charges(firm), Counter()
    for each in charges:
        charged[each["creditAccount"]] += Decimal(each["amount"]) * 100
    accounts = (await firm.mine("creditAccounts { code cash }"))["creditAccounts"]
    invoices = (await firm.query("{ invoices { nodes { number openAmount } } }"))["invoices"]["nodes"]
    return {
        "rights": changes_of(rights),
        "charged": {account: cents for account, cents in charged.items() if cents},
        "charges": {each["id"]: Decimal(each["amount"]) * 100 for each in charges if each["id"] not in charged_before},
        "cash": {each["code"]: Decimal(each["cash"]) * 100 for each in accounts if Decimal(each["cash"])},
        "invoices": {each["number"]: Decimal(each["openAmount"]) * 100 for each in invoices},
    }


async def keep_book_for_a_month(file, output):
    random = Random(5)
    async with open_site(now=day_start(FIRST_DAY), only=("IF1",), seed=3) as site:
        stage = Stage(site.operator, site.call.markets, Random(3), now=day_start(FIRST_DAY))
        traders = await TraderBots.register(stage)
        operator, firm = OperatorBot(stage, traders.defaulter), traders.firms[2]
        while str(stage.day(0)) < JOINED:
            await trade_one_day(stage, operator, traders)
        charged_before = {each["id"] for each in await all_charges(firm)}
        env = os.environ | {"CLIENT_ID": firm.client_id, "CLIENT_SECRET": firm.client_secret, "no_proxy": "*"}
        with Relay("127.0.0.1", site.settings.port) as relay, output.open("a") as log, ExitStack() as keepers:

            def start_keeper():
                command = [sys.executable, ROOT / "examples/book_keeper.py", f"http://127.0.0.1:{relay.port}", file]
                keepers.callback(keepers.enter_context(subprocess.Popen(command, env=env, stdout=log, stderr=log)).kill)

            async def cut_at_random():
                while True:
                    await asyncio.sleep(random.uniform(1, 3))
                    relay.cut()
                    relay.start()

            start_keeper()
            await asyncio.to_thread(eventually, lambda: "Following." in output.read_text())
            cutting = asyncio.create_task(cut_at_random())
            for day in range(27):
                await trade_one_day(stage, operator, traders)
                if day == 12:
                    keepers.close()
                    start_keeper()
            cutting.cancel()
            expected = await queried(firm, stage.markets.corridors, charged_before=charged_before)
            try:
                await asyncio.to_thread(eventually, lambda: kept(file) == expected, 30)
            finally:
                assert kept(file) == expected, output.read_text()
    assert charged_before
    assert all(expected.values())


@pytest.mark.slow
@pytest.mark.without("calendar")
def test_the_book_keeper_agrees_with_the_queries_however_it_is_cut_off(plans, quiet, memos, tmp_path):
    run_async(keep_book_for_a_month(tmp_path / "book.db", tmp_path / "output"))
    assert "Connection lost." in (tmp_path / "output").read_text()
    with closing(sqlite3.connect(tmp_path / "book.db")) as book:
        assert {"ALLOCATION", "TRANSFER", "CURTAILMENT"} <= {
            cause for (cause,) in book.execute("SELECT cause FROM rights")
        }
