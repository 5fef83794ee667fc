"""Unused long-term rights are sold on: at the day-ahead auction's price, or at the spread where markets are coupled."""

import csv
from decimal import ROUND_HALF_UP, Decimal

import pytest

from portal.nominations import audit
from portal.nominations.models import Nomination
from tests.support.auctions import advance_to, bid, calendar_auction, read_auction
from tests.support.nominations import (
    BEFORE_THE_DOCUMENTS,
    DAY,
    charges_of_kind,
    gates,
    hours,
    in_force,
    long_term_holders,
    nominate,
)
from tests.support.plans import EVERY_DAY, TENTH_OF_MARCH
from tests.support.prices import load_prices, set_pound
from tests.support.times import at

pytestmark = TENTH_OF_MARCH


def sell_first_hour(portal, price, corridor):
    """The day-ahead auction's first hour goes for the price, and the others for nothing."""
    auction = calendar_auction(portal, DAY, corridor=corridor)
    advance_to(portal, auction, "biddingOpens")
    offered = read_auction(portal.public, auction, "products { offeredMw }")["products"][0]["offeredMw"]
    bid(portal.firm("Buyer"), auction, (price, offered))
    bid(portal.firm("Outbid"), auction, ("1.00", 10))
    advance_to(portal, auction, "finalResultsAt")
    return auction


def paid(firm, day=DAY):
    return sum(Decimal(charge["amount"]) for charge in charges_of_kind(firm, "UIOSI", day=day))


def not_resold(firm):
    return [event["data"]["blocks"] for event in firm.events("uiosi.not-resold")]


@pytest.mark.parametrize(
    ("cable", "corridor", "clause"),
    [
        pytest.param("IF1", "IF1-FR-GB", "ifa-2022 LT 48", marks=pytest.mark.clause("ifa-2022", "LT 45", "LT 48")),
        pytest.param("IF9", "IF9-FR-GB", "ifa-2013 E5.2.2", marks=pytest.mark.clause("ifa-2013", "E5.2.1", "E5.2.2")),
        pytest.param("BN", "BN-NL-GB", "britned D6.4", marks=pytest.mark.clause("britned", "D6.2", "D6.4")),
        pytest.param("IFE", "FR-ES", "ife 8.01", marks=pytest.mark.clause("ife", "6.02", "8.01")),
    ],
)
def test_unused_rights_earn_the_day_ahead_price(start, cable, corridor, clause):
    portal = start(only=(cable,))
    partly, fully, idle = long_term_holders(portal, 60, 45, 15, corridor=corridor)
    portal.advance("2027-03-08 17:00")
    nominate(partly, hours(0, 24, 40), corridor=corridor)
    nominate(fully, hours(0, 24, 45), corridor=corridor)
    sell_first_hour(portal, "7.00", corridor)
    assert [paid(partly), paid(fully), paid(idle)] == [-20 * 7, 0, -15 * 7]

    portal.advance(DAY)
    first_hour = {"start": at(DAY), "end": at(f"{DAY} 01:00")}
    assert charges_of_kind(partly, "UIOSI", "amount start end clause") == [
        {"amount": "-140.00", **first_hour, "clause": clause}
    ]
    assert not_resold(idle) == []
    assert portal.inside(audit.differences) == []


