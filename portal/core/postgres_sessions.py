"""Reaching PostgreSQL, directly or through a pooler that gives each connection a session of its own."""

from contextlib import AsyncExitStack
from typing import Any

import asyncpg

from portal.core.postgres_url import Address

# A server that freezes or drops off the network must lose its locks soon, or no other could close an auction.
# Set after connecting, because PgBouncer refuses them as start-up parameters.
_SETTINGS = """SET idle_in_transaction_session_timeout = '60s';
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"""
_BACKEND = "SELECT pg_backend_pid()"
_NEXT_HOST = (OSError, asyncpg.CannotConnectNowError, asyncpg.TargetServerAttributeNotMatched)


async def connect(address: Address, **options: Any) -> asyncpg.Connection:
    """Each host gets the whole timeout. asyncpg would spend it all on the first one that is silent."""
    for host, port in address.hosts:
        try:
            return await asyncpg.connect(host=host, port=port, **address.connect_options, **options)
        except TimeoutError:
            failure: Exception = TimeoutError("it did not answer within connect_timeout")
        except _NEXT_HOST as error:
            failure = error
    raise failure


async def prepare(connection: asyncpg.Connection) -> None:
    await connection.execute(_SETTINGS)


async def check_own_sessions(address: Address) -> None:
    """LISTEN, prepared statements and our settings all need a session. This leaves none of them in a shared one."""
    async with AsyncExitStack() as stack:

        async def opened() -> asyncpg.Connection:
            connection = await connect(address, statement_cache_size=0, command_timeout=30)
            stack.push_async_callback(connection.close)
            return connection

        one = await opened()
        # A pooler greets with a made-up process id.
        if (own := await one.fetchval(_BACKEND)) == one.get_server_pid():
            return
        other = await opened()
        # In an uneven order, so that a pooler cannot look right by repeating one backend or by alternating.
        seen = [(each is one, await each.fetchval(_BACKEND) == own) for each in (one, other, one, other, other, one)]
    if any(is_one != is_own for is_one, is_own in seen):
        raise ValueError(
            "its pooler shares sessions between connections, as PgBouncer does in transaction or statement mode. "
            "The portal needs session mode (pool_mode = session), or PostgreSQL's own port."
        )
