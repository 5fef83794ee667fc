import csv
from decimal import Decimal
from io import BytesIO, StringIO

import pytest
from pypdf import PdfReader

from tests.support.databases import run_sql
from tests.support.settlement import charge, differences, invoices, pay
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause
DRAFTS = """query($rulebook: String!) { invoiceDrafts(rulebook: $rulebook) { nodes { eic drafts {
    issuedOn dueOn total pdfPath lines { amount charges { amount invoiceNumber } } } } } }"""


def summary(firm, *fields):
    return [tuple(invoice[field] for field in fields) for invoice in invoices(firm)]


@pytest.mark.parametrize(
    ("code", "issued", "due"),
    [
        # 6 and 17 May are Ascension and Whit Monday, and 3 May is an English holiday.
        pytest.param("IF1", "2027-05-18", "2027-05-25", marks=clause("ifa-2022", "LT 65", "DA 51")),
        pytest.param("IF9", "2027-05-20", "2027-06-03", marks=clause("ifa-2013", "C2.3.2", "C2.4.3")),
        pytest.param("BN", "2027-05-20", "2027-06-03", marks=clause("britned", "B2.1", "B2.5")),
        pytest.param("IFE", "2027-05-30", "2027-06-29", marks=clause("ife", "8.02")),
    ],
)
def test_the_month_is_invoiced_on_the_rulebooks_day(market, code, issued, due):
    portal = market(code, now=f"{issued} 08:00")
    firm = portal.firm()
    charge(portal, firm, "2027-04-30 23:00", "120.00")
    charge(portal, firm, "2027-05-01 00:00", "7.00")
    portal.advance(f"{issued} 08:59")
    assert invoices(firm) == []
    portal.advance(f"{issued} 09:00")
    assert summary(firm, "issuedOn", "dueOn", "total", "status") == [(issued, due, "120.00", "OPEN")]
    assert "EUR 120.00" in firm.events("invoice.issued")[0]["message"]


@clause("ifa-2022", "LT 65", "DA 51", "ID 46")
def test_credits_are_netted_and_intraday_rights_have_their_own_terms(market):
    portal = market()
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    charge(portal, firm, "2027-02-10 10:00", "-250.00", "UIOSI", "LONG_TERM")
    charge(portal, firm, "2027-02-10 10:00", "40.00", timeframe="INTRADAY")
    charge(portal, firm, "2027-02-10 10:00", "-10.00", "CURTAILMENT", "INTRADAY")
    portal.advance("2027-03-12 09:00")
    assert summary(firm, "number", "kind", "total", "dueOn") == [
        ("IFA-2022-ID-2027-00001", "INVOICE", "30.00", "2027-03-23"),
        ("IFA-2022-LD-2027-00001", "CREDIT_NOTE", "-150.00", "2027-03-23"),
    ]


@clause("ifa-2013", "C2.3.1", "C2.4.3")
def test_each_direction_has_its_issuer_and_a_due_date_moves_past_a_holiday(market):
    portal = market("IF9")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00", corridor="IF9-FR-GB")
    charge(portal, firm, "2027-02-10 10:00", "60.00", corridor="IF9-GB-FR")
    portal.advance("2027-03-15 09:00")
    # Fourteen days on is Easter Monday.
    assert summary(firm, "series", "total", "dueOn") == [
        ("NGIL", "60.00", "2027-03-30"),
        ("RTE", "100.00", "2027-03-30"),
    ]


@clause("britned", "B1.3")
def test_imbalance_charges_are_invoiced_apart(market):
    portal = market("BN")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    charge(portal, firm, "2027-02-10 10:00", "-5.00", "IMBALANCE")
    portal.advance("2027-03-15 09:00")
    assert summary(firm, "series", "total") == [("CAP", "100.00"), ("IMB", "-5.00")]


@clause("ife", "8.02")
def test_each_tso_invoices_its_exports_and_ree_all_intraday_on_a_line_a_day(market):
    portal = market("IFE")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "10.00", corridor="FR-ES")
    charge(portal, firm, "2027-02-10 10:00", "3.00", corridor="FR-ES", timeframe="INTRADAY")
    charge(portal, firm, "2027-02-10 23:00", "4.01", corridor="ES-FR")
    charge(portal, firm, "2027-02-11 00:00", "5.00", corridor="ES-FR")
    portal.advance("2027-03-30 09:00")
    found = {each["series"]: [(x["mwh"], x["price"], x["amount"]) for x in each["lines"]] for each in invoices(firm)}
    assert found == {"REE": [("2.00", "3.51", "7.01"), ("1.00", "5.00", "5.00")], "RTE": [("1.00", "10.00", "10.00")]}


