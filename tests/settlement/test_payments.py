from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.settlement import charge, invoices, pay

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause


def credit(firm, field="outstanding"):
    return firm.mine(f"creditAccounts {{ {field} }}")["creditAccounts"][0][field]


def correct(portal, invoice, amount):
    given = {"invoice": invoice["number"], "reason": "Wrong price", "adjustments": [{"line": 1, "amount": amount}]}
    portal.operator.do("correctInvoice", **given)


@clause("britned", "B2.3", "B7.5")
@clause("ifa-2013", "C2.4.1")
@pytest.mark.parametrize("code", ["BN", "IF9"])
def test_paying_in_parts_frees_credit_with_its_tax(invoiced, code):
    portal, firm, invoice = invoiced(code, "1000.00", taxable=True)
    assert (invoice["total"], credit(firm)) == ("1200.00", "1200.00")
    pay(portal, invoice, "300.00")
    assert (invoices(firm)[0]["openAmount"], credit(firm)) == ("900.00", "900.00")
    pay(portal, invoice, "900.00")
    (paid,) = invoices(firm, "status settledOn payments { amount }")
    assert paid == {
        "status": "SETTLED",
        "settledOn": "2027-03-15",
        "payments": [{"amount": "300.00"}, {"amount": "900.00"}],
    }
    assert credit(firm, "available") == "1000000.00"


def test_an_excess_pays_later_invoices_and_the_rest_can_be_refunded(invoiced):
    portal, firm, invoice = invoiced("BN", "1000.00")
    payment = pay(portal, invoice, "1250.00")
    assert payment["excess"] == "250.00"
    correct(portal, invoice, "100.00")
    assert [each["status"] for each in invoices(firm)] == ["SETTLED", "SETTLED"]
    left = "{ payments(withExcess: true) { nodes { excess } } }"
    assert portal.operator.query(left)["payments"]["nodes"] == [{"excess": "150.00"}]
    refund = portal.operator.do("refundOverpayment", "payment { id amount }", id=payment["id"], reference="back")[
        "payment"
    ]
    assert refund["amount"] == "-150.00"
    assert portal.operator.refused("refundOverpayment", id=payment["id"], reference="again")["code"] == "WRONG_STATE"
    assert portal.operator.refused("reversePayment", id=payment["id"], reason="Typo")["code"] == "WRONG_STATE"
    portal.operator.do("reversePayment", id=refund["id"], reason="It bounced")
    assert firm.query(left)["payments"]["nodes"] == [{"excess": "150.00"}]


def test_money_paid_ahead_settles_the_monthly_invoice(market):
    portal = market("BN")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    typed = f" {firm.eic.lower()}"
    portal.operator.do("recordPayment", eic=typed, creditAccount="britned", amount="70.00", reference="early")
    portal.advance("2027-03-15 09:00")
    assert [(each["total"], each["openAmount"]) for each in invoices(firm)] == [("100.00", "30.00")]


def test_bad_payments_are_refused_and_change_nothing(invoiced):
    portal, firm, invoice = invoiced("BN", "1000.00")
    good = {"invoice": invoice["number"], "amount": "10.00", "reference": "R1"}
    for _ in range(2):
        portal.operator.do("recordPayment", **good, requestId="once")
    twice = portal.operator.refused("recordPayment", **{**good, "reference": " R1 "})
    assert (twice["code"], twice["field"], twice["rule"]) == ("DUPLICATE", ["reference"], "britned B2.5")
    for change, code, field in [
        ({"amount": "0"}, "INVALID", "amount"),
        ({"amount": "-1"}, "INVALID", "amount"),
        ({"amount": "1.005"}, "INVALID", "amount"),
        ({"reference": " "}, "INVALID", "reference"),
        ({"valueDate": "2027-03-16"}, "INVALID", "valueDate"),
        ({"valueDate": "2017-03-15"}, "INVALID", "valueDate"),
        ({"invoice": "none"}, "NOT_FOUND", "invoice"),
        ({"eic": portal.firm().eic}, "INVALID", "invoice"),
        ({"invoice": None}, "INVALID", "eic"),
        ({"invoice": None, "eic": "none", "creditAccount": "britned"}, "NOT_FOUND", "eic"),
        ({"invoice": None, "eic": firm.eic, "creditAccount": "ifb"}, "NOT_FOUND", "creditAccount"),
    ]:
        error = portal.operator.refused("recordPayment", **{**good, "reference": "R2", **change})
        assert (error["code"], error["field"]) == (code, [field]), change
    assert firm.refused("recordPayment", **{**good, "reference": "R2"})["code"] == "FORBIDDEN"
    assert (
        portal.operator.refused("recordPayout", creditNote=invoice["number"], reference="R2")["code"] == "WRONG_STATE"
    )
    assert invoices(firm)[0]["openAmount"] == "990.00"


