"""Subscribers to public fields share the work of an event, and none of them depends on another."""

import json
import secrets
from contextlib import ExitStack, contextmanager

import pytest

from portal.api.auctions.queries import AuctionEvent
from portal.auctions import store
from portal.auctions.events import BiddingOpened
from portal.core import events, followers, transactions
from tests.support.auctions import create_auction
from tests.support.client import Subscription

CHANGES = """subscription($after: String, $corridor: String, $long: Boolean! = false) {
  auctionStatusChanges(after: $after, corridor: $corridor) { cursor kind @include(if: $long) } }"""
# Every message repeats its operation's id, so a few dozen of these fill the buffers of a socket.
LARGE_ID = secrets.token_hex(250_000)


@pytest.fixture
def portal(start):
    return start(max_backlog=10)


@pytest.fixture
def announce(portal):
    """Appends so many events of one auction in a transaction, and gives the log's last cursors."""
    code = create_auction(portal)

    def announce(count=1):
        async def append(call):
            await events.append(call, *[BiddingOpened.of(await store.find(code))] * count)

        portal.inside(lambda call: transactions.atomically(lambda: append(call)))
        last = int(portal.public.query("{ latestCursor }")["latestCursor"])
        return [str(cursor) for cursor in range(last - count + 1, last + 1)]

    return announce


@contextmanager
def caught_up(client, announce, operation_id="1", **variables):
    (cursor,) = announce()
    payload = {"query": CHANGES, "variables": {"after": str(int(cursor) - 1), **variables}}
    with client.socket() as socket:
        socket.send(json.dumps({"id": operation_id, "type": "subscribe", "payload": payload}))
        subscription = Subscription(socket)
        assert subscription.next()["cursor"] == cursor
        yield subscription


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
        before, *cursors = (cursor for count in (1, 3, 25, 1, 2) for cursor in announce(count))
        for subscription, (name, long) in zip(subscriptions, asked, strict=True):
            kind = {"kind": "auction.bidding-opened"} if long else {}
            assert messages_after(subscription, before, len(cursors)) == [
                {"id": name, "type": "next", "payload": {"data": {"auctionStatusChanges": {"cursor": each, **kind}}}}
                for each in cursors
            ]


def test_subscribers_that_resumed_at_different_cursors_share_the_work(portal, announce, monkeypatch):
    resolved, resolve = [], AuctionEvent.of
    monkeypatch.setattr(followers, "_HEAD_START_SECONDS", 30)
    monkeypatch.setattr(AuctionEvent, "of", lambda event: resolved.append(str(event.cursor)) or resolve(event))
    with ExitStack() as stack:
        subscriptions = [stack.enter_context(caught_up(portal.public, announce)) for _ in range(5)]

        def times_resolved():
            (cursor,) = announce()
            for subscription in subscriptions:
                messages_after(subscription, int(cursor) - 1, 1)
            return resolved.count(cursor)

        # One that is still replaying resolves an event by itself.
        assert 1 in [times_resolved() for _ in range(5)]


def test_silent_subscribers_delay_nobody_and_each_is_told_where_to_resume(portal, announce, monkeypatch):
    monkeypatch.setattr(followers, "_STALLED_SECONDS", 0.1)
    with ExitStack() as stack:
        silent = [stack.enter_context(caught_up(portal.public, announce, LARGE_ID)) for _ in range(3)]
        reading = [stack.enter_context(caught_up(portal.public, announce)) for _ in range(3)]
        for _ in range(100):
            (cursor,) = announce()
            for subscription in reading:
                messages_after(subscription, int(cursor) - 1, 1)
        for subscription in silent:
            heard = []
            while "errors" not in (payload := subscription.message()["payload"]):
                heard.append(int(payload["data"]["auctionStatusChanges"]["cursor"]))
            assert heard == list(range(heard[0], heard[-1] + 1))
            assert payload["errors"][0]["message"].endswith(f'Subscribe again with after: "{heard[-1]}".')