@pytest.mark.parametrize(
    ("code", "rulebook", "tax"),
    [
        pytest.param("IF1", "ifa-2022", "0.51", marks=clause("ifa-2022", "LT 62", "LT 63")),
        pytest.param("BN", "britned", "0.53", marks=clause("britned", "B6.1")),
        pytest.param("IF9", "ifa-2013", "0.53", marks=clause("ifa-2013", "C2.8")),
    ],
)
def test_tax_is_at_the_rate_of_the_day_of_issue(market, code, rulebook, tax):
    portal = market(code, now="2027-03-12 08:00")
    firm = portal.firm()
    portal.operator.do("amendAdmission", eic=firm.eic, rulebook=rulebook, taxStatus="TAXABLE")
    portal.operator.do("setFigure", name="tax_percent", scope=rulebook, validFrom="2027-03-12", value="17")
    for hour in (10, 11, 12):
        charge(portal, firm, f"2027-02-10 {hour}:00", "1.02")
    charge(portal, firm, "2027-02-11 10:00", "0.02")
    charge(portal, firm, "2027-02-11 11:00", "0.02")
    portal.advance("2027-03-15 09:00")
    # 17% of 1.02 is 0.1734 and of 0.02 is 0.0034; of their sum, 3.10, it is 0.527.
    assert summary(firm, "net", "tax") == [("3.10", tax)]


def test_a_draft_shows_what_is_then_issued_and_stores_nothing(market):
    portal = market()
    firms = sorted([portal.firm(), portal.firm()], key=lambda firm: firm.eic)
    for firm in firms:
        charge(portal, firm, "2027-02-10 10:00", "100.00")
    accounts = portal.operator.query(DRAFTS, rulebook="ifa-2022")["invoiceDrafts"]["nodes"]
    (draft,) = accounts[0]["drafts"]
    assert (draft["issuedOn"], draft["dueOn"], draft["total"]) == ("2027-03-12", "2027-03-19", "100.00")
    assert draft["lines"] == [{"amount": "100.00", "charges": [{"amount": "100.00", "invoiceNumber": None}]}]
    assert portal.http.get(draft["pdfPath"], headers=portal.operator.headers).content.startswith(b"%PDF")
    assert portal.http.get(draft["pdfPath"], headers=firms[0].headers).status_code == 403
    assert "errors" in firms[0].send(DRAFTS, rulebook="ifa-2022")
    portal.advance("2027-03-12 09:00")
    assert [summary(firm, "number", "total") for firm in firms] == [
        [("IFA-2022-LD-2027-00001", "100.00")],
        [("IFA-2022-LD-2027-00002", "100.00")],
    ]
    assert portal.operator.query(DRAFTS, rulebook="ifa-2022")["invoiceDrafts"]["nodes"][0]["drafts"] == []


def test_a_charge_booked_after_the_run_waits_for_the_next_also_over_a_restart(market):
    portal = market()
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    portal.advance("2027-03-12 09:00")
    charge(portal, firm, "2027-02-11 10:00", "5.00")
    portal = market()
    firm = portal.sign_in(firm.credentials, firm.eic)
    portal.advance("2027-03-12 10:00")
    assert summary(firm, "total") == [("100.00",)]
    (draft,) = portal.operator.query(DRAFTS, rulebook="ifa-2022")["invoiceDrafts"]["nodes"][0]["drafts"]
    assert (draft["issuedOn"], draft["total"]) == ("2027-04-14", "5.00")


def test_a_new_holiday_moves_the_run(market):
    portal = market(now="2027-03-11 23:00")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    portal.operator.do("setHoliday", rulebook="ifa-2022", day="2027-03-12", isHoliday=True)
    series = firm.query('{ invoiceSeries(rulebook: "ifa-2022") { nextRun } }')["invoiceSeries"]
    assert series[0]["nextRun"] == at("2027-03-15 09:00")
    portal.advance("2027-03-15 09:00")
    assert summary(firm, "issuedOn") == [("2027-03-15",)]


