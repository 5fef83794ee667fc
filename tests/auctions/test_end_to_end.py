import pytest

from tests.support.auctions import RESULT, advance_to, bid, create_auction, outcomes, read_auction, status
from tests.support.times import at, block


@pytest.mark.clause("ifa-2022", "LT 31", "LT 35", "LT 36", "LT 37")
def test_a_weekend_is_sold_from_announcement_to_final_result(portal):
    a, b, c = (portal.firm(name) for name in "ABC")
    code = create_auction(portal, bidding=("2027-03-01 10:00", "2027-03-01 11:00"))
    assert code == "IF1-FR-GB-W-WEND---270327-02"
    assert read_auction(portal.public, code, "status products { offeredMw result { allocatedMw } }") == {
        "status": "SCHEDULED",
        "products": [{"offeredMw": 100, "result": None}],
    }
    portal.advance("2027-03-01 10:00")
    bid(a, code, ("5.00", 60))
    bid(b, code, ("3.00", 50))
    bid(c, code, ("3.00", 30), ("1.00", 5))
    assert outcomes(c, code) == [("PENDING", None)] * 2

    with portal.public.subscribe(
        'subscription($after: String) { auctionResults(corridor: "IF1-FR-GB", after: $after) '
        f"{{ auction {{ code products {{ result {{ {RESULT} congestionIncome bidCurve {{ price mw }} }} }} }} }} }}"
    ) as results:
        portal.advance("2027-03-01 11:00")
        pushed = [results.next()["auction"] for _ in range(2)][1]  # The day-ahead auction's came at 10:05.
    curve = [("5.00", 60), ("3.00", 50), ("3.00", 30), ("1.00", 5)]
    assert pushed["code"] == code
    assert pushed["products"][0]["result"] == {
        "marginalPrice": "3.00",
        "requestedMw": 145,
        "allocatedMw": 100,
        "congestionIncome": "14100.00",  # 100 MW × 47 h × 3.00
        "bidCurve": [{"price": price, "mw": mw} for price, mw in curve],
    }
    assert [outcomes(firm, code) for firm in (a, b, c)] == [
        [("ACCEPTED", 60)],
        [("PARTLY_ACCEPTED", 20)],
        [("PARTLY_ACCEPTED", 20), ("OUTBID", 0)],
    ]
    assert read_auction(portal.public, code, "result { bidderCount winnerCount }")["result"] == {
        "bidderCount": 3,
        "winnerCount": 3,
    }
    winners = read_auction(portal.public, code, "result { winners { name } }")["result"]["winners"]
    assert sorted(winner["name"] for winner in winners) == ["A", "B", "C"]
    assert read_auction(a, code, "myResult { binding amountDue blocks { start end mw } }")["myResult"] == {
        "binding": False,
        "amountDue": "8460.00",
        "blocks": [block("2027-03-27", "2027-03-29", 60)],
    }
    assert read_auction(a, code, "contestationCloses")["contestationCloses"] == at("2027-03-04 00:00")

    portal.advance("2027-03-05 23:59:59")
    assert status(portal, code) == "PROVISIONAL"
    advance_to(portal, code, "finalResultsAt")
    assert (status(portal, code), portal.public.query("{ now }")["now"]) == ("FINAL", at("2027-03-06 00:00"))


def test_a_sandbox_firm_bids_under_every_rulebook_with_no_further_setup(start):
    portal = start(only=[])
    firm, day = portal.firm(cash="100000.00"), ("2027-03-10", "2027-03-11")
    corridors = ("IF1-FR-GB", "IF9-FR-GB", "BN-NL-GB", "FR-ES", "FR-BE")
    codes = [create_auction(portal, corridor=each, timeframe="INTRADAY", delivery=day) for each in corridors]
    for code in codes:
        bid(firm, code, ("0.00" if code.startswith("FR-BE") else "2.00", 70))
    portal.advance("2027-03-01 10:30")
    assert [outcomes(firm, code) for code in codes] == [[("ACCEPTED", 70)]] * 5
