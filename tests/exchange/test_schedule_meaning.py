"""What a schedule's process and agreement mean, by ENTSO-E's code list, and the ids that replies repeat."""

import pytest

from tests.support.auctions import advance_to, create_auction, win_rights
from tests.support.files import (
    assert_valid,
    bid_document,
    bid_series,
    download,
    period,
    schedule,
    schedule_series,
    send,
    texts,
)
from tests.support.nominations import gates, hours, in_force, nominate, win_in_calendar
from tests.support.plans import TENTH_OF_MARCH
from tests.support.times import block

pytestmark = TENTH_OF_MARCH

DAY = ("2027-03-10", "2027-03-11")
HOUR = ("2027-03-10 00:00", "2027-03-10 01:00")


def series(mw, **options):
    return schedule_series(period(HOUR, {1: mw}), **options)


def confirmed(firm, timeframe):
    """The confirmation, and for each of its series the id, version, MW in the first hour and reason."""
    document = download(firm, f"/nominations/IF1-FR-GB/{timeframe}/2027-03-10/confirmation.xml")
    ids, versions, mws, reasons = (
        texts(document, f"Confirmed_TimeSeries/{path}")
        for path in ("mRID", "version", "Period/Point/quantity", "Reason/code")
    )
    return document, list(zip(ids, versions, mws[::24], reasons, strict=True))


def test_an_intraday_total_includes_what_was_nominated_day_ahead(start):
    portal = start(now="2027-03-09 08:00")
    firm = portal.firm()
    advance_to(portal, win_in_calendar(portal, firm, 30, timeframe="DAY_AHEAD"), "publicResultsAt")
    portal.advance(gates(portal.public, "opens", timeframe="DAY_AHEAD")[0]["opens"])
    nominate(firm, hours(0, 1, 30), timeframe="DAY_AHEAD")
    advance_to(portal, win_in_calendar(portal, firm, 50), "publicResultsAt")
    gate = gates(portal.public, "opens closes", timeframe="INTRADAY")[0]
    portal.advance(gate["opens"])

    def sent(revision, *all_series, process="A18"):
        codes = send(firm, schedule(firm.eic, DAY, *all_series, revision=revision, process=process))
        return codes, [each["mw"] for each in in_force(firm, timeframe="INTRADAY")]

    assert sent(1, series(29, contract=None)) == (["A02", "A42"], [])
    assert sent(1, series(45, contract="A07"), process="A19") == (["A01"], [45])
    assert sent(2, series(30, id="DA"), series(5, contract="A07")) == (["A01"], [5])
    assert sent(3, series(31, id="DA"), series(5, contract="A07")) == (["A02", "A57"], [5])
    assert sent(3, series(30, id="DA"), series(50, contract="A07"), process="A17") == (["A01"], [50])
    other = schedule(firm.eic, DAY, series(40, contract=None), id="total", process="A18")
    assert send(firm, other) == ["A01"]
    assert confirmed(firm, "intraday")[1] == [("1", "1", "40", "A85")]
    # The day-ahead series is left out, but its gate has closed and the total includes it.
    assert sent(4, series(40, contract="A07")) == (["A01"], [10])
    portal.advance(gate["closes"])
    asked = '{ schedule(interconnector: "IF1", day: "2027-03-10") { corridors { blocks { start end mw } } } }'
    assert {"blocks": [hours(0, 1, 40)]} in portal.operator.query(asked)["schedule"]["corridors"]


def at_the_gate(portal):
    firm = portal.firm()
    code = win_rights(portal, {firm: 50}, delivery=DAY)
    portal.advance(gates(portal.public, "opens")[0]["opens"])
    return firm, code


