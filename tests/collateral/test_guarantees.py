from base64 import b64encode

import pytest

from tests.support.participants import ask, credit, deposit, fault, guarantee_terms, lodge, register
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause


def guarantees(firm, selection="status"):
    return firm.mine(f"bankGuarantees {{ {selection} }}")["bankGuarantees"]


@clause("ifa-2022", "LT 19", "LT 21")
def test_a_guarantee_counts_once_approved_and_keeps_its_document(portal):
    firm, other = portal.firm(cash="500.00"), portal.firm()
    document = {"name": "Garantie é.pdf", "base64": b64encode(b"%PDF-1.7\x00\xff").decode()}
    uid = register(firm, bankRating="baa1", bankCountry="no", document=document)
    assert guarantees(firm, "status bankRating validUntil reviewBy") == [
        {"status": "PENDING", "bankRating": "Baa1", "validUntil": "2028-12-31", "reviewBy": at("2027-03-06 00:00")}
    ]
    assert credit(firm)["collateral"] == "500.00"
    assert firm.refused("approveBankGuarantee", id=uid)["code"] == "FORBIDDEN"
    waiting = portal.operator.query("{ allBankGuarantees(status: PENDING) { nodes { id } } }")["allBankGuarantees"]
    assert waiting["nodes"] == [{"id": uid}]

    with firm.subscribe(
        "subscription($after: String) { creditChanges(after: $after) { account { available } } }"
    ) as feed:
        deposit(portal, other, "1.00")
        portal.operator.do("approveBankGuarantee", id=uid)
        assert feed.next() == {"account": {"available": "100500.00"}}
    assert portal.operator.refused("rejectBankGuarantee", id=uid, reason="Too late.")["code"] == "WRONG_STATE"
    text = "query($id: ID!) { guaranteeDocument(id: $id) { name base64 } }"
    assert [each.query(text, id=uid)["guaranteeDocument"] for each in (firm, portal.operator, other)] == [
        document,
        document,
        None,
    ]


@clause("ifa-2022", "LT 21")
@clause("ifa-2013", "C3.16")
@clause("britned", "B7.19")
@clause("ife", "3.02", "Appendix 2", "Appendix 15")
def test_a_bad_guarantee_is_refused_and_nothing_changes(start):
    portal = start(only=("IF1", "IF9", "BN", "IFE"))
    firm, unacceptable = portal.firm(cash="0"), "UNACCEPTABLE_COLLATERAL"
    register(firm, reference="BG 1/27")
    for account, terms, code, field in [
        ("ifa-2022", {"bankRating": "A++"}, "INVALID", "bankRating"),
        ("ifa-2022", {"bankRating": "Baa2"}, unacceptable, "bankRating"),
        ("ifa-2022", {"bankCountry": "GB"}, unacceptable, "bankCountry"),
        ("ifa-2022", {"bankCountry": "Spain"}, "INVALID", "bankCountry"),
        ("ifa-2022", {"validFrom": "2029-01-01"}, "INVALID", "validUntil"),
        ("ifa-2022", {"validUntil": "2027-02-28"}, unacceptable, "validUntil"),
        ("ifa-2022", {"amount": "0"}, "INVALID", "amount"),
        ("ifa-2022", {"amount": "10.001"}, "INVALID", "amount"),
        ("ifa-2022", {"reference": " bg 1/27"}, "DUPLICATE", "reference"),
        ("ifa-2022", {"bankName": ""}, "INVALID", "bankName"),
        ("ifa-2022", {"document": {"name": "a.pdf", "base64": "é"}}, "INVALID", "document"),
        ("ifb", {}, "NOT_FOUND", "creditAccount"),
        ("ifa-2013", {"bankRating": "A-"}, unacceptable, "bankRating"),
        ("britned", {"bankRating": "A3"}, unacceptable, "bankRating"),
        ("ife.RTE", {"bankRating": "A2"}, unacceptable, "bankRating"),
        ("ife.RTE", {"bankCountry": "IS"}, unacceptable, "bankCountry"),
        ("ife.REE", {"bankCountry": "FR"}, unacceptable, "bankCountry"),
        ("ife.REE", {"amount": "99999.99"}, unacceptable, "amount"),
    ]:
        error = firm.refused("registerBankGuarantee", **guarantee_terms(account, **terms))
        assert (error["code"], error["field"][0]) == (code, field), terms
    assert len(guarantees(firm)) == 1
    register(firm, "britned", bankRating="A2", bankCountry="GB", form="LETTER_OF_CREDIT")
    register(firm, "ife.RTE", bankRating="A1", bankCountry="CH")


def test_a_rejected_reference_is_free_again(portal):
    firm = portal.firm()
    portal.operator.do("rejectBankGuarantee", id=register(firm, reference="7"), reason="Unsigned.")
    portal.operator.do("registerBankGuarantee", **guarantee_terms(reference="7"), onBehalfOf=firm.eic)
    assert guarantees(firm, "status reason") == [
        {"status": "REJECTED", "reason": "Unsigned."},
        {"status": "PENDING", "reason": None},
    ]


@clause("ifa-2022", "LT 22")
def test_a_guarantee_starts_warns_and_expires_by_the_clock(portal):
    firm = portal.firm(cash="0")
    lodge(portal, firm, validFrom="2027-03-02", validUntil="2027-03-15")
    register(firm, validUntil="2027-03-01")
    assert credit(firm)["collateral"] == "0.00"
    portal.advance("2027-03-15 23:59")
    assert credit(firm)["collateral"] == "100000.00"
    # Four working days before Monday the 15th is Tuesday the 9th; the last warning comes a week before its end.
    assert guarantees(firm, "renewBy")[0] == {"renewBy": at("2027-03-10 00:00")}
    assert [each["at"] for each in firm.events("guarantee.expiring")] == [at("2027-03-03 00:00")]
    portal.advance("2027-03-16 00:00")
    assert (guarantees(firm), credit(firm)["collateral"]) == ([{"status": "EXPIRED"}] * 2, "0.00")


