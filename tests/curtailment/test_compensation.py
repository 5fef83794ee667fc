"""Rights that are lost in other ways than by a cut, prices that come later, and imbalance costs."""

from datetime import date
from decimal import Decimal

import pytest

from portal.curtailment.caps import CapUse, cap_use
from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, status, win_rights
from tests.support.curtailment import EMERGENCY, buy_first_hour, charges, compensated, correct, curtail, totals
from tests.support.nominations import BEFORE_THE_DOCUMENTS, DAY, gates, hours, in_force, long_term_holders, nominate
from tests.support.plans import TENTH_OF_MARCH
from tests.support.prices import load_prices
from tests.support.rights import held, transfer
from tests.support.times import at

pytestmark = TENTH_OF_MARCH

THE_DAY = (DAY, "2027-03-11")


def cancel_gate(portal, number=1, **options):
    gate = gates(portal.public, **options)[number - 1]["code"]
    portal.operator.do("cancelNominationGate", gate=gate, reason="The platform is down.")


def win_intraday(portal, firm, later_hour, **way):
    """10 MW at 2.00 in the day's first hour and in a later one."""
    auction = calendar_auction(portal, DAY, timeframe="INTRADAY", **way)
    advance_to(portal, auction, "biddingOpens")
    for bidder, price, mw in ((firm, "9.00", 10), (portal.firm("Other"), "2.00", 10_000)):
        bid(bidder, auction, *((position, price, min(mw, 1000)) for position in (1, later_hour + 1)))


@pytest.mark.clause("ifa-2022", "LT 57", "LT 48", "LT 61A")
@pytest.mark.parametrize(("auction_is_held", "price"), [(True, 7), (False, 3)])
def test_after_firmness_an_emergency_pays_the_day_ahead_price_once_it_is_known(holders, auction_is_held, price):
    portal, (a,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 1, 20), hours(1, 2, 60), hours(2, 24, 60))
    portal.advance("2027-03-09 09:10")
    curtail(portal, EMERGENCY, hours(0, 1, 30), hours(1, 2, 50))
    assert compensated(a) == {}
    if auction_is_held:
        assert buy_first_hour(portal, portal.firm("B"), DAY, "7.00") == 20
    else:
        portal.operator.do("cancelAuction", auction=calendar_auction(portal, DAY), reason="A fault.")
    portal.advance("2027-03-09 16:00")
    # The first hour is halved, and its other 20 unused MW are resold. The second has nothing on offer, so no auction.
    lost_mw = 30 if auction_is_held else 30 + 20
    assert compensated(a) == {"LT 61A": lost_mw * price + 10 * 3}


@pytest.mark.parametrize(
    ("corridor", "paid"),
    [
        pytest.param("IF1-FR-GB", {"LT 48": 30 * 5}, marks=pytest.mark.clause("ifa-2022", "LT 48")),
        pytest.param("IF9-FR-GB", {"E8.8": 30 * 5}, marks=pytest.mark.clause("ifa-2013", "E5.2.3")),
        pytest.param("BN-NL-GB", {"D6.4": 30 * 5}, marks=pytest.mark.clause("britned", "D6.4")),
        pytest.param("FR-ES", {"8.01": 30 * 24}, marks=pytest.mark.clause("ife", "8.01")),
    ],
)
def test_unused_rights_that_find_no_auction_are_paid(start, corridor, paid):
    portal, way = start(only=("IFE" if corridor == "FR-ES" else corridor.split("-")[0],)), {"corridor": corridor}
    a = portal.firm("A")
    win_rights(portal, {a: 40}, price="3.00", delivery=THE_DAY, until="biddingCloses", **way)
    win_rights(portal, {a: 20}, price="9.00", delivery=THE_DAY, **way)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 1, 30), hours(1, 24, 60), **way)
    if corridor == "FR-ES":
        load_prices(portal, DAY, FR=["10.00"], ES=["99.00"])
    portal.operator.do("cancelAuction", auction=calendar_auction(portal, DAY, **way), reason="A fault.")
    portal.advance("2027-03-09 16:00")
    assert compensated(a) == paid


@pytest.mark.parametrize(
    ("corridor", "clause"),
    [
        pytest.param("IF9-FR-GB", "E3.11.2", marks=pytest.mark.clause("ifa-2013", "E3.11.2")),
        pytest.param("BN-NL-GB", "D2.19", marks=pytest.mark.clause("britned", "D2.19")),
    ],
)
@pytest.mark.without("calendar")
def test_a_cancelled_long_term_gate_pays_the_average_price_once(start, corridor, clause):
    portal, way = start(only=(corridor.split("-")[0],)), {"corridor": corridor}
    a = portal.firm("A")
    win_rights(portal, {a: 20}, price="1.00", delivery=THE_DAY, until="biddingCloses", **way)
    win_rights(portal, {a: 10}, price="2.00", delivery=THE_DAY, **way)
    portal.advance("2027-03-08 17:00")
    cancel_gate(portal, **way)
    portal.advance(DAY)
    assert compensated(a) == {clause: (20 * 1 + 10 * 2) * 24}
    assert charges(a, "working")[-1]["working"].startswith("30 MW lost with a cancelled gate × 24 h × EUR 1.333333/MWh")


