"""Where the rulebooks differ on transfers."""

import pytest

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction
from tests.support.nominations import hours, in_force, nominate, win_in_calendar
from tests.support.rights import (
    MONDAY,
    SATURDAY,
    cause,
    held,
    propose,
    refused_transfer,
    transfer,
    transfer_status,
    under,
    weekend,
)
from tests.support.times import at, block

DAY = ("2027-03-10", "2027-03-11")


@pytest.mark.parametrize(
    "corridor",
    [
        under("ifa-2013", "IF9-FR-GB", clauses=["E4.4.1", "E4.4.2", "E4.4.10", "E4.4.11", "Schedule 4"]),
        under("britned", "BN-NL-GB", clauses=["D5.1", "D5.2", "D5.8", "D5.9", "D5.10", "Schedule 4"]),
    ],
)
def test_a_transfer_lies_in_one_month_and_is_answered_in_three_hours(market, corridor):
    period = ("2027-03-31", "2027-04-02")
    m = market(corridor, now="2027-03-22 09:00", delivery=period)
    m.portal.advance("2027-03-22 16:00")
    error = refused_transfer(m.a, m.auction, m.c, block(*period, 5))
    assert (error["code"], error["rule"].split()[1] in ("E4.4.2", "D5.2")) == ("NOT_ALLOWED_BY_RULEBOOK", True)
    march, april = block(period[0], "2027-04-01", 5), block("2027-04-01", period[1], 5)
    transfer(m.a, m.auction, m.c, march)
    unanswered = propose(m.a, m.auction, m.c, april)
    assert unanswered["acceptBy"] == at("2027-03-22 19:00")
    m.portal.advance("2027-03-22 19:00")
    assert transfer_status(m.a, unanswered) == "EXPIRED"
    assert held(m.c, corridor=corridor, period=period) == [march]


@pytest.mark.parametrize(
    "corridor",
    [under("ifa-2013", "IF9-FR-GB", clauses=["E4.4.5", "Schedule 4"]), under("britned", "BN-NL-GB", clauses=["D5.4"])],
)
@pytest.mark.without("calendar", "gates")
def test_transfers_pause_around_a_long_term_auction_for_the_same_hours(market, corridor):
    first, second = block("2027-03-30", "2027-03-31", 5), block("2027-03-31", "2027-04-01", 5)
    m = market(corridor, now="2027-03-22 09:00", delivery=(first["start"], second["end"]))
    bidding = ("2027-03-22 18:00", "2027-03-22 19:00")
    other = create_auction(m.portal, corridor=corridor, delivery=(first["start"], first["end"]), bidding=bidding)
    m.portal.advance("2027-03-22 16:00")
    # Half an hour before the final specification, which is half an hour before the opening.
    assert propose(m.a, m.auction, m.b, first)["acceptBy"] == at("2027-03-22 17:00")
    m.portal.advance("2027-03-22 17:00")
    assert refused_transfer(m.a, m.auction, m.b, first)["code"] == "GATE_CLOSED"
    propose(m.a, m.auction, m.b, second)
    advance_to(m.portal, other, "finalResultsAt")
    propose(m.a, m.auction, m.b, first)


@pytest.mark.clause("ifa-2013", "E4.4.1", "E4.4.9")
def test_ifa_2013_wants_one_daily_profile_and_allows_no_withdrawal(market):
    m = market("IF9-FR-GB", now="2027-03-22 09:00")
    error = refused_transfer(m.a, m.auction, m.b, *weekend(5, 6))
    assert cause(error) == ("NOT_ALLOWED_BY_RULEBOOK", ["blocks"], "ifa-2013 E4.4.1")
    made = propose(m.a, m.auction, m.b, *weekend(5, 5))
    assert cause(m.a.refused("withdrawTransfer", id=made["id"])) == (
        "WITHDRAWAL_NOT_ALLOWED",
        ["id"],
        "ifa-2013 E4.4.9",
    )


