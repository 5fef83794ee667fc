"""What the senders of mail and of webhooks share. Their work is rows, so any process can do it and none is lost."""

import asyncio
import logging
import random
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta

from portal.core.clock import wall_time
from portal.core.transactions import is_transient

log = logging.getLogger(__name__)
HOURLY = 3600
_POLL_SECONDS = 0.25
_SECONDS_AFTER_FAULT = 5
_LONGEST_WAIT = timedelta(hours=6)


async def keep_doing(work: Callable[[], Awaitable[bool | None]], *, every: float = _POLL_SECONDS) -> None:
    """Call `work` over and over. It returns True if more is waiting, and is then called again at once."""
    # Jobs that began together would poll together, and each would need a connection of its own.
    await asyncio.sleep(random.uniform(0, _POLL_SECONDS))
    while True:
        try:
            pause = 0 if await work() else every
        except Exception as error:
            log.error("Background work failed: %s", type(error).__name__, exc_info=not is_transient(error))
            pause = max(every, _SECONDS_AFTER_FAULT)
        await asyncio.sleep(pause)


def retry_at(*, failures: int, first_wait_seconds: float) -> datetime:
    seconds = first_wait_seconds * 2 ** min(failures - 1, 40)
    return wall_time() + timedelta(seconds=min(seconds, _LONGEST_WAIT.total_seconds()))
