"""What suspension, termination and curtailment do to rights and to what is under way."""

import pytest

from tests.support.auctions import advance_to, create_auction, read_auction
from tests.support.plans import LAST_WEEKEND
from tests.support.rights import (
    MONDAY,
    SATURDAY,
    SUNDAY,
    amounts,
    cause,
    held,
    propose,
    refused_return,
    refused_transfer,
    return_rights,
    returns_of,
    transfer,
    transfer_status,
    under,
    weekend,
)
from tests.support.times import block

pytestmark = [pytest.mark.without("calendar"), LAST_WEEKEND]


def suspend(m, firm, rulebook):
    m.operator.do("suspendParticipant", eic=firm.eic, rulebook=rulebook, reason="Unpaid.")


def expel(m, firm, rulebook):
    m.operator.do("terminateParticipation", eic=firm.eic, rulebook=rulebook, reason="Insolvent.", insolvent=True)


def later_auction(m, corridor="IF1-FR-GB"):
    return create_auction(m.portal, corridor=corridor, delivery=(SATURDAY, SUNDAY), bidding=m.later, mw=20)


def final_offer(m, auction):
    advance_to(m.portal, auction, "finalSpecificationAt")
    return read_auction(m.portal.public, auction, "products { offeredMw }")["products"][0]["offeredMw"]


@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2022", "ifa-2022", "IF1-FR-GB", clauses=["LT 71", "LT 29"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.3.1", "C3.15.3"]),
        under("britned", "britned", "BN-NL-GB", clauses=["E6.3", "B7.18"]),
    ],
)
@pytest.mark.without("gates")
def test_a_suspended_firm_cannot_trade_and_the_operator_may_resell_its_rights(market, rulebook, corridor):
    m = market(corridor)
    target = later_auction(m, corridor)
    proposals = [propose(m.a, m.auction, m.c, *weekend(5, 5)), propose(m.b, m.auction, m.a, *weekend(5, 5))]
    release = {"eic": m.a.eic, "auction": m.auction, "blocks": weekend(25, 0), "reason": "To cover the debt."}
    assert m.operator.refused("releaseRights", **release)["code"] == "WRONG_STATE"

    suspend(m, m.a, rulebook)
    assert [transfer_status(m.a, each) for each in proposals] == ["CANCELLED", "CANCELLED"]
    assert refused_transfer(m.a, m.auction, m.b, *weekend(1, 1))["code"] == "SUSPENDED"
    assert refused_return(m.a, m.auction, target, 1)["code"] == "SUSPENDED"
    assert cause(refused_transfer(m.b, m.auction, m.a, *weekend(1, 1)))[:2] == ("SUSPENDED", ["to"])
    assert held(m.a, corridor=corridor) == weekend(60, 60)

    assert m.operator.refused("releaseRights", **release | {"blocks": weekend(61, 0)})["code"] == "INSUFFICIENT_RIGHTS"
    m.operator.do("releaseRights", **release)
    assert held(m.a, corridor=corridor) == weekend(35, 60)
    assert final_offer(m, target) == 20 + 25
    assert final_offer(m, later_auction(m, corridor)) == 20
    assert amounts(m.a, "RETURN") == []


@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2022", "ifa-2022", "IF1-FR-GB", clauses=["LT 72"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.4.1"]),
        under("britned", "britned", "BN-NL-GB", clauses=["E6.7"]),
        under("ife", "ife", "FR-ES", clauses=["3.05"]),
    ],
)
@pytest.mark.without("gates")
def test_a_firm_that_is_expelled_forfeits_its_rights_and_still_owes_their_price(market, rulebook, corridor):
    m = market(corridor)
    target = later_auction(m, corridor)
    expel(m, m.a, rulebook)
    assert m.operator.query(
        'query($eic: String) { participant(eic: $eic) { charges(start: "2027-03-27T12:00:00Z", '
        'end: "2027-03-28T12:00:00Z") { nodes { amount } } } }',
        eic=m.a.eic,
    )["participant"]["charges"]["nodes"] == [{"amount": f"{60 * 47 * 3}.00"}]
    (notice,) = m.operator.events("rights.forfeited")
    assert (notice["audience"], notice["data"]["blocks"]) == (m.a.eic, weekend(60, 60))
    assert final_offer(m, target) == 20 + 60


def test_rights_whose_document_is_out_are_not_forfeited(market):
    m = market("BN-NL-GB", now="2027-03-24 09:00")
    m.portal.advance("2027-03-25 16:15")
    expel(m, m.a, "britned")
    assert m.operator.events("rights.forfeited")[0]["data"]["blocks"] == weekend(0, 60)


