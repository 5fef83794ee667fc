import pytest

from tests.support.settlement import invoices, pay
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause


def incidents(firm):
    return firm.query("{ paymentIncidents { nodes { registeredAt unpaid status } } }")["paymentIncidents"]["nodes"]


def interest_of(firm):
    return [(each["net"], each["kind"]) for each in invoices(firm) if each["purpose"] == "INTEREST"]


@pytest.mark.parametrize(
    ("code", "rulebook", "interest", "reinstatement"),
    [
        # Due on 30 March and paid eight days late: 365,000 × (2.15 + margin)% × 8/365.
        pytest.param(
            "IF9", "ifa-2013", "972.00", "C2.7.3", marks=clause("ifa-2013", "C2.6", "C2.7.1", "C2.7.2", "C2.7.3")
        ),
        pytest.param("BN", "britned", "572.00", "B5.3", marks=clause("britned", "B4.1", "B5.1", "B5.2", "B5.3")),
    ],
)
def test_five_working_days_late_is_an_incident_and_collateral_pays(invoiced, code, rulebook, interest, reinstatement):
    portal, firm, invoice = invoiced(code, "365000.00")
    portal.advance("2027-04-06 23:59")
    assert [each["at"] for each in firm.events("invoice.overdue")] == [at("2027-03-31 09:00")]
    assert (invoices(firm)[0]["status"], incidents(firm)) == ("OVERDUE", [])
    assert portal.operator.refused("callCollateral", invoice=invoice["number"])["code"] == "WRONG_STATE"
    portal.advance("2027-04-07 00:00")
    assert incidents(firm) == [{"registeredAt": at("2027-04-07 00:00"), "unpaid": "365000.00", "status": "OPEN"}]
    assert invoices(firm)[0]["interest"] == interest
    assert [each["audience"] for each in portal.operator.events("payment-incident.changed")] == [firm.eic, "operators"]

    who = {"eic": firm.eic, "rulebook": rulebook}
    portal.operator.do("suspendParticipant", **who, reason="Payment incident")
    portal.operator.do("callCollateral", invoice=invoice["number"])
    assert firm.mine("creditAccounts { collateral }")["creditAccounts"] == [{"collateral": "635000.00"}]
    assert (incidents(firm)[0]["status"], interest_of(firm)) == ("SETTLED", [(interest, "INVOICE")])

    assert portal.operator.refused("reinstateParticipant", **who)["rule"] == f"{rulebook} {reinstatement}"
    pay(portal, invoices(firm)[-1])
    portal.operator.do("reinstateParticipant", **who)


@pytest.mark.parametrize(
    ("timeframe", "reminded", "registered", "interest"),
    [
        # Due on Friday 19 March. 2.15 + 8 is rounded up to 10.5%, on 365,000 for seven days.
        pytest.param("DAY_AHEAD", "03-22", "03-26", "735.00", marks=clause("ifa-2022", "LT 67", "DA 53")),
        # Due on Tuesday 23 March; Good Friday is a working day in Luxembourg.
        pytest.param("INTRADAY", "03-24", "03-27", "420.00", marks=clause("ifa-2022", "ID 48")),
    ],
)
def test_what_the_deposit_cannot_pay_is_chased(invoiced, timeframe, reminded, registered, interest):
    portal, firm, invoice = invoiced("IF1", "366000.00", cash="1000.00", timeframe=timeframe)
    portal.advance(f"2027-{registered} 00:00")
    (reminder,) = firm.events("invoice.overdue")
    assert (reminder["at"], reminder["data"]["unpaid"]) == (at(f"2027-{reminded} 09:00"), "365000.00")
    assert incidents(firm)[0]["registeredAt"] == at(f"2027-{registered} 00:00")
    assert portal.operator.refused("callCollateral", invoice=invoice["number"])["code"] == "INSUFFICIENT_COLLATERAL"
    pay(portal, invoice, "365000.00")
    assert interest_of(firm) == [(interest, "INVOICE")]


@clause("ife", "3.05", "8.03")
def test_the_incident_is_immediate_the_call_waits_and_the_rate_is_that_of_the_invoice_day(invoiced):
    portal, firm, invoice = invoiced("IFE", "365000.00")
    portal.operator.do("setFigure", name="reference_interest_rate", scope="ife", validFrom="2027-04-01", value="5")
    portal.advance("2027-04-30 00:00")
    assert (incidents(firm)[0]["status"], len(firm.events("invoice.overdue"))) == ("OPEN", 1)
    error = portal.operator.refused("callCollateral", invoice=invoice["number"])
    # Fifteen working days after 29 April, without Ascension and Whit Monday, end on 24 May.
    assert (error["rule"], "2027-05-25 00:00" in error["message"]) == ("ife 8.03", True)
    portal.advance("2027-05-01 10:00")
    portal.operator.do("suspendParticipant", eic=firm.eic, rulebook="ife", reason="Payment incident")
    error = portal.operator.refused("reinstateParticipant", eic=firm.eic, rulebook="ife")
    assert (error["rule"], invoice["number"] in error["message"]) == ("ife 3.05", True)
    pay(portal, invoice)
    assert interest_of(firm) == [("183.00", "INVOICE")]


def test_a_payment_that_was_in_time_but_recorded_late_withdraws_the_incident(invoiced):
    portal, firm, invoice = invoiced("IF1", "1000.00", cash="0.00")
    portal.advance("2027-03-26 10:00")
    payment = pay(portal, invoice, valueDate="2027-03-19")
    assert (incidents(firm)[0]["status"], interest_of(firm)) == ("WITHDRAWN", [])
    portal.operator.do("reversePayment", id=payment["id"], reason="Recalled by the bank")
    assert (incidents(firm)[0]["status"], len(firm.events("invoice.overdue"))) == ("OPEN", 2)


@clause("ifa-2022", "LT 67")
def test_the_minimum_is_charged_once_and_given_back_if_the_date_was_mistyped(invoiced):
    portal, firm, invoice = invoiced("IF1", "1000.00", cash="0.00")
    portal.advance("2027-03-20 10:00")
    for value_date, expected in [
        ("2027-03-20", [("100.00", "INVOICE")]),
        ("2027-03-20", [("100.00", "INVOICE")]),
        ("2027-03-19", [("100.00", "INVOICE"), ("-100.00", "CREDIT_NOTE")]),
    ]:
        payment = pay(portal, invoice, valueDate=value_date)
        assert interest_of(firm) == expected
        if len(expected) == 1:
            portal.operator.do("reversePayment", id=payment["id"], reason="Mistyped")
    assert {each["status"] for each in invoices(firm)} == {"SETTLED"}


@clause("ifa-2022", "LT 67")
def test_the_operator_pays_interest_on_a_late_payout(invoiced):
    portal, firm, note = invoiced("IF1", "-365000.00", kind="UIOSI")
    portal.advance("2027-03-25 10:00")
    portal.operator.do("recordPayout", creditNote=note["number"], reference="late")
    assert (interest_of(firm), incidents(firm)) == ([("-210.00", "CREDIT_NOTE")], [])
