"""Day-ahead and intraday rights: documents that follow results, renomination, and use it or lose it."""

import pytest

from portal.core.models import Installation
from tests.support.auctions import advance_to, bid, read_auction
from tests.support.nominations import (
    BLOCKS,
    DAY,
    charges_of_kind,
    documents,
    gates,
    hours,
    in_force,
    nominate,
    refused_nomination,
    win_in_calendar,
)
from tests.support.times import at, instant

EVE = "2027-03-09 08:00"


def intraday(corridor):
    return {"corridor": corridor, "timeframe": "INTRADAY"}


@pytest.mark.clause("ifa-2022", "DA 36", "DA 38", "DA-ID-NOM 5")
def test_a_day_ahead_document_goes_out_with_the_results_and_unused_rights_are_lost(start):
    portal = start(now=EVE)
    holder = portal.firm()
    auction = win_in_calendar(portal, holder, 30, timeframe="DAY_AHEAD")
    advance_to(portal, auction, "publicResultsAt")
    assert documents(holder, f"provisional {BLOCKS}") == [{"provisional": True, "blocks": [hours(0, 24, 30)]}]
    portal.advance("2027-03-09 12:05")
    assert documents(holder, "provisional version") == [{"provisional": False, "version": 1}]
    nominate(holder, hours(0, 24, 10), timeframe="DAY_AHEAD")

    portal.advance("2027-03-09 20:00")
    assert [event["data"]["blocks"] for event in holder.events("rights.unused")] == [[hours(0, 24, 20)]]
    assert charges_of_kind(holder, "UIOSI") == []


@pytest.mark.clause("ifa-2022", "DA 38")
def test_cancelled_results_empty_a_provisional_document(start):
    portal = start(now=EVE)
    holder = portal.firm()
    auction = win_in_calendar(portal, holder, 30, timeframe="DAY_AHEAD")
    advance_to(portal, auction, "publicResultsAt")
    portal.operator.do("cancelAuction", auction=auction, reason="Wrong offer")
    assert documents(holder, f"version {BLOCKS}") == [{"version": 2, "blocks": []}]


@pytest.mark.clause("ifa-2013", "Schedule 4")
def test_a_fallback_beside_the_coupling_opens_the_daily_gate_again(start):
    portal, where = start(now="2027-03-09 13:50", only=("IF9",)), {"corridor": "IF9-FR-GB", "timeframe": "DAY_AHEAD"}
    holder = portal.firm()
    invoked = portal.operator.do(
        "invokeFallback", "auctions { code }", interconnector="IF9", day=DAY, duringCoupling=True
    )
    auction = invoked["auctions"][0]["code"]
    advance_to(portal, auction, "biddingOpens")
    bid(holder, auction, (1, "1.00", 30))
    portal.advance("2027-03-09 14:30")
    assert gates(holder, "status", **where) == [{"status": "CLOSED"}]
    portal.operator.do("declareCoupling", interconnector="IF9", day=DAY, failed=True)
    assert gates(holder, "status closes", **where) == [{"status": "OPEN", "closes": at("2027-03-09 15:30")}]
    assert documents(holder, corridor="IF9-FR-GB") == [{"blocks": [hours(0, 1, 30)]}]
    nominate(holder, hours(0, 1, 30), **where)


@pytest.mark.clause("ifa-2022", "ID 37", "ID 39", "DA-ID-NOM 5", "DA-ID-NOM 9")
def test_each_hourly_gate_may_change_the_hours_that_it_still_covers(start):
    portal, where = start(now=EVE), intraday("IF1-FR-GB")
    holder = portal.firm()
    win_in_calendar(portal, holder, 30)
    portal.advance("2027-03-09 19:55")
    assert documents(holder) == [{"blocks": [hours(0, 8, 30)]}]
    nominate(holder, hours(0, 8, 20), **where)
    assert refused_nomination(holder, hours(7, 9, 1), **where)["code"] == "GATE_CLOSED"

    portal.advance("2027-03-09 22:50")
    assert "opens at 2027-03-09 22:55" in refused_nomination(holder, hours(1, 2, 1), **where)["message"]
    portal.advance("2027-03-09 22:55")
    assert refused_nomination(holder, hours(0, 2, 1), **where)["code"] == "GATE_CLOSED"
    nominate(holder, hours(1, 2, 5), hours(2, 3, 30), **where)
    assert in_force(holder, **where) == [hours(0, 1, 20), hours(1, 2, 5), hours(2, 3, 30), hours(3, 8, 20)]
    portal.advance("2027-03-09 23:55")
    nominate(holder, hours(2, 8, 30), **where)

    portal.advance("2027-03-10 06:00")
    assert in_force(holder, **where) == [hours(0, 1, 20), hours(1, 2, 5), hours(2, 8, 30)]
    lost = [event["data"]["blocks"] for event in holder.events("rights.unused")]
    assert lost == [[hours(0, 1, 10)], [hours(1, 2, 25)]]


