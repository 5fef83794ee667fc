from tests.support.databases import run_sql
from tests.support.participants import credit, credit_differences


def test_cash_is_a_running_sum_that_the_audit_checks(start):
    portal = start(only=["IF1"])
    firm, other = portal.firm("A", cash="100.00"), portal.firm("B", cash="7.00")
    portal.operator.do("recordCashDeposit", eic=firm.eic, creditAccount="ifa-2022", amount="20.50", reference="more")
    assert [credit(each)["available"] for each in (firm, other)] == ["120.50", "7.00"]
    assert credit_differences(portal) == []
    # Cash alone does not make an account one that has been charged.
    drafts = portal.operator.query('{ invoiceDrafts(rulebook: "ifa-2022") { nodes { eic } } }')
    assert drafts["invoiceDrafts"]["nodes"] == []

    run_sql(portal.database, f"UPDATE cash_balance SET amount_cents = 1 WHERE eic = '{firm.eic}'")
    run_sql(portal.database, f"DELETE FROM cash_balance WHERE eic = '{other.eic}'")
    assert set(credit_differences(portal)) == {
        f"cash_balance {firm.eic} ifa-2022: it holds EUR 0.01, but the movements add up to EUR 120.50.",
        f"cash_balance {other.eic} ifa-2022: it holds EUR 0.00, but the movements add up to EUR 7.00.",
    }
