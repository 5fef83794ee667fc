"""One reader's place in the event log, and the cheapest way to bring an event to many readers."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic
from typing import Any, NamedTuple

from portal.core import cursors, transactions
from portal.core.models import LoggedEvent
from portal.rules.refusals import ErrorCode, refusal

_HEAD_START_SECONDS = 0.05
_STALLED_SECONDS = 5


class Shortcut(NamedTuple):
    """Followers with one key make the same message of an event. `send` gives None until one of them has made it."""

    key: Hashable
    send: Callable[[LoggedEvent], Awaitable[None] | None]


@dataclass(slots=True, eq=False)
class Follower:
    cursor: int
    max_backlog: int
    shortcut: Shortcut | None
    reader: cursors.Reader = None
    # The position `cursor` as the reader knows it.
    resume_after: str = "0"
    waiting: deque[LoggedEvent] = field(default_factory=deque)
    # An overflowed follower catches up from the log. A new one starts that way.
    overflowed: bool = True
    _asleep: asyncio.Future[None] | None = None
    _served_by: asyncio.Task[Any] | None = None
    _has_stalled: bool = False
    _behind: list["Follower"] = field(default_factory=list)

    @property
    def is_idle(self) -> bool:
        return self._asleep is not None and not self._asleep.done() and self._served_by is None

    def offer(self, events: list[LoggedEvent]) -> None:
        if self.overflowed or len(self.waiting) + len(events) > self.max_backlog:
            self.overflowed = True
            self.waiting.clear()
        else:
            self.waiting.extend(events)

    def note_sent(self, event: LoggedEvent, *, started: float) -> None:
        self.cursor, self.resume_after = event.cursor, cursors.shown(event, self.reader)
        self._has_stalled = self.overflowed and monotonic() - started > _STALLED_SECONDS

    def check_pace(self) -> None:
        if self._has_stalled:
            message = f"More than {self.max_backlog:,} events (max_backlog) waited unread."
            raise refusal(ErrorCode.LIMIT_EXCEEDED, f'{message} Subscribe again with after: "{self.resume_after}".')

    async def sleep(self) -> None:
        _serve_in_turn(self._behind)
        self._asleep = asyncio.Future()
        try:
            await self._asleep
        finally:
            if self._served_by:
                self._served_by.cancel()

    def wake(self) -> None:
        if self._asleep and self.is_idle:
            self._asleep.set_result(None)

    def wake_before(self, others: list["Follower"]) -> None:
        """The others are served when this one has made its messages, or has had long enough for it."""
        self.wake()
        if others:
            self._behind = others
            asyncio.get_running_loop().call_later(_HEAD_START_SECONDS, _serve_in_turn, others)

    async def serve_asleep(self) -> None:
        """Sends the messages that are ready, and wakes the follower only for what is left."""
        if not (self.shortcut and self.is_idle):
            return
        self._served_by, is_done = asyncio.current_task(), False
        # The follower's own attempt will meet the same fault, and report it.
        with suppress(Exception):
            is_done = await self._send_ready(self.shortcut)
        self._served_by = None
        if not is_done:
            self.wake()

    async def _send_ready(self, shortcut: Shortcut) -> bool:
        while self.waiting:
            # An event stays in the queue, where its cursor now marks it as sent.
            if (event := self.waiting[0]).cursor <= self.cursor:
                self.waiting.popleft()
            elif sending := shortcut.send(event):
                started = monotonic()
                await sending
                self.note_sent(event, started=started)
            else:
                return False
        return not self.overflowed


def alert(followers: Iterable[Follower]) -> None:
    """Those that are busy find their new events by themselves."""
    alike: dict[Hashable, list[Follower]] = defaultdict(list)
    for follower in followers:
        if follower.shortcut is None:
            follower.wake()
        elif follower.is_idle:
            alike[follower.shortcut.key].append(follower)
    for first, *others in alike.values():
        first.wake_before(others)


def _serve_in_turn(queue: list[Follower]) -> None:
    async def serve() -> None:
        # This runs early only if a full socket makes the loop below wait, and then takes over the rest of the queue.
        asyncio.get_running_loop().call_soon(_serve_in_turn, queue)
        while queue:
            await queue.pop().serve_asleep()

    if queue:
        transactions.spawn(serve())
