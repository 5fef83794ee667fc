"""One weekend on IF1-FR-GB under ifa-2022, from the first auction to the last payment. Sunday has 23 hours."""

from decimal import Decimal

import pytest

from tests.support.auctions import advance_to, bid, calendar_auction, create_auction, read_auction, status
from tests.support.nominations import documents, in_force, nominate, refused_nomination
from tests.support.plans import LAST_WEEKEND
from tests.support.rights import (
    MONDAY,
    SATURDAY,
    SUNDAY,
    amounts,
    held,
    propose,
    refused_transfer,
    return_rights,
    transfer,
    transfer_status,
    weekend,
)
from tests.support.times import block

pytestmark = LAST_WEEKEND

CUT_START, CUT_END = "2027-03-28 10:00", "2027-03-28 14:00"


def first_product(client, auction):
    return read_auction(client, auction, "products { offeredMw result { marginalPrice myMw } }")["products"][0]


def saturday(mw):
    return block(SATURDAY, SUNDAY, mw)


def sell_and_trade(portal, a, b, c):
    """Up to Monday 22 March."""
    first = create_auction(portal, bidding=("2027-03-01 10:00", "2027-03-01 11:00"), mw=100)
    portal.advance("2027-03-01 10:00")
    for firm, price, mw in ((a, "5.00", 60), (b, "3.00", 50), (c, "3.00", 30)):
        bid(firm, first, (price, mw))
    portal.advance("2027-03-05 23:59")
    results = [first_product(firm, first)["result"] for firm in (a, b, c)]
    assert results == [{"marginalPrice": "3.00", "myMw": mw} for mw in (60, 20, 20)]
    assert refused_transfer(a, first, b, *weekend(0, 10))["rule"] == "ifa-2022 LT 41"
    portal.advance("2027-03-06 00:00")
    assert status(portal, first) == "FINAL"

    portal.advance("2027-03-08 10:00")
    transfer(a, first, b, *weekend(0, 10))
    unanswered = propose(a, first, c, saturday(5))
    second = create_auction(
        portal, delivery=(SATURDAY, SUNDAY), bidding=("2027-03-15 10:00", "2027-03-15 11:00"), mw=20
    )
    return_rights(c, first, second, 5)
    portal.advance("2027-03-08 13:59")
    assert transfer_status(a, unanswered) == "PROPOSED"
    portal.advance("2027-03-08 14:00")
    assert transfer_status(a, unanswered) == "EXPIRED"
    assert [held(firm) for firm in (a, b, c)] == [weekend(60, 50), weekend(20, 30), weekend(15, 20)]
    assert first_product(a, second)["offeredMw"] == 20

    portal.advance("2027-03-15 10:00")
    assert first_product(a, second)["offeredMw"] == 25
    bid(b, second, ("4.00", 25))
    bid(a, second, ("2.00", 10))
    portal.advance("2027-03-19 23:59")
    assert status(portal, second) == "PROVISIONAL"
    portal.advance("2027-03-22 10:00")
    assert status(portal, second) == "FINAL"
    assert first_product(b, second)["result"] == {"marginalPrice": "4.00", "myMw": 25}
    assert [held(firm) for firm in (a, b, c)] == [weekend(60, 50), weekend(45, 30), weekend(15, 20)]


def nominate_and_sell_on(portal, a, b, c, d):
    """Returns the day-ahead offer of Saturday's first hour."""
    portal.advance("2027-03-25 16:14")
    assert documents(a, day=SATURDAY) == []
    portal.advance("2027-03-25 16:15")
    issued = [documents(firm, day=SATURDAY) for firm in (a, b, c)]
    assert issued == [[{"blocks": [saturday(mw)]}] for mw in (60, 45, 15)]

    portal.advance("2027-03-25 17:00")
    assert refused_nomination(a, saturday(61))["code"] == "INSUFFICIENT_RIGHTS"
    nominate(a, saturday(40))
    nominate(b, saturday(45))
    portal.advance("2027-03-26 09:00")
    assert refused_nomination(a, saturday(50))["code"] == "GATE_CLOSED"
    assert [in_force(firm, day=SATURDAY) for firm in (a, b, c)] == [[saturday(40)], [saturday(45)], []]

    daily = calendar_auction(portal, SATURDAY)
    portal.advance("2027-03-26 09:40")
    offered_mw = first_product(d, daily)["offeredMw"]
    bid(d, daily, ("7.00", offered_mw))
    bid(b, daily, ("1.00", 10))
    advance_to(portal, daily, "finalResultsAt")
    products = read_auction(d, daily, "products { result { marginalPrice } }")["products"]
    assert [each["result"]["marginalPrice"] for each in products] == ["7.00"] + ["0.00"] * 23
    portal.advance(MONDAY)
    return offered_mw


def curtail(portal, limit):
    portal.operator.do("curtail", corridor="IF1-FR-GB", reason="OPERATIONAL_SECURITY", capability=[limit])


def totals(firms, kind):
    return [sum(map(Decimal, amounts(firm, kind))) for firm in firms]


@pytest.mark.clause("ifa-2022", "LT 35", "LT 40", "LT 42", "LT 43", "LT 47", "LT 48", "LT 57", "LT 59")
@pytest.mark.parametrize("is_curtailed", [True, False], ids=["curtailed", "whole"])
def test_the_weekend_ends_in_these_charges(portal, is_curtailed):
    firms = a, b, c, d = [portal.firm(name) for name in "ABCD"]
    sell_and_trade(portal, a, b, c)
    if is_curtailed:
        curtail(portal, block(CUT_START, CUT_END, 75))
        cut = [held(firm, period=(CUT_START, CUT_END)) for firm in (a, b, c)]
        assert cut == [[block(CUT_START, CUT_END, mw)] for mw in (37, 22, 15)]
    offered_mw = nominate_and_sell_on(portal, a, b, c, d)

    assert offered_mw == 2000 - 40 - 45
    assert totals(firms, "ALLOCATION") == [8460, 5220, 2820, 7 * offered_mw]
    assert totals(firms, "RETURN") == [0, 0, -480, 0]
    assert totals(firms, "UIOSI") == [-140, 0, -105, 0]
    assert totals(firms, "CURTAILMENT") == ([-156, -96, -60, 0] if is_curtailed else [0, 0, 0, 0])


@pytest.mark.clause("ifa-2022", "LT 57")
def test_a_cut_on_saturday_treats_both_auctions_rights_alike(portal):
    firms = [portal.firm(name) for name in "ABC"]
    sell_and_trade(portal, *firms)
    curtail(portal, saturday(90))
    assert [held(firm) for firm in firms] == [weekend(45, 50), weekend(33, 30), weekend(11, 20)]
