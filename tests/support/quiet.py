"""A sandbox that does nothing between requests. Its polling would cost a tenth of the suite's time."""

import asyncio

from portal.core import sequencer
from portal.core.feed import Feed
from portal.wiring.background import background_work


def work_if_live(call):
    return [] if call.settings.sandbox else background_work(call)


class FeedOnDemand(Feed):
    """Begins with the first subscriber. Whatever else reads the log has its events numbered first."""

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
