"""Every query, mutation and subscription, called as nobody, as each role, as a suspended firm and as another firm."""

import json
import re
from base64 import b64encode
from collections import defaultdict, namedtuple
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pprint import pformat

import pytest
from starlette.routing import Route

from portal.app import create_app
from portal.exchange.export_tables import TABLES
from tests.identity.permissions import ALLOWED, BARRED_WHEN_SUSPENDED, FIRM, OPERATOR, TABLE
from tests.support import nominations
from tests.support.auctions import advance_to, bid, bids, create_auction, now
from tests.support.crawling import ROOMY, Crawler, argument_types, root_fields
from tests.support.participants import ask, register, suspend
from tests.support.portal import eventually
from tests.support.settlement import charge, invoices, pay
from tests.support.times import at, block

# Under ifa-2013 one Monday holds an invoice run, an auction with its final results, and Wednesday's nominations.
CORRIDOR = "IF9-FR-GB"
DAY, NEXT_DAY = "2027-03-17", "2027-03-18"
BOARD_NOTICE = {"corridor": "IF1-FR-GB", "interest": "SELL", **block("2027-04-01", "2027-04-02", 1)}
# Figures and words that occur nowhere but in one firm's private business.
SEALED = {"a sealed bid's price": "77.31", "a default bid's price": "66.29"}
PRIVATE = {
    "its bid limit": "9876.54",
    "its cash": "76543210.98",
    "its guarantee": "424242.42",
    "its guarantee's reference": "BG-PRIVATE",
    "its refund": "3131.31",
    "its bank account": "DK5000400440116243",
    "its transfer": "20411",
    "its return": "10223",
    "its rights": "40926",  # 61,337 won, less the transfer.
    "its curtailment": "27582",  # It keeps 40,926 × 20,000 / 61,337, rounded down.
    "its nomination": "30817",
    "its charge": "5151.51",
    "its payment": "1212.12",
    "its dispute": "Private grounds",
    "its contestation": "Private evidence",
    "its user": "private@owner.example",
}
Market = namedtuple("Market", "portal crawler owner stranger suspended cursor sold selling invoice")


def test_the_table_has_every_field_once():
    assert set(ALLOWED) == set(root_fields()), "say in tests/identity/permissions.py who may call each field"
    assert sum(len(fields.split()) for _, fields in TABLE) == len(ALLOWED)


def trade(portal, owner, partner):
    """Gives the owner rights, a transfer, a return, a nomination, a cut and sealed bids. Returns two auctions."""
    owner.do("setBidLimits", rulebook="ifa-2013", highestPrice="9876.54", highestMw=100_000)
    sold = create_auction(portal, corridor=CORRIDOR, delivery=(DAY, "2027-03-22"), mw=90_000)
    bid(owner, sold, ("0.01", 30_000), ("0.02", 31_337))
    advance_to(portal, sold, "contestationOpens")
    owner.do("contestResults", auction=sold, contact="Desk", reason="A doubt", evidence="Private evidence")
    (raised,) = owner.query("{ contestations { nodes { id } } }")["contestations"]["nodes"]
    portal.operator.do("decideContestation", id=raised["id"], upheld=False, decision="It stands.")
    advance_to(portal, sold, "finalResultsAt")

    made = owner.do(
        "proposeTransfer", "transfer { id }", auction=sold, to=partner.eic, blocks=[block(DAY, "2027-03-21", 20_411)]
    )
    partner.do("acceptTransfer", id=made["transfer"]["id"])
    bidding = ("2027-03-15 16:00", "2027-03-15 18:00")
    selling = create_auction(portal, corridor=CORRIDOR, delivery=("2027-03-20", "2027-03-21"), bidding=bidding)
    owner.do("returnRights", fromAuction=sold, toAuction=selling, mw=10_223)
    # The sum of the returns is public.
    partner.do("returnRights", fromAuction=sold, toAuction=selling, mw=11)
    portal.advance("2027-03-15 16:30")
    nominations.nominate(owner, block(DAY, NEXT_DAY, 30_817), corridor=CORRIDOR)
    capability = [block(NEXT_DAY, "2027-03-19", 20_000)]
    portal.operator.do("curtail", corridor=CORRIDOR, reason="OPERATIONAL_SECURITY", capability=capability)
    bid(owner, selling, ("77.31", 7))
    owner.do("proposeTransfer", auction=sold, to=partner.eic, blocks=[block("2027-03-21", "2027-03-22", 5)])
    owner.do("setDefaultBids", corridor="IF1-GB-FR", timeframe="INTRADAY", bids=[{"price": "66.29", "mw": 1}])
    return sold, selling


