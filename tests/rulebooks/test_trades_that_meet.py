"""Cancellation, postponement, curtailment and default, each against transfers, returns and invoices.

Every figure is worked out from the rulebook's text. A has won 60 MW and B 20 at 3.00, by default for 47 hours.
"""

import pytest

from tests.support.auctions import advance_to, bid, create_auction, outcomes, status, win_rights
from tests.support.curtailment import SECURITY, compensated, curtail, offered, totals
from tests.support.participants import ADMISSION, admission_of, credit_differences, suspend
from tests.support.prices import load_prices
from tests.support.rights import (
    SATURDAY,
    SUNDAY,
    cause,
    differences,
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
from tests.support.times import at, block

pytestmark = pytest.mark.without("calendar", "gates")
MAY, JANUARY = ("2027-05-01", "2027-06-01"), ("2027-01-01", "2027-02-01")
FAULT = {"reason": "A fault."}


def told(firm, kind):
    return [each["message"] for each in firm.events(kind) if each["message"]]


@pytest.mark.parametrize(
    ("corridor", "hours_to_confirm"),
    [
        under("ifa-2022", "IF1-FR-GB", 4, clauses=["LT 29", "LT 39", "LT 40", "LT 42", "LT 43", "LT 52"]),
        under("ifa-2013", "IF9-FR-GB", 3, clauses=["Schedule 4", "E4.4.10", "E4.3.16", "D2.10.2"]),
        under("britned", "BN-NL-GB", 3, clauses=["Schedule 4", "D5.9", "D4.19", "C1.22", "C1.23"]),
    ],
)
def test_a_proposal_lapses_and_a_return_comes_back_from_cancelled_results(market, corridor, hours_to_confirm):
    m, way = market(corridor), {"corridor": corridor}
    day = "2027-03-13" if "IF1" in corridor else "2027-03-09"
    m.portal.advance(f"{day} 02:00")
    proposal = propose(m.a, m.auction, m.c, *weekend(5, 5))
    assert proposal["acceptBy"] == at(f"{day} 0{2 + hours_to_confirm}:00")
    before = [len(told(firm, "transfer.changed")) for firm in (m.a, m.c)]
    m.portal.advance(proposal["acceptBy"])
    assert transfer_status(m.a, proposal) == "EXPIRED"
    assert [len(told(firm, "transfer.changed")) for firm in (m.a, m.c)] == [count + 1 for count in before]

    target = create_auction(m.portal, bidding=m.later, mw=50, **way)
    for mw in (20, 0, 20):
        return_rights(m.a, m.auction, target, mw)
        assert held(m.a, **way) == weekend(60 - mw, 60 - mw)
    advance_to(m.portal, target, "biddingOpens")
    assert offered(m.portal, target) == [70]
    bid(m.c, target, ("4.00", 70))
    bid(m.b, target, ("1.00", 1))
    advance_to(m.portal, target, "publicResultsAt" if "IF1" in corridor else "biddingCloses")
    assert totals(m.a)["RETURN"] == -20 * 47 * 4
    m.operator.do("cancelAuction", auction=target, **FAULT)
    assert (held(m.a, **way), held(m.c, **way)) == (weekend(60, 60), [])
    assert (totals(m.a), totals(m.c)) == ({"ALLOCATION": 60 * 47 * 3}, {})
    assert "A fault." in told(m.portal.firm("Bystander"), "auction.cancelled")[0]


@pytest.mark.parametrize(
    "corridor",
    [under("ifa-2022", "IF1-FR-GB", clauses=["LT 52"]), under("ifa-2013", "IF9-FR-GB", clauses=["D2.10.1", "E8.7"])],
)
def test_final_results_are_cancelled_after_a_transfer_a_return_and_an_invoice(market, corridor):
    m, way = market(corridor, now="2027-03-22 09:00", delivery=MAY), {"corridor": corridor}
    m.portal.advance("2027-04-20 09:00")
    assert [each["net"] for each in invoices(m.a)] == [f"{60 * 744 * 3}.00"]
    transfer(m.a, m.auction, m.c, block(*MAY, 10))
    proposal = propose(m.a, m.auction, m.b, block(*MAY, 5))
    target = create_auction(m.portal, delivery=MAY, bidding=("2027-04-23 10:00", "2027-04-23 11:00"), mw=5, **way)
    return_rights(m.a, m.auction, target, 20)
    m.operator.do("cancelFinalResults", auction=m.auction, **FAULT)
    assert (transfer_status(m.a, proposal), returns_of(m.a, "status")) == ("CANCELLED", [{"status": "CANCELLED"}])
    assert [held(firm, period=MAY, **way) for firm in (m.a, m.b, m.c)] == [[], [], []]
    advance_to(m.portal, target, "biddingOpens")
    assert offered(m.portal, target) == [5]
    m.portal.advance("2027-06-18 09:00")
    nets = [sum(float(each["net"]) for each in invoices(firm)) for firm in (m.a, m.b, m.c)]
    assert nets == [10 * 744 * 3, 0, -10 * 744 * 3]


@pytest.mark.parametrize(
    ("corridor", "may_reopen"),
    [
        under("ifa-2022", "IF1-FR-GB", False, clauses=["LT 51"]),
        under("ifa-2013", "IF9-FR-GB", True, clauses=["D2.10.3"]),
        under("britned", "BN-NL-GB", True, clauses=["C1.24"]),
    ],
)
def test_a_postponed_auction_keeps_its_returns(market, corridor, may_reopen):
    m, way = market(corridor), {"corridor": corridor}
    target = create_auction(m.portal, bidding=m.later, mw=10, **way)
    return_rights(m.a, m.auction, target, 20)
    advance_to(m.portal, target, "biddingOpens")
    bid(m.c, target, ("9.00", 30))
    window = {"biddingOpens": at("2027-03-18 10:00")} if may_reopen else {}
    m.operator.do("postponeAuction", auction=target, biddingCloses=at("2027-03-18 11:00"), **window, **FAULT)
    assert len(told(m.b, "auction.rescheduled")) == 1
    m.portal.advance("2027-03-18 10:00")
    bid(m.b, target, ("2.00", 30))
    bid(m.a, target, ("1.00", 1))
    advance_to(m.portal, target, "finalResultsAt")
    assert outcomes(m.c, target) == [("VOIDED", 0) if may_reopen else ("ACCEPTED", 30)]
    assert totals(m.a)["RETURN"] == -20 * 47 * (2 if may_reopen else 9)


@pytest.mark.parametrize(
    "corridor",
    [
        under("ifa-2022", "IF1-FR-GB", clauses=["LT 57", "LT 58A", "LT 59"]),
        under("ifa-2013", "IF9-FR-GB", clauses=["E7.4.2", "E7.4.5", "E8.3", "E8.6", "E8.7"]),
        under("britned", "BN-NL-GB", clauses=["D8.8", "D8.9", "D9.3", "D9.7", "D9.8", "D5.1"]),
    ],
)
def test_a_curtailment_pays_the_transferee_and_cancels_what_is_pending(market, corridor):
    m, way = market(corridor), {"corridor": corridor}
    transfer(m.a, m.auction, m.c, *weekend(10, 10))
    proposal = propose(m.b, m.auction, m.c, *weekend(5, 5))
    return_rights(m.a, m.auction, create_auction(m.portal, bidding=m.later, mw=0, **way), 20)
    made = curtail(m.portal, SECURITY, block(SATURDAY, SUNDAY, 44), **way)
    assert (transfer_status(m.c, proposal), returns_of(m.a, "status")) == ("CANCELLED", [{"status": "CANCELLED"}])
    # 55 % of 50, 20 and 10 MW, rounded down.
    left = [weekend(27, 50), weekend(11, 20), weekend(5, 10)]
    assert [held(firm, **way) for firm in (m.a, m.b, m.c)] == left
    assert [sum(compensated(firm).values()) for firm in (m.a, m.b, m.c)] == [mw * 24 * 3 for mw in (23, 9, 5)]
    (notice,) = told(m.c, "rights.curtailed")
    assert "operational security" in notice
    assert "5 MW" in notice
    assert refused_transfer(m.a, m.auction, m.b, *weekend(28, 28))["code"] == "INSUFFICIENT_RIGHTS"
    m.operator.do("correctCurtailment", id=made["id"], capability=[block(SATURDAY, SUNDAY, 80)])
    assert [held(firm, **way) for firm in (m.a, m.b, m.c)] == left


@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2022", "ifa-2022", "IF1-FR-GB", clauses=["LT 71", "LT 72"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.3.1", "F6.4.1", "F6.6.1", "E4.4.1"]),
        under("britned", "britned", "BN-NL-GB", clauses=["E6.3", "E6.7", "E6.9"]),
    ],
)
def test_default_ends_proposals_and_bids_but_no_debt(market, rulebook, corridor):
    m, way = market(corridor), {"corridor": corridor}
    transfer(m.a, m.auction, m.c, *weekend(10, 10))
    proposals = [propose(m.c, m.auction, firm, *weekend(1, 1)) for firm in (m.a, m.b)]
    other = create_auction(m.portal, delivery=("2027-04-24", "2027-04-26"), **way)
    for firm in (m.a, m.b):
        bid(firm, other, ("1.00", 5))
    suspend(m.portal, m.b, rulebook)
    m.operator.do("terminateParticipation", eic=m.a.eic, rulebook=rulebook, **FAULT)
    assert [transfer_status(m.c, each) for each in proposals] == ["CANCELLED"] * 2
    assert [refused_transfer(m.c, m.auction, firm, *weekend(1, 1))["field"] for firm in (m.a, m.b)] == [["to"]] * 2
    m.portal.advance("2027-04-19 09:00")
    assert [outcomes(firm, other) for firm in (m.a, m.b)] == [[("VOIDED", 0)]] * 2
    assert held(m.c, **way) == weekend(10, 10)
    assert [[each["net"] for each in invoices(firm)] for firm in (m.a, m.b)] == [["8460.00"], ["2820.00"]]