@pytest.mark.clause("ifa-2022", "LT 48A")
def test_after_a_cancelled_long_term_gate_all_rights_count_as_unused(holders):
    portal, (holder,) = holders(60, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-08 17:00")
    nominate(holder, hours(0, 24, 40))
    portal.operator.do("cancelNominationGate", gate=gates(holder)[0]["code"], reason="Fault")
    sell_first_hour(portal, "7.00", "IF1-FR-GB")
    assert in_force(holder) == []
    assert charges_of_kind(holder, "UIOSI", "amount clause") == [{"amount": "-420.00", "clause": "ifa-2022 LT 48A"}]


@pytest.mark.clause("ifa-2013", "E3.11.2", "F6.3.1")
@pytest.mark.delivering("2027-03-11", "2027-03-12")
def test_rights_lost_with_a_gate_or_by_suspension_earn_no_uiosi(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("IF9",)), "IF9-FR-GB"
    holder, suspended = long_term_holders(portal, 60, 20, corridor=corridor, days=2)
    portal.operator.do("suspendParticipant", eic=suspended.eic, rulebook="ifa-2013", reason="Unpaid")
    (second_day,) = gates(holder, corridor=corridor, day="2027-03-11")
    portal.operator.do("cancelNominationGate", gate=second_day["code"], reason="Fault")
    sell_first_hour(portal, "7.00", corridor)
    portal.advance("2027-03-11")
    assert [paid(holder), paid(suspended)] == [-60 * 7, 0]
    assert holder.mine(f'uiosi(corridor: "{corridor}", day: "2027-03-11") {{ paid }}') == {"uiosi": None}
    lost = [event["data"]["blocks"] for event in holder.events("rights.lost-with-gate")]
    assert lost == [[hours(0, 24, 60, "2027-03-11")]]


@pytest.mark.clause("ifa-2022", "LT-NOM 14")
@pytest.mark.parametrize("is_held", [True, False])
def test_a_firm_that_is_suspended_after_the_gate_is_not_paid_for_unused_rights(holders, is_held):
    portal, (holder, suspended) = holders(60, 20, until=BEFORE_THE_DOCUMENTS)
    portal.advance("2027-03-09 09:15")
    firm = {"eic": suspended.eic, "rulebook": "ifa-2022"}
    portal.operator.do("suspendParticipant", **firm, reason="Sanctions", mayUseRights=False)
    if is_held:
        sell_first_hour(portal, "7.00", "IF1-FR-GB")
    else:
        portal.operator.do("cancelAuction", auction=calendar_auction(portal, DAY), reason="Fault")
    portal.advance("2027-03-09 14:00")
    assert (paid(holder), not_resold(holder)) == ((-60 * 7, []) if is_held else (0, [[hours(0, 24, 60)]]))
    assert (paid(suspended), charges_of_kind(suspended, "CURTAILMENT")) == (0, [])


@pytest.mark.clause("ifa-2013", "E5.2.3")
def test_without_an_auction_unused_rights_are_compensated_at_their_own_price(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("IF9",)), "IF9-FR-GB"
    (holder,) = long_term_holders(portal, 60, corridor=corridor)
    portal.advance("2027-03-09 09:00")
    nominate(holder, hours(0, 24, 50), corridor=corridor)
    portal.operator.do("cancelAuction", auction=calendar_auction(portal, DAY, corridor=corridor), reason="Fault")
    portal.advance(DAY)
    assert not_resold(holder) == [[hours(0, 24, 10)]]
    compensation = charges_of_kind(holder, "UIOSI") + charges_of_kind(holder, "CURTAILMENT")
    assert sum(Decimal(charge["amount"]) for charge in compensation) == -10 * 24 * 3


@pytest.mark.clause("ife", "8.01")
def test_an_offer_below_the_unused_rights_is_shared_pro_rata(start):
    portal = start(only=("IFE",))
    large, small = long_term_holders(portal, 60, 30, corridor="FR-ES")
    portal.advance("2027-03-09 08:00")
    portal.operator.do("setAuctionOffer", auction=calendar_auction(portal, DAY, corridor="FR-ES"), offeredMw=40)
    sell_first_hour(portal, "7.00", "FR-ES")
    assert [paid(large), paid(small)] == [-26 * 7, -13 * 7]
    assert [not_resold(large), not_resold(small)] == [[[hours(0, 24, 34)]], [[hours(0, 24, 17)]]]


@pytest.mark.clause("ifa-2013", "E5.2.2")
@EVERY_DAY
def test_a_missing_price_holds_the_spread_back_until_it_is_loaded(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("IF9",)), "IF9-FR-GB"
    (holder,) = long_term_holders(portal, 10, corridor=corridor)
    portal.operator.do("declareCoupling", interconnector="IF9", day=DAY, failed=False)
    load_prices(portal, DAY, FR=["50.00"] * 24, GB=["100.00", "10.00", *["0.00"] * 21])
    portal.advance("2027-03-09 15:30")
    assert paid(holder) == 0
    for warned in (holder, portal.operator):
        assert "held back" in warned.events("uiosi.held-back")[0]["message"]

    # 120 × (1 − 1.17%) − 50 × (1 + 1.17%) = 68.011, for 10 MW. The second hour's spread runs the other way.
    set_pound(portal, "1.20")
    assert paid(holder) == Decimal("-680.10")
    waiting = "{ uiosiAwaitingPrices { nodes { eic day paid } } }"
    assert portal.operator.query(waiting)["uiosiAwaitingPrices"]["nodes"] == [
        {"eic": holder.eic, "day": DAY, "paid": "680.10"}
    ]
    assert portal.firm("Other").query(waiting)["uiosiAwaitingPrices"]["nodes"] == []

    # 60 × 0.9883 − 50.585 = 8.713
    load_prices(portal, f"{DAY} 23:00", GB=["50.00"])
    assert paid(holder) == Decimal("-767.20")
    assert holder.mine(f'uiosi(corridor: "{corridor}", day: "{DAY}") {{ awaitsPrices resold {{ mw }} }}')["uiosi"] == {
        "awaitsPrices": False,
        "resold": [{"mw": 10}],
    }
    corrected = {"zone": "GB", "start": at(DAY), "end": at(f"{DAY} 01:00"), "price": "50.00"}
    portal.operator.do("setMarketPrices", prices=[corrected], replace=True)
    assert paid(holder) == Decimal("-174.20")
    assert len(holder.events("uiosi.held-back")) == 1


@pytest.mark.clause("britned", "D6.4")
def test_a_failure_of_the_coupling_that_is_declared_late_replaces_the_spread(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("BN",)), "BN-NL-GB"
    (holder,) = long_term_holders(portal, 10, corridor=corridor)
    portal.operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, NL=["0.00"], GB=["200.00"])
    portal.advance("2027-03-09 14:00")
    assert paid(holder) == -10 * 197

    for _ in range(2):
        portal.operator.do("declareCoupling", interconnector="BN", day=DAY, failed=True)
    load_prices(portal, f"{DAY} 01:00", NL=["0.00"], GB=["200.00"])
    charges = charges_of_kind(holder, "UIOSI") + charges_of_kind(holder, "CURTAILMENT")
    assert sum(Decimal(charge["amount"]) for charge in charges) == -10 * 24 * 3
    assert holder.query("{ uiosiAwaitingPrices { nodes { day } } }")["uiosiAwaitingPrices"]["nodes"] == []


