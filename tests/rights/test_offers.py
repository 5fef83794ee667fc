"""Offers, from capability, rights sold and nominations. Delivery is on Wednesday 10 March 2027."""

import pytest

from tests.support.auctions import advance_to, calendar_auction, create_auction, find_auctions, read_auction, win_rights
from tests.support.nominations import DAY, hours, nominate, win_in_calendar
from tests.support.plans import TENTH_OF_MARCH
from tests.support.rights import under
from tests.support.times import at, block

pytestmark = TENTH_OF_MARCH

DELIVERY = (DAY, "2027-03-11")
TERMS = ("capability", "sold", "elsewhere", "outside", "unused", "netted", "room", "own", "released", "returned")


def offers(portal, auction, deadline="biddingOpens"):
    advance_to(portal, auction, deadline)
    return [each["offeredMw"] for each in read_auction(portal.public, auction, "products { offeredMw }")["products"]]


def working(portal, auction):
    """The clause, and each line's terms that are not zero."""
    selection = f"offerWorking {{ rule lines {{ {' '.join(f'{term}: {term}Mw' for term in TERMS)} }} }}"
    found = read_auction(portal.public, auction, selection)["offerWorking"]
    return found["rule"], [{term: mw for term, mw in line.items() if mw} for line in found["lines"]]


@pytest.mark.parametrize(
    ("cable", "along", "against", "capacity", "day_ahead_netting"),
    [
        under("ifa-2022", "IF1", "IF1-FR-GB", "IF1-GB-FR", 2000, 0, clauses=["LT 45", "ID 28"]),
        under("ifa-2013", "IF9", "IF9-FR-GB", "IF9-GB-FR", 2000, 30, clauses=["D4.3", "D5.4"]),
        under("britned", "BN", "BN-NL-GB", "BN-GB-NL", 1000, 30, clauses=["C3.3", "C4.6"]),
        under("ife", "IFE", "FR-ES", "ES-FR", 1400, 30, clauses=["2.04", "7.05"]),
    ],
)
def test_unused_rights_are_offered_again_and_opposite_nominations_are_netted(
    start, cable, along, against, capacity, day_ahead_netting
):
    portal = start(only=[cable])
    exporter, importer, trader = (portal.firm(name) for name in ("Exporter", "Importer", "Trader"))
    win_rights(portal, {exporter: 100}, corridor=along, delivery=DELIVERY, until="biddingCloses")
    win_rights(portal, {importer: 50}, corridor=against, delivery=DELIVERY)
    portal.advance("2027-03-08 17:00")
    nominate(exporter, hours(0, 1, 70), corridor=along)
    nominate(importer, hours(0, 2, 30), corridor=against)

    daily = win_in_calendar(portal, trader, 200, corridor=along, timeframe="DAY_AHEAD")
    first_hour = capacity - 70 + day_ahead_netting
    assert offers(portal, daily)[:3] == [first_hour, capacity + day_ahead_netting, capacity]
    terms = {"capability": capacity, "sold": 100, "unused": 30, "room": first_hour, "own": first_hour}
    assert working(portal, daily)[1][0] == terms | ({"netted": 30} if day_ahead_netting else {})

    portal.advance("2027-03-09 13:00")
    nominate(trader, hours(0, 1, 120), corridor=along, timeframe="DAY_AHEAD")
    intraday = calendar_auction(portal, DAY, corridor=along, timeframe="INTRADAY")
    assert offers(portal, intraday)[:3] == [capacity - 70 - 120 + 30, capacity + 30, capacity]


