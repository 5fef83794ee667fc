"""On the real clock."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from portal.core.clock import wall_time
from portal.rules.periods import DAY, day_start, market_day
from tests.support.auctions import (
    auction_input,
    bids,
    create_auction,
    find_auctions,
    now,
    outcomes,
    read_auction,
    status,
)
from tests.support.client import Client
from tests.support.live import (
    SECOND,
    admitted_firm,
    at_the_machines_pace,
    auction_between,
    require_before,
    sleep_until,
    wait_for_opening,
)
from tests.support.portal import ServerProcess, eventually, start_in_thread
from tests.support.times import at, instant


@pytest.mark.slow
def test_an_auction_runs_by_itself_across_a_crash(database, tmp_path):
    with start_in_thread(database=database, now=None, sandbox=False, only=["IF1"]) as first:
        firm = admitted_firm(first)
    with ServerProcess(database, "--only", "IF1", log=tmp_path / "log") as server:
        firm = Client(server.http, firm.token, firm.eic)
        assert server.operator

        def bid_in_time(tick):
            opens = wall_time() + 2 * tick
            closes = opens + 4 * tick
            code = auction_between(server, opens, closes)
            wait_for_opening(server, code, opens=opens, closes=closes)
            reply = firm.attempt("submitBids", auction=code, bids=bids(("2.00", 70)))
            require_before(closes - tick)
            assert reply["errors"] == []
            return code, closes

        code, closes = at_the_machines_pace(bid_in_time)
        server.kill()
        sleep_until(closes)
        server.start()
        eventually(lambda: status(server, code) == "FINAL")
        assert outcomes(firm, code) == [("ACCEPTED", 70)]
        assert sum(event["subject"] == code for event in firm.events("auction.results-published")) == 1


@pytest.mark.clause("ifa-2022", "DA 42A", "ID 36")
@pytest.mark.slow
def test_a_window_that_no_server_was_there_for_is_held_again_or_cancelled(database):
    live = {"database": database, "now": None, "sandbox": False, "only": ["IF1"], "heartbeat_seconds": 0.2}

    def stop_in_time(tick):
        with start_in_thread(**live) as portal:
            assert portal.operator
            opens = wall_time() + 2 * tick
            closes = opens + 8 * tick
            barely_open = auction_between(portal, opens, closes)
            unopened = [
                auction_between(portal, closes - SECOND, closes, timeframe=each) for each in ("DAY_AHEAD", "INTRADAY")
            ]
            wait_for_opening(portal, barely_open, opens=opens, closes=closes)
        require_before(opens + 3 * tick)
        return closes, barely_open, *unopened

    closes, barely_open, day_ahead, intraday = at_the_machines_pace(stop_in_time)
    sleep_until(closes)
    with start_in_thread(**live) as portal:
        eventually(lambda: status(portal, barely_open) == "CANCELLED")
        reason = "The portal was down during the bidding window."
        assert read_auction(portal.public, intraday, "cancellationReason") == {"cancellationReason": reason}
        again = read_auction(portal.public, day_ahead, "status biddingOpens biddingCloses")
        assert again["status"] == "SCHEDULED"
        assert instant(again["biddingOpens"]) > closes + 14 * 60 * SECOND
        assert instant(again["biddingCloses"]) - instant(again["biddingOpens"]) == SECOND


def test_at_the_closing_instant_every_bid_with_a_receipt_is_cleared_and_no_other(start):
    portal = start(sandbox=False, requests_per_second=100_000)
    firms = [admitted_firm(portal) for _ in range(8)]
    assert portal.operator

    def last_receipt(firm, code):
        """Each set asks for another price, so the one that was cleared can be told from all the others."""
        receipt = None
        for cents in range(1, 100_000):
            rows = bids((f"{cents // 100}.{cents % 100:02}", 1))
            reply = firm.attempt("submitBids", "receipt { digest registeredAt }", auction=code, bids=rows)
            if reply["errors"]:
                assert reply["errors"][0]["code"] == "GATE_CLOSED"
                return receipt
            receipt = {**reply["receipt"], "price": rows[0]["price"]}
        raise AssertionError("bidding never closed")

    def rush(tick):
        opens = wall_time() + 2 * tick
        closes = opens + 3 * tick
        code = auction_between(portal, opens, closes)
        wait_for_opening(portal, code, opens=opens, closes=closes)
        with ThreadPoolExecutor(len(firms)) as pool:
            receipts = list(pool.map(last_receipt, firms, [code] * len(firms)))
        if not all(receipts):
            require_before(closes)
        return code, closes, receipts

    code, closes, receipts = at_the_machines_pace(rush)
    eventually(lambda: status(portal, code) == "FINAL")
    seen = read_auction(portal.public, code, "receipts { digest standing } products { result { bidCurve { price } } }")
    assert all(instant(each["registeredAt"]) < closes for each in receipts)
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


@pytest.mark.parametrize(
    ("timeframe", "starts", "opens", "too_late", "in_time", "gate"),
    [
        # Day-ahead results come five minutes after closure, and intraday ones at once.
        ("DAY_AHEAD", "00:00", "{eve} 13:00", "{eve} 13:55", "{eve} 13:54", "{eve} 14:00"),
        ("INTRADAY", "16:00", "{day} 13:00", "{day} 14:45", "{day} 14:44", "{day} 14:45"),
        ("LONG_TERM", "00:00", "{early} 09:00", "{eve} 09:00", "{early} 10:00", "{eve} 09:00"),
    ],
)
def test_a_live_auction_must_leave_time_to_nominate(start, timeframe, starts, opens, too_late, in_time, gate):
    portal = start(sandbox=False, only=["IF1"])
    day = market_day(now(portal)) + 90 * DAY
    days = {"day": day, "eve": day - DAY, "early": day - 20 * DAY}

    def attempt(closes):
        periods = {
            "delivery": (f"{day} {starts}", f"{day + DAY}"),
            "bidding": [each.format(**days) for each in (opens, closes)],
        }
        terms = auction_input(portal, timeframe=timeframe, **periods)
        return portal.operator.attempt("createAuction", "auction { code }", requestId=closes, **terms)

    (error,) = attempt(too_late)["errors"]
    assert (error["code"], error["field"]) == ("GATE_CLOSED", ["biddingCloses"])
    assert f"nominations close at {gate.format(**days)}" in error["message"]
    made = attempt(in_time)
    assert made == attempt(in_time)
    found = find_auctions(portal.public, "code biddingOpens", timeframe=timeframe, deliveryDay=str(day))
    opening = at(opens.format(**days))
    assert [each["code"] for each in found if each["biddingOpens"] == opening] == [made["auction"]["code"]]