@pytest.mark.parametrize(
    ("corridor", "later_hour", "clause"),
    [
        pytest.param("IF1-FR-GB", 5, "DA-ID-NOM 9", marks=pytest.mark.clause("ifa-2022", "DA-ID-NOM 9")),
        pytest.param("IF9-FR-GB", 11, "E3.11.3", marks=pytest.mark.clause("ifa-2013", "E3.11.3")),
        pytest.param("BN-NL-GB", 11, "D2.20", marks=pytest.mark.clause("britned", "D2.20")),
    ],
)
def test_a_cancelled_intraday_gate_pays_only_the_hours_whose_last_gate_it_was(start, corridor, later_hour, clause):
    portal, way = start(now="2027-03-09 09:00", only=(corridor.split("-")[0],)), {"corridor": corridor}
    a = portal.firm("A")
    portal.operator.do("setCapacity", blocks=[hours(0, 24, 1000)], **way)
    cancel_gate(portal, timeframe="INTRADAY", **way)
    win_intraday(portal, a, later_hour, **way)
    portal.advance("2027-03-11")
    assert compensated(a) == {clause: 10 * 2}


@pytest.mark.clause("britned", "D2.20", "D9.3", "D9.6")
def test_intraday_rights_that_a_curtailment_freezes_are_paid(start):
    portal, way = start(now="2027-03-09 09:00", only=("BN",)), {"corridor": "BN-NL-GB"}
    a = portal.firm("A")
    win_intraday(portal, a, 11, **way)
    portal.advance("2027-03-09 20:30")
    nominate(a, hours(0, 1, 10), hours(11, 12, 2), timeframe="INTRADAY", **way)
    portal.advance("2027-03-09 23:00")
    curtail(portal, EMERGENCY, hours(0, 1, 4), hours(11, 12, 500), **way)
    portal.advance("2027-03-11")
    assert compensated(a) == {"D9.6": 6 * 2, "D9.3": 5 * 2, "D2.20": 3 * 2}


@pytest.mark.clause("ifa-2022", "LT 48A", "LT 59")
def test_uiosi_after_a_cancelled_gate_is_claimed_under_the_cap(holders):
    portal, (a,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-08 17:00")
    cancel_gate(portal)
    buy_first_hour(portal, portal.firm("B"), DAY, "2.00")
    portal.advance(DAY)
    use = portal.inside(lambda call: cap_use(call.markets.interconnector("IF1"), date(2027, 3, 1)))
    assert use == CapUse(cap_cents=(60 * 24 * 3 + 2000 * 2) * 100, claimed_cents=12_000, paid_cents=12_000)
    assert totals(a)["UIOSI"] == -120


@pytest.mark.parametrize(
    ("corridor", "clause"),
    [
        pytest.param("IF1-FR-GB", "LT 52", marks=pytest.mark.clause("ifa-2022", "LT 52")),
        pytest.param("IF9-FR-GB", "D2.10.1", marks=pytest.mark.clause("ifa-2013", "D2.10.1")),
    ],
)
@pytest.mark.without("calendar")
def test_cancelling_final_results_cuts_their_rights_to_nothing_and_pays_whoever_holds_them(start, corridor, clause):
    portal, way = start(only=(corridor.split("-")[0],)), {"corridor": corridor}
    a, b = portal.firm("A"), portal.firm("B")
    win_rights(portal, {a: 5}, delivery=THE_DAY, until="biddingCloses", **way)
    auction = win_rights(portal, {a: 60}, price="4.00", delivery=THE_DAY, **way)
    transfer(a, auction, b, hours(0, 24, 10))
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 24, 55), **way)
    portal.operator.do("cancelFinalResults", auction=auction, reason="The price was wrong.")
    assert status(portal, auction) == "CANCELLED"
    assert held(a, period=THE_DAY, **way) == in_force(a, **way) == [hours(0, 24, 5)]
    assert (compensated(a), compensated(b)) == ({clause: 50 * 24 * 4}, {clause: 10 * 24 * 4})
    assert portal.operator.refused("cancelFinalResults", auction=auction, reason="Again.")["code"] == "WRONG_STATE"


@pytest.mark.clause("ife", "4.04")
def test_final_results_cannot_be_cancelled_where_the_rulebook_does_not_provide_for_it(start):
    portal = start(only=("IFE",))
    auction = create_auction(portal, corridor="FR-ES")
    advance_to(portal, auction, "finalResultsAt")
    error = portal.operator.refused("cancelFinalResults", auction=auction, reason="The price was wrong.")
    assert (error["code"], error["rule"]) == ("NOT_ALLOWED_BY_RULEBOOK", "ife 4.04")