@pytest.mark.parametrize(
    ("rulebook", "corridor"),
    [
        under("ifa-2022", "ifa-2022", "IF1-FR-GB", clauses=["LT 73"]),
        under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F5.6"]),
        under("britned", "britned", "BN-NL-GB", clauses=["E5.6"]),
    ],
)
def test_a_return_that_comes_back_after_force_majeure_is_refunded_too(market, rulebook, corridor):
    m, way = market(corridor, now="2027-03-22 09:00", delivery=MAY), {"corridor": corridor}
    m.portal.advance("2027-04-06 09:00")
    target = create_auction(m.portal, delivery=MAY, bidding=("2027-04-26 10:00", "2027-04-26 11:00"), mw=0, **way)
    return_rights(m.a, m.auction, target, 20)
    m.a.do("withdrawFromMarket", rulebook=rulebook, forceMajeureSince="2026-10-01")
    m.portal.advance("2027-04-21 09:00")
    assert totals(m.a, MAY) == {"ALLOCATION": 20 * 744 * 3}
    m.operator.do("cancelAuction", auction=target, **FAULT)
    assert (totals(m.a, MAY), held(m.a, period=MAY, **way), credit_differences(m.portal)) == ({}, [], [])


@pytest.mark.clause("britned", "D5.11", "E5.6")
def test_a_transfer_that_comes_back_is_refunded_but_never_beyond_the_price(market):
    m = market("BN-NL-GB", now="2027-03-22 09:00", delivery=MAY)
    made = transfer(m.a, m.auction, m.c, block(*MAY, 30))
    transfer(m.b, m.auction, m.a, block(*MAY, 20))
    m.a.do("withdrawFromMarket", rulebook="britned", forceMajeureSince="2026-09-01")
    m.portal.advance("2027-04-09 09:00")
    assert totals(m.a, MAY) == {"ALLOCATION": 10 * 744 * 3}
    suspend(m.portal, m.c, "britned")
    m.operator.do("cancelTransfer", id=made["id"], **FAULT)
    assert (totals(m.a, MAY), held(m.a, period=MAY, corridor="BN-NL-GB")) == ({}, [])


