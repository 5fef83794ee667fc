import logging
import os
import re
from collections import Counter

from graphql import get_named_type

from portal.operations.logs import request_id
from tests.support.crawling import ROOMY, Crawler, root_fields
from tests.support.portal import run_portal, start_in_thread
from tests.support.times import at

# Pages within a page cost a statement for each firm, as docs/performance.md says.
NESTED_PAGES = {"participants"}
PER_CORRIDOR = "holiday|capacity_change|figure_value"


def simulate(seed, days, database, hash_seed="0"):
    env = os.environ | {"PYTHONHASHSEED": hash_seed}
    ended = run_portal("simulate", "--seed", seed, "--days", days, "--database", database, env=env)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.splitlines()


def test_a_seed_replays_a_run_on_either_database(databases, tmp_path):
    with databases.fresh(migrated=False) as url:
        said = simulate(7, 2, url, hash_seed="1")
        assert said[-1].split()[-1] in run_portal("verify", "--database", url).stdout
    assert said == simulate(7, 2, f"sqlite://{tmp_path}/again.db", hash_seed="2")


def statements(caplog, client, text, variables):
    caplog.clear()
    reply = client.send(text, **variables)
    (answer,) = (reply["data"] or {"": None}).values()
    kinds = Counter(re.sub(r"[?\d, ]+", " ", record.args[0]) for record in caplog.records if record.in_request)
    return len(answer["nodes"]) if answer else 0, kinds


def test_after_weeks_of_trading_no_invariant_is_broken_and_no_list_queries_in_a_loop(tmp_path, caplog):
    database = f"sqlite://{tmp_path}/weeks.db"
    done = {line.split()[1] for line in simulate(1, 26, database) if len(line.split()) == 2}
    assert {"submitBids", "acceptTransfer", "nominate", "curtail", "recordPayment", "restart"} <= done

    def mark(record):
        record.in_request = request_id.get() is not None
        return record.in_request

    known = {"rulebook": "ifa-2022", "corridor": "IF1-FR-GB", "currency": "GBP", "zone": "FR", "Date": "2027-04-01"}
    crawler, compared, growing = Crawler(known | {"DateTime": at("2027-03-22"), "end": at("2027-05-01")}), set(), {}
    with start_in_thread(database=database, now="2027-03-22", mail_folder=tmp_path, **ROOMY) as portal:
        operator = portal.operator
        caplog.handler.addFilter(mark)
        caplog.set_level(logging.DEBUG, "tortoise.db_client")
        for root, (_, field) in root_fields().items():
            if get_named_type(field.type).name.endswith("Connection") and root not in NESTED_PAGES:
                (few, small), (many, large) = (
                    statements(caplog, operator, *crawler.operation(root, given={"first": size})) for size in (2, 60)
                )
                if many > few:
                    compared.add(root)
                    # A longer page may need one batch more. Corridors are read once each, and there are twelve.
                    allowed = {kind: 12 if re.search(PER_CORRIDOR, kind) else small[kind] + 1 for kind in large}
                    growing |= {(root, kind): count for kind, count in large.items() if count > allowed[kind]}
        caplog.handler.removeFilter(mark)
    assert {"auctions", "events", "invoices", "payments", "curtailments"} <= compared
    assert growing == {}
