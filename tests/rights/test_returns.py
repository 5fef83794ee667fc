import pytest

from tests.support.auctions import advance_to, bid, create_auction, find_auctions, read_auction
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
    under,
    weekend,
)
from tests.support.times import block

JANUARY = ("2027-01-01", "2027-02-01")


def saturdays_auction(m, **options):
    return create_auction(m.portal, **{"delivery": (SATURDAY, SUNDAY), "bidding": m.later, "mw": 20} | options)


def offered(m, auction):
    (product,) = read_auction(m.portal.public, auction, "products { offeredMw returnedMw }")["products"]
    return product["offeredMw"], product["returnedMw"]


@pytest.mark.clause("ifa-2022", "LT 29", "LT 38", "LT 39")
@pytest.mark.without("calendar", "gates")
def test_a_return_can_change_until_the_deadline_and_then_raises_the_offer(market):
    m = market()
    target = saturdays_auction(m)
    first = return_rights(m.a, m.auction, target, 40)
    assert held(m.a) == weekend(20, 60)
    assert refused_transfer(m.a, m.auction, m.b, *weekend(21, 0))["code"] == "INSUFFICIENT_RIGHTS"
    assert return_rights(m.a, m.auction, target, 60)["id"] == first["id"]
    assert return_rights(m.a, m.auction, target, 0)["status"] == "CANCELLED"
    assert held(m.a) == weekend(60, 60)
    return_rights(m.a, m.auction, target, 7)
    transfer(m.b, m.auction, m.c, *weekend(3, 0))
    return_rights(m.c, m.auction, target, 3)
    assert offered(m, target) == (20, 0)

    advance_to(m.portal, target, "returnsClose")
    assert cause(refused_return(m.a, m.auction, target, 0)) == ("GATE_CLOSED", ["toAuction"], "ifa-2022 LT 39")
    assert offered(m, target) == (30, 10)
    assert returns_of(m.a) == [{"status": "OFFERED", "mw": 7, "payment": None}]


@pytest.mark.parametrize(
    ("corridor", "paid_mw"),
    [
        under("ifa-2022", "IF1-FR-GB", (30, 10), clauses=["LT 38", "LT 40"]),
        # 57 of 60 are sold: 30 × 57/60 = 28.5 and 10 × 57/60 = 9.5.
        under("ifa-2013", "IF9-FR-GB", (28, 9), clauses=["E4.3.9", "E4.3.14", "E4.3.15", "E4.3.18", "D3.3"]),
        # The operator's 20 go first: 30 × 37/40 = 27.75 and 10 × 37/40 = 9.25.
        under("britned", "BN-NL-GB", (27, 9), clauses=["C6.4A", "D4.10", "D4.16", "D4.17", "D4.21", "C2.4"]),
    ],
)
@pytest.mark.without("calendar", "gates")
def test_who_is_paid_when_rounding_leaves_3_of_60_mw_unsold(market, corridor, paid_mw):
    m = market(corridor)
    target = saturdays_auction(m, corridor=corridor)
    return_rights(m.a, m.auction, target, 30)
    return_rights(m.b, m.auction, target, 10)
    advance_to(m.portal, target, "biddingOpens")
    bid(m.c, target, ("9.00", 57))
    for number in range(4):
        bid(m.portal.firm(f"Tied {number}"), target, ("4.00", 5))
    advance_to(m.portal, target, "publicResultsAt")
    for firm, mw in zip((m.a, m.b), paid_mw, strict=True):
        assert amounts(firm, "RETURN") == [f"-{mw * 24 * 4}.00"]
        assert returns_of(firm, "status payment") == [{"status": "SETTLED", "payment": f"{mw * 24 * 4}.00"}]
    assert held(m.a, corridor=corridor) == weekend(30, 60)
    assert amounts(m.a, "ALLOCATION") == [f"{60 * 47 * 3}.00"]


