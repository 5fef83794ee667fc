"""A suspension of nominations alone, and the unused rights that an emergency meets. Delivery is on 10 March."""

import pytest

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, win_rights
from tests.support.curtailment import EMERGENCY, SECURITY, compensated, curtail, offered, refused_curtailment, totals
from tests.support.nominations import DAY, documents, hours, in_force, nominate, refused_nomination
from tests.support.participants import suspend
from tests.support.plans import TENTH_OF_MARCH
from tests.support.rights import held, propose, refused_transfer, transfer_status, under

pytestmark = TENTH_OF_MARCH

WHOLE_DAY = (DAY, "2027-03-11")


@pytest.mark.clause("ifa-2022", "LT 60A")
def test_an_emergency_cuts_nominated_and_unused_rights_alike_until_those_are_resold(holders):
    portal, (a, b) = holders(60, 40, until="2027-03-08 16:30")
    nominate(a, hours(0, 24, 60))
    portal.advance("2027-03-09 09:10")
    curtail(portal, EMERGENCY, hours(0, 24, 50))
    assert (in_force(a), held(b, period=WHOLE_DAY)) == ([hours(0, 24, 30)], [hours(0, 24, 20)])
    auction, buyer = calendar_auction(portal, DAY), portal.firm("Buyer")
    advance_to(portal, auction, "biddingOpens")
    assert offered(portal, auction) == [20] * 24
    bid(buyer, auction, ("5.00", 20))
    bid(a, auction, ("1.00", 1))
    advance_to(portal, auction, "finalResultsAt")
    assert (compensated(a), compensated(b), totals(b)["UIOSI"]) == ({"LT 61A": 30 * 5}, {"LT 61A": 20 * 5}, -20 * 5)
    # B's rights are the buyer's by now, so they are not counted a second time.
    curtail(portal, EMERGENCY, hours(0, 24, 30))
    assert (in_force(a), held(buyer, period=WHOLE_DAY, timeframe="DAY_AHEAD")) == ([hours(0, 24, 30)], [])


@pytest.mark.without("calendar")
@pytest.mark.clause("ifa-2022", "LT-NOM 14", "LT 71")
def test_a_tsos_suspension_ends_compensation_and_the_platforms_does_not(holders):
    portal, (a, b, c) = holders(60, 30, 10)
    notice = {"eic": a.eic, "rulebook": "ifa-2022"}
    portal.operator.do("suspendNominations", **notice, reason="Sanctions.")
    suspend(portal, b, "ifa-2022")
    assert propose(a, held_from(a), c, hours(0, 1, 1))["status"] == "PROPOSED"
    curtail(portal, SECURITY, hours(0, 24, 50))
    assert [compensated(each) for each in (a, b)] == [{}, {"LT 59": 15 * 24 * 3}]
    portal.advance("2027-03-08 16:30")
    error = refused_nomination(a, hours(0, 1, 1))
    assert (error["code"], error["rule"]) == ("SUSPENDED", "ifa-2022 LT-NOM 14")
    portal.advance("2027-03-09 14:00")
    assert totals(a) == {"ALLOCATION": 60 * 24 * 3}


def held_from(firm):
    period = 'start: "2027-03-10T00:00:00Z", end: "2027-03-10T01:00:00Z"'
    return firm.mine(f"rightsMovements({period}) {{ nodes {{ auction }} }}")["rightsMovements"]["nodes"][0]["auction"]


@pytest.mark.without("calendar")
@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("britned", "britned", "BN-NL-GB", clauses=["E6.3"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.3.1"]),
    ],
)
def test_a_firm_that_may_not_use_its_rights_may_still_bid(start, rulebook, corridor):
    portal, way = start(now="2027-03-08 09:00", only=[corridor.split("-")[0]]), {"corridor": corridor}
    a, b = portal.firm("A"), portal.firm("B")
    auction, notice = win_rights(portal, {a: 60}, delivery=WHOLE_DAY, **way), {"eic": a.eic, "rulebook": rulebook}
    proposal = propose(a, auction, b, hours(0, 1, 1))
    portal.operator.do("suspendNominations", **notice, reason="Unpaid.", takesEffect="2027-03-08T13:00:00+01:00")
    assert transfer_status(a, proposal) == "PROPOSED"
    portal.advance("2027-03-08 13:00")
    assert transfer_status(a, proposal) == "CANCELLED"
    assert refused_transfer(b, auction, a, hours(0, 1, 1))["code"] == "SUSPENDED"
    bid(a, create_auction(portal, **way), ("1.00", 5))
    portal.advance("2027-03-08 16:30")
    assert refused_nomination(a, hours(0, 1, 1), **way)["code"] == "SUSPENDED"
    lifted = portal.operator.do("reinstateNominations", "admission { status mayUseRights }", **notice)
    assert lifted["admission"] == {"status": "ADMITTED", "mayUseRights": True}
    assert documents(a, **way) == [{"blocks": [hours(0, 24, 60)]}]
    assert portal.operator.refused("reinstateNominations", **notice)["code"] == "WRONG_STATE"


@pytest.mark.without("calendar")
@pytest.mark.clause("ifa-2022", "LT 58", "LT 58A")
def test_the_operator_moves_the_firmness_of_a_day_that_has_not_reached_it(holders):
    portal, (a, b) = holders(60, 40, until="2027-03-08 16:30")
    nominate(a, hours(0, 24, 60))
    figure = {"name": "firmness_delay_minutes", "scope": "ifa-2022", "validFrom": DAY}
    portal.operator.do("setFigure", **figure, value="20")
    assert "2027-03-09 09:20 CET" in b.events("firmness.moved")[0]["message"]
    portal.advance("2027-03-09 09:19")
    assert portal.operator.refused("setFigure", **figure, value="0")["code"] == "GATE_CLOSED"
    curtail(portal, SECURITY, hours(0, 24, 50))
    assert (in_force(a), compensated(b)) == ([hours(0, 24, 30)], {"LT 59": 20 * 24 * 3})
    portal.advance("2027-03-09 09:20")
    assert "firm since 2027-03-09 09:20 CET" in refused_curtailment(portal, SECURITY, hours(0, 24, 40))["message"]