@pytest.mark.without("calendar")
def test_parts_that_contradict_each_other_are_rejected(start_after):
    _, (firm, auction) = start_after(at_the_gate)
    for process, options, code in [
        ("A01", {"contract": "A01", "agreement": "IF1-FR-GB-LT"}, "A76"),
        ("A01", {"contract": "A01", "agreement": auction}, "A76"),
        ("A01", {"contract": None, "agreement": "IF1-FR-GB-LT"}, "A76"),
        ("A12", {"contract": "A06", "agreement": "IF1-FR-GB-DA"}, "A76"),
        ("A12", {"contract": "A06", "agreement": "EL1-FR-GB-LT"}, "A76"),
        ("A12", {"contract": "A06", "agreement": "NONSENSE"}, "A76"),
        ("A12", {"contract": "A06", "line": "IF2"}, "A76"),
        ("A12", {"contract": "A01"}, "A79"),
        ("A19", {"contract": "A06"}, "A79"),
        ("ZZZ", {"contract": "A06"}, "A79"),
        ("A17", {"contract": None}, "A69"),
    ]:
        assert send(firm, schedule(firm.eic, DAY, series(1, **options), process=process)) == ["A02", code], options
    assert in_force(firm) == []
    (of_result,) = texts(download(firm, f"/auctions/{auction}/allocation.xml"), "TimeSeries/marketAgreement.mRID")
    for mw, agreement in enumerate((of_result, "IF1-FR-GB-LT", "IF1-FR-GB"), start=1):
        own = series(mw, contract=None, agreement=agreement, line="IF1")
        assert send(firm, schedule(firm.eic, DAY, own, revision=mw, process="A12")) == ["A01"]
        assert in_force(firm) == [hours(0, 1, mw)]


@pytest.mark.without("calendar")
def test_a_confirmation_repeats_the_schedules_ids_and_shares_a_cut_among_its_series(start_after, shared):
    portal, (firm, _) = start_after(at_the_gate)
    nominate(firm, hours(1, 2, 7))
    first = series(30, id="TS-77", contract="A03").replace("<version>1<", "<version>4<")
    assert send(firm, schedule(firm.eic, DAY, first, series(10, id="B", contract="A06"), id="S-9", revision=5)) == [
        "A01"
    ]
    document, found = confirmed(firm, "long-term")
    assert texts(document, "confirmed_MarketDocument.mRID") == ["S-9"]
    assert texts(document, "confirmed_MarketDocument.revisionNumber") == ["5"]
    assert found[:2] == [("TS-77", "4", "30", "A85"), ("B", "1", "10", "A85")]
    assert texts(document, "Confirmed_TimeSeries/Period/Point/quantity")[48:51] == ["0", "7", "0"]
    assert_valid(shared, document)

    portal.advance(gates(portal.public, "closes")[0]["closes"])
    # Half of the 50 MW of rights, since the unused ones share the cut.
    portal.operator.do("curtail", corridor="IF1-FR-GB", reason="EMERGENCY", capability=[block(*HOUR, 25)])
    assert confirmed(firm, "long-term")[1][:2] == [("TS-77", "4", "15", "A86"), ("B", "1", "5", "A86")]


@pytest.mark.without("calendar", "gates")
def test_allocation_results_repeat_the_bid_documents_ids(portal, shared):
    firm, rival = portal.firm(), portal.firm("Rival")
    code = create_auction(portal, timeframe="DAY_AHEAD", delivery=DAY)
    advance_to(portal, code, "biddingOpens")
    low, high = (
        bid_series(code, period(DAY, points), id=name)
        for name, points in (("low", {1: (40, 1), 2: (6, 9)}), ("high", {1: (60, 5)}))
    )
    assert send(firm, bid_document(firm.eic, DAY, low, high, id="B-1", revision=3)) == ["A01"]
    assert send(rival, bid_document(rival.eic, DAY, high, id="replaced")) == ["A01"]
    receipt = rival.do(
        "submitBids", "receipt { id }", auction=code, bids=[{"productPosition": 1, "price": "2.00", "mw": 30}]
    )["receipt"]["id"]
    advance_to(portal, code, "publicResultsAt")

    own, total = (
        download(portal.operator, f"/auctions/{code}/{name}.xml", eic=firm.eic)
        for name in ("allocation", "total-allocation")
    )
    assert texts(own, "TimeSeries/bid_Original_MarketDocument.bid_TimeSeries.mRID") == ["low", "high"]
    assert texts(own, "TimeSeries/Period/Point/quantity") == ["10", "6", "60"]
    references = (texts(total, f"TimeSeries/bidDocument_MarketDocument.{part}") for part in ("mRID", "revisionNumber"))
    assert sorted(zip(*references, strict=True)) == sorted([("B-1", "3"), ("B-1", "3"), (receipt, "2")])
    assert texts(total, "TimeSeries/bidDocument_MarketDocument.bid_TimeSeries.mRID") == ["low", "high"]
    for document in (own, total):
        assert_valid(shared, document)
