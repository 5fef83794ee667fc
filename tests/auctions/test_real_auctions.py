"""Against what JAO and SEE CAO have published."""

import csv
import json
from datetime import timedelta
from decimal import Decimal

import pytest

from portal.rules.periods import MARKET_ZONE
from tests.support.auctions import advance_to, bid, create_auction, read_auction
from tests.support.times import at, instant

OURS_AND_JAOS = {
    "deliveryStart": "marketPeriodStart",
    "deliveryEnd": "marketPeriodStop",
    "biddingOpens": "bidGateOpening",
    "biddingCloses": "bidGateClosure",
    "publicResultsAt": "provisionalAuctionresult",
    "contestationOpens": "disputeSubmissionGateOpening",
    "contestationCloses": "disputeSubmissionGateClosure",
}


@pytest.mark.clause("ifa-2022", "DA 27", "DA 34")
@pytest.mark.parametrize("files", ["if?-*.json", "dst-short-*.json", "dst-long-*.json"])
def test_day_ahead_auctions_match_jaos(start, shared, files):
    real = [each for path in (shared / "data/market/jao_api").glob(files) for each in json.loads(path.read_text())]
    portal = start(now=min(instant(each["bidGateOpening"]) for each in real) - timedelta(hours=1), only=["IF1", "IF2"])
    for theirs in real:
        selection = f"corridor {{ code }} {' '.join(OURS_AND_JAOS)} finalResultsAt products {{ start end }}"
        ours = read_auction(portal.public, theirs["identification"], selection)
        assert ours["corridor"]["code"] == theirs["corridorCode"]
        assert {name: ours[name] for name in OURS_AND_JAOS} == {
            name: at(theirs[jaos]) for name, jaos in OURS_AND_JAOS.items()
        }
        # JAO stops answering ten minutes before the rules make the results binding.
        assert instant(ours["finalResultsAt"]) - instant(theirs["disputeProcessGateClosure"]) == timedelta(minutes=10)
        starts = sorted(product["productHour"][:5] for product in theirs["products"])
        assert [f"{instant(each['start']).astimezone(MARKET_ZONE):%H:%M}" for each in ours["products"]] == starts
        assert {instant(each["end"]) - instant(each["start"]) for each in ours["products"]} == {timedelta(hours=1)}


def test_see_caos_first_hour_clears_at_its_published_price(portal, shared):
    def first_hour(name):
        with (shared / f"data/market/seecao_MK-XK_2026-09-01_{name}.csv").open() as file:
            return [row for row in csv.DictReader(file) if row["hour"] == "1"]

    (published,), book = first_hour("results"), first_hour("bids")
    code = create_auction(
        portal, timeframe="DAY_AHEAD", delivery=("2027-03-03", "2027-03-04"), mw=int(published["offered_mw"])
    )
    for row in book:
        bid(portal.firm(), code, (row["price_eur_mwh"], int(row["quantity_mw"])))
    advance_to(portal, code, "publicResultsAt")
    selection = "products { result { marginalPrice requestedMw allocatedMw bidCurve { price mw } } }"
    result = read_auction(portal.public, code, selection)["products"][0]["result"]
    assert Decimal(result["marginalPrice"]) == Decimal(published["price_eur_mwh"])
    assert (result["requestedMw"], result["allocatedMw"]) == (
        int(published["requested_mw"]),
        int(published["allocated_mw"]),
    )
    assert [point["price"] for point in result["bidCurve"]] == [row["price_eur_mwh"] for row in book]
