"""A firm's own references come back to it, and to no other firm. Dry runs of transfers and returns keep nothing."""

import json

import pytest

from tests.support.auctions import advance_to, bids, create_auction, read_auction
from tests.support.files import download_table
from tests.support.nominations import hours, nominate, nomination
from tests.support.plans import TENTH_OF_MARCH
from tests.support.rights import BLOCKS, held, returns_of
from tests.support.times import block

pytestmark = TENTH_OF_MARCH

DAYS = ("2027-03-10", "2027-03-12")


def labelled(*rows):
    return [bids(row[:2])[0] | {"reference": row[2]} for row in rows]


@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-03-11", "2027-03-12")
def test_references_follow_a_right_from_the_bid_to_the_nomination(portal):
    firm, rival = portal.firm(), portal.firm("Rival")
    code = create_auction(portal, delivery=DAYS, mw=60)
    columns = {"auction": code, "productPositions": [1, 1], "pricesInCents": [100, 200], "mws": [1, 1]}
    assert firm.refused("submitBidColumns", **columns, references=["own-a"])["field"] == ["references"]
    assert firm.refused("submitBidColumns", **columns, references=[None, "x" * 101])["field"] == ["references", "1"]
    firm.do("submitBidColumns", **columns, references=[None, "own-column"])

    rows = labelled(("9.00", 0, "own-nil"), ("5.00", 50, " =own-1 "), ("4.00", 4, None), ("3.00", 6, "own-3"))
    sent = {"auction": code, "bids": rows, "reference": "own-set", "requestId": "once"}
    assert firm.do("submitBids", "receipt { id }", **sent) == firm.do("submitBids", "receipt { id }", **sent)
    assert firm.refused("submitBids", **sent | {"reference": "own-other"})["code"] == "CONFLICT"
    assert firm.refused("submitBids", auction=code, bids=rows, reference="a\nb")["field"] == ["reference"]
    rival.do("submitBids", auction=code, bids=bids(("3.50", 4)))
    advance_to(portal, code, "finalResultsAt")

    mine = read_auction(firm, code, "myReference myBids { reference }")
    assert mine == {"myReference": "own-set", "myBids": [{"reference": each} for each in ("=own-1", None, "own-3")]}
    sets = firm.query(f'{{ bidSets(auction: "{code}") {{ nodes {{ reference digestedText bids {{ reference }} }} }} }}')
    first, second = sets["bidSets"]["nodes"]
    assert (first["reference"], first["bids"]) == (None, [{"reference": None}, {"reference": "own-column"}])
    assert second["digestedText"].endswith(" 2 [[1,500,50],[1,400,4],[1,300,6]]")
    assert [each["data"]["reference"] for each in firm.events("bids.registered")] == [None, "own-set"]
    assert firm.events("bids.result-notified")[0]["data"]["referenced_bids"] == [
        {"reference": "=own-1", "product_position": 1, "awarded_mw": 50},
        {"reference": "own-3", "product_position": 1, "awarded_mw": 2},
    ]
    table = download_table(firm, f"/auctions/{code}/allocation.csv")
    assert [(row["reference"], row["set_reference"]) for row in table] == [
        (each, "own-set") for each in ("'=own-1", "", "own-3")
    ]

    deal = {"auction": code, "to": rival.eic, "blocks": [hours(0, 1, 5)], "reference": "own-deal", "requestId": "deal"}
    logged = firm.events()
    tried = firm.do("proposeTransfer", f"transfer {{ id }} preview {{ {BLOCKS} }}", **deal, dryRun=True)
    assert tried == {"transfer": None, "preview": {"blocks": deal["blocks"]}}
    too_much = deal | {"blocks": [hours(0, 1, 57)], "dryRun": True}
    assert firm.refused("proposeTransfer", **too_much)["code"] == "INSUFFICIENT_RIGHTS"
    assert (firm.events(), firm.mine("transfers { totalCount }")) == (logged, {"transfers": {"totalCount": 0}})
    made = firm.do("proposeTransfer", "transfer { id reference }", **deal)["transfer"]
    assert made["reference"] == "own-deal"
    assert rival.do("acceptTransfer", "transfer { reference }", id=made["id"]) == {"transfer": {"reference": None}}
    assert [each["data"]["reference"] for each in firm.events("transfer.changed")] == ["own-deal"] * 2

    portal.advance("2027-03-08 17:00")
    nominate(firm, hours(0, 24, 10), reference="own-flow")
    assert nomination(firm, "versions { reference }") == {"versions": [{"reference": "own-flow"}]}
    assert firm.events("nomination.changed")[0]["data"]["reference"] == "own-flow"
    assert "own-" not in json.dumps([rival.events(), read_auction(rival, code, "myReference myBids { reference }")])


@pytest.mark.without("calendar", "gates")
def test_a_return_can_be_tried_and_keeps_its_reference(portal):
    firm, origin = portal.firm(), create_auction(portal)
    firm.do("submitBids", auction=origin, bids=bids(("1.00", 60)))
    advance_to(portal, origin, "finalResultsAt")
    target = create_auction(portal, bidding=("2027-03-17 10:00", "2027-03-17 11:00"))
    given, before = {"fromAuction": origin, "toAuction": target}, held(firm)
    tried = firm.do("returnRights", f"rightsReturn {{ id }} preview {{ {BLOCKS} }}", **given, mw=5, dryRun=True)
    assert tried == {"rightsReturn": None, "preview": {"blocks": [block("2027-03-27", "2027-03-29", 5)]}}
    assert firm.refused("returnRights", **given, mw=61, dryRun=True)["code"] == "INSUFFICIENT_RIGHTS"
    assert (held(firm), returns_of(firm)) == (before, [])
    firm.do("returnRights", **given, mw=5, reference="back-1")
    firm.do("returnRights", **given, mw=6)
    assert returns_of(firm, "mw reference") == [{"mw": 6, "reference": "back-1"}]
    assert [each["data"]["reference"] for each in firm.events("return.changed")] == ["back-1"] * 2


@pytest.mark.without("calendar", "gates")
def test_a_bid_file_has_a_column_for_references(portal):
    firm, code = portal.firm(), create_auction(portal)

    def upload(text):
        return portal.http.post(f"/auctions/{code}/bids", content=text, headers=firm.headers).json()["errors"]

    assert upload(f"price,mw,reference\n1.00,1,a\n2.00,1,{'x' * 101}\n")[0]["field"] == ["file", "3", "reference"]
    assert upload("price,mw,Reference\n1.00,0,nil\n2.00,1,007\n3.00,1,\n") == []
    assert read_auction(firm, code, "myBids { reference }") == {"myBids": [{"reference": "007"}, {"reference": None}]}