def test_racing_entries_book_each_reference_once_and_leave_no_gap(invoiced):
    portal, firm, invoice = invoiced("BN", "1000.00")

    def enter(number):
        correct(portal, invoice, "1.00")
        given = {"invoice": invoice["number"], "amount": "100.00", "reference": f"R{number % 3}"}
        return portal.operator.attempt("recordPayment", **given)["errors"]

    with ThreadPoolExecutor(6) as pool:
        assert sum(not errors for errors in pool.map(enter, range(6))) == 3
    assert [each["number"][-2:] for each in invoices(firm)] == ["01", "02", "03", "04", "05", "06", "07"]
    assert invoices(firm)[0]["openAmount"] == "700.00"


def test_a_reversed_payment_opens_the_invoice_and_frees_its_reference(invoiced):
    portal, firm, invoice = invoiced("BN", "1000.00")
    payment = pay(portal, invoice, "10000.00", reference="R1")
    portal.operator.do("reversePayment", id=payment["id"], reason="One zero too many")
    assert (invoices(firm)[0]["status"], credit(firm)) == ("OPEN", "1000.00")
    assert portal.operator.refused("reversePayment", id=payment["id"], reason="Again")["code"] == "WRONG_STATE"
    assert pay(portal, invoice, "1000.00", reference="R1")["excess"] == "0.00"


@clause("ife", "8.02")
def test_a_transfer_that_quotes_no_invoice_costs_a_fee_from_the_same_tso(invoiced):
    portal, firm, _ = invoiced("IFE", "1000.00", corridor="ES-FR")
    given = {"eic": firm.eic, "creditAccount": "ife.REE", "amount": "1000.00", "reference": "R1"}
    payment = portal.operator.do("recordPayment", "payment { id }", **given)["payment"]
    assert invoices(firm)[0]["status"] == "SETTLED"
    drafts = '{ invoiceDrafts(rulebook: "ife") { nodes { drafts { series total } } } }'
    assert portal.operator.query(drafts)["invoiceDrafts"]["nodes"][0]["drafts"] == [
        {"series": "REE", "total": "100.00"}
    ]
    portal.operator.do("reversePayment", id=payment["id"], reason="Another firm's")
    assert portal.operator.query(drafts)["invoiceDrafts"]["nodes"][0]["drafts"] == [{"series": "REE", "total": "0.00"}]


@clause("britned", "B2.4")
@clause("ifa-2013", "C2.4.2")
@pytest.mark.parametrize("code", ["BN", "IF9"])
def test_a_credit_note_is_a_payout_due_until_it_is_paid(invoiced, code):
    portal, firm, note = invoiced(code, "-500.00", kind="UIOSI")
    due = "{ payoutsDue { nodes { openAmount dueOn payTo { eic } } } }"
    given = {"creditNote": note["number"], "reference": "out 1"}
    assert portal.operator.refused("recordPayout", **given, amount="500.01")["field"] == ["amount"]
    assert (
        portal.operator.refused("recordPayment", invoice=note["number"], amount="1", reference="in")["code"]
        == "WRONG_STATE"
    )
    portal.operator.do("recordPayout", **given, amount="200.00")
    expected = {"openAmount": "-300.00", "dueOn": "2027-03-30", "payTo": {"eic": firm.eic}}
    assert portal.operator.query(due)["payoutsDue"]["nodes"] == [expected]
    portal.operator.do("recordPayout", **{**given, "reference": "out 2"})
    assert portal.operator.query(due)["payoutsDue"]["nodes"] == []
    assert credit(firm) == "0.00"


@clause("ifa-2022", "LT 65", "DA 51", "ID 46")
def test_the_cash_deposit_is_debited_on_the_due_date_unless_transfers_were_agreed_in_time(market):
    portal = market(now="2027-03-10 23:00")
    firms = debited, early, late = portal.firm(), portal.firm(), portal.firm()
    for firm, when in ((early, "2027-03-10 23:59"), (late, "2027-03-11 00:00")):
        portal.advance(when)
        asked = firm.do("requestPaymentMethod", "arrangement { id }", rulebook="ifa-2022", method="BANK_TRANSFER")
        assert firm.refused("requestPaymentMethod", rulebook="ifa-2022", method="BANK_TRANSFER")["code"] == "DUPLICATE"
        portal.operator.do("decidePaymentMethod", id=asked["arrangement"]["id"], agree=True)
    for firm in firms:
        charge(portal, firm, "2027-02-10 10:00", "1000.00")
    portal.advance("2027-03-19 11:59")
    assert invoices(debited)[0]["status"] == "OPEN"
    portal.advance("2027-03-19 12:00")
    assert [(invoices(firm)[0]["status"], credit(firm, "collateral"), credit(firm)) for firm in firms] == [
        ("SETTLED", "999000.00", "0.00"),
        ("OPEN", "1000000.00", "1000.00"),
        ("SETTLED", "999000.00", "0.00"),
    ]
