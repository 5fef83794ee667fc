import pytest

from tests.support.auctions import bid, create_auction
from tests.support.participants import ask, credit, credit_differences, deposit, incidents, lodge, status, suspend
from tests.support.settlement import charge, invoices
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")

clause = pytest.mark.clause


def incident(cause, shortfall, restore_by, status="OPEN"):
    return {"cause": cause, "status": status, "shortfall": shortfall, "restoreBy": at(restore_by)}


@clause("ifa-2022", "LT 25")
def test_debts_beyond_the_collateral_must_be_secured_in_two_working_days(portal):
    prompt, late = portal.firm(cash="100.00"), portal.firm(cash="100.00")
    for firm in (prompt, late):
        charge(portal, firm, "2027-03-01 10:00", "130.00")
    portal.advance("2027-03-02 08:00")
    assert incidents(prompt) == [incident("SHORTFALL", "30.00", "2027-03-05 00:00")]
    deposit(portal, prompt, "30.00")
    deposit(portal, late, "29.99")
    portal.advance("2027-03-05 09:00")
    assert incidents(prompt, "status") == [{"status": "RESOLVED"}]
    assert incidents(late) == [incident("SHORTFALL", "0.01", "2027-03-05 00:00", "OVERDUE")]
    assert status(late, "ifa-2022") == "ADMITTED"
    told = [each["audience"] for each in portal.operator.events("collateral-incident.changed")[-2:]]
    assert told == [late.eic, "operators"]


@clause("ifa-2013", "C3.14.1", "C3.15.1")
@clause("britned", "B7.14", "B7.16")
@pytest.mark.parametrize(("interconnector", "account"), [("IF9", "ifa-2013"), ("BN", "britned")])
def test_a_letter_of_credit_that_is_needed_is_renewed_thirty_working_days_early(start, interconnector, account):
    portal = start(now="2027-06-01 09:00", only=(interconnector,))
    debtor, idle, succeeded = (portal.firm(cash="0") for _ in range(3))
    # Six weeks without a holiday lie between Tuesday 1 June and Tuesday 13 July.
    uid, *_ = (lodge(portal, firm, account, validUntil="2027-07-13") for firm in (debtor, idle, succeeded))
    lodge(portal, succeeded, account, validFrom="2027-07-14")
    for firm in (debtor, succeeded):
        charge(portal, firm, "2027-06-01 10:00", "70.00")
    portal.advance("2027-06-01 23:59")
    assert incidents(portal.operator) == []
    portal.advance("2027-06-02 00:00")
    assert incidents(portal.operator, "eic cause shortfall") == [
        {"eic": debtor.eic, "cause": "NOT_RENEWED", "shortfall": "70.00"}
    ]
    portal.operator.do(
        "approveCollateralRequest", id=ask(debtor, "amendBankGuarantee", id=uid, validUntil="2027-12-31")
    )
    assert incidents(debtor, "status") == [{"status": "RESOLVED"}]


@clause("ifa-2013", "C3.15.2")
@clause("britned", "B7.17")
@pytest.mark.parametrize(
    ("interconnector", "rulebook", "rule"), [("IF9", "ifa-2013", "C3.15.2"), ("BN", "britned", "B7.17")]
)
def test_a_suspension_lasts_until_the_cover_is_restored(start, interconnector, rulebook, rule):
    portal = start(only=(interconnector,))
    firm = portal.firm(cash="100.00")
    charge(portal, firm, "2027-03-01 10:00", "100.01")
    suspend(portal, firm, rulebook)
    error = portal.operator.refused("reinstateParticipant", eic=firm.eic, rulebook=rulebook)
    assert (error["code"], error["rule"]) == ("INSUFFICIENT_COLLATERAL", f"{rulebook} {rule}")
    deposit(portal, firm, "0.01", rulebook)
    portal.operator.do("reinstateParticipant", eic=firm.eic, rulebook=rulebook)


@clause("ifa-2022", "LT 21")
@clause("ifa-2013", "C3.16")
@clause("britned", "B7.19")
@pytest.mark.parametrize(
    ("interconnector", "account", "deadline"),
    [
        ("IF1", "ifa-2022", "2027-03-09 00:00"),
        ("IF9", "ifa-2013", "2027-03-04 00:00"),
        ("BN", "britned", "2027-03-04 00:00"),
    ],
)
def test_a_downgraded_banks_guarantee_counts_until_it_must_be_replaced(start, interconnector, account, deadline):
    portal = start(only=(interconnector,))
    firm = portal.firm(cash="0")
    uid = lodge(portal, firm, account)
    charge(portal, firm, "2027-03-01 10:00", "70.00")
    portal.operator.do("recordBankRating", id=uid, bankRating="BBB")
    assert incidents(firm) == [incident("DOWNGRADED", "70.00", deadline)]
    assert credit(firm, account)["collateral"] == "100000.00"
    portal.advance(deadline)
    assert (credit(firm, account)["collateral"], incidents(firm, "status")) == ("0.00", [{"status": "OVERDUE"}])
    portal.operator.do("recordBankRating", id=uid, bankRating="A1")
    assert (credit(firm, account)["collateral"], incidents(firm, "status")) == ("100000.00", [{"status": "RESOLVED"}])


@clause("ifa-2022", "LT 21")
def test_the_lowest_rating_can_be_lowered_for_a_time(portal):
    for day, rating in (("2027-03-01", "Baa3"), ("2027-03-02", "BBB+")):
        portal.operator.do("setFigure", name="lowest_bank_rating", scope="ifa-2022", validFrom=day, value=rating)
    firm = portal.firm()
    lodge(portal, firm, bankRating="BBB-")
    portal.advance("2027-03-02 09:00")
    assert firm.mine("bankGuarantees { replaceBy }")["bankGuarantees"] == [{"replaceBy": at("2027-03-10 00:00")}]


