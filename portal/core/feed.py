"""Follows the event log for one process, and hands each event to those who wait for it."""

import asyncio
import logging
from collections import defaultdict, deque
from collections.abc import AsyncGenerator
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

from portal.core import sequencer, sql
from portal.core.events import Selection
from portal.core.models import LoggedEvent
from portal.core.platform import Platform
from portal.rules.refusals import ErrorCode, quoted, refusal

log = logging.getLogger(__name__)
_PAGE = 500
_POLL_SECONDS = 1
# Lets a rush of commits share one pass of the sequencer.
_PAUSE_SECONDS = 0.02
_HEAD_START_SECONDS = 0.05
_STALLED_SECONDS = 5


@dataclass(slots=True, eq=False)
class _Follower:
    waiting: deque[LoggedEvent] = field(default_factory=deque)
    asleep: asyncio.Future[None] | None = None
    overflowed: bool = False
    behind: list["_Follower"] = field(default_factory=list)

    def wake(self) -> None:
        if self.asleep and not self.asleep.done():
            self.asleep.set_result(None)

    def wake_before(self, others: list["_Follower"]) -> None:
        """What this one works out for an event, such as a shared result, is then ready when the others wake."""
        self.wake()
        if others:
            self.behind = others
            asyncio.get_running_loop().call_later(_HEAD_START_SECONDS, self.wake_those_behind)

    def wake_those_behind(self) -> None:
        while self.behind:
            self.behind.pop().wake()


class Feed:
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._followers: dict[Selection, set[_Follower]] = defaultdict(set)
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
        statement = f"SELECT * FROM event WHERE cursor > $1 ORDER BY cursor LIMIT {_PAGE}"
        while events := await sql.fetch_rows(LoggedEvent, statement, self._cursor):
            self._cursor = events[-1].cursor
            for selection, followers in self._followers.items():
                if wanted := [event for event in events if selection.includes(event)]:
                    for follower in followers:
                        self._offer(follower, wanted)
                    first, *others = followers
                    first.wake_before(others)
            await asyncio.sleep(0)

    def _offer(self, follower: _Follower, events: list[LoggedEvent]) -> None:
        if follower.overflowed or len(follower.waiting) + len(events) > self._platform.settings.max_backlog:
            follower.overflowed = True
            follower.waiting.clear()
        else:
            follower.waiting.extend(events)

    async def follow(self, selection: Selection, *, after: str | None = None) -> AsyncGenerator[LoggedEvent, None]:
        """Every selected event after the cursor, or from now on, once and in order."""
        cursor = await _starting_cursor(after)
        # An overflowed follower catches up from the log. A new one starts that way.
        follower = _Follower(overflowed=True)
        self._followers[selection].add(follower)
        try:
            while True:
                if follower.overflowed:
                    follower.overflowed = False
                    while page := await selection.logged().filter(cursor__gt=cursor).order_by("cursor").limit(_PAGE):
                        for event in page:
                            cursor, handed_over = event.cursor, monotonic()
                            yield event
                            self._check_pace(follower, monotonic() - handed_over, cursor)
                elif follower.waiting:
                    if (event := follower.waiting.popleft()).cursor > cursor:
                        cursor, handed_over = event.cursor, monotonic()
                        yield event
                        self._check_pace(follower, monotonic() - handed_over, cursor)
                else:
                    follower.wake_those_behind()
                    follower.asleep = asyncio.Future()
                    await follower.asleep
        finally:
            self._followers[selection].discard(follower)
            if not self._followers[selection]:
                del self._followers[selection]

    def _check_pace(self, follower: _Follower, seconds: float, cursor: int) -> None:
        if follower.overflowed and seconds > _STALLED_SECONDS:
            limit = self._platform.settings.max_backlog
            message = f'More than {limit:,} events (max_backlog) waited unread. Subscribe again with after: "{cursor}".'
            raise refusal(ErrorCode.LIMIT_EXCEEDED, message)


async def _starting_cursor(after: str | None) -> int:
    await sequencer.sequence()
    newest, _ = await sequencer.head()
    if after is None:
        return newest
    if not (after.isascii() and after.isdigit() and len(after) < 19 and int(after) <= newest):
        raise refusal(ErrorCode.INVALID, f"{quoted(after)} is not a cursor of this event log.", "after")
    return int(after)