def do_paperwork(portal, owner, partner):
    """Gives the owner collateral, a disputed and part-paid invoice, a mandate and a user. Returns the invoice."""
    document = {"name": "guarantee.pdf", "base64": b64encode(b"%PDF-1.4 private").decode()}
    register(owner, "ifa-2013", reference="BG-PRIVATE", amount="424242.42", document=document)
    ask(owner, "refundCash", creditAccount="ifa-2013", amount="3131.31")
    owner.do("changeBankDetails", bankDetails={"holder": "Owner", "iban": "DK5000400440116243", "bic": "NDEADKKK"})
    owner.do("requestPaymentMethod", rulebook="ifa-2022", method="BANK_TRANSFER")
    owner.do("grantMandate", rulebook="ifa-2022", kind="NOMINATION_AGENT", holder=partner.eic)
    owner.do("postBoardNotice", **BOARD_NOTICE)
    owner.do("inviteUser", email="private@owner.example", name="Private", roles=["VIEW"])
    (invoice,) = invoices(owner)
    owner.do("disputeInvoice", invoice=invoice["number"], amount="100.00", grounds="Private grounds")
    pay(portal, invoice, "1212.12")
    return invoice["number"]


@pytest.fixture
def market(start):
    portal = start(now="2027-03-15 08:30", only=("IF9", "IF1"), **ROOMY)
    owner, partner = portal.firm("Owner", "76543210.98"), portal.firm("Partner")
    stranger, suspended = portal.firm("Stranger"), portal.firm("Suspended")
    charge(portal, owner, "2027-02-10 10:00", "5151.51", corridor=CORRIDOR)
    cursor = portal.public.query("{ latestCursor }")["latestCursor"]
    sold, selling = trade(portal, owner, partner)
    invoice = do_paperwork(portal, owner, partner)
    for rulebook in ("ifa-2013", "ifa-2022"):
        suspend(portal, suspended, rulebook)
    known = {"rulebook": "ifa-2013", "creditAccount": "ifa-2013", "interconnector": "IF9", "corridor": CORRIDOR}
    known |= {"zone": "FR", "currency": "GBP", "Timeframe": "LONG_TERM", "to: String": partner.eic}
    known |= {"year": 2027, "Date": DAY, "DateTime": at(now(portal)), "start": at(DAY), "end": at(NEXT_DAY)}
    known |= {"code": selling, "auction": selling, "fromAuction": sold, "toAuction": selling}
    return Market(portal, Crawler(known), owner, stranger, suspended, cursor, sold, selling, invoice)


def test_each_role_is_let_in_just_where_the_table_says(market):
    portal, wrong = market.portal, []
    callers = {"nobody": portal.public, "tso": portal.client("tso", zone="FR")}
    callers |= {role: portal.client(role, eic=market.stranger.eic) for role in FIRM}
    callers |= {role: portal.client(role) for role in OPERATOR}
    in_earnest = {
        "submitBids": {"bids": bids(("1.00", 1))},
        "submitBidColumns": {"productPositions": [1], "pricesInCents": [100], "mws": [1]},
        "proposeTransfer": {"auction": market.sold, "blocks": [block("2027-03-21", "2027-03-22", 1)]},
        "postBoardNotice": BOARD_NOTICE,
        "nominate": {"blocks": [block(DAY, NEXT_DAY, 1)]},
    }
    for field, allowed in ALLOWED.items():
        codes = market.crawler.codes(market.suspended, field, **in_earnest.get(field, {}))
        expected = {"SUSPENDED"} if field in BARRED_WHEN_SUSPENDED else set() if allowed & set(FIRM) else {"FORBIDDEN"}
        if codes & {"FORBIDDEN", "SUSPENDED", "INTERNAL"} != expected:
            wrong.append((field, "a suspended firm", codes))
    for role, client in callers.items():
        for field, allowed in ALLOWED.items():
            codes = market.crawler.codes(client, field)
            if codes & {"FORBIDDEN", "INTERNAL"} != (set() if role in allowed else {"FORBIDDEN"}):
                wrong.append((field, role, codes))
    assert not wrong, pformat(wrong)


def shown(marks, replies):
    """Which marks occur, as values or within messages, however the thousands are separated."""
    # Each pattern begins with a literal, which is searched for many times faster than a look-behind.
    text = re.sub(r",(?<=\d,)(?=\d{3})", "", json.dumps(replies))
    escaped = {name: re.escape(mark) for name, mark in marks.items()}
    return {name for name, mark in escaped.items() if re.search(rf"{mark}(?<![\w.]{mark})(?!\w)", text)}


def fields(*kinds):
    return [name for name, (kind, _) in root_fields().items() if kind in kinds]


def own_view(market):
    """All that the owner can read of itself, without the lists that other firms' doings add to."""
    shared = {"bookSnapshot", "events", "latestCursor", "listedParticipants", "auctions"}
    return {field: market.crawler.read(market.owner, field) for field in fields("query") if field not in shared}