@pytest.mark.without("gates")
def test_provisional_rights_are_forfeited_when_they_become_final(market):
    m = market(until="publicResultsAt")
    expel(m, m.a, "ifa-2022")
    assert m.operator.events("rights.forfeited") == []
    advance_to(m.portal, m.auction, "finalResultsAt")
    assert m.operator.events("rights.forfeited")[0]["data"]["blocks"] == weekend(60, 60)


@pytest.mark.parametrize("default", [suspend, expel])
@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["E4.4.12"]),
        under("britned", "britned", "BN-NL-GB", clauses=["D5.11"]),
    ],
)
def test_the_operator_ends_a_transfer_to_a_firm_in_default(market, rulebook, corridor, default):
    m = market(corridor, now="2027-03-24 09:00")
    made = transfer(m.a, m.auction, m.c, *weekend(10, 10))
    transfer(m.c, m.auction, m.b, *weekend(4, 4))
    assert m.operator.refused("cancelTransfer", id=made["id"], reason="None.")["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    m.portal.advance("2027-03-25 15:30")
    default(m, m.c, rulebook)
    m.operator.do("cancelTransfer", id=made["id"], reason="The transferee is in default.")
    # Saturday's window has closed, and 4 MW have been passed on.
    assert held(m.a, corridor=corridor) == weekend(50, 56)


@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2022", "ifa-2022", "IF1-FR-GB", clauses=["LT 57"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["E8.6", "E8.7"]),
        under("britned", "britned", "BN-NL-GB", clauses=["D9.7", "D9.8", "D5.1"]),
    ],
)
def test_a_curtailment_cancels_what_is_pending_in_its_hours(market, rulebook, corridor):
    m = market(corridor)
    return_rights(m.a, m.auction, later_auction(m, corridor), 30)
    touched, spared = propose(m.b, m.auction, m.c, *weekend(5, 5)), propose(m.b, m.auction, m.c, *weekend(0, 5))
    # The 50 MW that are held would fit, but not together with the return.
    limit = block("2027-03-27 10:00", "2027-03-27 14:00", 60)
    m.operator.do("curtail", corridor=corridor, reason="OPERATIONAL_SECURITY", capability=[limit])
    assert [transfer_status(m.b, each) for each in (touched, spared)] == ["CANCELLED", "PROPOSED"]
    assert returns_of(m.a, "status") == [{"status": "CANCELLED"}]
    expected = [block(SATURDAY, limit["start"], 60), limit | {"mw": 45}, block(limit["end"], MONDAY, 60)]
    assert held(m.a, corridor=corridor) == expected
    errors = m.a.attempt("proposeTransfer", auction=m.auction, to=m.c.eic, blocks=weekend(1, 0))["errors"]
    assert [error["rule"] for error in errors] == (["britned D5.1"] if rulebook == "britned" else [])


@pytest.mark.clause("ifa-2022", "LT 29")
def test_forfeited_rights_stay_on_offer_when_the_operator_changes_its_own_mw(market):
    m = market()
    target = later_auction(m)
    expel(m, m.a, "ifa-2022")
    assert final_offer(m, target) == 20 + 60
    m.operator.do("setAuctionOffer", auction=target, offeredMw=10)
    selection = "products { offeredMw } offerWorking { lines { ownMw releasedMw } }"
    assert read_auction(m.portal.public, target, selection) == {
        "products": [{"offeredMw": 10 + 60}],
        "offerWorking": {"lines": [{"ownMw": 10, "releasedMw": 60}]},
    }


@pytest.mark.clause("ifa-2022", "LT 72")
@pytest.mark.parametrize("is_curtailed", [False, True], ids=["cancelled", "curtailed"])
def test_a_return_that_comes_back_to_an_expelled_firm_is_forfeited_too(market, is_curtailed):
    m = market()
    target = later_auction(m)
    return_rights(m.a, m.auction, target, 30)
    expel(m, m.a, "ifa-2022")
    if is_curtailed:
        limit = block("2027-03-27 10:00", "2027-03-27 14:00", 25)
        m.operator.do("curtail", corridor="IF1-FR-GB", reason="OPERATIONAL_SECURITY", capability=[limit])
    else:
        m.operator.do("cancelAuction", auction=target, reason="A fault.")
    forfeited = [each["data"]["blocks"] for each in m.operator.events("rights.forfeited")]
    assert forfeited == [weekend(30, 60), weekend(30, 0)]
    assert held(m.b) == weekend(20, 20)
