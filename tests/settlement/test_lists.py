import pytest

from tests.support.participants import lodge, suspend
from tests.support.settlement import charge
from tests.support.statements import counted_statements

pytestmark = pytest.mark.without("calendar", "gates")
LISTS = """query($first: Int) {
  participants(first: $first) { nodes {
    admissions { terminableFrom } mandates { id } bankGuarantees { id } monthSoFar(month: "2027-02-01") { net }
    creditAccounts { available requiredGuarantee lines { amount } }
  } }
  invoices(first: $first) { nodes { status interest payTo { iban } payments { amount } lines { charges { id } } } }
  invoiceDrafts(rulebook: "ife", first: $first) { nodes { drafts { total } } }
}"""


def test_a_longer_page_takes_no_more_statements(market):
    portal = market("IFE")
    for firm in (portal.firm() for _ in range(4)):
        lodge(portal, firm, "ife.RTE")
        charge(portal, firm, "2027-02-10 10:00", "-10.00", kind="UIOSI")
        charge(portal, firm, "2027-03-10 10:00", "20.00")
        suspend(portal, firm, "ife")
    portal.advance("2027-03-30 09:00")

    def statements(first):
        with counted_statements() as kinds:
            data = portal.operator.query(LISTS, first=first)
        assert [len(each["nodes"]) for each in data.values()] == [first] * 3
        assert {each["monthSoFar"]["net"] for each in data["participants"]["nodes"]} == {"-10.00"}
        return kinds.total()

    assert 10 < statements(1) == statements(4)
