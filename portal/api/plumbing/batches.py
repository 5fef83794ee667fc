"""Answers the keys that a request's resolvers ask for with one call.

Strawberry's DataLoader would start a batch for each slice of a large result, and wake all its waiters in one round.
"""

import asyncio
from collections.abc import Awaitable, Callable, Hashable, Mapping, Sequence
from types import TracebackType
from typing import Generic, TypeVar

from portal.core.pacing import FEW, Pace

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
# A slice's resolvers start a round later for each level of the query at which it branches.
_QUIET_ROUNDS = 8


class _Batch(Generic[K, V]):
    task: asyncio.Task[None]
    traceback: TracebackType | None

    def __init__(self) -> None:
        self.keys: list[K] = []
        self.waiters: list[asyncio.Future[None]] = []
        self.outcome: Mapping[K, V] | Exception | None = None


class Loader(Generic[K, V]):
    def __init__(self, answer: Callable[[Sequence[K]], Awaitable[Mapping[K, V]]], pace: Pace) -> None:
        self._answer, self._pace = answer, pace
        self._batches: dict[K, _Batch[K, V]] = {}
        self._open: _Batch[K, V] | None = None

    async def load(self, key: K) -> V | None:
        if (batch := self._batches.get(key)) is None:
            if self._open is None:
                self._open = _Batch()
                self._open.task = asyncio.create_task(self._run(self._open))
            batch = self._batches[key] = self._open
            batch.keys.append(key)
        if batch.outcome is None:
            batch.waiters.append(waiter := asyncio.get_running_loop().create_future())
            await waiter
        if self._pace.is_due():
            await self._pace.turn()
        if isinstance(batch.outcome, Exception):
            # Or the traceback would grow with each waiter.
            raise batch.outcome.with_traceback(batch.traceback)
        assert batch.outcome is not None
        return batch.outcome.get(key)

    async def _run(self, batch: _Batch[K, V]) -> None:
        await self._all_have_asked()
        self._open = None
        try:
            batch.outcome = await self._answer(batch.keys)
        except Exception as error:
            batch.outcome, batch.traceback = error, error.__traceback__
        waiters, batch.waiters = batch.waiters, []
        if len(waiters) > FEW:
            self._pace.wake_in_turn(waiters)
            return
        for waiter in waiters:
            if not waiter.done():
                waiter.set_result(None)

    async def _all_have_asked(self) -> None:
        pace, quiet_rounds = self._pace, 0
        while quiet_rounds < (_QUIET_ROUNDS if pace.turns or pace.is_waiting else 1):
            turns = pace.turns
            await (pace.caught_up.wait() if pace.is_waiting else asyncio.sleep(0))
            quiet_rounds = quiet_rounds + 1 if turns == pace.turns else 0
