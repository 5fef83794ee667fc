"""More clauses, alone and in pairs of events, with figures from the rulebooks' texts."""

from decimal import Decimal

import pytest

from tests.rulebooks.test_nominations_that_meet import FAULT, WHOLE_DAY, day, each  # noqa: F401
from tests.support.auctions import advance_to, bid, bids, create_auction, win_rights
from tests.support.curtailment import SECURITY, compensated, curtail, offered, totals
from tests.support.nominations import DAY, hours, in_force, nominate
from tests.support.participants import guarantee_terms, suspend
from tests.support.prices import load_prices, set_pound
from tests.support.rights import (
    SATURDAY,
    SUNDAY,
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
from tests.support.settlement import invoices
from tests.support.times import block

quiet = pytest.mark.without("calendar", "gates")
with_gates = pytest.mark.without("calendar")
MAY, YEAR = ("2027-05-01", "2027-06-01"), ("2028-01-01", "2029-01-01")
SHORT = "INSUFFICIENT_COLLATERAL"


def sell_return(m, target):
    """C buys the 20 returned MW at 4.00."""
    advance_to(m.portal, target, "biddingOpens")
    bid(m.c, target, ("4.00", 20))
    bid(m.portal.firm("Underbidder"), target, ("1.00", 1))
    advance_to(m.portal, target, "finalResultsAt")


@quiet
@pytest.mark.clause("ifa-2022", "LT 24", "LT 71", "LT 72")
def test_a_sold_return_and_a_transfer_outlast_suspension_and_termination(market):
    m = market()
    refund = {"creditAccount": "ifa-2022"}
    assert m.b.refused("refundCash", amount="997180.01", **refund)["code"] == SHORT
    m.b.do("refundCash", amount="997180.00", **refund)
    transfer(m.a, m.auction, m.c, *weekend(10, 10))
    target = create_auction(m.portal, bidding=m.later, mw=0)
    return_rights(m.a, m.auction, target, 20)
    proposal = propose(m.a, m.auction, m.c, *weekend(5, 5))
    suspend(m.portal, m.a, "ifa-2022", mayUseRights=True)
    assert transfer_status(m.c, proposal) == "CANCELLED"
    assert {refused_return(m.a, m.auction, target, mw)["code"] for mw in (0, 30)} == {"SUSPENDED"}
    sell_return(m, target)
    m.operator.do("terminateParticipation", eic=m.a.eic, rulebook="ifa-2022", **FAULT)
    m.portal.advance("2027-04-15 09:00")
    assert (held(m.c), [one["net"] for one in invoices(m.a)]) == (weekend(30, 30), [f"{47 * (60 * 3 - 20 * 4)}.00"])


@quiet
@pytest.mark.clause("ifa-2022", "LT 52", "LT 62")
def test_a_sold_return_falls_with_final_results_and_a_cut_is_credited_beside_the_price(market):
    m = market()
    target = create_auction(m.portal, bidding=m.later, mw=0)
    return_rights(m.a, m.auction, target, 20)
    sell_return(m, target)
    m.operator.do("cancelFinalResults", auction=target, **FAULT)
    assert (held(m.a), totals(m.a), sum(totals(m.c).values())) == (weekend(60, 60), {"ALLOCATION": 60 * 47 * 3}, 0)
    curtail(m.portal, SECURITY, block(SATURDAY, SUNDAY, 40))
    m.portal.advance("2027-04-15 09:00")
    (invoice,) = invoices(m.b)
    assert [line["amount"] for line in invoice["lines"]] == [f"{20 * 47 * 3}.00", f"-{10 * 24 * 3}.00"]


@with_gates
@each(ifa_2013=["D2.10.1"])
def test_nominations_fall_with_a_daily_auction(day):  # noqa: F811
    day.nominate()
    daily, way = day.daily_auction(), {"timeframe": "DAY_AHEAD", **day.way}
    day.portal.advance("2027-03-09 12:30")
    nominate(day.c, hours(0, 1, 50), **way)
    day.operator.do("cancelFinalResults", auction=daily, **FAULT)
    assert (in_force(day.c, **way), in_force(day.a, **day.way)) == ([], [hours(0, 24, 20)])
    assert sum(totals(day.c).values()) == 0


@with_gates
@each(ifa_2022=["DA 35"])
def test_nominations_fall_with_a_late_daily_auction_that_is_still_contestable(day):  # noqa: F811
    day.portal.advance("2027-03-09 11:30")
    bidding = ("2027-03-09 11:40", "2027-03-09 12:00")
    options = {"timeframe": "DAY_AHEAD", "delivery": WHOLE_DAY, "bidding": bidding, "until": "publicResultsAt"}
    daily = win_rights(day.portal, {day.c: 50}, **options)
    day.portal.advance("2027-03-09 12:10")
    nominate(day.c, hours(0, 24, 50), timeframe="DAY_AHEAD")
    day.operator.do("cancelAuction", auction=daily, **FAULT)
    assert (in_force(day.c, timeframe="DAY_AHEAD"), totals(day.c)) == ([], {})


@with_gates
@each(ifa_2013=["F6.6.2"], britned=["E6.10"])
@pytest.mark.parametrize("coupled", [False, True], ids=["auctioned", "coupled"])
def test_rights_left_unused_just_before_an_insolvency_lower_the_debt(day, rulebook, coupled):  # noqa: F811
    day.nominate()
    day.operator.do("declareCoupling", interconnector=day.way["corridor"].split("-")[0], day=DAY, failed=not coupled)
    if coupled:
        day.portal.advance("2027-03-09 13:00")
        set_pound(day.portal, "1.00")
        near = {"NL" if rulebook == "britned" else "FR": ["40.00"] * 24}
        load_prices(day.portal, DAY, GB=["90.00", *["10.00"] * 23], **near)
    else:
        day.daily_auction()
    day.operator.do("terminateParticipation", eic=day.a.eic, rulebook=rulebook, insolvent=True, **FAULT)
    day.portal.advance("2027-03-09 18:00")
    # The 40 unused MW fetch something in the first hour only: 2.00, or a spread above the 3.00 that they cost.
    assert totals(day.a) == {"ALLOCATION": 60 * 24 * 3 - 40 * (3 if coupled else 2)}
    assert in_force(day.a, **day.way) == [hours(0, 24, 20)]


@with_gates
@each(ifa_2022=["LT 58A"])
def test_nominated_and_unused_rights_share_a_cut_that_waited_for_the_gate(day):  # noqa: F811
    day.nominate()
    nominate(day.a, hours(0, 24, 60))
    curtail(day.portal, SECURITY, hours(0, 24, 50))
    day.portal.advance("2027-03-09 09:01")
    assert (in_force(day.a), held(day.b, period=WHOLE_DAY)) == ([hours(0, 24, 30)], [hours(0, 24, 20)])


@quiet
@pytest.mark.clause("ifa-2013", "C3.7")
def test_a_limit_of_a_hundred_permits_twelve_hundred_in_a_year(start):
    portal = start(only=["IF9"])
    # 1 MW for the 8,784 hours of 2028 at 1.00 is 732.00 a month.
    code = create_auction(portal, corridor="IF9-FR-GB", delivery=YEAR)
    bid(portal.firm(cash="732.00"), code, ("1.00", 1))
    assert portal.firm(cash="731.99").refused("submitBids", auction=code, bids=bids(("1.00", 1)))["code"] == SHORT


@quiet
@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["E4.4.12", "F6.4.1", "F6.6.2"]),
        under("britned", "britned", "BN-NL-GB", clauses=["D5.11", "E6.7", "E6.10"]),
    ],
)
def test_an_insolvent_firm_that_was_invoiced_gets_a_credit_note(market, rulebook, corridor):
    m, way = market(corridor, now="2027-03-22 09:00", delivery=MAY), {"corridor": corridor}
    made = transfer(m.a, m.auction, m.b, block(*MAY, 40))
    suspend(m.portal, m.b, rulebook)
    m.operator.do("cancelTransfer", id=made["id"], **FAULT)
    assert held(m.a, period=MAY, **way) == [block(*MAY, 60)]
    m.portal.advance("2027-04-20 09:00")
    proposal = propose(m.a, m.auction, m.c, block(*MAY, 5))
    m.operator.do("terminateParticipation", eic=m.a.eic, rulebook=rulebook, insolvent=True, **FAULT)
    assert transfer_status(m.c, proposal) == "CANCELLED"
    code = create_auction(m.portal, delivery=MAY, mw=0, **way)
    bid(m.c, code, ("3.00", 200))
    m.portal.advance("2027-06-18 09:00")
    assert [one["net"] for one in invoices(m.a)] == [f"{60 * 744 * 3}.00", f"-{60 * 744 * 3}.00"]