@pytest.mark.clause("britned", "D6.3")
@pytest.mark.parametrize(("day", "now", "blank"), [("2021-12-31", "2021-12-29", 1), ("2021-03-28", "2021-03-26", 0)])
@EVERY_DAY
def test_the_spread_of_real_prices(start, shared, day, now, blank):
    """New Year's Eve has a blank Dutch hour. The short day in March has negative prices."""
    portal, corridor = start(now=f"{now} 09:00", only=("BN",)), "BN-NL-GB"
    (holder,) = long_term_holders(portal, 25, corridor=corridor, day=day)
    portal.operator.do("declareCoupling", interconnector="BN", day=day, failed=False)
    with (shared / "data/market/day_ahead_prices_2021.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["start_local"].startswith(day)]
    text = "start,NL,GB\n" + "".join(f"{row['start_utc']},{row['NL']},{row['GB_first_auction_gbp']}\n" for row in rows)
    portal.operator.do("loadMarketPrices", csv=text)
    set_pound(portal, "1.17")
    portal.advance(day)

    priced = [(Decimal(row["NL"]), Decimal(row["GB_first_auction_gbp"]) * Decimal("1.17")) for row in rows if row["NL"]]
    spreads = [gb * Decimal("0.985") - nl * Decimal("1.015") for nl, gb in priced if gb > nl]
    expected = sum(25 * max(spread, Decimal(0)).quantize(Decimal("0.01"), ROUND_HALF_UP) for spread in spreads)
    assert len(rows) - len(priced) == blank
    assert paid(holder, day) == -expected < 0
    assert len(holder.events("uiosi.held-back")) == blank


def test_the_audit_names_a_nomination_that_was_altered(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("IF9",)), "IF9-FR-GB"
    (holder,) = long_term_holders(portal, 10, corridor=corridor)
    portal.advance("2027-03-08 17:00")
    nominate(holder, hours(0, 24, 10), corridor=corridor)

    async def alter(_):
        row = await Nomination.get(eic=holder.eic)
        row.sides = {zone: [[*side[0][:2], 11]] for zone, side in row.sides.items()}
        await row.save()

    portal.inside(alter)
    differs, exceeds = portal.inside(audit.differences)
    assert "differs from its newest version" in differs
    assert "11 MW for 2027-03-10 00:00 CET to 2027-03-11 00:00 CET, but 10 MW are documented" in exceeds


@pytest.mark.clause("britned", "D6.3")
def test_a_cut_reaches_the_tso_and_capped_compensation_takes_the_place_of_uiosi(start):
    portal, corridor = start(now="2027-03-08 09:00", only=("BN",)), "BN-NL-GB"
    (holder,) = long_term_holders(portal, 60, corridor=corridor)
    portal.advance("2027-03-08 17:00")
    nominate(holder, hours(0, 24, 40), corridor=corridor)
    portal.operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, NL=["0.00"] * 24, GB=["200.00", *["0.00"] * 23])
    portal.advance("2027-03-09 16:00")
    assert paid(holder) == -20 * 197

    portal.operator.do("curtail", corridor=corridor, reason="EMERGENCY", capability=[hours(0, 1, 30)])
    assert in_force(holder, corridor=corridor) == [hours(0, 1, 30), hours(1, 24, 40)]
    assert "has changed: this is version 2" in portal.client("tso", zone="NL").events("schedule.issued")[-1]["message"]
    assert paid(holder) == 0
    # The 20 MW that were sold on can no longer flow, nor can 10 of those nominated.
    assert sum(Decimal(each["amount"]) for each in charges_of_kind(holder, "CURTAILMENT")) == -30 * Decimal("17.90")
    assert portal.inside(audit.differences) == []
