"""APScheduler only wakes the runner. What is due lives in the database, so a restart loses and doubles nothing."""

import asyncio
import logging
from collections import Counter
from datetime import UTC

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from portal.core import downtime, runner, transactions
from portal.core.callers import SYSTEM
from portal.core.clock import wall_time
from portal.core.platform import Call, Platform

log = logging.getLogger(__name__)


class Waker:
    def __init__(self, platform: Platform) -> None:
        self._platform = platform
        self._woken = {lane: asyncio.Event() for lane in runner.lanes(platform)}
        # A job that is late must still run; by default one that is a second late is dropped.
        self._scheduler = AsyncIOScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})

    async def run(self) -> None:
        # The beat also picks up steps that another process put on the agenda and did not live to do.
        self._scheduler.add_job(self._wake_all, "interval", seconds=self._platform.settings.heartbeat_seconds)
        self._scheduler.start()
        try:
            async with asyncio.TaskGroup() as tasks:
                for lane in self._woken:
                    tasks.create_task(self._work(lane))
                while True:
                    await self._platform.agenda_changed.wait()
                    self._platform.agenda_changed.clear()
                    await self._wake(*self._woken)
        finally:
            self._scheduler.shutdown(wait=False)

    async def _wake(self, *lanes: str) -> None:
        for lane in lanes:
            self._woken[lane].set()

    async def _wake_all(self) -> None:
        await self._wake(*self._woken)

    async def _work(self, lane: str) -> None:
        failures = Counter[int]()
        while True:
            await self._woken[lane].wait()
            self._woken[lane].clear()
            try:
                # Before any step, so that one that is overdue knows of the downtime.
                await downtime.beat_if_due(Call(self._platform, SYSTEM))
                await runner.run_lane(self._platform, lane, failures)
                if step := await runner.next_step(lane):
                    due = max(step.due, wall_time())
                    self._scheduler.add_job(
                        self._wake, "date", run_date=due, args=[lane], id=lane, replace_existing=True
                    )
            except Exception as error:
                log.error("Lane %s could not run", lane, exc_info=not transactions.is_transient(error))