@quiet
@pytest.mark.clause("britned", "D5.1")
def test_curtailed_hours_cannot_be_transferred(market):
    m = market("BN-NL-GB")
    curtail(m.portal, SECURITY, block(SATURDAY, SUNDAY, 40), corridor="BN-NL-GB")
    assert refused_transfer(m.a, m.auction, m.b, *weekend(1, 0))["rule"] == "britned D5.1"
    assert transfer(m.a, m.auction, m.b, *weekend(0, 1))["status"] == "ACCEPTED"


@with_gates
@pytest.mark.clause("britned", "D9.5")
def test_the_spread_towards_the_netherlands_has_its_own_cap(start):
    portal, way = start(now="2027-03-05 09:00", only=["BN"]), {"corridor": "BN-GB-NL"}
    win_rights(portal, {(firm := portal.firm()): 60}, delivery=WHOLE_DAY, **way)
    portal.advance("2027-03-08 17:00")
    nominate(firm, hours(0, 24, 60), **way)
    portal.operator.do("declareCoupling", interconnector="BN", day=DAY, failed=False)
    set_pound(portal, "1.00")
    load_prices(portal, DAY, GB=["40.00"] * 24, NL=["70.00"] * 24)
    portal.advance("2027-03-09 16:00")
    curtail(portal, "EMERGENCY", hours(0, 1, 50), **way)
    assert compensated(firm) == {"D9.5": 10 * Decimal("11.40")}


