"""March 2027 under each rulebook. The clocks go forward on Sunday the 28th, so it has 23 hours and the month 743."""

from decimal import ROUND_DOWN, Decimal

import pytest

from tests.support.auctions import advance_to, win_rights
from tests.support.curtailment import (
    EMERGENCY,
    FORCE_MAJEURE,
    SECURITY,
    buy_first_hour,
    compensated,
    curtail,
    refused_curtailment,
    totals,
)
from tests.support.nominations import in_force, nominate, win_in_calendar
from tests.support.prices import load_prices, set_pound
from tests.support.rights import MONDAY, SATURDAY, SUNDAY, held, transfer
from tests.support.times import block


def sunday(start, end, mw):
    return block(f"{SUNDAY} {start}", f"{SUNDAY} {end}", mw)


def all_sunday(mw):
    return block(SUNDAY, MONDAY, mw)


def nominate_by_default(corridor, *firms):
    for firm in firms:
        firm.do("setDefaultNomination", corridor=corridor, timeframe="LONG_TERM", active=True)


def taken_by_cap(claimed, *, of, cap):
    return claimed - (Decimal(claimed) * cap / of).quantize(Decimal("0.01"), ROUND_DOWN)


@pytest.mark.clause("ifa-2022", "LT 57", "LT 58", "LT 59", "LT 60", "LT 60A", "LT 60B", "LT 61A", "DA 46", "ID 40")
@pytest.mark.slow
def test_ifa_2022(start):
    portal = start(now="2027-02-16 09:00")
    a, b, c = portal.firm("A"), portal.firm("B"), portal.firm("C")
    # Nothing is on offer in April, yet April bears one of the two equal instalments: so March's income is low.
    no_april = [block("2027-04-01", "2027-05-01", 0)]
    auction = win_rights(portal, {a: 60, b: 40}, delivery=("2027-03-01", "2027-05-01"), reductionPeriods=no_april)
    transfer(a, auction, b, all_sunday(10))
    curtail(portal, SECURITY, block("2027-03-01", "2027-03-21", 0))
    curtail(portal, FORCE_MAJEURE, block("2027-03-30 10:00", "2027-03-30 12:00", 50))
    portal.advance("2027-03-26 17:00")
    nominate(a, all_sunday(30))
    nominate(b, all_sunday(50))
    day_ahead_mw = buy_first_hour(portal, c, SUNDAY, "2.00")
    assert day_ahead_mw == 2000 - 80
    portal.advance("2027-03-27 13:00")
    nominate(c, sunday("00:00", "01:00", 100), timeframe="DAY_AHEAD")
    portal.advance("2027-03-27 15:00")
    curtail(portal, EMERGENCY, sunday("00:00", "01:00", 40))
    assert in_force(c, timeframe="DAY_AHEAD", day=SUNDAY) == []
    assert in_force(a, day=SUNDAY) == [sunday("00:00", "01:00", 15), block(f"{SUNDAY} 01:00", MONDAY, 30)]
    portal.advance("2027-04-01 00:00")

    assert compensated(a) == {"LT 59": 60 * 480 * 3, "LT 60": 30 * 2 * 3, "LT 61A": 15 * 2}
    assert compensated(b) == {"LT 59": 40 * 480 * 3, "LT 60": 20 * 2 * 3, "LT 61A": 25 * 2}
    assert totals(c) == {"ALLOCATION": day_ahead_mw * 2, "CURTAILMENT": -100 * 2}
    cap = 100 * 743 * 3 // 2 + day_ahead_mw * 2 - 20 * 2 - 50 * 2 * 3
    assert totals(a) == {
        "ALLOCATION": 60 * 743 * 3 // 2,
        "UIOSI": -20 * 2,
        "CURTAILMENT": -(86_400 + 180 + 30),
        "CAP_ADJUSTMENT": taken_by_cap(86_400, of=144_000, cap=cap),
    }
    assert totals(b)["CAP_ADJUSTMENT"] == taken_by_cap(57_600, of=144_000, cap=cap)


