"""Subscribers get every event once and in order."""

import asyncio
import secrets
from dataclasses import dataclass

import pytest

from portal.core import events, feed, followers, sequencer, transactions
from portal.core.events import Selection
from portal.core.models import LoggedEvent
from portal.rules.refusals import Refused

pytestmark = pytest.mark.background

PINGS = 'subscription($after: String) { eventLog(kinds: ["ping"], after: $after) { cursor subject } }'
ONLY_PINGS = Selection(None, frozenset(["ping"]))


@dataclass(frozen=True, kw_only=True)
class Ping(events.Event):
    kind = "ping"


async def ping(call, *subjects, audience=events.PUBLIC):
    await transactions.atomically(
        lambda: events.append(call, *(Ping(audience=audience, subject=str(s)) for s in subjects))
    )


def test_a_subscriber_resumes_from_its_cursor(portal):
    with portal.operator.subscribe(PINGS) as first:
        portal.inside(lambda call: ping(call, 1, 2, 3))
        cursor = [first.next(), first.next()][-1]["cursor"]
    portal.inside(lambda call: ping(call, 4))
    with portal.operator.subscribe(PINGS, after=cursor) as second:
        portal.inside(lambda call: ping(call, 5))
        assert [second.next()["subject"] for _ in range(3)] == ["3", "4", "5"]


def test_a_burst_beyond_the_backlog_reaches_a_subscriber_that_keeps_reading(start):
    portal = start(max_backlog=10)
    with portal.operator.subscribe(PINGS) as subscription:
        portal.inside(lambda call: ping(call, 0))
        subscription.next()
        portal.inside(lambda call: ping(call, *range(600)))
        assert [int(subscription.next()["subject"]) for _ in range(600)] == list(range(600))


@pytest.mark.parametrize("caught_up", [False, True])
def test_a_stalled_subscriber_is_told_where_to_resume(start, monkeypatch, caught_up):
    monkeypatch.setattr(followers, "_STALLED_SECONDS", 0.1)

    async def stall(call):
        own = feed.Feed(call.platform)
        running = asyncio.create_task(own.run())
        await ping(call, "first")
        following = own.follow(ONLY_PINGS, await own.follower(after="0"))
        last = await anext(following)
        if caught_up:
            waiting = asyncio.ensure_future(anext(following))
            await asyncio.sleep(0.2)
            await ping(call, "second")
            last = await waiting
        await ping(call, *range(11))
        await asyncio.sleep(1.5)
        with pytest.raises(Refused, match=f'max_backlog.*after: "{last.cursor}"'):
            await anext(following)
        running.cancel()

    start(max_backlog=10).inside(stall)


def test_a_follower_is_woken_although_others_have_stalled(portal):
    async def stall_all_but_one(call):
        own = feed.Feed(call.platform)
        running = asyncio.create_task(own.run())
        await ping(call, "first")
        *stalled, reading = [own.follow(ONLY_PINGS, await own.follower(after="0")) for _ in range(50)]
        heard = [await anext(each) for each in (*stalled, reading)][-1:]
        waiting = asyncio.ensure_future(anext(reading))
        await asyncio.sleep(0.2)
        await ping(call, "second")
        heard.append(await asyncio.wait_for(waiting, 30))
        running.cancel()
        return [event.subject for event in heard]

    assert portal.inside(stall_all_but_one) == ["first", "second"]


def test_any_number_of_full_sockets_hold_up_no_other_follower(portal):
    async def serve(_):
        served, never = asyncio.Queue(), asyncio.Event()
        event = LoggedEvent(cursor=1)
        full = followers.Shortcut("key", lambda _: never.wait())
        free = followers.Shortcut("key", served.put)
        group = [followers.Follower(0, 10, each, overflowed=False) for each in (full, *[free, full] * 5)]
        sleeping = [asyncio.create_task(each.sleep()) for each in group]
        await asyncio.sleep(0)
        for each in group:
            each.offer([event])
        followers.alert(group)
        heard = [(await asyncio.wait_for(served.get(), 10)).cursor for _ in range(5)]
        for each in sleeping:
            each.cancel()
        # A follower that leaves takes along the task that waited for its socket.
        async with asyncio.timeout(10):
            while any(task.get_coro().__qualname__.startswith("_serve_in_turn") for task in asyncio.all_tasks()):
                await asyncio.sleep(0.01)
        return heard

    assert portal.inside(serve) == [1] * 5


