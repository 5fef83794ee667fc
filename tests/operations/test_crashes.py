"""kill -9 during bidding, closure and invoicing. CRASH_CYCLES=34 makes it 102 kills on each database."""

import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from itertools import count, pairwise
from random import Random

import httpx
import pytest

from tests.support.auctions import bids, create_auction, read_auction, win_rights
from tests.support.portal import ServerProcess, run_portal
from tests.support.settlement import invoices, pay
from tests.support.times import at, block, instant

CYCLES = int(os.environ.get("CRASH_CYCLES", "1"))
CORRIDOR = "IF1-FR-GB"


class Crashes:
    def __init__(self, server):
        self.server, self.random, self.tally = server, Random(1), Counter()
        self.firms = [server.firm(f"Firm {number}", "1000000000") for number in range(7)]

    def kill_during(self, works, *, within_seconds):
        with ThreadPoolExecutor(len(works)) as pool:
            running = [pool.submit(work) for work in works]
            time.sleep(self.random.uniform(0, within_seconds))
            self.server.kill()
        self.server.start()
        return running

    def cross(self, name, due):
        """Kills the server while its clock passes `due`, then moves the clock there again."""
        self.server.advance(instant(due) - timedelta(seconds=1))
        (moving,) = self.kill_during([lambda: self.server.advance(due)], within_seconds=0.06)
        assert isinstance(moving.exception(), httpx.TransportError | None)
        self.tally[name, "cut off" if moving.exception() else "answered first"] += 1
        self.server.advance(due)

    def rush(self, senders):
        """Each sender's acknowledged ids. The request that was cut off is sent again with its requestId."""

        def keep_sending(send, acknowledged):
            for number in count(len(acknowledged)):
                acknowledged.append(send(number))

        acknowledged = [[] for _ in senders]
        works = [lambda pair=pair: keep_sending(*pair) for pair in zip(senders, acknowledged, strict=True)]
        for ended in self.kill_during(works, within_seconds=0.6):
            assert isinstance(ended.exception(), httpx.TransportError), ended.exception()
        for send, ids in zip(senders, acknowledged, strict=True):
            ids.append(send(len(ids)))
        self.tally["rush", "cut off"] += 1
        self.tally["rush", "acknowledged requests"] += sum(map(len, acknowledged))
        return acknowledged

    def month(self, first):
        server, (seller, buyer, taker, *bidders) = self.server, self.firms
        day = [str(first + timedelta(days=number - 1)) for number in range(32)]
        # Late in the month, so that the results are final in time also after invoicing and holidays.
        rights = win_rights(server, {seller: 500}, delivery=(day[28], day[31]))
        server.advance(f"{day[26]} 17:00")
        auction = create_auction(server, timeframe="DAY_AHEAD", delivery=(day[29], day[30]), mw=50)

        def bid(firm, number):
            given = bids(*((position, f"{number + 1}.00", 30) for position in range(1, 24)))
            made = firm.do("submitBids", "receipt { id }", auction=auction, bids=given, requestId=f"{auction} {number}")
            return made["receipt"]["id"]

        def transfer(number):
            given = {"auction": rights, "to": buyer.eic, "blocks": [block(day[30], day[31], 1)]}
            return seller.do("proposeTransfer", "transfer { id }", requestId=f"t {first} {number}", **given)[
                "transfer"
            ]["id"]

        def transfer_and_accept(number):
            given = {"auction": rights, "to": taker.eic, "blocks": [block(day[29], day[30], 1)]}
            made = seller.do("proposeTransfer", "transfer { id }", requestId=f"p {first} {number}", **given)
            taker.do("acceptTransfer", id=made["transfer"]["id"], requestId=f"a {first} {number}")

        def nominate(number):
            given = {"corridor": CORRIDOR, "timeframe": "LONG_TERM", "blocks": [block(day[28], day[29], number + 1)]}
            return seller.do("nominate", "receipt { id }", requestId=f"n {first} {number}", **given)["receipt"]["id"]

        senders = [
            transfer,
            transfer_and_accept,
            nominate,
            *(lambda number, firm=firm: bid(firm, number) for firm in bidders),
        ]
        transfers, accepted, nominations, *receipts = self.rush(senders)
        held = f'rights(corridor: "{CORRIDOR}", timeframe: LONG_TERM, start: "{at(day[29])}", end: "{at(day[30])}")'
        assert taker.mine(held + " { blocks { mw } }")["rights"]["blocks"] == [{"mw": len(accepted)}]
        proposed = seller.mine("transfers(status: PROPOSED, first: 500) { nodes { id } }")["transfers"]["nodes"]
        assert sorted(each["id"] for each in proposed) == sorted(transfers)
        nomination = f'nomination(corridor: "{CORRIDOR}", timeframe: LONG_TERM, day: "{day[28]}")'
        standing = seller.mine(nomination + " { version blocks { mw } }")["nomination"]
        assert standing == {"version": len(nominations), "blocks": [{"mw": len(nominations)}]}
        for firm, ids in zip(bidders, receipts, strict=True):
            kept = firm.query(f'{{ bidSets(auction: "{auction}", first: 500) {{ nodes {{ receipt {{ id }} }} }} }}')
            assert sorted(each["receipt"]["id"] for each in kept["bidSets"]["nodes"]) == sorted(ids)

        deadline = "biddingCloses" if first.month % 2 else "publicResultsAt"
        self.cross("closure", read_auction(server.public, auction, deadline)[deadline])
        server.advance(f"{day[31]} 12:00")
        published = (
            f'{{ events(filter: {{subject: "{auction}", kinds: ["auction.results-published"]}}) {{ nodes {{ at }} }} }}'
        )
        assert len(server.operator.query(published)["events"]["nodes"]) == 1

    def invoicing(self, month):
        self.server.advance(f"{month + timedelta(days=5)} 12:00")
        query = "query($after: String) { agenda(after: $after) { nodes { kind due } pageInfo { endCursor } } }"
        page, steps = {"pageInfo": {"endCursor": None}}, []
        while not steps:
            page = self.server.operator.query(query, after=page["pageInfo"]["endCursor"])["agenda"]
            steps = [step for step in page["nodes"] if step["kind"] == "invoicing.start"]
        self.cross("invoicing", steps[0]["due"])
        issued = invoices(self.server.operator, "number kind status openAmount issuedOn")
        assert any(each["issuedOn"] >= str(month) for each in issued)
        for each in issued:
            if (each["kind"], each["status"]) == ("INVOICE", "OPEN"):
                pay(self.server, each)


@pytest.mark.timeout(600 * CYCLES)
@pytest.mark.slow
def test_nothing_acknowledged_is_lost_and_nothing_is_done_twice(database, tmp_path):
    flags = ("--sandbox", "--only", "IF1", "--now", "2027-01-14T12:00:00+01:00")
    with ServerProcess(
        database, *flags, log=tmp_path / "log", env=os.environ | {"PORTAL_TOKEN_SECONDS": "86400"}
    ) as server:
        crashes = Crashes(server)
        months = [date(2027 + number // 12, number % 12 + 1, 1) for number in range(CYCLES + 1)]
        for month, following in pairwise(months):
            crashes.month(month)
            crashes.invoicing(following)
    verified = run_portal("verify", "--database", database)
    assert verified.returncode == 0, verified.stdout
    print(dict(crashes.tally))
