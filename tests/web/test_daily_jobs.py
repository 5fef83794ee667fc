"""A trader, a newcomer and an operator finish their jobs on the page, with the keyboard."""

import re

import pytest
from playwright.sync_api import expect

from portal.core.callers import FIRM_SCOPES, OPERATOR_SCOPES
from tests.support import nominations
from tests.support.auctions import create_auction, win_rights
from tests.support.bank import camt, entry, transfer, upload
from tests.support.participants import BANK, DATA, EIC, register
from tests.support.rights import MONDAY, SATURDAY, SUNDAY, held, returns_of
from tests.support.settlement import charge, invoices
from tests.support.times import at, block
from tests.support.web import ON_SQLITE, button, card, cell, decide, paste, sign_in

pytestmark = [pytest.mark.without("calendar"), ON_SQLITE]
MW, BANK_NAME = re.compile("^MW$"), re.compile("^Bank$")


def go(tab, view):
    tab.get_by_role("navigation").get_by_role("link", name=view).press("Enter")


@pytest.mark.without("gates")
def test_a_trader_deals_with_rights_money_and_decisions(start, tab):
    portal = start(now="2027-03-12 09:00")
    firm, buyer, operator = portal.firm("A"), portal.firm("B"), portal.operator
    charge(portal, firm, "2027-03-10 10:00", "-1108.00", kind="UIOSI")
    sold = win_rights(portal, {firm: 40}, until="contestationOpens")
    sign_in(tab, portal, *FIRM_SCOPES, eic=firm.eic, view=f"auction?code={sold}")
    decide(tab, button(tab, "Contest the results"), {"Who can": "Desk", "What is wrong": "A bid", "Evidence": "Log"})
    (contested,) = firm.query("{ contestations { nodes { id } } }")["contestations"]["nodes"]
    operator.do("decideContestation", **contested, upheld=False, decision="It came late.")
    expect(card(tab, "Contestation")).to_contain_text("RejectedIt came late.")

    portal.advance("2027-03-19 12:00")
    create_auction(portal, bidding=("2027-03-25 09:00", "2027-03-25 10:00"))
    go(tab, "Transfers")
    sunday = {"EIC": buyer.eic, "From": f"{SUNDAY} 00:00", "MW": "5"}
    decide(tab, button(tab, "Transfer"), sunday, previewed="5 MW, Sun 28 Mar")
    decide(tab, button(tab, "Withdraw"))
    expect(card(tab, "Latest transfers")).to_contain_text("Withdrawn")
    decide(tab, button(tab, "Return"), {"MW": "10"}, previewed="10 MW, Sat 27 Mar")
    assert (held(firm), returns_of(firm, "mw")) == ([block(SATURDAY, MONDAY, 30)], [{"mw": 10}])

    go(tab, "Defaults")
    adding = button(card(tab, "Default bids · Day-ahead"), "Add a default bid")
    decide(tab, adding, {MW: "7", "Price": "1,50", "Hours": "08:00-20:00"})
    expect(card(tab, "Default bids · Day-ahead")).to_contain_text("08:00-20:00")
    limits = {"Lowest price": "0", "Highest price": "50", "Fewest MW": "1", "Most MW": "80"}
    decide(tab, button(tab, "Set limits"), limits)
    assert firm.query("{ defaultBids { bids { price mw } } bidLimits { highestMw } }") == {
        "defaultBids": [{"bids": [{"price": "1.50", "mw": 7}]}],
        "bidLimits": [{"highestMw": 80}],
    }

    go(tab, "Credit")
    expect(tab.get_by_role("row", name="Charges for allocation")).to_contain_text("€5,640.00")
    assert "−" not in tab.get_by_role("main").inner_text()
    terms = {"reference": "G1", "country": "FR", "rating": "AA", "Amount": "200000", "First day": "2027-03-01"}
    decide(tab, button(tab, "Lodge a guarantee"), terms | {"Last day": "2028-12-31", BANK_NAME: "Banco"})
    (lodged,) = firm.mine("bankGuarantees { id }")["bankGuarantees"]
    operator.do("rejectBankGuarantee", **lodged, reason="It is not signed.")
    expect(card(tab, "Guarantees")).to_contain_text("It is not signed.")

    portal.advance("2027-04-16 09:00")
    go(tab, "Invoices")
    expect(tab.get_by_role("main")).to_contain_text("capacity, March 2027")
    tab.get_by_role("link", name=invoices(firm)[0]["number"]).press("Enter")
    tab.locator("summary").first.press("Enter")
    expect(tab.get_by_text("40 MW × 47 h")).to_be_visible()
    decide(tab, button(tab, "Dispute"), {"Amount": "10", "Grounds": "Too much"})
    (dispute,) = firm.query("{ invoiceDisputes { nodes { id } } }")["invoiceDisputes"]["nodes"]
    operator.do("resolveInvoiceDispute", **dispute, decision="It is right.")
    expect(card(tab, "Disputes")).to_contain_text("It is right.")
    go(tab, "Inbox (")
    expect(card(tab, "Notices")).to_contain_text("It is not signed.")
    button(tab, "Mark all as read").press("Enter")
    expect(tab.locator("#tab-inbox")).to_have_text("Inbox")


