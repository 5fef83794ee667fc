"""Webhooks are retried by the wall clock, so nothing here is on the agenda."""

from portal.core.callers import SYSTEM
from portal.core.feed import Feed
from portal.core.platform import Call, Platform
from portal.identity.workers import HOURLY, keep_doing
from portal.webhooks import queueing
from portal.webhooks.sending import Sender


async def queue(platform: Platform, feed: Feed) -> None:
    await keep_doing(queueing.queue_new_events)


async def send(platform: Platform, feed: Feed) -> None:
    await Sender(Call(platform, SYSTEM)).run()


async def forget_history(platform: Platform, feed: Feed) -> None:
    await keep_doing(lambda: queueing.forget_history(Call(platform, SYSTEM)), every=HOURLY)


WORKERS = [queue, send, forget_history]
