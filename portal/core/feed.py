"""Follows the event log for one process, and hands each event to those who wait for it."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import AsyncGenerator
from contextlib import suppress
from time import monotonic

from portal.core import cursors, sequencer, sql
from portal.core.events import Selection
from portal.core.followers import Follower, Shortcut, alert
from portal.core.models import LoggedEvent
from portal.core.platform import Platform

log = logging.getLogger(__name__)
_PAGE = 500
_POLL_SECONDS = 1
# Lets a rush of commits share one pass of the sequencer.
_PAUSE_SECONDS = 0.02


class Feed:
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._followers: dict[Selection, set[Follower]] = defaultdict(set)
        self._cursor = 0

    @property
    def follower_count(self) -> int:
        return sum(map(len, self._followers.values()))

    async def start(self) -> None:
        self._cursor, _ = await sequencer.head()

    async def run(self) -> None:
        added = self._platform.events_added
        while True:
            added.clear()
            try:
                await sequencer.sequence()
                await self._hand_out()
            except Exception:
                log.exception("The event log could not be read")
            await asyncio.sleep(_PAUSE_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await added.wait()

    async def _hand_out(self) -> None:
        if not self._followers:
            newest, _ = await sequencer.head()
            # One that joins after this reads the log for itself first.
            if not self._followers:
                self._cursor = newest
                return
        statement = f"SELECT * FROM event WHERE cursor > $1 ORDER BY cursor LIMIT {_PAGE}"
        while events := await sql.fetch_rows(LoggedEvent, statement, self._cursor):
            self._cursor = events[-1].cursor
            offered: list[Follower] = []
            for selection, followers in self._followers.items():
                if wanted := [event for event in events if selection.includes(event)]:
                    offered += followers
                    for follower in followers:
                        follower.offer(wanted)
            alert(offered)
            if len(events) < _PAGE:
                return
            await asyncio.sleep(0)

    async def follower(
        self, *, after: str | None = None, reader: cursors.Reader = None, shortcut: Shortcut | None = None
    ) -> Follower:
        """A place in the log after the reader's cursor, or at its end."""
        await sequencer.sequence()
        start = await (cursors.latest(reader) if after is None else cursors.find(after, reader))
        return Follower(start.position, self._platform.settings.max_backlog, shortcut, reader, start.cursor)

    async def follow(self, selection: Selection, follower: Follower) -> AsyncGenerator[LoggedEvent, None]:
        """Every selected event from that place on, once and in order, unless it took the follower's shortcut."""
        self._followers[selection].add(follower)
        try:
            while True:
                follower.check_pace()
                if follower.overflowed:
                    follower.overflowed, logged = False, selection.logged().order_by("cursor").limit(_PAGE)
                    while page := await logged.filter(cursor__gt=follower.cursor):
                        for event in page:
                            started = monotonic()
                            yield event
                            follower.note_sent(event, started=started)
                            follower.check_pace()
                elif not follower.waiting:
                    await follower.sleep()
                elif (event := follower.waiting.popleft()).cursor > follower.cursor:
                    started = monotonic()
                    yield event
                    follower.note_sent(event, started=started)
        finally:
            self._followers[selection].discard(follower)
            if not self._followers[selection]:
                del self._followers[selection]