@quiet
@pytest.mark.clause("ife", "3.02", "8.01", "8.02")
def test_ife_towards_france(start):
    portal, way = start(now="2026-11-02 09:00", only=["IFE"]), {"corridor": "ES-FR"}
    firm = portal.firm()
    assert firm.refused("registerBankGuarantee", **guarantee_terms("ife.REE", amount="99999.99"))["rule"] == "ife 3.02"
    win_rights(portal, {firm: 1}, price="1.01", delivery=("2027-01-01", "2028-01-01"), **way)
    months = [("2027-02-01", "2027-03-01"), ("2027-12-01", "2028-01-01")]
    assert [totals(firm, month) for month in months] == [{"ALLOCATION": Decimal("737.30")}] * 2
    curtail(portal, SECURITY, block("2027-01-05 10:00", "2027-01-05 11:00", 0), **way)
    portal.advance("2027-01-05 12:00")
    load_prices(portal, "2027-01-05 10:00", ES=["20.00"], FR=["95.00"])
    assert compensated(firm, ("2027-01-01", "2027-02-01")) == {"8.01": 70}


@quiet
@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.3.1", "F6.4.1"]),
        under("britned", "britned", "BN-NL-GB", clauses=["E6.3", "E6.7"]),
    ],
)
def test_a_firm_in_default_resells_nothing(market, rulebook, corridor):
    m, way = market(corridor), {"corridor": corridor}
    transfer(m.a, m.auction, m.c, *weekend(10, 10))
    target = create_auction(m.portal, bidding=m.later, mw=5, **way)
    for firm in (m.a, m.b, m.c):
        return_rights(firm, m.auction, target, 10)
    suspend(m.portal, m.a, rulebook, mayUseRights=False)
    advance_to(m.portal, target, "biddingOpens")
    assert offered(m.portal, target) == [25]
    m.operator.do("suspendNominations", eic=m.b.eic, rulebook=rulebook, **FAULT)
    assert offered(m.portal, target) == [15]
    m.operator.do("terminateParticipation", eic=m.c.eic, rulebook=rulebook, **FAULT)
    bid(m.portal.firm("Buyer"), target, ("4.00", 50))
    advance_to(m.portal, target, "finalResultsAt")
    assert [returns_of(firm, "status") for firm in (m.a, m.b, m.c)] == [[{"status": "CANCELLED"}]] * 3
    assert [held(firm, **way) for firm in (m.a, m.b, m.c)] == [weekend(50, 50), weekend(20, 20), []]
    assert [totals(firm) for firm in (m.a, m.b, m.c)] == [{"ALLOCATION": 60 * 47 * 3}, {"ALLOCATION": 20 * 47 * 3}, {}]
