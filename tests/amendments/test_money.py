"""Which version governs an invoice, the credit that a sale holds, a curtailment, a transfer and a figure."""

import pytest

from portal.operations.audit import differences
from tests.support.amendments import amend
from tests.support.auctions import win_rights
from tests.support.rights import MONDAY, SATURDAY, SUNDAY, amounts, held, propose, refused_transfer, weekend
from tests.support.settlement import charge, invoices
from tests.support.times import at, block

pytestmark = [pytest.mark.background, pytest.mark.without("calendar", "gates")]


def outstanding(firm):
    return firm.mine("creditAccounts { outstanding }")["creditAccounts"][0]["outstanding"]


def test_a_sale_holds_the_credit_of_its_auctions_version(portal):
    a, b = portal.firm("A"), portal.firm("B")
    amend(portal, "2027-03-04", ("secured_instalments = 2", "secured_instalments = 3"))
    quarter = {"delivery": ("2027-07-01", "2027-10-01"), "price": "1.00"}
    win_rights(portal, {a: 3}, **quarter)
    win_rights(portal, {b: 3}, **quarter)
    # 3 MW × 2,208 h × 1.00, in three equal instalments.
    assert (outstanding(a), outstanding(b)) == ("4416.00", "6624.00")
    portal.operator.query("{ latestCursor }")
    assert portal.inside(differences) == []


def test_credits_are_netted_by_the_rules_of_today(portal):
    firm = portal.firm()
    charge(portal, firm, "2027-03-01 01:00", "500.00")
    charge(portal, firm, "2027-03-01 01:00", "-200.00", kind="FEE")
    amend(portal, "2027-03-04", ("[collateral]\n", '[collateral]\nnetted = ["FEE"]\n'))
    assert outstanding(firm) == "500.00"
    portal.advance("2027-03-04 00:00")
    assert outstanding(firm) == "300.00"


def test_an_invoice_keeps_the_terms_of_its_day_of_issue(start):
    portal = start(now="2027-03-12 09:00", only=["BN"])
    firm = portal.firm()
    charge(portal, firm, "2027-02-10 10:00", "36500.00")
    portal.advance("2027-03-16 09:00")
    charge(portal, firm, "2027-03-10 10:00", "500.00")
    terms = ("issued +14d", "issued +3d"), ("margin = 5", "margin = 50"), ("+11wd", "+2wd")
    (run,) = [each for each in amend(portal, "2027-03-19", *terms)["moves"] if each["kind"] == "STEP"]
    assert (run["before"][:10], run["after"][:10]) == ("2027-04-15", "2027-04-02")
    portal.operator.do("setFigure", name="reference_interest_rate", scope="britned", validFrom="2027-01-01", value="15")
    portal.advance("2027-04-09 09:00")
    # The first is due after Easter Monday, and is ten days late at 15 + 5 percent. The second bears the least interest.
    assert invoices(firm, "issuedOn dueOn interest") == [
        {"issuedOn": "2027-03-15", "dueOn": "2027-03-30", "interest": "200.00"},
        {"issuedOn": "2027-04-02", "dueOn": "2027-04-05", "interest": "100.00"},
    ]


def test_a_curtailment_across_the_first_day_pays_each_day_by_its_own_version(start):
    portal = start(only=["IF9"])
    firm = portal.firm()
    win_rights(portal, {firm: 60}, corridor="IF9-FR-GB")
    amend(portal, SUNDAY, ('  { clause = "E8.3", price = "original" },\n', ""))
    capability = [block("2027-03-27 22:00", "2027-03-28 01:00", 0)]
    portal.operator.do("curtail", corridor="IF9-FR-GB", reason="OPERATIONAL_SECURITY", capability=capability)
    assert held(firm, corridor="IF9-FR-GB") == [
        block(SATURDAY, "2027-03-27 22:00", 60),
        block("2027-03-28 01:00", MONDAY, 60),
    ]
    # 60 MW × 2 h × 3.00 for Saturday, and nothing for Sunday.
    assert amounts(firm, "CURTAILMENT") == ["-360.00"]


def test_each_day_of_a_transfer_has_its_own_window(portal):
    a, b = portal.firm(), portal.firm()
    origin = win_rights(portal, {a: 60})
    amend(portal, SUNDAY, ('closes = "delivery -2d 12:00"', 'closes = "delivery -4d 12:00"'))
    portal.advance("2027-03-24 11:00")
    assert propose(a, origin, b, *weekend(5, 5))["acceptBy"] == at("2027-03-24 12:00")
    portal.advance("2027-03-24 12:00")
    assert refused_transfer(a, origin, b, *weekend(5, 5))["code"] == "GATE_CLOSED"
    assert propose(a, origin, b, *weekend(5, 0))["acceptBy"] == at("2027-03-24 16:00")


def test_an_amended_value_holds_from_the_first_day_until_the_next_that_an_operator_sets(portal):
    portal.operator.do("setFigure", name="loss-factor", scope="IF1", validFrom="2027-03-20", value="3")
    text = portal.public.query("{ rulebooks { version { text } } }")["rulebooks"][0]["version"]["text"]
    factors = next(line for line in text.splitlines() if line.startswith("factor_percent"))
    amend(portal, "2027-03-25", (factors, "factor_percent = { IF1 = 4, IF2 = 4 }"), ("= 2000", "= 1500"))
    portal.operator.do("setFigure", name="loss-factor", scope="IF1", validFrom="2027-03-30", value="5")
    days = " ".join(f'day{day}: lossFactorPercent(day: "2027-03-{day}")' for day in (24, 25, 30))
    capacity = f'capacity(start: "{at("2027-03-24")}", end: "{at("2027-03-26")}") {{ start end mw }}'
    assert portal.operator.query(f"{{ corridors {{ {days} {capacity} }} }}")["corridors"][0] == {
        "day24": "3",
        "day25": "4",
        "day30": "5",
        "capacity": [block("2027-03-24", "2027-03-25", 2000), block("2027-03-25", "2027-03-26", 1500)],
    }