def test_a_nomination_is_pasted_for_a_hundred_quarter_hours(start, tab):
    portal = start(now="2027-10-18 09:00", unit_minutes={"IF1": 15})
    firm = portal.firm()
    win_rights(portal, {firm: 40}, delivery=("2027-10-31", "2027-11-01"))
    portal.advance("2027-10-29 17:00")
    sign_in(tab, portal, "view", "nominate", eic=firm.eic, view="nominate?day=2027-10-31")
    form = card(tab, "Long-term")
    expect(form).to_contain_text("The gate closes in")
    expect(form.get_by_role("textbox")).to_have_count(100)
    paste(cell(tab, "02:00 CET–02:15 CET, MW"), "MW\n41\n30\n")
    expect(form.get_by_role("alert")).to_contain_text("40 MW")
    cell(tab, "02:00 CET–02:15 CET, MW").fill("30")
    tab.reload()
    expect(form).to_contain_text("These edits are not sent yet.")
    button(form, "Send nomination").press("Enter")
    expect(form).to_contain_text("This is the nomination in force.")
    second_hour = {"start": "2027-10-31T01:00:00+00:00", "end": "2027-10-31T01:30:00+00:00", "mw": 30}
    assert nominations.in_force(firm, day="2027-10-31") == [second_hour]


@pytest.mark.without("gates")
def test_a_newcomer_applies_and_answers_a_question(portal, tab):
    tab.goto(f"{portal.url}/#/apply")
    button(tab, "Apply under ifa-2022").press("Enter")
    given = {**DATA, **BANK, "eic": EIC, "country": "DK"}
    for field in tab.locator("dialog input, dialog textarea").all():
        usual = "desk@nordlys.example" if field.get_attribute("type") == "email" else "NORD1"
        field.fill(given.get(field.get_attribute("name"), usual))
    button(tab, "Confirm").press("Enter")
    expect(card(tab, "Your application")).to_contain_text("The operator is checking it.")
    (applied,) = portal.operator.query("{ applications { nodes { id } } }")["applications"]["nodes"]
    portal.operator.do("queryApplication", **applied, question="Who signs?")
    tab.reload()
    decide(tab, button(tab, "Answer"), {"Your answer": "Our director."})
    expect(card(tab, "Your application")).to_contain_text("Our director.")


@pytest.mark.without("gates")
def test_an_operator_handles_a_trip_and_decides_both_ways(start, tab):
    portal = start(now="2027-03-08 09:00", second_approval_above={"deposits": 1000})
    firm, colleague = portal.firm("Alder"), portal.operator
    charge(portal, firm, "2027-02-10 10:00", "500.00")
    win_rights(portal, {firm: 100}, price="5.00")
    portal.advance("2027-03-16 09:00")
    sign_in(tab, portal, *OPERATOR_SCOPES, view=f"trips?day={SATURDAY}")
    outage = {"start": at(SUNDAY), "end": at(MONDAY), "mw": 60, "kind": "PLANNED", "reason": "Repairs"}
    colleague.do("publishOutage", corridor="IF1-FR-GB", **outage)
    expect(card(tab, "Outage schedule")).to_contain_text("Repairs")
    expect(tab.get_by_role("img", name="Up to 40 MW more are sold")).to_be_visible()

    trip = {"From": f"{SATURDAY} 03:07", "Expected back": f"{SATURDAY} 05:40", "MW that": "0"}
    # The three hours that it touches: 100 MW at 5.00.
    decide(tab, button(tab, "Declare a trip"), trip, previewed="Alder100 MW, Sat 27 Mar 03:00–06:00€1,500.00")
    decide(tab, button(tab, "Return to service"), {"Back from": f"{SATURDAY} 04:10"}, previewed="No firm's rights")
    expect(card(tab, "Curtailments")).to_contain_text("03:07–04:10")
    decide(tab, button(tab, "Withdraw"), {"Public note": "Wrong day"}, previewed="Alder")
    assert held(firm) == [block(SATURDAY, MONDAY, 100)]

    number = invoices(firm)[0]["number"]
    firm.do("disputeInvoice", invoice=number, amount="100.00", grounds="Too much")
    register(firm, document={"name": "g.pdf", "base64": "JVBERg=="})
    deposit = {"eic": firm.eic, "creditAccount": "ifa-2022", "amount": "5000.00", "reference": "D"}
    assert colleague.refused("recordCashDeposit", **deposit)["code"] == "AWAITS_APPROVAL"
    upload(colleague, camt(entry("400.00", transfer("400.00", "Thanks"), day="2027-03-16")))
    go(tab, "Queue")

    def row(kind):
        return tab.get_by_role("row").filter(has=tab.get_by_role("cell", name=kind, exact=True))

    expect(row("Alarm").filter(has_text="40 MW")).to_be_visible()
    with tab.expect_download() as fetched:
        button(row("Guarantee").filter(has_text="for Alder"), "Its document").press("Enter")
    assert fetched.value.path().read_bytes() == b"%PDF"
    decide(tab, button(row("Dispute"), "Uphold"), {"Euros before": "100", "Reason": "Yes"}, previewed="Alder−€100.00")
    decide(tab, button(row("Bank line"), "Book"), {"Invoice or": number}, previewed="Alder€400.00")
    decide(tab, button(row("Second approval"), "Approve"), previewed="Alder€5,000.00")
    assert [each["status"] for each in invoices(firm)] == ["SETTLED", "SETTLED"]