@clause("ifa-2022", "LT 24")
def test_a_guarantee_is_amended_renewed_and_released_on_approval(portal):
    firm = portal.firm(cash="0")
    uid = lodge(portal, firm, validUntil="2027-03-01")
    assert firm.refused("amendBankGuarantee", id=uid)["code"] == "INVALID"
    assert fault(firm.refused("amendBankGuarantee", id=uid, validUntil="2026-12-31")) == ("INVALID", ["validUntil"])
    assert portal.firm().refused("releaseBankGuarantee", id=uid)["code"] == "NOT_FOUND"
    superseded = ask(firm, "amendBankGuarantee", id=uid, amount="1.00")
    request = ask(firm, "amendBankGuarantee", id=uid, amount="250000.00", validUntil="2027-12-31")
    assert credit(firm)["collateral"] == "100000.00"
    assert portal.operator.refused("approveCollateralRequest", id=superseded)["code"] == "WRONG_STATE"
    portal.operator.do("approveCollateralRequest", id=request)
    portal.advance("2027-03-02 00:00")
    assert credit(firm)["collateral"] == "250000.00"

    firm.do("rejectCollateralRequest", id=ask(firm, "releaseBankGuarantee", id=uid), reason="Sent by mistake.")
    portal.operator.do("approveCollateralRequest", id=ask(firm, "releaseBankGuarantee", id=uid))
    assert (guarantees(firm), credit(firm)["collateral"]) == ([{"status": "RELEASED"}], "0.00")


@clause("ifa-2013", "C3.2", "C3.10", "C3.12")
@clause("britned", "B7.1", "B7.9", "B7.11")
@clause("ifa-2022", "LT 20")
@pytest.mark.parametrize(
    ("interconnector", "account", "due"),
    [("IF9", "ifa-2013", at("2027-03-16 00:00")), ("BN", "britned", at("2027-03-16 00:00")), ("IF1", "ifa-2022", None)],
)
def test_cash_is_deposited_once_and_refunded_once(start, interconnector, account, due):
    portal = start(only=(interconnector,))
    firm = portal.firm(cash="0")
    transfer = {"eic": firm.eic, "creditAccount": account, "amount": "900.00", "reference": "Transfer"}
    portal.operator.do("recordCashDeposit", **transfer)
    assert fault(portal.operator.refused("recordCashDeposit", **transfer)) == ("DUPLICATE", ["reference"])
    assert firm.refused("recordCashDeposit", **transfer)["code"] == "FORBIDDEN"
    first, second = (ask(firm, "refundCash", creditAccount=account, amount="600.00") for _ in range(2))
    assert (
        portal.operator.do("approveCollateralRequest", "request { refundBy }", id=first)["request"]["refundBy"] == due
    )
    assert portal.operator.refused("approveCollateralRequest", id=second)["code"] == "INSUFFICIENT_COLLATERAL"
    assert credit(firm, account, "cash cashMovements { nodes { amount } }") == {
        "cash": "300.00",
        "cashMovements": {"nodes": [{"amount": "900.00"}, {"amount": "-600.00"}]},
    }


def test_giving_up_collateral_needs_a_second_person_by_setting(start):
    portal = start(second_approval=True)
    firm, colleague = portal.firm(cash="100.00"), portal.client("operator:finance")
    uid = lodge(portal, firm, amount="1000.00")
    portal.operator.do("approveCollateralRequest", id=ask(firm, "amendBankGuarantee", id=uid, amount="2000.00"))
    for mutation, input, before, after in [
        ("amendBankGuarantee", {"id": uid, "amount": "1500.00"}, "2100.00", "1600.00"),
        ("releaseBankGuarantee", {"id": uid}, "1600.00", "100.00"),
        ("refundCash", {"creditAccount": "ifa-2022", "amount": "100.00"}, "100.00", "0.00"),
    ]:
        request = ask(firm, mutation, **input)
        first = portal.operator.do("approveCollateralRequest", "request { awaitsSecondApproval }", id=request)
        assert first["request"]["awaitsSecondApproval"]
        assert portal.operator.refused("approveCollateralRequest", id=request)["code"] == "FORBIDDEN"
        assert credit(firm)["collateral"] == before
        colleague.do("approveCollateralRequest", id=request)
        assert credit(firm)["collateral"] == after


@clause("ife", "3.02")
def test_each_corridor_names_the_accounts_that_back_it(start):
    portal = start(only=("IF1", "IF2", "IFE", "IFB"))
    firm = portal.firm(cash="150000.00")
    for corridor, codes in [("IF2-GB-FR", ["ifa-2022"]), ("ES-FR", ["ife.RTE", "ife.REE"]), ("FR-BE", [])]:
        accounts = firm.mine(f'creditAccounts(corridor: "{corridor}") {{ code available }}')["creditAccounts"]
        assert accounts == [{"code": code, "available": "150000.00"} for code in codes]
    cash = {"eic": firm.eic, "creditAccount": "ife.RTE", "amount": "1.00", "reference": "Transfer"}
    assert portal.operator.refused("recordCashDeposit", **cash)["code"] == "NOT_ALLOWED_BY_RULEBOOK"
    needed = guarantees(firm, "id")[0]
    assert firm.refused("releaseBankGuarantee", **needed)["code"] == "INSUFFICIENT_COLLATERAL"
    lodge(portal, firm, "ife.RTE")
    portal.operator.do("approveCollateralRequest", id=ask(firm, "releaseBankGuarantee", **needed))