@pytest.mark.clause("ifa-2013", "E7.1.1", "E7.4.1", "E7.4.2", "E7.4.3", "E7.4.6", "E8.3", "E8.4", "E8.8")
@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-03-20", "2027-04-01")
def test_ifa_2013(start):
    portal, way = start(only=("IF9",)), {"corridor": "IF9-FR-GB"}
    a, b = portal.firm("A"), portal.firm("B")
    longer = win_rights(portal, {a: 60}, delivery=("2027-03-20", "2027-04-01"), **way)
    win_rights(portal, {a: 20, b: 20}, price="5.00", **way)
    nominate_by_default("IF9-FR-GB", a, b)
    transfer(a, longer, b, all_sunday(10))
    curtail(portal, SECURITY, block(f"{SATURDAY} 10:00", f"{SATURDAY} 12:00", 80), **way)
    portal.advance("2027-03-26 17:00")
    nominate(a, all_sunday(56), **way)
    portal.advance("2027-03-27 10:00")
    curtail(portal, SECURITY, sunday("20:00", "21:00", 93), **way)
    portal.operator.do("declareCoupling", interconnector="IF9", day=SUNDAY, failed=False)
    curtail(portal, SECURITY, sunday("21:00", "22:00", 93), **way)
    set_pound(portal, "1.25")
    load_prices(portal, SUNDAY, FR=["40.00"] * 23, GB=["48.00"] * 23)
    portal.advance("2027-03-28 10:30")
    curtail(portal, EMERGENCY, sunday("10:00", "11:00", 43), **way)
    portal.advance("2027-04-01 00:00")

    # On Sunday A holds 50 MW at 3.00 and 20 at 5.00, and B 10 and 20. A leaves 14 unused, of which 7 fit into 93 MW.
    assert compensated(a) == {"E8.3": 10 * 2 * 5, "E8.4": 28 * 250 // 70, "E8.8": 7 * 2 * 250 // 70}
    assert compensated(b) == {"E8.3": 10 * 2 * 5, "E8.4": 15 * 130 // 30}
    spread = Decimal("18.83")  # 60.00 × 0.9883 − 40.00 × 1.0117
    assert totals(a) == {
        "ALLOCATION": 60 * 287 * 3 + 20 * 47 * 5,
        "UIOSI": -(14 * 23 - 7 * 2) * spread,
        "CURTAILMENT": -250,
    }


@pytest.mark.clause("britned", "D6.3", "D6.4", "D8.1", "D8.6", "D8.7", "D9.3", "D9.4", "D9.5")
@pytest.mark.without("calendar")
@pytest.mark.delivering("2027-03-15", "2027-05-01")
def test_britned(start):
    portal, way = start(only=("BN",)), {"corridor": "BN-NL-GB"}
    a, b = portal.firm("A"), portal.firm("B")
    auction = win_rights(portal, {a: 60, b: 40}, price="0.10", delivery=("2027-03-15", "2027-05-01"), **way)
    nominate_by_default("BN-NL-GB", a, b)
    transfer(a, auction, b, all_sunday(10))
    curtail(portal, SECURITY, block("2027-03-20 10:00", "2027-03-20 14:00", 50), **way)
    portal.advance("2027-03-26 17:00")
    nominate(a, all_sunday(30), **way)
    portal.operator.do("declareCoupling", interconnector="BN", day=SUNDAY, failed=False)
    portal.advance("2027-03-27 10:00")
    curtail(portal, EMERGENCY, sunday("00:00", "01:00", 40), **way)
    set_pound(portal, "1.25")
    load_prices(portal, SUNDAY, NL=["40.00"] * 23, GB=["48.00"] * 23)
    portal.advance("2027-03-27 16:00")
    curtail(portal, EMERGENCY, sunday("10:00", "20:00", 0), **way)
    portal.advance("2027-04-01 00:00")

    # The spread is 60.00 × 0.985 − 40.00 × 1.015 = 18.50, and its cap 17.90.
    assert compensated(a) == {"D9.3": 12, "D9.4": Decimal("1.50"), "D6.4": 2, "D9.5": 30 * 179, "D6.3": 20 * 179}
    assert compensated(b) == {"D9.3": 8, "D9.4": Decimal("2.50"), "D9.5": 50 * 179}
    assert totals(a)["UIOSI"] == -20 * 12 * Decimal("18.50")
    cap = 100 * 407 * Decimal("0.10")
    assert totals(a)["CAP_ADJUSTMENT"] == taken_by_cap(Decimal("8951.50"), of=17_904, cap=cap)
    assert totals(b)["CAP_ADJUSTMENT"] == taken_by_cap(Decimal("8952.50"), of=17_904, cap=cap)


@pytest.mark.clause("ife", "2.06", "2.07", "6.01", "8.01")
@pytest.mark.delivering("2027-03-27", "2027-03-29")
def test_ife(start):
    portal, way = start(only=("IFE",)), {"corridor": "FR-ES"}
    a, b, c = portal.firm("A"), portal.firm("B"), portal.firm("C")
    auction = win_rights(portal, {a: 60, b: 40}, **way)
    transfer(a, auction, b, all_sunday(10))
    assert curtail(portal, SECURITY, block(SATURDAY, SUNDAY, 25), **way)["warnings"][0]["code"] == "UNAVAILABLE"
    curtail(portal, FORCE_MAJEURE, sunday("10:00", "12:00", 50), **way)
    portal.advance("2027-03-25 17:00")
    nominate(a, block(SATURDAY, SUNDAY, 15), **way)
    nominate(a, all_sunday(20), **way)
    nominate(b, block(SATURDAY, SUNDAY, 10), **way)
    nominate(b, all_sunday(25), **way)
    assert refused_curtailment(portal, SECURITY, all_sunday(0), **way)["rule"] == "ife 2.06"
    buy_first_hour(portal, c, SUNDAY, "2.00", **way)
    portal.advance("2027-03-28 19:00")
    curtail(portal, FORCE_MAJEURE, sunday("20:00", "21:00", 9), **way)
    assert sunday("20:00", "21:00", 4) in in_force(a, day=SUNDAY, **way)
    assert sunday("20:00", "21:00", 5) in in_force(b, day=SUNDAY, **way)

    # Only force majeure before the authorisation is paid so far. The spread comes late, with one hour still missing.
    portal.advance("2027-04-01 00:00")
    assert totals(a) == {"ALLOCATION": 60 * 47 * 3, "UIOSI": -30 * 2, "CURTAILMENT": -25 * 2 * 3}
    load_prices(portal, SATURDAY, FR=["40.00"] * 24, ES=["70.00"] * 21 + ["50.00", "30.00"])
    assert totals(b)["CURTAILMENT"] == -(150 + 30 * (21 * 24 + 10))
    load_prices(portal, f"{SATURDAY} 23:00", ES=["41.01"])
    per_mw, cap = 21 * 24 + 10 + 0 + Decimal("1.01"), 100 * 47 * 3
    for firm, lost_mw in ((a, 45), (b, 30)):
        assert totals(firm)["CURTAILMENT"] == -(150 + lost_mw * per_mw)
        assert totals(firm)["CAP_ADJUSTMENT"] == taken_by_cap(lost_mw * per_mw, of=75 * per_mw, cap=cap)


@pytest.mark.clause("ifb", "2.06", "2.07")
@pytest.mark.delivering("2027-03-27", "2027-03-29")
def test_ifb(start):
    portal, way = start(only=("IFB",)), {"corridor": "FR-BE"}
    a, b, intraday = portal.firm("A"), portal.firm("B"), {"timeframe": "INTRADAY", **way}
    portal.advance("2027-03-27 14:00")
    win_in_calendar(portal, a, 300, day=SUNDAY, **way)
    advance_to(portal, win_in_calendar(portal, b, 100, day=SUNDAY, **way), "finalResultsAt")
    portal.advance("2027-03-27 21:40")
    assert refused_curtailment(portal, EMERGENCY, all_sunday(0), **way)["rule"] == "ifb 2.06"
    curtail(portal, FORCE_MAJEURE, sunday("01:00", "04:00", 201), **way)
    assert sunday("01:00", "04:00", 150) in held(a, **intraday)
    nominate(a, all_sunday(150), **intraday)
    nominate(b, all_sunday(50), **intraday)
    portal.advance("2027-03-27 22:30")
    portal.operator.do("setOutsideFlow", blocks=[all_sunday(100)], **way)
    curtail(portal, FORCE_MAJEURE, sunday("10:00", "11:00", 100), **way)
    portal.advance("2027-04-01 00:00")

    assert sunday("10:00", "11:00", 50) in in_force(a, day=SUNDAY, **intraday)
    assert sunday("10:00", "11:00", 16) in in_force(b, day=SUNDAY, **intraday)
    assert totals(a) == totals(b) == {}