def test_a_silent_subscriber_delays_nobody_and_is_ended_with_its_cursor(start, monkeypatch):
    monkeypatch.setattr(followers, "_STALLED_SECONDS", 0.1)
    portal = start(max_backlog=10)
    # Large enough to fill the buffers of the socket.
    large = Ping(audience=events.PUBLIC, subject="large", message=secrets.token_hex(500_000))
    with (
        portal.operator.subscribe(PINGS.replace("subject", "message")) as silent,
        portal.operator.subscribe(PINGS) as reading,
    ):
        for _ in range(100):
            portal.inside(lambda call: transactions.atomically(lambda: events.append(call, large)))
            assert reading.next()["subject"] == "large"
        while "errors" not in (payload := silent.message()["payload"]):
            cursor = payload["data"]["eventLog"]["cursor"]
    assert payload["errors"][0]["message"].endswith(
        f'(max_backlog) waited unread. Subscribe again with after: "{cursor}".'
    )


def test_an_event_that_commits_late_is_not_skipped(portal):
    async def overtake(call):
        inserted, may_commit = asyncio.Event(), asyncio.Event()

        async def slow():
            await ping(call, "slow")
            inserted.set()
            await may_commit.wait()

        first = asyncio.create_task(transactions.atomically(slow))
        await inserted.wait()
        second = asyncio.create_task(ping(call, "quick"))
        # SQLite lets nobody overtake.
        if (await asyncio.wait([second], timeout=0.5))[0]:
            await sequencer.sequence()
        may_commit.set()
        await asyncio.gather(first, second)

    with portal.operator.subscribe(PINGS) as subscription:
        portal.inside(overtake)
        assert {subscription.next()["subject"] for _ in range(2)} == {"slow", "quick"}


def test_a_firm_gets_public_events_and_its_own(portal):
    firm, other = portal.firm(), portal.firm()
    with firm.subscribe(PINGS) as subscription:
        for subject, audience in (("theirs", other.eic), ("ops", "operators"), ("mine", firm.eic), ("all", "public")):
            portal.inside(lambda call, subject=subject, audience=audience: ping(call, subject, audience=audience))
        assert [subscription.next()["subject"] for _ in range(2)] == ["mine", "all"]
    assert [event["subject"] for event in firm.events("ping")] == ["mine", "all"]


@pytest.mark.parametrize("cursor", ["abc", "-1", "99999999", "9" * 30, "²"])
def test_an_unknown_cursor_is_refused(portal, cursor):
    with portal.operator.subscribe(PINGS, after=cursor) as subscription:
        (error,) = subscription.message()["payload"]
    assert (error["extensions"]["code"], error["extensions"]["field"]) == ("INVALID", ["after"])


def test_the_log_pages_both_ways(portal):
    portal.inside(lambda call: ping(call, *range(5)))
    query = """query($after: String, $back: Boolean!) {
      events(filter: {kinds: ["ping"]}, newestFirst: $back, first: 2, after: $after) {
        nodes { subject } pageInfo { hasNextPage endCursor } } }"""
    for back, expected in ((False, "01234"), (True, "43210")):
        seen, page = "", {"pageInfo": {"hasNextPage": True, "endCursor": None}}
        while page["pageInfo"]["hasNextPage"]:
            page = portal.operator.query(query, back=back, after=page["pageInfo"]["endCursor"])["events"]
            seen += "".join(node["subject"] for node in page["nodes"])
        assert seen == expected
