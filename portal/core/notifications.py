"""How one process wakes the others on PostgreSQL."""

import asyncio
import logging
from collections.abc import Callable, Mapping

from portal.core import sql

log = logging.getLogger(__name__)
_RECONNECT_SECONDS = 1


async def listen(wakers: Mapping[str, Callable[[], None]]) -> None:
    """Call a channel's function at each notification on it, for as long as this runs. PostgreSQL only."""

    def listener(_: object, __: int, channel: str, ___: str) -> None:
        wakers[channel]()

    while True:
        try:
            async with sql.connection().acquire_connection() as connection:
                lost = asyncio.Event()
                connection.add_termination_listener(lambda _, lost=lost: lost.set())
                for channel in wakers:
                    await connection.add_listener(channel, listener)
                try:
                    await lost.wait()
                finally:
                    for channel in wakers:
                        await connection.remove_listener(channel, listener)
        except Exception as error:
            log.warning("Not listening for other processes: %s", type(error).__name__)
        await asyncio.sleep(_RECONNECT_SECONDS)
