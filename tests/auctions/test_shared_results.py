"""Subscribers to public fields share the work of an event, and none of them depends on another."""

import asyncio
import json
import secrets
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import asyncpg
import pytest

from portal.api.auctions.queries import AuctionEvent
from portal.auctions import store
from portal.auctions.events import BiddingOpened
from portal.auctions.models import Auction
from portal.core import events, followers, transactions
from tests.support.auctions import create_auction
from tests.support.client import Subscription

pytestmark = pytest.mark.background

CHANGES = """subscription($after: String, $corridor: String, $long: Boolean! = false) {
  auctionStatusChanges(after: $after, corridor: $corridor) { cursor kind @include(if: $long) } }"""
# Every message repeats its operation's id, so a few dozen of these fill the buffers of a socket.
LARGE_ID = secrets.token_hex(250_000)


@pytest.fixture
def portal(start):
    return start(max_backlog=10)


def newest_cursors(client, count):
    query = """query($count: Int) {
      events(filter: {audience: "public"}, newestFirst: true, first: $count) { nodes { cursor } } }"""
    return [each["cursor"] for each in reversed(client.query(query, count=count)["events"]["nodes"])]


@pytest.fixture
def announce(portal):
    """Appends so many events of one auction in a transaction, and gives their cursors as a firm sees them."""
    code, reader = create_auction(portal), portal.firm()

    def announce(count=1):
        async def append(call):
            await events.append(call, *[BiddingOpened.of(await store.find(code))] * count)

        portal.inside(lambda call: transactions.atomically(lambda: append(call)))
        return newest_cursors(reader, count)

    return announce


@contextmanager
def caught_up(client, announce, operation_id="1", **variables):
    after = client.query("{ latestCursor }")["latestCursor"]
    announce()
    cursor = client.query("{ latestCursor }")["latestCursor"]
    payload = {"query": CHANGES, "variables": {"after": after, **variables}}
    with client.socket() as socket:
        socket.send(json.dumps({"id": operation_id, "type": "subscribe", "payload": payload}))
        subscription = Subscription(socket)
        assert subscription.next()["cursor"] == cursor
        yield subscription


async def any_auction(_):
    return await Auction.first()


def messages_after(subscription, cursor, count):
    found = []
    while len(found) < count:
        message = subscription.message()
        if int(message["payload"]["data"]["auctionStatusChanges"]["cursor"]) > int(cursor):
            found.append(message)
    return found


def test_each_gets_every_event_once_in_order_and_in_its_own_shape(portal, announce):
    asked = [(f'"{number}\\ é', number % 2 == 0) for number in range(6)]
    with ExitStack() as stack:
        clients = [portal.public, portal.firm(), portal.operator] * 2
        subscriptions = [
            stack.enter_context(caught_up(client, announce, name, long=long))
            for client, (name, long) in zip(clients, asked, strict=True)
        ]
        # The third batch is beyond the backlog.
        announced = [cursor for count in (1, 3, 25, 1, 2) for cursor in announce(count)]
        for client, subscription, (name, long) in zip(clients, subscriptions, asked, strict=True):
            before, *cursors = newest_cursors(client, len(announced)) if client is portal.operator else announced
            kind = {"kind": "auction.bidding-opened"} if long else {}
            assert messages_after(subscription, before, len(cursors)) == [
                {"id": name, "type": "next", "payload": {"data": {"auctionStatusChanges": {"cursor": each, **kind}}}}
                for each in cursors
            ]


def test_subscribers_that_resumed_at_different_cursors_share_the_work(portal, announce, monkeypatch):
    resolved, resolve = [], AuctionEvent.of
    monkeypatch.setattr(followers, "_HEAD_START_SECONDS", 30)
    monkeypatch.setattr(
        AuctionEvent, "of", lambda info, event: resolved.append(str(event.mark)) or resolve(info, event)
    )
    with ExitStack() as stack:
        subscriptions = [stack.enter_context(caught_up(portal.public, announce)) for _ in range(5)]

        def times_resolved():
            (cursor,) = announce()
            for subscription in subscriptions:
                messages_after(subscription, int(cursor) - 1, 1)
            return resolved.count(cursor)

        # One that is still replaying resolves an event by itself.
        assert 1 in [times_resolved() for _ in range(5)]


