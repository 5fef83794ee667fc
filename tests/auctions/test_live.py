"""On the real clock."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest

from portal.core.clock import wall_time
from portal.identity.clients import new_secret
from portal.rules.periods import DAY, day_start, market_day
from portal.workflows import sandbox_participants
from tests.support.auctions import (
    auction_input,
    bid,
    bids,
    create_auction,
    find_auctions,
    now,
    outcomes,
    read_auction,
    status,
)
from tests.support.client import Client
from tests.support.portal import ServerProcess, eventually, start_in_thread
from tests.support.times import at, instant

SECOND = timedelta(seconds=1)


def admitted_firm(portal):
    """Admission has tests of its own, so this borrows the sandbox's short cut."""
    secret = new_secret()

    async def admit(call):
        lenient = replace(call.platform, settings=call.settings.model_copy(update={"sandbox": True}))
        return await sandbox_participants.create(
            replace(call, platform=lenient), name="Trader", cash_cents=10**8, secret=secret
        )

    made = portal.inside(admit)
    return portal.sign_in({"client_id": made.uid, "client_secret": secret.text}, made.eic)


def soon(portal, *, opens_in, lasting, timeframe="INTRADAY"):
    """An auction that needs no notice, for a day next week."""
    opens, day = now(portal) + opens_in * SECOND, market_day(now(portal)) + 7 * DAY
    return create_auction(
        portal,
        timeframe=timeframe,
        delivery=(day_start(day), day_start(day + DAY)),
        bidding=(opens, opens + lasting * SECOND),
    )


def wait_until(portal, code, deadline):
    when = instant(read_auction(portal.public, code, deadline)[deadline])
    return lambda: eventually(lambda: wall_time() > when)


def test_an_auction_runs_by_itself_across_a_crash(database, tmp_path):
    with start_in_thread(database=database, now=None, sandbox=False, only=["IF1"]) as first:
        firm = admitted_firm(first)
    with ServerProcess(database, "--only", "IF1", log=tmp_path / "log") as server:
        firm = Client(server.http, firm.token, firm.eic)
        assert server.operator
        code = soon(server, opens_in=3, lasting=8)
        closure = wait_until(server, code, "biddingCloses")
        eventually(lambda: status(server, code) == "OPEN")
        bid(firm, code, ("2.00", 70))
        server.kill()
        closure()
        server.start()
        eventually(lambda: status(server, code) == "FINAL")
        assert outcomes(firm, code) == [("ACCEPTED", 70)]
        assert sum(event["subject"] == code for event in firm.events("auction.results-published")) == 1


@pytest.mark.clause("ifa-2022", "DA 42A", "ID 36")
def test_a_window_that_no_server_was_there_for_is_held_again_or_cancelled(database):
    live = {"database": database, "now": None, "sandbox": False, "only": ["IF1"], "heartbeat_seconds": 0.2}
    with start_in_thread(**live) as portal:
        assert portal.operator
        barely_open = soon(portal, opens_in=3, lasting=12)
        day_ahead, intraday = (
            soon(portal, opens_in=11, lasting=1, timeframe=each) for each in ("DAY_AHEAD", "INTRADAY")
        )
        closure = wait_until(portal, barely_open, "biddingCloses")
        eventually(lambda: status(portal, barely_open) == "OPEN")
    closure()
    with start_in_thread(**live) as portal:
        eventually(lambda: status(portal, barely_open) == "CANCELLED")
        reason = "The portal was down during the bidding window."
        assert read_auction(portal.public, intraday, "cancellationReason") == {"cancellationReason": reason}
        again = read_auction(portal.public, day_ahead, "status biddingOpens biddingCloses")
        assert again["status"] == "SCHEDULED"
        assert instant(again["biddingOpens"]) > now(portal) + 600 * SECOND
        assert instant(again["biddingCloses"]) - instant(again["biddingOpens"]) == SECOND


def test_at_the_closing_instant_every_bid_with_a_receipt_is_cleared_and_no_other(start):
    portal = start(sandbox=False, requests_per_second=100_000)
    firms = [admitted_firm(portal) for _ in range(8)]
    assert portal.operator
    code = soon(portal, opens_in=3, lasting=4)

    def last_receipt(firm):
        """Each set asks for another price, so the one that was cleared can be told from all the others."""
        receipt = None
        for cents in range(1, 20_000):
            rows = bids((f"{cents // 100}.{cents % 100:02}", 1))
            reply = firm.attempt("submitBids", "receipt { digest registeredAt }", auction=code, bids=rows)
            if reply["errors"]:
                assert reply["errors"][0]["code"] == "GATE_CLOSED"
                return receipt
            receipt = {**reply["receipt"], "price": rows[0]["price"]}
        raise AssertionError("bidding never closed")

    eventually(lambda: status(portal, code) == "OPEN")
    with ThreadPoolExecutor(len(firms)) as pool:
        receipts = list(filter(None, pool.map(last_receipt, firms)))
    eventually(lambda: status(portal, code) == "FINAL")
    seen = read_auction(
        portal.public, code, "biddingCloses receipts { digest standing } products { result { bidCurve { price } } }"
    )
    assert receipts
    assert all(instant(each["registeredAt"]) < instant(seen["biddingCloses"]) for each in receipts)
    assert {each["digest"] for each in seen["receipts"] if each["standing"]} == {each["digest"] for each in receipts}
    assert sorted(point["price"] for point in seen["products"][0]["result"]["bidCurve"]) == sorted(
        each["price"] for each in receipts
    )


@pytest.mark.clause("ifa-2022", "LT 29")
@pytest.mark.clause("britned", "C2.4.1", "C3.1")
def test_live_auctions_need_their_notice_and_a_fallback_needs_invoking(start):
    portal = start(sandbox=False, only=["IF1", "BN"])
    day = market_day(now(portal)) + 3 * DAY
    delivery = (day_start(day + 60 * DAY), day_start(day + 62 * DAY))
    for corridor, rule in [("IF1-FR-GB", "ifa-2022 LT 29"), ("BN-NL-GB", "britned C2.4.1")]:
        tomorrow, later = ([now(portal) + days * DAY, now(portal) + days * DAY + SECOND] for days in (0.5, 20))
        error = portal.operator.refused(
            "createAuction", **auction_input(portal, corridor=corridor, delivery=delivery, bidding=tomorrow)
        )
        assert (error["code"], error["rule"]) == ("NOTICE_TOO_SHORT", rule)
        create_auction(portal, corridor=corridor, delivery=delivery, bidding=later)
    assert find_auctions(portal.public, interconnector="BN", timeframe="DAY_AHEAD") == []
    made = portal.operator.do("invokeFallback", "auctions { code biddingOpens }", interconnector="BN", day=str(day))
    assert made["auctions"] == [
        {"code": f"BN-{way}-D-DAILY---{day:%y%m%d}-01", "biddingOpens": at(f"{day - DAY} 09:50")}
        for way in ("GB-NL", "NL-GB")
    ]
