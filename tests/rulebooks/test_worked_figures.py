"""Bids, clearing, invoices and notices on the ordinary path, with figures from the rulebooks' texts."""

from datetime import date, timedelta

import pytest

from tests.support.amendments import amend, refused_amendment
from tests.support.auctions import advance_to, bid, bids, calendar_auction, create_auction, outcomes, read_auction
from tests.support.curtailment import FORCE_MAJEURE, SECURITY, curtail, offered, refused_curtailment, totals
from tests.support.nominations import DAY, documents, hours, in_force, nominate
from tests.support.participants import ADMISSION, status, suspend
from tests.support.rights import held, propose, refused_transfer, return_rights, transfer, under, weekend
from tests.support.settlement import invoices, pay
from tests.support.times import at, block

quiet = pytest.mark.without("calendar", "gates")


@quiet
@pytest.mark.clause("ifa-2022", "LT 31", "LT 35", "LT 37", "LT 41", "LT 42")
def test_bids_and_results_under_ifa_2022(portal):
    (a, b, c), code = (portal.firm(name) for name in "ABC"), create_auction(portal)
    slack = create_auction(portal, corridor="IF1-GB-FR")
    bid(a, slack, ("5.00", 80))
    for firm, mw in ((a, 10), (b, 80), (c, 80)):
        bid(firm, code, ("5.00", mw))
    for rows in ([("5.00", 60), ("4.00", 41)], [("5.00", 1), ("5.00", 2)]):
        a.refused("submitBids", auction=code, bids=bids(*rows))
    advance_to(portal, code, "publicResultsAt")
    assert [outcomes(firm, code)[0][1] for firm in (a, b, c)] == [10, 45, 45]
    assert (outcomes(a, slack), totals(a)) == ([("ACCEPTED", 80)], {"ALLOCATION": 10 * 47 * 5})
    times = read_auction(a, code, "contestationCloses finalResultsAt")
    assert at("2027-03-03") < times["contestationCloses"] <= at("2027-03-04")
    assert times["finalResultsAt"] == at("2027-03-06")
    assert refused_transfer(a, code, b, *weekend(1, 1))["code"] == "GATE_CLOSED"
    advance_to(portal, code, "finalResultsAt")
    assert a.refused("withdrawTransfer", id=transfer(a, code, b, *weekend(1, 1))["id"])["code"] == "WRONG_STATE"


@quiet
@pytest.mark.clause("britned", "C6.2", "C6.3", "C6.4A", "D4.16", "D4.21", "C1.22")
def test_britned_sells_its_own_units_before_a_resale_and_keeps_the_rest(market):
    m, way = market("BN-NL-GB"), {"corridor": "BN-NL-GB"}
    target = create_auction(m.portal, bidding=m.later, mw=50, **way)
    m.operator.do("setReservePrice", auction=target, steps=[{"fromMw": 0, "price": "1.00"}])
    return_rights(m.a, m.auction, target, 20)
    advance_to(m.portal, target, "biddingOpens")
    bid(m.c, target, ("2.00", 60), ("0.50", 10))
    advance_to(m.portal, target, "finalResultsAt")
    assert (totals(m.c), totals(m.a)["RETURN"]) == ({"ALLOCATION": 60 * 47}, -10 * 47)
    assert held(m.a, **way) == weekend(40, 40)
    for mutation in ("cancelAuction", "cancelFinalResults"):
        m.operator.refused(mutation, auction=target, reason="A fault.")


