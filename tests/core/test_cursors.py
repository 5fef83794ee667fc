"""No cursor and no id tells a firm what its rivals do, and those of release 0.1.0 still work."""

import gzip
import json
import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import contextmanager
from pathlib import Path

import pytest

from portal.core import cursors
from tests.support.auctions import advance_to, bid, create_auction, win_rights
from tests.support.client import Client
from tests.support.crawling import ROOMY, Crawler, root_fields
from tests.support.identity import add_person, mail_to
from tests.support.portal import eventually, run_portal, start_in_thread
from tests.support.receivers import receiver

RELEASED = Path(__file__).parent.parent / "releases" / "0.1.0.backup"
LOG = "subscription($after: String) { eventLog(after: $after) { cursor kind } }"
CREDIT = "subscription($after: String) { creditChanges(after: $after) { cursor } }"
STATUSES = "subscription($after: String) { auctionStatusChanges(after: $after) { cursor kind } }"
EVENTS = """query($after: String, $first: Int = 500, $back: Boolean! = false) {
  events(first: $first, after: $after, newestFirst: $back) { edges { cursor node { cursor kind audience } } } }"""
DELIVERIES = "query($id: ID!) { webhookDeliveries(webhook: $id) { edges { cursor node { id cursor kind } } } }"
CHARGES = """query($eic: String, $after: String) { participant(eic: $eic) {
  charges(start: "2020-01-01T00:00:00Z", end: "2040-01-01T00:00:00Z", after: $after) {
    edges { cursor node { id } } } } }"""


def latest(client):
    return client.query("{ latestCursor }")["latestCursor"]


def events(client, **variables):
    return client.query(EVENTS, **variables)["events"]["edges"]


def charges(client, **variables):
    return client.query(CHARGES, **variables)["participant"]["charges"]["edges"]


def replayed(client, query, after, count):
    with client.subscribe(query, after=after) as subscription:
        return [subscription.next() for _ in range(count)]


def plain(*values):
    """A paging cursor as release 0.1.0 made them."""
    return urlsafe_b64encode(json.dumps(values, separators=(",", ":")).encode()).decode()


@contextmanager
def serving(url, folder, **settings):
    usual = {"now": "2027-03-01 09:00", "only": ["IF1"], "webhook_networks": "127.0.0.0/8"}
    with start_in_thread(database=url, mail_folder=folder, **usual | settings) as portal:
        yield portal


def watch(portal, *, rival_bids):
    """All that a firm and the public get to see of cursors and ids, up to the closure of an auction."""
    watcher, rival, code = portal.firm("Watcher"), portal.firm("Rival"), create_auction(portal)
    advance_to(portal, code, "biddingOpens")
    with receiver() as desk:
        hook = watcher.do("createWebhook", "webhook { id }", url=desk.url)["webhook"]["id"]
        start, position, seen = latest(watcher), int(latest(portal.operator)), {"latest": []}
        for price in ("1.00", "2.00"):
            for _ in range(rival_bids):
                bid(rival, code, (price, 5))
            seen["latest"] += [latest(portal.public), latest(watcher)]
            bid(watcher, code, (price, 5))
        guesses = [str(base + step) for base in (position, int(latest(watcher))) for step in (1, 7, 50)]
        seen["guesses"] = [
            (
                watcher.attempt("replayWebhook", id=hook, cursor=guess)["errors"],
                watcher.send(EVENTS, after=plain(int(guess)), first=0).get("errors"),
            )
            for guess in guesses
        ]
        advance_to(portal, code, "biddingCloses")
        # The clearing follows, and its results differ with good reason.
        log = events(watcher)
        kinds = [each["node"]["kind"] for each in log]
        log = log[: kinds.index("auction.bidding-closed") + 1]
        since = [each["node"] for each in log if int(each["node"]["cursor"]) > int(start)]
        eventually(lambda: len(desk.requests) > len(since))
        seen["posted"] = [(each.headers["webhook-id"], json.loads(each.body)["cursor"]) for each in desk.requests]
        del seen["posted"][len(since) :]
    deliveries = watcher.query(DELIVERIES, id=hook)["webhookDeliveries"]["edges"][::-1][: len(since)]
    seen["pages"] = [(len(each["cursor"]), each["node"]) for each in (*log, *deliveries)]
    seen["followed"] = replayed(watcher, LOG, start, len(since)), replayed(watcher, CREDIT, start, 2)
    seen["public"] = replayed(portal.public, STATUSES, start, 1)
    assert [each["cursor"] for each in seen["followed"][0]] == [each["cursor"] for each in since]
    text = json.dumps(seen, indent=1).replace(hook, "hook").replace(watcher.eic, "watcher")
    return text, {each["cursor"] for each in (*log, *deliveries)}, int(latest(portal.operator)) - position