BRITISH = [
    under("ifa-2013", "ifa-2013", "IF9-FR-GB", clauses=["F6.6.2"]),
    under("britned", "britned", "BN-NL-GB", clauses=["E6.10"]),
]


def sell_all(m, price, mw, **options):
    code = create_auction(m.portal, mw=mw, **options)
    advance_to(m.portal, code, "biddingOpens")
    bid(m.c, code, (price, 200))
    advance_to(m.portal, code, "finalResultsAt")


@pytest.mark.parametrize(("rulebook", "corridor"), BRITISH)
def test_a_return_that_comes_back_to_an_insolvent_firm_lowers_its_debt_when_sold(market, rulebook, corridor):
    m, way = market(corridor), {"corridor": corridor}
    target = create_auction(m.portal, bidding=m.later, mw=0, **way)
    return_rights(m.a, m.auction, target, 20)
    m.operator.do("terminateParticipation", eic=m.a.eic, rulebook=rulebook, insolvent=True, **FAULT)
    advance_to(m.portal, target, "biddingOpens")
    m.operator.do("cancelAuction", auction=target, **FAULT)
    sell_all(m, "2.00", 0, **way)
    assert totals(m.a) == {"ALLOCATION": 60 * 47 * (3 - 2)}


@pytest.mark.clause("ifa-2022", "LT 72")
def test_a_firm_leaves_after_thirty_working_days_once_it_has_paid(market):
    m = market(delivery=("2027-06-05", "2027-06-07"))
    m.portal.advance("2027-03-15 09:00")
    for firm in (m.a, m.c):
        firm.do("withdrawFromMarket", rulebook="ifa-2022")
    # Easter Monday is no working day, so the thirtieth is 27 April.
    for day, expected in (("04-26", "ADMITTED"), ("04-29", "WITHDRAWN")):
        m.portal.advance(f"2027-{day} 12:00")
        assert [admission_of(firm, "ifa-2022")["status"] for firm in (m.a, m.c)] == ["ADMITTED", expected]


