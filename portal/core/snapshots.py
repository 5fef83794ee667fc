"""Reading a whole database as of one instant, while servers go on writing."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from tortoise.transactions import in_transaction

from portal.core import sql
from portal.core.tortoise_internals import sqlite


@asynccontextmanager
async def snapshot() -> AsyncIterator[None]:
    """For a command and not a server: on SQLite it holds for every read of the process."""
    if isinstance(client := sql.connection(), sqlite.Client):
        with client.snapshot():
            yield
        return
    async with in_transaction():
        await sql.fetch("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        await sql.fetch("SET LOCAL idle_in_transaction_session_timeout = 0")
        yield
