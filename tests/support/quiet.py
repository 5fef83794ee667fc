"""A sandbox that does nothing between requests. Few tests need its polling, and all would pay for it."""

import asyncio

from portal.core import sequencer
from portal.core.feed import Feed
from portal.wiring.background import background_work


def work_if_live(call):
    return [] if call.settings.sandbox else background_work(call)


class FeedOnDemand(Feed):
    """Begins with the first subscriber. A query of the log numbers the events itself, but an audit does not."""

    def __init__(self, platform):
        super().__init__(platform)
        self._wanted, self._beginning = asyncio.Event(), asyncio.Lock()
        if not platform.settings.sandbox:
            self._wanted.set()

    async def run(self):
        await self._wanted.wait()
        await super().run()

    async def follower(self, **options):
        async with self._beginning:
            if not self._wanted.is_set():
                await sequencer.sequence()
                await self.start()
                self._wanted.set()
        return await super().follower(**options)