@pytest.fixture
def spanish(start):
    """A has 60 MW of 2027 and B 40, at 1.00, and January is auctioned on 25 November."""
    portal, way = start(now="2026-11-02 09:00", only=("IFE",)), {"corridor": "FR-ES"}
    a, b, c = (portal.firm(name) for name in "ABC")
    annual = win_rights(portal, {a: 60, b: 40}, price="1.00", delivery=("2027-01-01", "2028-01-01"), **way)
    monthly = create_auction(portal, delivery=JANUARY, bidding=("2026-11-25 10:00", "2026-11-25 11:00"), mw=0, **way)
    yield portal, a, b, c, annual, monthly
    assert differences(portal) == []


def january(firm):
    return [each["mw"] for each in held(firm, corridor="FR-ES", period=JANUARY)]


@pytest.mark.clause("ife", "6.04", "4.03", "Appendix 4", "Appendix 10")
def test_ife_keeps_the_resales_of_a_postponed_auction_unless_the_reseller_asks(spanish):
    portal, a, b, c, annual, monthly = spanish
    for firm in (a, b):
        return_rights(firm, annual, monthly, 20)
    advance_to(portal, monthly, "biddingOpens")
    assert refused_return(b, annual, monthly, 0)["code"] == "GATE_CLOSED"
    bid(c, monthly, ("2.00", 40))
    window = {"biddingOpens": at("2026-11-27 10:00"), "biddingCloses": at("2026-11-27 11:00")}
    portal.operator.do("postponeAuction", auction=monthly, **window, **FAULT)
    assert outcomes(c, monthly) == [("VOIDED", 0)]
    assert refused_return(b, annual, monthly, 30)["code"] == "GATE_CLOSED"
    return_rights(b, annual, monthly, 0)
    assert (january(a), january(b), offered(portal, monthly)) == ([40], [40], [20])
    advance_to(portal, monthly, "biddingOpens")
    assert refused_return(a, annual, monthly, 0)["code"] == "GATE_CLOSED"
    portal.operator.do("cancelAuction", auction=monthly, **FAULT)
    assert january(a) == [60]


@pytest.mark.clause("ife", "4.04")
def test_ife_cancels_a_monthly_auction_only_while_it_can_be_contested(spanish):
    portal, *_, monthly = spanish
    advance_to(portal, monthly, "contestationCloses")
    assert cause(portal.operator.refused("cancelAuction", auction=monthly, **FAULT))[::2] == ("GATE_CLOSED", "ife 4.04")
    assert status(portal, monthly) == "PROVISIONAL"


@pytest.mark.clause("ife", "6.01", "6.02", "3.05")
def test_ife_needs_both_firms_entitled_to_the_end_of_the_period(spanish):
    _, a, b, c, annual, monthly = spanish
    ends = b.do("withdrawFromMarket", ADMISSION, rulebook="ife")["admission"]["endsAt"]
    assert at("2026-11-12") <= ends <= at("2026-11-13")
    assert cause(refused_transfer(a, annual, b, block(*JANUARY, 5))) == ("NOT_ADMITTED", ["to"], "ife 6.01")
    assert cause(refused_transfer(b, annual, c, block(*JANUARY, 5)))[::2] == ("NOT_ADMITTED", "ife 6.01")
    assert cause(refused_return(b, annual, monthly, 5))[::2] == ("NOT_ADMITTED", "ife 6.02")


@pytest.mark.clause("ife", "6.01", "6.02", "8.01", "3.05", "2.06")
def test_ife_pays_the_beneficiary_the_capped_spread_and_a_leaver_still_owes(spanish):
    portal, a, b, c, annual, monthly = spanish
    made = propose(a, annual, c, block(*JANUARY, 20))
    assert (made["status"], len(told(a, "transfer.changed")), len(told(c, "transfer.changed"))) == ("ACCEPTED", 1, 1)
    transfer(c, annual, b, block(*JANUARY, 10))
    a.do("requestTransferCancellation", id=made["id"])
    assert c.refused("confirmTransferCancellation", id=made["id"])["code"] == "INSUFFICIENT_RIGHTS"
    return_rights(a, annual, monthly, 20)
    curtail(portal, SECURITY, block("2027-01-05 10:00", "2027-01-05 11:00", 50), corridor="FR-ES")
    assert returns_of(a, "mw") == [{"mw": 10}]
    b.do("withdrawFromMarket", rulebook="ife")
    portal.advance("2027-01-05 12:00")
    load_prices(portal, "2027-01-05 10:00", FR=["40.00"], ES=["70.00"])
    assert [compensated(firm, JANUARY) for firm in (a, c)] == [{"8.01": 20 * 24}, {"8.01": 5 * 24}]
    assert totals(b, JANUARY)["ALLOCATION"] == 40 * 8760 / 12
