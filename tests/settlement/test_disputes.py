import pytest

from portal.rules.periods import MINUTE
from tests.support.settlement import invoices, pay
from tests.support.times import instant

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause


def dispute(firm, invoice):
    given = {"invoice": invoice["number"], "amount": "100.00", "grounds": "One hour was curtailed."}
    return firm.attempt("disputeInvoice", "dispute { id }", **given)


def status(firm):
    return firm.query("{ invoiceDisputes { nodes { status } } }")["invoiceDisputes"]["nodes"][0]["status"]


def uphold(portal, raised, amount):
    given = {"id": raised["dispute"]["id"], "decision": "Agreed", "adjustments": [{"line": 1, "amount": amount}]}
    portal.operator.do("resolveInvoiceDispute", **given)


@clause("ifa-2022", "LT 65", "DA 51", "ID 46")
def test_a_correction_is_a_new_document_set_against_what_is_open(invoiced):
    portal, firm, invoice = invoiced("IF1", "1000.00", taxable=True)
    portal.operator.do("setFigure", name="tax_percent", scope="ifa-2022", validFrom="2027-03-12", value="5")
    given = {"invoice": invoice["number"], "reason": "Wrong price"}
    for adjustments, field in [
        ([], ["adjustments"]),
        ([{"line": 2, "amount": "1"}], ["adjustments", "0", "line"]),
        ([{"line": 1, "amount": "0"}], ["adjustments", "0", "amount"]),
        ([{"line": 1, "amount": "1"}] * 2, ["adjustments", "1", "line"]),
    ]:
        assert portal.operator.refused("correctInvoice", **given, adjustments=adjustments)["field"] == field
    given["adjustments"] = [{"line": 1, "amount": "-250.00"}]
    assert portal.operator.refused("correctInvoice", **given, taxPercent="101")["field"] == ["taxPercent"]
    portal.operator.do("correctInvoice", **given)
    original, correction = invoices(firm)
    assert original == {**invoice, "openAmount": "900.00"}
    assert [correction[name] for name in ("number", "refersTo", "kind", "total", "status")] == [
        "IFA-2022-LD-2027-00002",
        invoice["number"],
        "CREDIT_NOTE",
        "-300.00",
        "SETTLED",
    ]


@pytest.mark.parametrize(
    ("code", "last_day", "rule"),
    [
        # Easter Monday is a holiday everywhere, and Good Friday in England.
        pytest.param("IF1", "04-05", "ifa-2022 LT 66", marks=clause("ifa-2022", "LT 66", "DA 52", "ID 47")),
        pytest.param("IF9", "03-31", "ifa-2013 C2.5.1", marks=clause("ifa-2013", "C2.5.1")),
        pytest.param("BN", "03-31", "britned B3.1", marks=clause("britned", "B3.1")),
        pytest.param("IFE", "04-29", "ife 8.02", marks=clause("ife", "8.02")),
    ],
)
def test_an_invoice_can_be_disputed_only_for_a_time(invoiced, code, last_day, rule):
    portal, firm, invoice = invoiced(code)
    pay(portal, invoice)
    portal.advance(f"2027-{last_day} 23:59")
    other = portal.firm()
    assert dispute(other, invoice)["errors"][0]["code"] == "NOT_FOUND"
    raised = dispute(firm, invoice)["dispute"]
    assert dispute(firm, invoice)["errors"][0]["code"] == "DUPLICATE"
    assert other.refused("withdrawInvoiceDispute", **raised)["code"] == "NOT_FOUND"
    firm.do("withdrawInvoiceDispute", **raised)
    assert portal.operator.refused("resolveInvoiceDispute", **raised, decision="No")["code"] == "WRONG_STATE"
    portal.advance(instant(f"2027-{last_day} 23:59") + MINUTE)
    (error,) = dispute(firm, invoice)["errors"]
    assert (error["code"], error["rule"]) == ("GATE_CLOSED", rule)


@clause("ifa-2022", "LT 66", "DA 52", "ID 47")
def test_a_dispute_delays_no_payment_escalates_and_is_refunded_with_interest(invoiced):
    portal, firm, invoice = invoiced("IF1", "500000.00")
    raised = dispute(firm, invoice)
    (listed,) = firm.query("{ invoiceDisputes { nodes { escalatesAt } } }")["invoiceDisputes"]["nodes"]
    assert instant(listed["escalatesAt"]) == instant("2027-03-27 00:00")
    portal.advance("2027-03-26 23:59")
    assert (invoices(firm)[0]["settledOn"], status(firm)) == ("2027-03-19", "OPEN")
    portal.advance("2027-03-27 00:00")
    assert status(firm) == "ESCALATED"
    uphold(portal, raised, "-365000.00")
    portal.operator.do("recordPayout", creditNote=invoices(firm)[1]["number"], reference="refund")
    # Eight days from the invoice's due date, at 10.5%.
    assert [each["total"] for each in invoices(firm)] == ["500000.00", "-365000.00", "-840.00"]
    assert status(firm) == "UPHELD"


@pytest.mark.parametrize("amount", ["-100.00", "100.00"])
@pytest.mark.parametrize(
    "code",
    [
        pytest.param("IF9", marks=clause("ifa-2013", "C2.5.2", "C2.5.3")),
        pytest.param("BN", marks=clause("britned", "B3.2", "B3.3")),
    ],
)
def test_a_refund_is_due_in_twenty_working_days(invoiced, code, amount):
    portal, firm, invoice = invoiced(code)
    pay(portal, invoice)
    portal.operator.do("resolveInvoiceDispute", **dispute(firm, invoice)["dispute"], decision="It was not curtailed.")
    assert (status(firm), len(invoices(firm))) == ("REJECTED", 1)
    uphold(portal, dispute(firm, invoice), amount)
    assert (invoices(firm)[1]["openAmount"], invoices(firm)[1]["dueOn"]) == (amount, "2027-04-14")