def test_each_operation_of_one_text_gets_its_own_result_with_its_errors(portal, announce):
    field = "auctionStatusChanges(after: $after)"
    text = f"""subscription A($after: String) {{ {field} {{ cursor }} }}
        subscription B($after: String) {{ {field} {{ auction {{ code }} }} }}"""

    async def append_for_no_auction(call):
        await events.append(call, replace(BiddingOpened.of(await any_auction(call)), subject="NOWHERE"))

    with ExitStack() as stack:
        (before,), _, subscriptions = announce(), announce(), []
        for name in "ABABAB":
            socket = stack.enter_context(portal.public.socket())
            payload = {"query": text, "operationName": name, "variables": {"after": before}}
            socket.send(json.dumps({"id": "1", "type": "subscribe", "payload": payload}))
            subscriptions.append(Subscription(socket))
            subscriptions[-1].next()
        portal.inside(lambda call: transactions.atomically(lambda: append_for_no_auction(call)))
        for subscription in subscriptions[::2]:
            assert subscription.next() == {"cursor": portal.public.query("{ latestCursor }")["latestCursor"]}
        for subscription in subscriptions[1::2]:
            (error,) = subscription.message()["payload"]["errors"]
            assert error["path"] == ["auctionStatusChanges", "auction"]


def test_a_variable_of_the_wrong_shape_is_refused(portal):
    with portal.public.subscribe(CHANGES, corridor=json.loads("[" * 300 + "]" * 300)) as subscription:
        assert subscription.message()["payload"][0]["extensions"]["code"] == "INVALID"


@pytest.mark.parametrize("selection", ["code", "myBids { price }"])
@pytest.mark.own_database
def test_a_database_lost_during_delivery_ends_the_subscription_without_a_gap(portal, announce, selection):
    if portal.database.startswith("sqlite"):
        pytest.skip("SQLite has no connection to lose")
    text = CHANGES.replace("{ cursor", f"{{ cursor auction {{ {selection} }}")
    firm, event = portal.firm(), BiddingOpened.of(portal.inside(any_auction))

    async def lose_every_reader_of_auctions(subscriptions):
        connection = await asyncpg.connect(portal.database)
        await connection.execute("BEGIN; LOCK TABLE auction")
        portal.inside(lambda call: transactions.atomically(lambda: events.append(call, event)))
        heard = asyncio.gather(*(asyncio.to_thread(each.message) for each in subscriptions))
        while not (await asyncio.wait([heard], timeout=0.05))[0]:
            waiting = "relation = 'auction'::regclass AND NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            await connection.execute(f"SELECT pg_terminate_backend(pid) FROM pg_locks WHERE {waiting}")
        await connection.close()
        return heard.result()

    with ExitStack() as stack:
        subscriptions = [stack.enter_context(firm.subscribe(text)) for _ in range(3)]
        for _ in range(2):
            (last,) = announce()
            assert [each.next()["cursor"] for each in subscriptions] == [last] * 3
        for subscription, message in zip(
            subscriptions, asyncio.run(lose_every_reader_of_auctions(subscriptions)), strict=True
        ):
            (error,) = message["payload"]["errors"]
            assert error["message"].endswith(f'Subscribe again with after: "{last}".')
            assert (error["extensions"]["code"], error["extensions"]["retryable"]) == ("UNAVAILABLE", True)
            assert subscription.message()["type"] == "complete"
    with firm.subscribe(text, after=last) as resumed:
        assert [resumed.next()["cursor"]] == newest_cursors(firm, 1)


def test_silent_subscribers_delay_nobody_and_each_is_told_where_to_resume(portal, announce, monkeypatch):
    monkeypatch.setattr(followers, "_STALLED_SECONDS", 0.1)
    with ExitStack() as stack:
        silent = [stack.enter_context(caught_up(portal.public, announce, LARGE_ID)) for _ in range(3)]
        reading = [stack.enter_context(caught_up(portal.public, announce)) for _ in range(3)]
        for _ in range(100):
            (cursor,) = announce()
            for subscription in reading:
                messages_after(subscription, int(cursor) - 1, 1)
        announced = newest_cursors(portal.firm(), 110)
        for subscription in silent:
            heard = []
            while "errors" not in (payload := subscription.message()["payload"]):
                heard.append(payload["data"]["auctionStatusChanges"]["cursor"])
            assert heard == announced[announced.index(heard[0]) :][: len(heard)]
            assert payload["errors"][0]["message"].endswith(f'Subscribe again with after: "{heard[-1]}".')