@pytest.mark.parametrize(
    ("corridor", "moment", "charges"),
    [
        under("ifa-2022", "IF1-FR-GB", "publicResultsAt", ["-480.00", "480.00"], clauses=["LT 52"]),
        under("ifa-2013", "IF9-FR-GB", "biddingOpens", [], clauses=["E4.3.16"]),
        under("britned", "BN-NL-GB", "preliminaryResultsAt", ["-480.00", "480.00"], clauses=["D4.19"]),
    ],
)
@pytest.mark.without("calendar", "gates")
def test_a_cancelled_auction_gives_returns_back_and_takes_their_payment(market, corridor, moment, charges):
    m = market(corridor)
    target = saturdays_auction(m, corridor=corridor)
    updates = "subscription($after: String) { returnUpdates(after: $after) { status rightsReturn { toAuction } } }"
    with m.a.subscribe(updates) as stream:
        return_rights(m.a, m.auction, target, 5)
        assert stream.next() == {"status": "PENDING", "rightsReturn": {"toAuction": target}}
    advance_to(m.portal, target, "biddingOpens")
    bid(m.b, target, ("4.00", 25))
    bid(m.c, target, ("2.00", 10))
    advance_to(m.portal, target, moment)
    m.operator.do("cancelAuction", auction=target, reason="A fault.")
    assert held(m.a, corridor=corridor) == weekend(60, 60)
    assert amounts(m.a, "RETURN") == charges
    assert returns_of(m.a) == [{"status": "CANCELLED", "mw": 0, "payment": None}]


@pytest.mark.parametrize(
    "corridor",
    [
        under("ifa-2022", "IF1-FR-GB", clauses=["LT 39"]),
        under("ifa-2013", "IF9-FR-GB", clauses=["E4.3.2", "E4.3.3", "E4.3.4"]),
        under("britned", "BN-NL-GB", clauses=["D4.2", "D4.3", "D4.4"]),
    ],
)
@pytest.mark.without("calendar", "gates")
def test_bad_returns_are_named_and_leave_the_last_one_standing(market, corridor):
    m = market(corridor)
    target, longer = (
        saturdays_auction(m, corridor=corridor),
        create_auction(m.portal, corridor=corridor, delivery=(SUNDAY, "2027-03-30"), bidding=m.later),
    )
    cable, here, there = corridor.split("-")
    opposite = saturdays_auction(m, corridor=f"{cable}-{there}-{here}")
    daily = saturdays_auction(m, corridor=corridor, timeframe="INTRADAY")
    return_rights(m.a, m.auction, target, 5)
    propose(m.a, m.auction, m.b, block("2027-03-27 08:00", "2027-03-27 09:00", 50))
    cases = [
        (m.auction, target, 11, "INSUFFICIENT_RIGHTS", "mw", "2027-03-27 08:00 CET to 2027-03-27 09:00 CET"),
        (m.auction, target, 11, "INSUFFICIENT_RIGHTS", "mw", "10 MW are available"),
        (m.auction, longer, 1, "INSUFFICIENT_RIGHTS", "mw", MONDAY),
        (m.auction, longer, 0, "NOT_FOUND", "mw", "no return"),
        (m.auction, target, -1, "INVALID", "mw", "-1"),
        (m.auction, m.auction, 1, "INVALID", "toAuction", "another auction"),
        (m.auction, opposite, 1, "INVALID", "toAuction", corridor),
        (m.auction, daily, 1, "NOT_ALLOWED_BY_RULEBOOK", "toAuction", "long-term"),
        (longer, target, 1, "GATE_CLOSED", "fromAuction", "once its results are"),
        ("none", target, 1, "NOT_FOUND", "fromAuction", "none"),
        (m.auction, "none", 1, "NOT_FOUND", "toAuction", "none"),
    ]
    for origin, to, mw, code, field, words in cases:
        error = refused_return(m.a, origin, to, mw)
        assert (error["code"], error["field"], words in error["message"]) == (code, [field], True), error
    advance_to(m.portal, target, "returnsClose")
    assert refused_return(m.a, m.auction, target, 1)["code"] == "GATE_CLOSED"
    assert returns_of(m.a, "mw") == [{"mw": 5}]