@pytest.mark.clause("ife", "6.01", "Appendix 10")
@pytest.mark.without("calendar", "gates")
def test_ife_needs_no_acceptance_and_both_firms_can_undo(market):
    m = market("FR-ES", now="2027-03-22 09:00")
    made = propose(m.a, m.auction, m.c, *weekend(10, 10))
    assert (made["status"], made["acceptBy"]) == ("ACCEPTED", None)
    assert held(m.c, corridor="FR-ES") == weekend(10, 10)
    assert m.c.refused("confirmTransferCancellation", id=made["id"])["code"] == "WRONG_STATE"

    onward = propose(m.c, m.auction, m.b, *weekend(0, 1))
    m.a.do("requestTransferCancellation", id=made["id"])
    short = m.c.refused("confirmTransferCancellation", id=made["id"])
    assert (short["code"], "9 MW are available" in short["message"]) == ("INSUFFICIENT_RIGHTS", True)
    m.c.do("requestTransferCancellation", id=onward["id"])
    m.b.do("confirmTransferCancellation", id=onward["id"])
    m.c.do("confirmTransferCancellation", id=made["id"])
    assert (held(m.a, corridor="FR-ES"), held(m.c, corridor="FR-ES")) == (weekend(60, 60), [])
    assert m.c.refused("confirmTransferCancellation", id=made["id"])["code"] == "WRONG_STATE"

    last = propose(m.a, m.auction, m.c, block(SATURDAY, MONDAY, 1))
    m.portal.advance("2027-03-25 12:00")
    error = m.a.refused("requestTransferCancellation", id=last["id"])
    assert (error["code"], error["rule"]) == ("GATE_CLOSED", "ife Appendix 10")


@pytest.mark.clause("britned", "D5.3", "Schedule 4")
def test_an_intraday_transfer_between_two_gates_reaches_the_next_documents(start):
    portal = start(now="2027-03-09 18:00", only=["BN"])
    seller, buyer = portal.firm("Seller"), portal.firm("Buyer")
    intraday = {"corridor": "BN-NL-GB", "timeframe": "INTRADAY"}
    auction = win_in_calendar(portal, seller, 30, corridor="BN-NL-GB")
    portal.advance("2027-03-09 20:00")
    nominate(seller, hours(0, 16, 30), **intraday)
    assert "opens at 2027-03-09 22:01" in refused_transfer(seller, auction, buyer, hours(4, 16, 10))["message"]
    portal.advance("2027-03-09 22:01")
    assert refused_transfer(seller, auction, buyer, hours(3, 16, 10))["code"] == "GATE_CLOSED"
    assert transfer(seller, auction, buyer, hours(4, 16, 10))["acceptBy"] == at("2027-03-09 22:13")
    portal.advance("2027-03-09 22:15")
    nominate(buyer, hours(4, 16, 10), **intraday)
    assert in_force(seller, **intraday) == [hours(0, 4, 30), hours(4, 16, 20)]


@pytest.mark.clause("ifa-2013", "E4.4.4", "Schedule 4")
def test_daily_rights_of_ifa_2013_move_only_if_sold_instead_of_the_coupling(start):
    portal = start(now="2027-03-09 08:00", only=["IF9"])
    seller, buyer = portal.firm("Seller"), portal.firm("Buyer")
    portal.operator.do("declareCoupling", interconnector="IF9", day=DAY[1], failed=False)
    auction = win_in_calendar(portal, seller, 30, corridor="IF9-FR-GB", timeframe="DAY_AHEAD")
    portal.advance("2027-03-09 10:20")
    assert transfer(seller, auction, buyer, hours(0, 24, 10))["acceptBy"] == at("2027-03-09 10:40")
    assert held(buyer, corridor="IF9-FR-GB", timeframe="DAY_AHEAD", period=DAY) == [hours(0, 24, 10)]

    portal.advance("2027-03-10 13:00")
    portal.operator.do("invokeFallback", interconnector="IF9", day=DAY[1], duringCoupling=True)
    beside = win_in_calendar(portal, seller, 30, corridor="IF9-FR-GB", timeframe="DAY_AHEAD", day=DAY[1], number=0)
    advance_to(portal, beside, "biddingCloses")
    portal.operator.do("declareCoupling", interconnector="IF9", day=DAY[1], failed=True)
    assert refused_transfer(seller, beside, buyer, hours(0, 24, 10, DAY[1]))["rule"] == "ifa-2013 E4.4.4"


@pytest.mark.parametrize(("interconnector", "corridor"), [("IF1", "IF1-FR-GB"), ("IFE", "FR-ES"), ("IFB", "FR-BE")])
def test_intraday_rights_stay_with_their_buyer_elsewhere(start, interconnector, corridor):
    portal = start(now="2027-03-09 13:00", only=[interconnector])
    seller, auction = portal.firm(), calendar_auction(portal, DAY[0], corridor=corridor, timeframe="INTRADAY")
    advance_to(portal, auction, "biddingOpens")
    bid(seller, auction, ("0.00", 5))
    advance_to(portal, auction, "finalResultsAt")
    assert refused_transfer(seller, auction, portal.firm(), hours(0, 1, 1))["code"] == "NOT_ALLOWED_BY_RULEBOOK"
