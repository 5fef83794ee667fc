"""One CSV for a range of days, for each kind of a firm's records."""

import csv
import io

import pytest

from portal.exchange import export_tables
from tests.support.auctions import advance_to, bid, bids, calendar_auction, create_auction, outcomes, win_rights
from tests.support.plans import LAST_WEEKEND
from tests.support.rights import MONDAY, SATURDAY, SUNDAY, propose
from tests.support.times import block

pytestmark = LAST_WEEKEND

SAT, SUN, MON = "2027-03-27T00:00:00+01:00", "2027-03-28T00:00:00+01:00", "2027-03-29T00:00:00+02:00"


def get(client, table, **more):
    parameters = {"from": SATURDAY, "to": SUNDAY, **more}
    return client.http.get(f"/exports/{table}.csv", params=parameters, headers=client.headers)


def rows(client, table, columns, **more):
    reply = get(client, table, **more)
    assert (reply.status_code, reply.headers.get("transfer-encoding")) == (200, "chunked"), reply.text
    found = csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig")), strict=True, restkey="too many")
    return [tuple(row[column] for column in columns.split()) for row in found if "too many" not in row]


@pytest.mark.without("calendar")
def test_a_weekend_from_bid_to_charge(start, monkeypatch):
    monkeypatch.setattr(export_tables, "_PAGE", 2)
    portal = start(now="2027-03-12 09:00")
    firm, buyer, operator = portal.firm("A"), portal.firm("B"), portal.operator
    sold = win_rights(portal, {firm: 40}, price="3.00")
    later = create_auction(portal, bidding=("2027-03-23 09:00", "2027-03-23 10:00"), mw=1)
    firm.do("returnRights", fromAuction=sold, toAuction=later, mw=10, reference="=R1")
    made = propose(firm, sold, buyer, block(SUNDAY, MONDAY, 5), reference="T1")
    buyer.do("acceptTransfer", id=made["id"])
    advance_to(portal, later, "biddingOpens")
    bid(buyer, later, ("4.00", 10), ("2.00", 1), reference="S1")
    bid(portal.firm("C"), later, ("1.00", 1))

    assert rows(buyer, "bids", "price outcome allocated_mw") == [("4.00", "PENDING", ""), ("2.00", "PENDING", "")]
    assert rows(operator, "bids", "auction", eic=buyer.eic) == []
    assert set(rows(operator, "bids", "auction")) == {(sold,)}

    portal.advance("2027-03-26 08:00")
    nominated = [block(SATURDAY, SUNDAY, 30)]
    firm.do("nominate", corridor="IF1-FR-GB", timeframe="LONG_TERM", blocks=nominated, reference="N1")
    cut = {"corridor": "IF1-FR-GB", "reason": "OPERATIONAL_SECURITY", "capability": [block(SUNDAY, MONDAY, 0)]}
    operator.do("curtail", **cut)

    assert rows(buyer, "bids", "mw allocated_mw marginal_price") == [("10", "10", "2.00"), ("1", "1", "2.00")]
    assert len(rows(operator, "bids", "eic")) == 5
    assert sorted(rows(firm, "rights-movements", "cause start mw")) == [
        *(("ALLOCATION", SAT, "40"), ("CURTAILMENT", SUN, "-25"), ("RETURN", SAT, "-10"), ("TRANSFER", SUN, "-5"))
    ]
    assert len(rows(firm, "rights-movements", "id", to=SATURDAY)) == 2
    assert rows(firm, "nominations", "day version start end mw") == [(SATURDAY, "1", SAT, SUN, "30")]
    assert rows(firm, "curtailments", "reason start end mw") == [("OPERATIONAL_SECURITY", SUN, MON, "25")]
    assert rows(buyer, "transfers", "id transferor status mw") == [(made["id"], firm.eic, "ACCEPTED", "5")]
    # The weekend has 47 hours. The return fetches 10 MW × 47 h × 2.00, and the 40 MW cost 3.00.
    assert rows(firm, "returns", "to_auction mw amount") == [(later, "10", "-940.00")]
    assert {("ALLOCATION", "5640.00", ""), ("RETURN", "-940.00", "")} <= set(
        rows(firm, "charges", "kind amount invoice")
    )
    assert rows(buyer, "bids", "reference set_reference") == [("", "S1")] * 2
    labelled = [(firm, "nominations"), (firm, "returns"), (firm, "transfers"), (buyer, "transfers")]
    assert [rows(who, table, "reference") for who, table in labelled] == [[("N1",)], [("'=R1",)], [("T1",)], [("",)]]
    everybody = rows(operator, "charges", "eic id")
    assert {eic for eic, _ in everybody} == {firm.eic, buyer.eic}
    assert [each for each in everybody if each[0] == firm.eic] == rows(firm, "charges", "eic id")
    for table in export_tables.TABLES:
        assert rows(firm, table, "corridor", corridor="IF1-GB-FR") == []

    refused = [get(firm, "charges", eic=buyer.eic), get(portal.public, "bids"), get(firm, "bids", to="2027-03-01")]
    assert [each.status_code for each in [*refused, get(firm, "deals")]] == [403, 401, 422, 422]


@pytest.mark.without("gates")
@pytest.mark.delivering("2027-03-10", "2027-03-11")
def test_bids_for_products_that_a_downgraded_auction_has_lost(start):
    portal, day = start(now="2027-03-09 08:40", only=("IFE",)), {"from": "2027-03-10", "to": "2027-03-10"}
    voided, winner, code = portal.firm(), portal.firm("B"), calendar_auction(portal, day["to"], corridor="FR-ES")
    bid(voided, code, (5, "2.00", 1), (1, "3.00", 1))
    portal.operator.do("downgradeAuction", auction=code, instructions="Send a fax.")
    assert rows(voided, "bids", "product outcome", **day) == [("5", "VOIDED"), ("1", "VOIDED")]
    portal.operator.do("submitBids", auction=code, onBehalfOf=winner.eic, bids=bids(("1.00", 2)))
    advance_to(portal, code, "finalResultsAt")
    assert rows(voided, "bids", "price outcome", **day) == [("2.00", "VOIDED"), ("3.00", "VOIDED")]
    assert outcomes(voided, code) == [("VOIDED", 0)] * 2
    for name in ("allocation.csv", "allocation.xml"):
        assert portal.http.get(f"/auctions/{code}/{name}", headers=voided.headers).status_code == 200