@pytest.mark.clause("ifa-2022", "DA-ID-NOM 9")
def test_a_default_is_not_set_off_by_the_document_of_another_firm(start):
    portal, where = start(now="2027-03-09 19:00"), intraday("IF1-FR-GB")
    holder, other = portal.firm("Holder"), portal.firm("Other")
    for firm in (holder, other):
        win_in_calendar(portal, firm, 30)
    portal.advance("2027-03-09 19:55")
    holder.do("setDefaultNomination", active=True, **where)
    portal.operator.do("suspendParticipant", eic=other.eic, rulebook="ifa-2022", reason="Unpaid", mayUseRights=False)
    assert in_force(holder, **where) == []


@pytest.mark.clause("ifa-2022", "DA-ID-NOM 9")
def test_an_overdue_default_leaves_a_nomination_of_a_later_gate(start):
    portal, where = start(now="2027-03-09 19:00"), intraday("IF1-FR-GB")
    holder = portal.firm()
    win_in_calendar(portal, holder, 30)
    holder.do("setDefaultNomination", active=True, **where)
    portal.advance("2027-03-09 22:00")

    # The steps of the second and third gates have not run when the firm nominates at the third.
    async def skip_ahead(_):
        await Installation.all().update(sandbox_now=instant("2027-03-10 00:00"))

    portal.inside(skip_ahead)
    nominate(holder, hours(2, 8, 5), **where)
    portal.advance("2027-03-10 00:10")
    assert in_force(holder, **where) == [hours(0, 2, 30), hours(2, 8, 5)]


@pytest.mark.clause("ifa-2013", "E2.3.2", "E3.3", "Schedule 4")
def test_a_transfer_between_gates_lowers_the_next_document_and_the_nomination(start):
    portal, where = start(now=EVE, only=("IF9",)), intraday("IF9-FR-GB")
    seller, buyer = portal.firm("Seller"), portal.firm("Buyer")
    auction = win_in_calendar(portal, seller, 30, corridor="IF9-FR-GB")
    portal.advance("2027-03-09 19:50")
    nominate(seller, hours(0, 14, 30), **where)
    portal.advance("2027-03-09 21:15")
    sale = seller.do("proposeTransfer", "transfer { id }", auction=auction, to=buyer.eic, blocks=[hours(6, 14, 10)])
    buyer.do("acceptTransfer", id=sale["transfer"]["id"])

    portal.advance("2027-03-10 02:20")
    left = [hours(0, 6, 30), hours(6, 14, 20)]
    assert documents(seller, f"issuedAt {BLOCKS}", "IF9-FR-GB") == [
        {"issuedAt": at("2027-03-10 02:15"), "blocks": left}
    ]
    assert in_force(seller, **where) == left
    nominate(buyer, hours(6, 14, 10), **where)


@pytest.mark.clause("ifa-2013", "E3.6", "E3.11.4")
def test_the_hours_of_the_gate_that_is_dropped_in_spring_cannot_be_transferred(start):
    portal, day = start(now="2027-03-27 18:00", only=("IF9",)), "2027-03-28"
    seller, buyer = portal.firm("Seller"), portal.firm("Buyer")
    sale = {"auction": win_in_calendar(portal, seller, 30, day=day, corridor="IF9-FR-GB"), "to": buyer.eic}
    portal.advance("2027-03-27 21:15")
    refused = seller.refused("proposeTransfer", **sale, blocks=[hours(5, 13, 10, day)])
    assert "No nomination gate is left for 2027-03-28 06:00 CEST to 2027-03-28 11:00 CEST" in refused["message"]
    seller.do("proposeTransfer", **sale, blocks=[hours(10, 13, 10, day)])