def test_a_watcher_cannot_tell_whether_a_rival_bids(databases, tmp_path):
    runs = []
    for count in (0, 30):
        with databases.fresh() as url, serving(url, tmp_path) as portal:
            runs.append(watch(portal, rival_bids=count))
    (quiet, quiet_pages, few), (busy, busy_pages, many) = runs
    assert many - few >= 60
    assert busy == quiet
    # Not even the cursors of the same rows agree, so none can be worked out without the key.
    assert quiet_pages.isdisjoint(busy_pages)


@pytest.mark.delivering("2027-03-02", "2027-03-03")
def test_no_query_changes_its_answer_when_a_rival_bids(start):
    portal = start(**ROOMY)
    watcher, rival, code = portal.firm(), portal.firm(), create_auction(portal)
    advance_to(portal, code, "biddingOpens")
    bid(watcher, code, ("1.00", 5))
    known = {"code": code, "auction": code, "corridor": "IF1-FR-GB", "interconnector": "IF1", "rulebook": "ifa-2022"}
    crawler = Crawler({**known, "Date": "2027-03-02", "DateTime": "2027-03-02T00:00:00Z"})
    queries = [name for name, (kind, _) in root_fields().items() if kind == "query"]

    def answers():
        return {name: [crawler.read(client, name)[-1] for client in (portal.public, watcher)] for name in queries}

    before = answers()
    bid(rival, code, ("2.00", 5))
    assert answers() == before


def test_a_guess_at_a_cursor_is_judged_by_what_the_caller_may_read(portal):
    watcher, rival, code = portal.firm(), portal.firm(), create_auction(portal)
    advance_to(portal, code, "biddingOpens")
    position = latest(portal.operator)
    bid(rival, code, ("1.00", 5))
    ahead = str(int(latest(portal.public)) + 10**6)
    guesses = [(watcher, position), (watcher, latest(rival)), (portal.public, position), (portal.public, ahead)]
    for client, guess in guesses:
        with client.subscribe(STATUSES, after=guess) as subscription:
            assert subscription.message()["payload"][0]["extensions"]["code"] == "INVALID"


def test_a_cursor_read_without_a_token_misses_nothing_for_any_caller(portal):
    firm, code = portal.firm(), create_auction(portal)
    advance_to(portal, code, "biddingOpens")
    public, own = latest(portal.public), latest(firm)
    bid(firm, code, ("1.00", 5))
    advance_to(portal, code, "biddingCloses")
    for client in (firm, portal.operator):
        with client.subscribe(LOG, after=public) as subscription:
            kinds = list(iter(lambda: subscription.next()["kind"], "auction.bidding-closed"))
        assert "bids.registered" in kinds
    assert replayed(portal.public, STATUSES, own, 1) == replayed(firm, STATUSES, own, 1)


def test_cursors_rise_and_resume_when_a_firm_uses_up_its_digits(portal, monkeypatch):
    monkeypatch.setattr(cursors, "_STRIDE", 4)
    firm, other, code = portal.firm(), portal.firm(), create_auction(portal)
    advance_to(portal, code, "biddingOpens")
    for client in (firm, other, firm, firm, firm, other, firm):
        bid(client, code, ("1.00", 5))
    advance_to(portal, code, "biddingCloses")
    log = [each["node"]["cursor"] for each in events(firm, back=True, first=20)][::-1]
    assert list(map(int, log)) == sorted(set(map(int, log)))
    assert [replayed(firm, LOG, each, 1)[0]["cursor"] for each in log[:-1]] == log[1:]