@pytest.mark.clause("ifa-2022", "LT 38")
@pytest.mark.without("calendar", "gates")
def test_a_return_leaves_out_a_reduction_period_that_both_auctions_have(market):
    outage = block("2027-03-27 08:00", "2027-03-27 12:00", 0)
    m = market(reductionPeriods=[outage])
    assert refused_return(m.a, m.auction, saturdays_auction(m), 5)["code"] == "INSUFFICIENT_RIGHTS"
    target = saturdays_auction(m, reductionPeriods=[outage])
    made = return_rights(m.a, m.auction, target, 5)
    assert made["blocks"] == [block(SATURDAY, outage["start"], 5), block(outage["end"], SUNDAY, 5)]
    advance_to(m.portal, target, "biddingOpens")
    bid(m.b, target, ("4.00", 25))
    bid(m.c, target, ("2.00", 10))
    advance_to(m.portal, target, "publicResultsAt")
    assert amounts(m.a, "RETURN") == [f"-{5 * 20 * 4}.00"]


@pytest.fixture
def annual(market):
    """Annual rights under ife, and the calendar's auction for January."""
    m = market("FR-ES", now="2026-12-10 09:00", delivery=("2027-01-01", "2028-01-01"), price="0.10")
    found = find_auctions(m.portal.public, "code horizon", corridor="FR-ES", deliveryDay="2027-01-15")
    (m.monthly,) = (each["code"] for each in found if each["horizon"] == "monthly")
    return m


@pytest.mark.clause("ife", "6.02", "8.01", "Appendix 10", "2.04")
def test_ife_resells_annual_rights_in_a_monthly_auction_alone(annual):
    m = annual
    weekly = create_auction(
        m.portal,
        corridor="FR-ES",
        delivery=("2027-01-04", "2027-01-11"),
        bidding=("2026-12-28 10:00", "2026-12-28 11:00"),
    )
    assert cause(refused_return(m.a, m.auction, weekly, 5)) == ("NOT_ALLOWED_BY_RULEBOOK", ["toAuction"], "ife 6.02")
    return_rights(m.a, m.auction, m.monthly, 30)
    # The auction is on 18 December.
    m.portal.advance("2026-12-11 12:00")
    assert cause(refused_return(m.b, m.auction, m.monthly, 5)) == ("GATE_CLOSED", ["toAuction"], "ife Appendix 10")
    advance_to(m.portal, m.monthly, "biddingOpens")
    assert offered(m, m.monthly) == (1400 * 30 // 100 + 30, 30)
    bid(m.c, m.monthly, ("0.50", 450), ("0.20", 1))
    advance_to(m.portal, m.monthly, "publicResultsAt")
    assert amounts(m.a, "RETURN", JANUARY) == [f"-{30 * 744 // 2}.00"]


@pytest.mark.clause("ife", "6.02")
def test_ife_rejects_a_return_once_the_specification_shows_other_gaps(annual):
    m = annual
    return_rights(m.a, m.auction, m.monthly, 30)
    m.operator.do("setCapacity", corridor="FR-ES", blocks=[block("2027-01-10", "2027-01-11", 500)])
    advance_to(m.portal, m.monthly, "finalSpecificationAt")
    assert offered(m, m.monthly) == (420, 0)
    assert returns_of(m.a, "status") == [{"status": "CANCELLED"}]
    assert held(m.a, corridor="FR-ES", period=JANUARY) == [block(*JANUARY, 60)]


@pytest.mark.clause("ife", "6.02")
def test_ife_reduces_a_return_in_step_with_a_curtailment(annual):
    m = annual
    return_rights(m.a, m.auction, m.monthly, 30)
    limit = block("2027-01-10", "2027-01-11", 40)
    m.operator.do("curtail", corridor="FR-ES", reason="OPERATIONAL_SECURITY", capability=[limit])
    assert returns_of(m.a, "status mw") == [{"status": "PENDING", "mw": 15}]
    assert held(m.a, corridor="FR-ES", period=JANUARY) == [
        block(JANUARY[0], limit["start"], 45),
        limit | {"mw": 15},
        block(limit["end"], JANUARY[1], 45),
    ]