@pytest.mark.clause("ife", "7.05")
def test_a_firm_nomination_can_only_be_added_to(start):
    portal, where = start(now=EVE, only=("IFE",)), intraday("FR-ES")
    holder = portal.firm()
    win_in_calendar(portal, holder, 30, corridor="FR-ES")
    portal.advance("2027-03-09 17:00")
    nominate(holder, hours(0, 24, 20), **where)
    nominate(holder, hours(0, 24, 10), **where)
    portal.advance("2027-03-09 23:25")
    lowered = refused_nomination(holder, hours(4, 24, 9), **where)
    assert (lowered["code"], lowered["rule"]) == ("NOT_ALLOWED_BY_RULEBOOK", "ife 7.05")
    nominate(holder, hours(20, 24, 18), **where)

    win_in_calendar(portal, holder, 5, corridor="FR-ES", number=2)
    portal.advance("2027-03-10 12:00")
    assert documents(holder, corridor="FR-ES") == [{"blocks": [hours(0, 24, 30)]}, {"blocks": [hours(15, 24, 5)]}]
    assert "but 15 MW are available" in refused_nomination(holder, hours(15, 20, 16), **where)["message"]
    nominate(holder, hours(15, 20, 15), hours(20, 24, 23), **where)
    assert in_force(holder, **where) == [hours(0, 15, 10), hours(15, 20, 15), hours(20, 24, 23)]


@pytest.mark.clause("ifb", "2.04", "7.01", "7.02")
def test_what_one_gate_leaves_unused_goes_to_the_next(start):
    portal, where = start(now=EVE, only=("IFB",)), intraday("FR-BE")
    holder, loser = portal.firm("Holder"), portal.firm("Loser")
    win_in_calendar(portal, holder, 600, corridor="FR-BE")
    portal.advance("2027-03-09 21:30")
    nominate(holder, hours(0, 24, 599), **where)
    assert refused_nomination(holder, hours(0, 1, 1), corridor="FR-BE")["code"] == "NOT_ALLOWED_BY_RULEBOOK"

    portal.advance("2027-03-09 22:30")
    auction = win_in_calendar(portal, holder, 1, corridor="FR-BE", number=2)
    win_in_calendar(portal, loser, 1, corridor="FR-BE", number=2)
    portal.advance("2027-03-09 23:30")
    assert {each["offeredMw"] for each in read_auction(holder, auction, "products { offeredMw }")["products"]} == {1}
    assert documents(loser, corridor="FR-BE") == [{"blocks": []}]
    assert "but 599 MW are available" in refused_nomination(holder, hours(1, 24, 600), **where)["message"]


@pytest.mark.clause("britned", "D2.3", "D2.14")
def test_a_curtailed_hour_cannot_be_renominated(start):
    portal, where = start(now="2027-03-09 17:00", only=("BN",)), intraday("BN-NL-GB")
    holder = portal.firm()
    win_in_calendar(portal, holder, 100, corridor="BN-NL-GB")
    portal.advance("2027-03-09 20:00")
    nominate(holder, hours(0, 16, 80), **where)
    portal.advance("2027-03-09 22:05")
    portal.operator.do("curtail", corridor="BN-NL-GB", reason="EMERGENCY", capability=[hours(6, 8, 50)])
    holder.do("setDefaultNomination", active=True, **where)

    portal.advance("2027-03-09 22:15")
    (curtailed,) = [each["mw"] for each in in_force(holder, **where) if each["start"] == at(f"{DAY} 06:00")]
    assert curtailed <= 50
    assert in_force(holder, **where) == [hours(0, 4, 80), hours(4, 6, 100), hours(6, 8, curtailed), hours(8, 16, 100)]
    frozen = refused_nomination(holder, hours(5, 7, 10), **where)
    assert (frozen["code"], frozen["rule"]) == ("NOT_ALLOWED_BY_RULEBOOK", "britned D2.3")
    nominate(holder, hours(5, 6, 10), **where)


def test_quarter_hours_are_nominated_where_they_are_the_market_time_unit(start):
    portal, where = start(now="2027-03-09 19:00", unit_minutes={"IF1": 15}), intraday("IF1-FR-GB")
    holder = portal.firm()
    win_in_calendar(portal, holder, 30)
    portal.advance("2027-03-09 19:55")
    nominate(holder, hours(0.25, 0.75, 20), **where)
    position = holder.mine(f'netPosition(zone: "FR", day: "{DAY}") {{ netMw }}')["netPosition"]
    assert [quarter["netMw"] for quarter in position] == [0, -20, -20] + [0] * 93