@quiet
@pytest.mark.parametrize(
    "corridor",
    [
        under("ifa-2013", "IF9-FR-GB", clauses=["E4.4.2", "E4.4.9", "E4.3.18"]),
        under("britned", "BN-NL-GB", clauses=["D5.2"]),
    ],
)
def test_a_transfer_lies_in_one_month(market, corridor):
    quarter = ("2027-04-01", "2027-07-01")
    m = market(corridor, now="2027-03-24 09:00", delivery=quarter)
    assert (
        refused_transfer(m.a, m.auction, m.b, block("2027-04-30", "2027-05-02", 1))["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    )
    if "IF9" in corridor:
        made = propose(m.a, m.auction, m.b, block("2027-04-30", "2027-05-01", 1))
        assert m.a.refused("withdrawTransfer", id=made["id"])["code"] == "WITHDRAWAL_NOT_ALLOWED"
        may = ("2027-05-01", "2027-06-01")
        target = create_auction(
            m.portal, corridor=corridor, delivery=may, bidding=("2027-03-25 10:00", "2027-03-25 11:00"), mw=50
        )
        return_rights(m.a, m.auction, target, 20)
        advance_to(m.portal, target, "biddingOpens")
        bid(m.c, target, ("2.00", 60))
        advance_to(m.portal, target, "finalResultsAt")
        assert "RETURN" not in totals(m.a, may)


@quiet
@pytest.mark.parametrize(
    ("corridor", "issued", "due", "least_interest"),
    [
        under("ifa-2022", "IF1-FR-GB", "2027-04-14", "2027-04-21", "100.00", clauses=["LT 65", "LT 67"]),
        under("ifa-2013", "IF9-FR-GB", "2027-04-15", "2027-04-29", "140.00", clauses=["C2.3.2", "C2.4.3", "C2.6"]),
        under("britned", "BN-NL-GB", "2027-04-15", "2027-04-29", "100.00", clauses=["B2.1", "B2.5", "B4.1"]),
        under("ife", "FR-ES", "2027-04-30", "2027-05-30", "100.00", clauses=["8.02", "8.03"]),
    ],
)
def test_an_invoice_is_paid_a_day_late(market, corridor, issued, due, least_interest):
    m = market(corridor, delivery=("2027-04-01", "2027-05-01")) if "ES" in corridor else market(corridor)
    if "IF1" in corridor:
        asked = m.a.do("requestPaymentMethod", "arrangement { id }", rulebook="ifa-2022", method="BANK_TRANSFER")
        m.operator.do("decidePaymentMethod", **asked["arrangement"], agree=True)
    m.portal.advance(f"{date.fromisoformat(due) + timedelta(days=1)} 12:00")
    (invoice,) = invoices(m.a)
    assert (invoice["issuedOn"], invoice["dueOn"], invoice["net"]) == (
        issued,
        due,
        f"{60 * (720 if 'ES' in corridor else 47) * 3}.00",
    )
    pay(m.portal, invoice)
    assert invoices(m.a)[0]["interest"] == least_interest


@quiet
@pytest.mark.parametrize(
    ("only", "too_soon", "first_day"),
    [
        under("ifa-2022", "IF1", "2027-03-28", "2027-03-29", clauses=["LT 68"]),
        under("ifa-2013", "IF9", "2027-03-14", "2027-03-15", clauses=["A4.2", "A4.3.2"]),
        under("britned", "BN", "2027-03-14", "2027-03-15", clauses=["E4.3", "E4.7"]),
    ],
)
def test_an_amendment_needs_its_notice_and_governs_earlier_rights(start, only, too_soon, first_day):
    portal = start(only=[only])
    edit = ('ties = "equal-shares"', 'ties = "pro-rata"')[:: 1 if only == "IF1" else -1]
    assert refused_amendment(portal, too_soon, edit, urgent=False)["code"] == "NOTICE_TOO_SHORT"
    amend(portal, first_day, edit, urgent=False)
    assert "also governs rights bought earlier" in portal.operator.events("rulebook.amended")[0]["message"]


@quiet
@pytest.mark.clause("ife", "9.09")
def test_an_ife_amendment_does_not_bind_a_firm_that_has_given_notice(start):
    portal = start(only=["IFE"])
    leaver, stayer = portal.firm("A"), portal.firm("B")
    amend(portal, "2027-03-08", ('ties = "pro-rata"', 'ties = "equal-shares"'), urgent=False)
    leaver.do("withdrawFromMarket", rulebook="ife")
    portal.advance("2027-03-08")
    asked = "{ duties(done: false) { nodes { clause } } }"
    told = [
        firm.query(asked)["duties"]["nodes"].count({"clause": "ife 9.09"}) for firm in (portal.operator, leaver, stayer)
    ]
    assert told == [1, 1, 0]


@quiet
@pytest.mark.clause("ifa-2022", "LT 65", "LT 66")
def test_a_credit_note_is_due_in_seven_working_days_and_disputed_in_fifteen(market):
    m = market()
    transfer(m.a, m.auction, m.c, *weekend(10, 10))
    curtail(m.portal, SECURITY, *weekend(40, 40))
    m.portal.advance("2027-05-05 16:00")
    (note,), (invoice,) = invoices(m.c), invoices(m.a)
    assert (note["issuedOn"], note["dueOn"], note["net"]) == ("2027-04-14", "2027-04-23", f"-{5 * 47 * 3}.00")
    dispute = {"amount": "1.00", "grounds": "A wrong sum."}
    m.c.do("disputeInvoice", invoice=note["number"], **dispute)
    m.portal.advance("2027-05-06")
    assert m.a.refused("disputeInvoice", invoice=invoice["number"], **dispute)["rule"] == "ifa-2022 LT 66"


@quiet
@pytest.mark.clause("ife", "3.05")
def test_ife_reinstates_a_firm_on_the_day_after(start):
    portal = start(only=["IFE"])
    suspend(portal, firm := portal.firm(), "ife")
    portal.operator.do("reinstateParticipant", eic=firm.eic, rulebook="ife")
    for when, expected in (("2027-03-01 23:59", "SUSPENDED"), ("2027-03-02", "ADMITTED")):
        portal.advance(when)
        assert status(firm, "ife") == expected


@quiet
@pytest.mark.clause("ife", "4.02")
def test_ife_takes_ten_bids(start):
    portal = start(only=["IFE"])
    firm, code, rows = portal.firm(), create_auction(portal, corridor="FR-ES"), [(f"{n}.00", 1) for n in range(11)]
    firm.refused("submitBids", auction=code, bids=bids(*rows))
    assert bid(firm, code, *rows[:10])["version"] == 1


@pytest.mark.clause("ifb", "6.01", "5.02", "5.03", "7.01", "2.06", "2.07", "3.04", "4.06")
def test_two_gates_of_ifb(start):
    portal, way = start(now="2027-03-09 13:00", only=["IFB"]), {"corridor": "FR-BE"}
    a, b, c, d = (portal.firm(name) for name in "ABCD")
    first, second = (calendar_auction(portal, DAY, timeframe="INTRADAY", number=n, **way) for n in (1, 2))
    portal.operator.do("setAuctionOffer", auction=first, offeredMw=100)
    advance_to(portal, first, "biddingOpens")
    for firm, mw in ((a, 90), (a, 10), (b, 80), (c, 80), (d, 80)):
        bid(firm, first, ("0.00", mw))
    suspend(portal, d, "ifb")
    portal.advance("2027-03-09 21:30")
    assert [documents(firm, **way) for firm in (a, b, c)] == [[{"blocks": [hours(0, 1, mw)]}] for mw in (10, 45, 45)]
    for firm, mw in ((a, 10), (b, 40)):
        nominate(firm, hours(0, 1, mw), timeframe="INTRADAY", **way)
    portal.advance("2027-03-09 22:00")
    refused_curtailment(portal, SECURITY, hours(0, 1, 25), **way)
    curtail(portal, FORCE_MAJEURE, hours(0, 1, 25), **way)
    assert [in_force(firm, timeframe="INTRADAY", **way) for firm in (a, b)] == [[hours(0, 1, 5)], [hours(0, 1, 20)]]
    assert len(a.events("rights.curtailed")) == 1
    bid(a, second, ("0.00", min(10, *offered(portal, second))))
    portal.operator.do("cancelAuction", auction=second, reason="Maintenance.")
    assert (outcomes(a, second), totals(a)) == ([("VOIDED", 0)], {})
    flood = {"eic": c.eic, "rulebook": "ifb", "reason": "A flood.", "forceMajeureSince": "2027-01-01"}
    assert portal.operator.refused("terminateParticipation", **flood)["rule"] == "ifb 4.06"
    ends = b.do("withdrawFromMarket", ADMISSION, rulebook="ifb")["admission"]["endsAt"]
    assert at("2027-03-19") <= ends <= at("2027-03-20")
