import os

import pytest
from graphql import get_named_type, is_object_type

from tests.support.auctions import win_rights
from tests.support.crawling import ROOMY, Crawler, root_fields
from tests.support.events import check_newest_of_each_kind
from tests.support.portal import run_portal, start_in_thread
from tests.support.processes import QUICK_START
from tests.support.settlement import charge, invoices
from tests.support.statements import counted_statements
from tests.support.times import at, block

KNOWN = {"rulebook": "ifa-2022", "corridor": "IF1-FR-GB", "currency": "GBP", "zone": "FR", "Date": "2027-04-01"}
CRAWLER = Crawler(KNOWN | {"DateTime": at("2027-03-22"), "end": at("2027-05-01")})
LISTS = {root for root, (_, field) in root_fields().items() if get_named_type(field.type).name.endswith("Connection")}
NOT_SIMULATED = {"outages", "contestations", "invoiceDisputes", "noticeBoard", "payoutsDue", "webhookDeliveries"}


def simulate(seed, days, database, **variables):
    env = os.environ | variables
    ended = run_portal("simulate", "--seed", seed, "--days", days, "--database", database, env=env)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.splitlines()


@pytest.mark.slow
@pytest.mark.parametrize("databases", ["postgres"], indirect=True)
def test_a_seed_replays_a_run_on_either_database(databases, tmp_path):
    with databases.fresh(migrated=False) as url:
        again = f"sqlite://{tmp_path}/again.db"
        said = simulate(7, 2, url, PYTHONHASHSEED="1", PYTHONPATH=QUICK_START)
        assert said == simulate(7, 2, again, PYTHONHASHSEED="2", PYTHONPATH=QUICK_START)
        for each in (url, again):
            assert said[-1].split()[-1] in run_portal("verify", "--database", each).stdout


def statements(client, root, size):
    text, variables = CRAWLER.operation(root, given={"first": size})
    with counted_statements() as kinds:
        answer = (client.send(text, **variables)["data"] or {}).get(root)
    return len(answer["nodes"]) if answer else 0, kinds


def compare_pages(client, roots, short):
    """The lists that have more than a short page, and the statements that a long page repeats."""
    compared, growing = set(), {}
    for root in sorted(roots):
        (few, small), (many, large) = (statements(client, root, size) for size in (short, 60))
        if many > few + 1:
            compared.add(root)
            # A longer page may need a batch that no item of the short one asks for.
            growing |= {(root, kind): count for kind, count in large.items() if count > small[kind] + 1}
    return compared, growing


def can_query(kind, above=()):
    """Whether a field of the type, or of one within it, can wait for the database."""
    if not is_object_type(kind) or kind in above:
        return False
    return any(
        field.extensions["strawberry-definition"].is_async or can_query(get_named_type(field.type), (*above, kind))
        for name, field in kind.fields.items()
        if name != "totalCount"  # One statement for a list, however long.
    )


@pytest.mark.slow
def test_after_weeks_of_trading_no_invariant_is_broken_and_no_list_queries_in_a_loop(sqlite, tmp_path):
    done = {line.split()[1] for line in simulate(1, 26, sqlite) if len(line.split()) == 2}
    assert {"submitBids", "acceptTransfer", "nominate", "curtail", "recordPayment", "amendRulebook", "restart"} <= done
    assert len(check_newest_of_each_kind(sqlite)) > 40

    with start_in_thread(database=sqlite, now="2027-03-22", mail_folder=tmp_path, **ROOMY) as portal:
        compared, growing = compare_pages(portal.operator, LISTS, short=2)
    assert {"auctions", "events", "invoices", "participants", "payments", "curtailments"} <= compared
    assert growing == {}
    untried = {root for root in LISTS - compared if can_query(get_named_type(root_fields()[root][1].type))}
    assert untried <= NOT_SIMULATED, "fill the list in the next test"


@pytest.mark.slow
@pytest.mark.without("calendar", "gates")
def test_no_list_that_the_simulation_leaves_empty_queries_in_a_loop(start, monkeypatch):
    portal = start(now="2027-03-08 09:00", only=("IF1", "IF9"), webhook_networks=("127.0.0.0/8",), **ROOMY)
    firms = [portal.firm(name) for name in "ABCD"]
    for firm in firms:
        charge(portal, firm, "2027-02-10 10:00", "500.00", corridor="IF1-FR-GB")
        charge(portal, firm, "2027-02-10 10:00", "-200.00", kind="UIOSI", corridor="IF9-FR-GB")
        firm.do("postBoardNotice", corridor="IF1-FR-GB", interest="SELL", **block("2027-04-01", "2027-04-02", 1))
        outage = block("2027-06-01", "2027-06-02", 500)
        portal.operator.do("publishOutage", corridor="IF1-FR-GB", kind="PLANNED", reason="Works", **outage)
    auction = win_rights(portal, dict.fromkeys(firms, 1), until="contestationOpens")
    for firm in firms:
        firm.do("contestResults", auction=auction, contact="Desk", reason="A doubt", evidence="Our log")
    portal.advance("2027-03-16 09:00")
    for firm in firms:
        firm.do("disputeInvoice", invoice=invoices(firm)[0]["number"], amount="100.00", grounds="Too much")
    made = portal.operator.do("createWebhook", "webhook { id }", url=portal.url, kinds=["invoice.issued"])["webhook"]
    portal.operator.do("changeWebhook", id=made["id"], paused=True)
    for event in portal.operator.query('{ events(filter: {kinds: ["invoice.issued"]}) { nodes { cursor } } }')[
        "events"
    ]["nodes"]:
        portal.operator.do("replayWebhook", id=made["id"], cursor=event["cursor"])
    monkeypatch.setitem(CRAWLER.known, "webhook", made["id"])
    assert compare_pages(portal.operator, NOT_SIMULATED, short=1) == (NOT_SIMULATED, {})