def attempts(market, field, ids):
    """The field's arguments, pointed at the owner in each way that they allow."""
    eic, arguments = market.owner.eic, argument_types(field)
    pointers = {"eic": [eic], "onBehalfOf": [eic], "audience": [eic], "subject": [eic, market.selling]}
    pointers |= {name: [market.invoice] for name in ("number", "invoice", "creditNote")}
    pointers |= {name: [market.sold] for name in ("auction", "code")}
    pointers |= {name: ids for name, kind in arguments.items() if kind == "ID"}
    return [{}, *({name: value} for name in arguments for value in pointers.get(name, ()))]


@pytest.mark.slow
def test_no_path_leads_to_another_firms_business(market):
    crawler, portal, marks, leaks = market.crawler, market.portal, SEALED | PRIVATE, []
    before = own_view(market)
    assert shown(marks, before) == set(marks), "the crawl must find each mark where it may be read"
    private = {field: replies for field, replies in before.items() if "nobody" not in ALLOWED[field]}
    ids = sorted(set(re.findall(r'"id": "([0-9a-f]{24})"', json.dumps(private))))
    assert len(ids) > 10

    @cache
    def answer_to(client, field, name, value):
        return json.dumps(crawler.read(client, field, **{name: value}))

    outsiders = {"nobody": portal.public, "another firm": market.stranger, "a suspended firm": market.suspended}
    for who, client in outsiders.items():
        for field in fields("query", "mutation"):
            for given in attempts(market, field, ids if client is market.stranger else ids[:1]):
                replies = crawler.read(client, field, **given)
                leaks += [(who, field, given, found) for found in shown(marks, replies)]
                for name, value in given.items():
                    if value in (*ids, market.invoice):
                        unknown = "0" * len(value)
                        if json.dumps(replies).replace(value, unknown) != answer_to(client, field, name, unknown):
                            leaks.append((who, field, given, "that it exists"))
                    elif name == "onBehalfOf" and "FORBIDDEN" not in json.dumps(replies):
                        leaks.append((who, field, given, "acting for it"))
    assert not leaks, pformat(leaks)
    # Which of several refusals comes first depends on the server's load, so only the last replies are compared.
    assert [each[-1] for each in own_view(market).values()] == [each[-1] for each in before.values()]


def replayed(market, client):
    def replay(field):
        return market.crawler.replay(client, field, after=market.cursor)

    with ThreadPoolExecutor(20) as pool:
        return list(pool.map(replay, fields("subscription")))


def downloaded(market, client):
    """Asks every route that serves files for the owner's. Returns the contents, and the paths that were served."""
    documents = nominations.documents(market.owner, "id", corridor=CORRIDOR, day=DAY)
    named = {"number": market.invoice, "id": documents[0]["id"], "eic": market.owner.eic, "account": "ifa-2013"}
    named |= {"corridor": CORRIDOR, "timeframe": "LONG_TERM", "day": DAY, "format": "csv", "interconnector": "IF9"}
    asked = {"corridor": CORRIDOR, "from": "2027-02-01", "to": "2027-03-31"}
    routes = [each for each in create_app(market.portal.platform.settings).routes if isinstance(each, Route)]
    patterns = [each.path_format for each in routes if each.param_convertors and "GET" in (each.methods or ())]
    paths = {
        pattern.format_map(defaultdict(lambda: "unknown", named, auction=auction, table=table))
        for pattern in patterns
        for auction in (market.sold, market.selling)
        for table in TABLES
    }
    replies = [
        client.http.get(path, params=asked | whose, headers=client.headers)
        for path in paths
        for whose in ({}, {"eic": market.owner.eic})
    ]
    assert [reply.url for reply in replies if reply.status_code >= 500] == []
    # A CSV file's commas would pass for thousands separators.
    contents = [reply.content.decode(errors="ignore").replace(",", " , ").split() for reply in replies]
    return contents, {reply.url.path for reply in replies if reply.is_success}


@pytest.mark.slow
def test_no_subscription_or_download_leads_to_another_firms_business(market):
    marks, own_marks = SEALED | PRIVATE, {"its transfer", "its return", "its nomination", "its cash"}
    eventually(lambda: shown(marks, replayed(market, market.owner)) >= own_marks)
    assert shown(marks, replayed(market, market.stranger)) == set()

    contents, served = downloaded(market, market.owner)
    assert "its charge" in shown(marks, contents)
    assert f"/invoices/{market.invoice}.pdf" in served
    for outsider in (market.stranger, market.portal.public):
        contents, served = downloaded(market, outsider)
        assert shown(marks, contents) == set()
        assert [path for path in served if market.invoice in path or market.owner.eic in path] == []


@pytest.mark.slow
def test_an_operator_reads_everything_but_sealed_bids(market):
    crawler, operator = market.crawler, market.portal.operator
    replies = [
        crawler.read(operator, field, **given) for field in fields("query") for given in attempts(market, field, [])
    ]
    replies += [replayed(market, operator), downloaded(market, operator)[0]]
    assert shown(SEALED | PRIVATE, replies) == set(PRIVATE)