@pytest.mark.background
def test_mail_names_an_event_by_the_cursor_that_the_firm_knows(portal):
    firm = portal.firm()
    add_person(portal, "desk@example.com", "administer", eic=firm.eic)
    win_rights(portal, {firm: 10}, until="publicResultsAt")
    named = set(re.findall(r"Event (\d+) of", mail_to(portal, "desk@example.com")[0].get_content()))
    assert named
    assert named <= {each["node"]["cursor"] for each in events(firm)}


def test_ids_and_pages_of_charges_hide_their_rows_and_survive_a_restore(databases, tmp_path):
    with databases.fresh() as url, serving(url, tmp_path) as portal:
        firm = portal.firm()
        for day in (27, 28):
            win_rights(portal, {firm: 10}, delivery=(f"2027-03-{day}", f"2027-03-{day + 1}"), until="publicResultsAt")
        first, *rest = found = charges(firm)
        assert rest
        assert all(re.fullmatch("[0-9a-f]{24}", each["node"]["id"]) for each in found)
        assert b"2027" not in urlsafe_b64decode(first["cursor"])
        for forged in (plain("2027-03-27T23:00:00+00:00", 1), events(firm)[0]["cursor"]):
            assert firm.send(CHARGES, after=forged)["errors"][0]["extensions"]["code"] == "INVALID"
        before, last = (each["node"]["cursor"] for each in events(firm)[-2:])
        assert run_portal("backup", tmp_path / "backup", "--database", url).returncode == 0
    copy = f"sqlite://{tmp_path}/copy.db"
    assert run_portal("restore", tmp_path / "backup", "--database", copy).returncode == 0
    with serving(copy, tmp_path) as portal:
        firm = Client(portal.http, firm.token)
        assert charges(firm, after=first["cursor"]) == rest
        assert replayed(firm, LOG, before, 1)[0]["cursor"] == last


def released_rows():
    tables, rows, columns = {}, [], []
    for line in map(json.loads, gzip.decompress(RELEASED.read_bytes()).splitlines()):
        if isinstance(line, list):
            rows.append(dict(zip(columns, line, strict=True)))
        elif "table" in line:
            rows, columns = tables.setdefault(line["table"], []), line["columns"]
    return tables


def test_the_cursors_and_ids_of_release_0_1_0_still_work(databases, tmp_path):
    tables = released_rows()
    eic, head = tables["charge"][0]["eic"], len(tables["event"])
    old = sorted(each["cursor"] for each in tables["event"] if each["audience"] in ("public", eic))
    old_charges = sorted((each["end"], each["id"]) for each in tables["charge"] if each["eic"] == eic)
    with databases.fresh(migrated=False) as url:
        assert run_portal("restore", RELEASED, "--database", url).returncode == 0
        with serving(url, tmp_path, only=tables["installation"][0]["interconnectors"].split()) as portal:
            firm = portal.client("view", eic=eic)
            *kept, new = (int(each["cursor"]) for each in replayed(firm, LOG, str(old[-4]), 4))
            assert (kept, new > head) == (old[-3:], True)
            assert replayed(firm, LOG, str(head), 1)[0]["cursor"] == str(new)
            with firm.subscribe(LOG, after=str(head + 1)) as subscription:
                assert subscription.message()["payload"][0]["extensions"]["code"] == "INVALID"
            assert events(firm, after=plain(old[5]), first=1)[0]["node"]["cursor"] == str(old[6])
            assert firm.send(EVENTS, after=plain(head + 1))["errors"][0]["extensions"]["code"] == "INVALID"
            ids = [str(number) for _, number in old_charges[:100]]
            assert [each["node"]["id"] for each in charges(firm)] == ids
            assert charges(firm, after=plain("2020-01-01T00:00:00+00:00", old_charges[0][1]))[0]["node"]["id"] == ids[0]
