"""What an operator's list of firms shows of each firm's rights and pages, and what that costs."""

import pytest

from tests.support.auctions import create_auction
from tests.support.rights import BLOCKS, MONDAY, SATURDAY, SUNDAY, propose, return_rights, transfer, weekend
from tests.support.statements import counted_statements
from tests.support.times import at

pytestmark = pytest.mark.without("calendar", "gates")
WEEKEND = f'start: "{at(SATURDAY)}", end: "{at(MONDAY)}"'
RIGHTS = f'rights(corridor: "IF1-FR-GB", timeframe: LONG_TERM, {WEEKEND})'
PAGE = "edges { cursor node { %s } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }"
# For each list of a firm, its required arguments and what tells its items apart.
LISTS = {
    "rightsMovements": (WEEKEND, "mw reference"),
    "transfers": ("", "id"),
    "returns": ("", "id"),
    "charges": (WEEKEND, "id"),
}


@pytest.fixture
def traded(market):
    """A passes 1, 2 and 3 MW to C, B 4 MW to A. B then proposes 5 MW to C, and returns are 6 and 7 (A) and 8 (B)."""
    m = market()
    for giver, taker, mw in ((m.a, m.c, 1), (m.a, m.c, 2), (m.a, m.c, 3), (m.b, m.a, 4)):
        transfer(giver, m.auction, taker, *weekend(mw, mw))
    propose(m.b, m.auction, m.c, *weekend(5, 5))
    days = ((SATURDAY, SUNDAY), (SUNDAY, MONDAY))
    saturday, sunday = (create_auction(m.portal, delivery=day, bidding=m.later) for day in days)
    for firm, target, mw in ((m.a, saturday, 6), (m.a, sunday, 7), (m.b, saturday, 8)):
        return_rights(firm, m.auction, target, mw)
    return m


def of_each_firm(m, selection, first=10):
    firms = m.operator.query(f"{{ participants(first: {first}) {{ nodes {{ name {selection} }} }} }}")
    return {firm.pop("name"): firm for firm in firms["participants"]["nodes"]}


def page(field, more):
    required, item = LISTS[field]
    return f"{field}({required} {more}) {{ {PAGE % item} }}"


def summary(found, name):
    return [edge["node"][name] for edge in found["edges"]], found["pageInfo"]["hasNextPage"]


def test_each_firm_has_its_own_rights_and_the_first_page_of_its_own_movements(traded):
    selection = f"{RIGHTS} {{ {BLOCKS} byAuction {{ available {{ start end mw }} }} }}"
    firms = of_each_firm(traded, selection + page("rightsMovements", "first: 3"))
    assert {name: firm["rights"] for name, firm in firms.items()} == {
        "A": {"blocks": weekend(52, 51), "byAuction": [{"available": weekend(52, 51)}]},
        "B": {"blocks": weekend(8, 16), "byAuction": [{"available": weekend(3, 11)}]},
        "C": {"blocks": weekend(6, 6), "byAuction": [{"available": weekend(6, 6)}]},
        "Underbidder": {"blocks": [], "byAuction": []},
    }
    assert {name: summary(firm["rightsMovements"], "mw") for name, firm in firms.items()} == {
        "A": ([60, -1, -2], True),
        "B": ([20, -4, -8], False),
        "C": ([1, 2, 3], False),
        "Underbidder": ([], False),
    }


def test_a_page_within_the_list_is_the_page_that_the_firm_gets_by_itself(traded):
    for field in LISTS:
        cursors = [edge["cursor"] for edge in traded.a.mine(page(field, "first: 9"))[field]["edges"]]
        assert cursors
        choices = ["first: 0", "first: 1", "first: 9", *(f'first: 2, after: "{cursor}"' for cursor in cursors)]
        choices += {
            "rightsMovements": [f'auction: "{code}"' for code in (traded.auction, "*", "é' $1 ?")],
            "transfers": ["status: PROPOSED"],
            "returns": ["status: CANCELLED"],
            "charges": ["kind: ALLOCATION", "kind: RETURN", 'corridor: "IF1-GB-FR"'],
        }[field]
        selection = " ".join(f"page{number}: {page(field, more)}" for number, more in enumerate(choices))
        firms = of_each_firm(traded, selection)
        for name, firm in {"A": traded.a, "B": traded.b, "C": traded.c}.items():
            assert firms[name] == firm.mine(selection), (field, name)


def test_each_credit_account_has_its_own_page_of_cash_movements(start):
    portal = start(only=("IF1", "IF9"))
    deposits = {("A", "ifa-2013"): ["1.00", "2.00", "3.00"], ("A", "ifa-2022"): ["4.00"], ("B", "ifa-2013"): ["5.00"]}
    eics = {name: portal.firm(name, cash="9.00").eic for name in "AB"}
    for (name, code), amounts in deposits.items():
        for amount in amounts:
            portal.operator.do("recordCashDeposit", eic=eics[name], creditAccount=code, amount=amount, reference=amount)

    def pages(more):
        selection = f"name creditAccounts {{ code cashMovements({more}) {{ {PAGE % 'amount'} }} }}"
        firms = portal.operator.query(f"{{ participants {{ nodes {{ {selection} }} }} }}")["participants"]["nodes"]
        return {(firm["name"], own["code"]): own["cashMovements"] for firm in firms for own in firm["creditAccounts"]}

    first = pages("first: 2")
    assert {key: summary(found, "amount") for key, found in first.items()} == {
        ("A", "ifa-2013"): (["9.00", "1.00"], True),
        ("A", "ifa-2022"): (["9.00", "4.00"], False),
        ("B", "ifa-2013"): (["9.00", "5.00"], False),
        ("B", "ifa-2022"): (["9.00"], False),
    }
    cursor = first["A", "ifa-2013"]["pageInfo"]["endCursor"]
    assert summary(pages(f'first: 2, after: "{cursor}"')["A", "ifa-2013"], "amount") == (["2.00", "3.00"], False)


def test_four_firms_cost_the_statements_of_one(traded):
    cash = "creditAccounts { cashMovements { nodes { amount } } }"
    selection = " ".join([f"{RIGHTS} {{ {BLOCKS} }}", cash, *(page(field, "first: 2") for field in LISTS)])
    counts = []
    for size in (1, 4):
        with counted_statements() as kinds:
            assert len(of_each_firm(traded, selection, first=size)) == size
        counts.append(kinds.total())
    assert counts[0] == counts[1] > len(LISTS)