@pytest.mark.clause("ifb", "2.04")
def test_each_gate_of_ifb_offers_what_the_earlier_ones_and_the_coupling_left(start):
    portal = start(now="2027-03-09 13:00", only=["IFB"])
    firm = portal.firm()
    portal.operator.do("setOutsideFlow", corridor="FR-BE", blocks=[hours(0, 24, 999)])
    first = calendar_auction(portal, DAY, corridor="FR-BE", timeframe="INTRADAY")
    assert set(offers(portal, first)) == {0}
    portal.operator.do("setOutsideFlow", corridor="FR-BE", blocks=[hours(0, 24, 250)])
    assert set(offers(portal, win_in_calendar(portal, firm, 100, corridor="FR-BE"))) == {600 - 250}

    portal.advance("2027-03-09 21:30")
    nominate(firm, hours(1, 2, 60), corridor="FR-BE", timeframe="INTRADAY")
    along, against = (
        calendar_auction(portal, DAY, corridor=corridor, timeframe="INTRADAY", number=2)
        for corridor in ("FR-BE", "BE-FR")
    )
    assert (offers(portal, along)[:2], offers(portal, against)[:2]) == ([250, 250], [850, 850])
    portal.advance("2027-03-09 22:00")
    assert (offers(portal, along)[:2], offers(portal, against)[:2]) == ([350 - 60, 350], [850 + 60, 850])
    assert working(portal, along)[0] == "ifb 2.04"


def test_outside_flows_are_checked(start):
    portal = start(only=["IF1", "IFB"])
    for corridor, blocks, code in [
        ("IF1-FR-GB", [hours(0, 1, 5)], "NOT_ALLOWED_BY_RULEBOOK"),
        ("FR-BE", [], "INVALID"),
        ("FR-BE", [hours(0, 1, -5)], "INVALID"),
    ]:
        assert portal.operator.refused("setOutsideFlow", corridor=corridor, blocks=blocks)["code"] == code
    assert portal.firm().refused("setOutsideFlow", corridor="FR-BE", blocks=[hours(0, 1, 5)])["code"] == "FORBIDDEN"


@pytest.mark.clause("britned", "C2.4")
def test_a_long_term_share_shrinks_to_what_is_neither_sold_nor_on_offer(start):
    portal = start(only=["BN"])
    firm, second_week = portal.firm(), ("2027-04-05", "2027-04-12")
    win_rights(portal, {firm: 500}, price="0.10", corridor="BN-NL-GB", delivery=second_week)
    late = ("2027-03-25 10:00", "2027-03-25 11:00")
    create_auction(portal, corridor="BN-NL-GB", delivery=second_week, bidding=late, mw=400)
    (april,) = find_auctions(portal.public, corridor="BN-NL-GB", timeframe="LONG_TERM", deliveryDay="2027-04-20")
    assert offers(portal, april["code"], "provisionalSpecificationAt") == [300]
    (product,) = read_auction(portal.public, april["code"], "products { reductionPeriods { start end mw } }")[
        "products"
    ]
    assert product["reductionPeriods"] == [block(*second_week, 1000 - 500 - 400)]
    rule, lines = working(portal, april["code"])
    assert (rule, lines[1]) == (
        "britned C2.4",
        {"capability": 1000, "sold": 500, "elsewhere": 400, "room": 100, "own": 100},
    )


def test_a_curtailment_lowers_the_calendars_offer_and_an_operators_own(start):
    portal = start(now="2027-03-09 06:00")
    bidding = (at("2027-03-09 08:00"), at("2027-03-09 08:10"))
    own = create_auction(portal, timeframe="DAY_AHEAD", delivery=DELIVERY, bidding=bidding, mw=500)
    portal.operator.do("curtail", corridor="IF1-FR-GB", reason="EMERGENCY", capability=[hours(1, 2, 300)])
    assert offers(portal, own)[:3] == [500, 300, 500]
    advance_to(portal, own, "finalResultsAt")
    daily = calendar_auction(portal, DAY, number=2)
    assert offers(portal, daily)[:3] == [2000, 300, 2000]


def test_an_operators_new_figure_is_held_to_a_curtailment(start):
    portal = start(now="2027-03-09 06:00")
    bidding = (at("2027-03-09 08:00"), at("2027-03-09 08:10"))
    own = create_auction(portal, timeframe="DAY_AHEAD", delivery=DELIVERY, bidding=bidding, mw=500)
    portal.operator.do("curtail", corridor="IF1-FR-GB", reason="EMERGENCY", capability=[hours(1, 2, 300)])
    advance_to(portal, own, "biddingOpens")
    portal.operator.do("setAuctionOffer", auction=own, offeredMw=400)
    assert offers(portal, own)[:3] == [400, 300, 400]
