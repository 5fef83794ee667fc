"""How one process wakes the others on PostgreSQL."""

import asyncio
import logging
from collections.abc import Callable

from portal.core import sql

log = logging.getLogger(__name__)
_RECONNECT_SECONDS = 1


async def listen(channel: str, wake: Callable[[], None]) -> None:
    """Call `wake` at each notification from another process, for as long as this runs. PostgreSQL only."""
    while True:
        try:
            async with sql.connection().acquire_connection() as connection:
                lost = asyncio.Event()
                connection.add_termination_listener(lambda _, lost=lost: lost.set())
                await connection.add_listener(channel, listener := lambda *_: wake())
                try:
                    await lost.wait()
                finally:
                    await connection.remove_listener(channel, listener)
        except Exception as error:
            log.warning("Not listening for other processes: %s", type(error).__name__)
        await asyncio.sleep(_RECONNECT_SECONDS)
