"""A correction is a charge like any other, and what recomputes charges must leave it alone."""

import pytest

from portal.operations import audit
from tests.support.auctions import win_rights
from tests.support.curtailment import SECURITY, curtail, totals
from tests.support.prices import load_prices
from tests.support.rights import SATURDAY
from tests.support.settlement import invoices, pay
from tests.support.times import block

pytestmark = [pytest.mark.background, pytest.mark.without("calendar")]


@pytest.mark.slow
def test_corrections_outlast_a_review_of_the_cap_and_pass_verification(start):
    portal = start(only=("IFE",))
    firm = portal.firm()
    win_rights(portal, {firm: 10}, price="0.10", corridor="FR-ES")
    curtail(portal, SECURITY, block(f"{SATURDAY} 10:00", f"{SATURDAY} 12:00", 0), corridor="FR-ES")
    portal.advance("2027-03-28 12:00")
    load_prices(portal, f"{SATURDAY} 10:00", FR=["40.00", "40.00"], ES=["60.00"])
    portal.advance("2027-04-30 09:00")
    # The cap is the income, 10 MW × 47 h × 0.10. One hour's spread is known so far: 10 MW × 20.00.
    assert totals(firm) == {"ALLOCATION": 47, "CURTAILMENT": -200, "CAP_ADJUSTMENT": 153}

    (invoice,) = invoices(firm)
    lowered = [
        {"line": each["position"], "amount": "-3.00"} for each in invoice["lines"] if each["kind"] != "CURTAILMENT"
    ]
    portal.operator.do("correctInvoice", invoice=invoice["number"], reason="Agreed", adjustments=lowered)
    assert portal.inside(audit.differences) == []

    # The other hour adds a claim of 100. The cap, now an income of 44, takes back 256 in all.
    load_prices(portal, f"{SATURDAY} 11:00", ES=["50.00"])
    assert totals(firm) == {"ALLOCATION": 44, "CURTAILMENT": -300, "CAP_ADJUSTMENT": 256 - 3}


@pytest.mark.parametrize(("waived", "documents"), [("-100.00", []), ("-30.00", ["-70.00"])])
@pytest.mark.without("gates")
def test_waived_interest_is_not_given_back_again(invoiced, waived, documents):
    portal, firm, invoice = invoiced("IF1", "1000.00", cash="0.00")
    portal.advance("2027-03-20 10:00")
    payment = pay(portal, invoice)
    waiver = {"reason": "Waived", "adjustments": [{"line": 1, "amount": waived}]}
    portal.operator.do("correctInvoice", invoice=invoices(firm)[-1]["number"], **waiver)
    portal.operator.do("reversePayment", id=payment["id"], reason="Wrong date")
    pay(portal, invoice, valueDate="2027-03-19")
    assert [each["net"] for each in invoices(firm)] == ["1000.00", "100.00", waived, *documents]
    assert {each["status"] for each in invoices(firm)} == {"SETTLED"}