def test_a_document_that_nets_to_nothing_is_settled_at_once(market):
    portal = market()
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    charge(portal, firm, "2027-02-10 10:00", "-100.00", "CURTAILMENT")
    portal.advance("2027-03-12 09:00")
    assert summary(firm, "total", "status") == [("0.00", "SETTLED")]
    assert firm.mine("creditAccounts { outstanding }")["creditAccounts"] == [{"outstanding": "0.00"}]


@clause("britned", "B2.2")
@clause("ifa-2013", "C2.3.3")
def test_files_are_for_the_firm_alone_and_never_change(market):
    portal = market("BN")
    firm, other = portal.firm("=Żywiec Ενέργεια"), portal.firm()
    issuer = {"rulebook": "britned", "series": "CAP", "address": "1 Quay\nRotterdam", "iban": "NL91ABNA0417164300"}
    portal.operator.do("setInvoiceIssuer", name="Cable BV", **issuer)
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    charge(portal, firm, "2027-02-10 11:00", "50.00")
    charge(portal, firm, "2027-02-10 10:00", "-30.00", "UIOSI", "LONG_TERM")
    portal.advance("2027-03-15 09:00")
    (invoice,) = invoices(firm, "number openAmount pdfPath csvPath chargesCsvPath lines { charges { amount } }")
    assert [[each["amount"] for each in line["charges"]] for line in invoice["lines"]] == [
        ["100.00", "50.00"],
        ["-30.00"],
    ]
    paths = [invoice[name] for name in ("pdfPath", "csvPath", "chargesCsvPath")]
    pdf, lines, charges = files = [portal.http.get(path, headers=firm.headers).content for path in paths]
    text = PdfReader(BytesIO(pdf)).pages[0].extract_text()
    assert all(part in text for part in ("=Żywiec Ενέργεια", "Cable BV", "NL91ABNA0417164300", "EUR 120.00"))
    for content, count in ((lines, 3), (charges, 3)):
        rows = list(csv.DictReader(StringIO(content.decode("utf-8-sig"))))
        assert (len(rows), sum(Decimal(row["amount_eur"]) for row in rows)) == (count, 120)
    assert "'=Żywiec" in lines.decode()

    portal.operator.do("setInvoiceIssuer", name="Renamed BV", **issuer)
    pay(portal, invoice)
    assert [portal.http.get(path, headers=portal.operator.headers).content for path in paths] == files
    assert {portal.http.get(path, headers=other.headers).status_code for path in paths} == {404}
    assert {portal.http.get(path).status_code for path in paths} == {401}
    assert invoices(other) == []
    assert other.query("query($n: String!) { invoice(number: $n) { total } }", n=invoice["number"])["invoice"] is None
    assert "errors" in other.send("query($eic: String) { invoices(eic: $eic) { nodes { total } } }", eic=firm.eic)
    assert portal.operator.refused("setInvoiceIssuer", **{**issuer, "name": "X", "iban": "NL00"})["field"] == ["iban"]


def test_nothing_is_invoiced_where_capacity_is_free(market):
    portal = market("IFB", now="2027-03-01 09:00")
    assert portal.operator.query('{ invoiceSeries(rulebook: "ifb") { code } }')["invoiceSeries"] == []
    assert "Nothing is invoiced" in portal.operator.send(DRAFTS, rulebook="ifb")["errors"][0]["message"]


def test_the_audit_names_what_was_altered(start):
    portal = start(now="2027-03-12 08:00")
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "100.00")
    portal.advance("2027-03-12 09:00")
    payment = pay(portal, invoices(firm)[0], "40.00")
    run_sql(portal.database, "UPDATE invoice SET content = replace(content, '10000', '10001'), sequence = 2")
    run_sql(portal.database, "UPDATE payment SET amount_cents = 1")
    run_sql(portal.database, "UPDATE credit_account SET balance_cents = 0")
    found = "\n".join(differences(portal))
    for expected in (
        "invoice IFA-2022-LD-2027-00001: it is not what was logged",
        "its lines differ from their charges",
        "have a gap",
        f"payment {payment['id']}: it is not what was logged",
        f"payment {payment['id']}: it differs",
        "its charges less its payments are EUR 60.00",
    ):
        assert expected in found