@pytest.mark.clause("britned", "B1.3", "E5.5")
@pytest.mark.without("calendar")
def test_imbalance_costs_are_passed_on_by_curtailed_nominations_to_the_cent(start):
    portal, way = start(only=("BN",)), {"corridor": "BN-NL-GB"}
    a, b = long_term_holders(portal, 60, 40, **way)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 24, 60), **way)
    nominate(b, hours(0, 1, 30), **way)
    portal.advance(f"{DAY} 02:00")
    curtail(portal, "FORCE_MAJEURE", hours(0, 3, 0), **way)
    assert compensated(a) == {"E5.5": 60 * 3 * 3}

    def costs(*rows):
        listed = [
            {"start": at(f"{DAY} {start}"), "end": at(f"{DAY} {end}"), "amount": euros} for start, end, euros in rows
        ]
        return {"reference": "TenneT 77", "costs": listed, **way}

    good = [("00:00", "00:15", "100.00"), ("01:00", "02:00", "-10.00")]
    assert "not ended" in portal.operator.refused("chargeImbalance", **costs(*good, ("02:00", "03:00", "1")))["message"]
    portal.advance(f"{DAY} 05:00")
    error = portal.operator.refused("chargeImbalance", **costs(*good, ("03:00", "04:00", "1")))
    assert (error["field"], error["rule"]) == (["costs", "2"], "britned B1.3")
    assert "overlaps" in portal.operator.refused("chargeImbalance", **costs(*good, good[0]))["message"]
    portal.operator.do("chargeImbalance", **costs(*good))
    assert portal.operator.refused("chargeImbalance", **costs(*good))["code"] == "DUPLICATE"
    assert [totals(firm)["IMBALANCE"] for firm in (a, b)] == [Decimal("56.67"), Decimal("33.33")]


@pytest.mark.clause("ifa-2022", "LT 48", "LT 59")
def test_what_is_paid_for_rights_that_were_not_resold_lowers_the_cap(holders):
    portal, (a,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, 20, 60))
    portal.operator.do("cancelAuction", auction=calendar_auction(portal, DAY), reason="A fault.")
    portal.advance("2027-03-09 16:00")
    use = portal.inside(lambda call: cap_use(call.markets.interconnector("IF1"), date(2027, 3, 1)))
    assert use == CapUse(cap_cents=60 * (24 - 4) * 3 * 100, claimed_cents=0, paid_cents=0)


@pytest.mark.clause("ifa-2022", "LT 59", "LT 61A", "LT 48B")
@pytest.mark.parametrize("minutes", [15, 30])
def test_units_shorter_than_an_hour_are_cut_paid_and_metered_by_their_length(start, minutes):
    portal, unit = start(unit_minutes={"IF1": minutes}), minutes / 60
    (a,) = long_term_holders(portal, 60)
    curtail(portal, "OPERATIONAL_SECURITY", hours(1, 1 + unit, 40))
    portal.advance("2027-03-08 17:00")
    nominate(a, hours(0, unit, 20), hours(unit, 1, 60))
    portal.advance("2027-03-09 09:10")
    curtail(portal, EMERGENCY, hours(0, unit, 30), hours(1 - unit, 1, 48))
    assert buy_first_hour(portal, portal.firm("B"), DAY, "7.00") == 20
    portal.advance("2027-03-09 16:00")
    # The first unit is halved, to 10 nominated and 20 unused MW. The last has nothing on offer, and so no auction.
    assert compensated(a) == {"LT 59": 20 * unit * 3, "LT 61A": (30 * 7 + 12 * 3) * unit}
    assert totals(a)["UIOSI"] == -20 * unit * 7
    volumes = a.query(f'{{ meteredVolumes(interconnector: "IF1", day: "{DAY}", zone: "GB") {{ midCableKwh }} }}')
    assert [each["midCableKwh"] for each in volumes["meteredVolumes"]] == [
        (mw * unit + 60 * (0.5 - unit)) * 1000 for mw in (10, 48)
    ]


@pytest.mark.clause("ifa-2022", "LT 57", "LT 61A")
def test_a_correction_after_firmness_pays_unused_rights_as_a_curtailment_at_that_moment(holders):
    portal, (a,) = holders(60)
    made = curtail(portal, EMERGENCY, hours(0, 1, 50))
    portal.advance("2027-03-09 09:10")
    correct(portal, made, hours(0, 1, 20))
    assert buy_first_hour(portal, portal.firm("B"), DAY, "7.00") == 20
    portal.advance("2027-03-09 16:00")
    assert compensated(a) == {"LT 59": 10 * 3, "LT 61A": 30 * 7}