@clause("ifa-2013", "C3.13.1", "C3.13.2")
@clause("britned", "B7.12", "B7.13")
@clause("ifa-2022", "LT 26")
@pytest.mark.parametrize(
    ("interconnector", "account", "called", "deadline"),
    [
        ("IF9", "ifa-2013", "2027-06-14 09:00", "2027-06-17 00:00"),
        ("BN", "britned", "2027-06-14 09:00", "2027-06-17 00:00"),
        ("IF1", "ifa-2022", "2027-06-01 17:30", "2027-06-05 00:00"),
    ],
)
def test_a_call_takes_cash_first_and_must_be_made_good(start, interconnector, account, called, deadline):
    portal = start(now="2027-05-14 09:00", only=(interconnector,))
    firm = portal.firm(cash="100.00")
    lodge(portal, firm, account, amount="500.00")
    lodge(portal, firm, account, amount="200.00", validUntil="2027-12-31")
    charge(portal, firm, "2027-04-10 10:00", "450.00")
    portal.advance(called)
    charge(portal, firm, "2027-06-01 10:00", "400.00")
    portal.operator.do("callCollateral", invoice=invoices(firm)[0]["number"])
    assert firm.mine("bankGuarantees { status drawn }")["bankGuarantees"] == [
        {"status": "ACTIVE", "drawn": "150.00"},
        {"status": "CALLED", "drawn": "200.00"},
    ]
    assert credit(firm, account)["collateral"] == "350.00"
    assert incidents(firm, "cause restoreBy") == [{"cause": "CALLED", "restoreBy": at(deadline)}]
    assert credit_differences(portal) == []


@clause("ife", "3.02", "3.05", "Appendix 2")
def test_a_firm_is_suspended_ninety_days_before_a_guarantee_ends(start):
    portal = start(only=("IFE",))
    firm = portal.firm(cash="0")
    downgraded = lodge(portal, firm, "ife.REE")
    lodge(portal, firm, "ife.RTE", validUntil="2027-05-30")
    portal.operator.do("recordBankRating", id=downgraded, bankRating="A")
    assert incidents(firm) == [incident("DOWNGRADED", "100000.00", "2027-04-01 00:00")]
    bid(firm, create_auction(portal, corridor="FR-ES"), ("1.00", 1))
    lodge(portal, firm, "ife.REE")

    portal.advance("2027-03-01 23:59")
    assert status(firm, "ife") == "ADMITTED"
    portal.advance("2027-03-02 00:00")
    assert status(firm, "ife") == "SUSPENDED"
    assert (
        portal.operator.refused("reinstateParticipant", eic=firm.eic, rulebook="ife")["code"]
        == "INSUFFICIENT_COLLATERAL"
    )
    lodge(portal, firm, "ife.RTE")
    portal.operator.do("reinstateParticipant", eic=firm.eic, rulebook="ife")
    portal.advance("2027-03-03 00:00")
    assert status(firm, "ife") == "ADMITTED"


def required(portal, firm):
    input = {"eic": firm.eic, "creditAccount": "ife.RTE"}
    revised = portal.operator.do("reviseRequiredGuarantee", "creditAccount { requiredGuarantee }", **input)
    return revised["creditAccount"]["requiredGuarantee"]


@clause("ife", "3.02")
def test_a_guarantee_below_the_debt_is_topped_up_in_eight_working_days(start):
    portal = start(only=("IFE",))
    prompt, late = portal.firm(cash="100000.00"), portal.firm(cash="100000.00")
    assert required(portal, late) == "100000.00"
    for firm in (prompt, late):
        charge(portal, firm, "2027-03-01 10:00", "130000.00")
        assert required(portal, firm) == "130000.00"
    assert incidents(late) == [incident("REQUIREMENT_RAISED", "30000.00", "2027-03-12 00:00")]
    lodge(portal, prompt, "ife.RTE", amount="130000.00")
    portal.advance("2027-03-12 00:00")
    assert (status(prompt, "ife"), status(late, "ife")) == ("ADMITTED", "SUSPENDED")


@clause("ife", "3.02")
def test_only_a_further_rise_brings_eight_new_working_days(start):
    portal = start(only=("IFE",))
    firm = portal.firm(cash="100000.00")
    charge(portal, firm, "2027-03-01 10:00", "130000.00")
    required(portal, firm)
    portal.advance("2027-03-02 09:00")
    required(portal, firm)
    assert incidents(firm) == [incident("REQUIREMENT_RAISED", "30000.00", "2027-03-12 00:00")]
    charge(portal, firm, "2027-03-02 10:00", "20000.00")
    required(portal, firm)
    assert incidents(firm) == [incident("REQUIREMENT_RAISED", "50000.00", "2027-03-13 00:00")]


@clause("ife", "3.02")
def test_a_call_suspends_and_raises_what_is_required(start):
    portal = start(now="2027-03-30 08:00", only=("IFE",))
    firm, large = portal.firm(cash="500000.00"), portal.firm(cash="500000.00")
    charge(portal, firm, "2027-02-10 10:00", "1000.00")
    charge(portal, large, "2027-02-10 10:00", "350000.00")
    assert required(portal, large) == "350000.00"
    # Due on 29 April, late from the 30th, and called in May: two months with an incident.
    portal.advance("2027-05-28 09:00")
    assert required(portal, firm) == "100000.00"
    for each in (firm, large):
        portal.operator.do("callCollateral", invoice=invoices(each)[0]["number"])
    assert status(firm, "ife") == "SUSPENDED"
    assert (required(portal, firm), required(portal, large)) == ("300000.00", "350000.00")
