"""The Tortoise engine for PostgreSQL, changed to save round trips, each of which costs more than an indexed statement.

A transaction holds small insertions back until its next statement, savepoint or commit, and then sends them as one.
Every statement therefore sees them, but a broken constraint shows only then.
"""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import Any

import asyncpg
from tortoise.backends.asyncpg.client import AsyncpgDBClient, TransactionWrapper
from tortoise.backends.base.client import NestedTransactionContext, TransactionContext, TransactionContextPooled

# Each number of rows makes another statement to prepare.
_MOST_HELD_ROWS = 4
# asyncpg's default of 100 is less than one day's agenda uses.
_PREPARED_STATEMENTS = 500
# Set for token checks, submissions and the heartbeat, for which some connections are kept free.
urgent: ContextVar[bool] = ContextVar("urgent", default=False)


@dataclass(frozen=True, slots=True)
class Insertion:
    table: str
    columns: tuple[str, ...]
    on_conflict: str = ""


def name(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


@lru_cache(_PREPARED_STATEMENTS)
def inserting(*parts: tuple[Insertion, int]) -> str:
    """One statement for the insertions, each with its number of rows. SQLite can run it for one of them."""
    numbers, statements = count(1), []
    for insertion, row_count in parts:
        columns = ", ".join(map(name, insertion.columns))
        rows = ", ".join(f"({', '.join(f'${next(numbers)}' for _ in insertion.columns)})" for _ in range(row_count))
        conflict = insertion.on_conflict and f" ON CONFLICT {insertion.on_conflict}"
        statements.append(f"INSERT INTO {name(insertion.table)} ({columns}) VALUES {rows}{conflict}")
    *earlier, last = statements
    named = ", ".join(f"part_{number} AS ({statement})" for number, statement in enumerate(earlier))
    return f"WITH {named} {last}" if earlier else last


class Transaction(TransactionWrapper):
    def __init__(self, client: AsyncpgDBClient) -> None:
        super().__init__(client)
        # A savepoint shares its transaction's.
        self._held: dict[Insertion, list[list[object]]] = client._held if isinstance(client, Transaction) else {}

    def hold(self, insertion: Insertion, rows: Sequence[list[object]]) -> bool:
        """False if the rows must be sent by themselves: the parts of one statement cannot see each other's rows."""
        most = 1 if insertion.on_conflict else _MOST_HELD_ROWS
        if len(self._held.get(insertion, ())) + len(rows) > most:
            return False
        if any(other.table == insertion.table and other != insertion for other in self._held):
            return False
        self._held.setdefault(insertion, []).extend(rows)
        return True

    async def _send_held(self) -> None:
        if self._held:
            statement = inserting(*((insertion, len(rows)) for insertion, rows in self._held.items()))
            values = [value for rows in self._held.values() for row in rows for value in row]
            self._held.clear()
            await self.execute_query(statement, values)

    def acquire_connection(self) -> Any:
        return self._after_held() if self._held else super().acquire_connection()

    @asynccontextmanager
    async def _after_held(self) -> AsyncIterator[asyncpg.Connection]:
        await self._send_held()
        async with self.acquire_connection() as connection:
            yield connection

    def _in_transaction(self) -> TransactionContext:
        return NestedTransactionContext(Transaction(self))

    async def savepoint(self) -> None:
        await self._send_held()
        await super().savepoint()

    async def commit(self) -> None:
        try:
            await self._send_held()
        except Exception:
            await self.rollback()
            raise
        await super().commit()

    async def rollback(self) -> None:
        self._held.clear()
        await super().rollback()


class _Pool:
    """What Tortoise uses of asyncpg's pool. Work that is not urgent gets at most two thirds of the connections."""

    def __init__(self, pool: asyncpg.Pool) -> None:
        self._pool, self._rationed = pool, set[asyncpg.Connection]()
        self._ration = asyncio.Semaphore(max(pool.get_max_size() * 2 // 3, 2))
        self.expire_connections, self.close, self.terminate = pool.expire_connections, pool.close, pool.terminate

    async def acquire(self) -> asyncpg.Connection:
        if urgent.get():
            return await self._pool.acquire()
        await self._ration.acquire()
        try:
            self._rationed.add(connection := await self._pool.acquire())
        except BaseException:
            self._ration.release()
            raise
        return connection

    async def release(self, connection: asyncpg.Connection) -> None:
        try:
            await self._pool.release(connection)
        finally:
            if connection in self._rationed:
                self._rationed.remove(connection)
                self._ration.release()


class Client(AsyncpgDBClient):
    async def create_pool(self, **options: Any) -> asyncpg.Pool:
        ours = {"reset": _leave_as_it_is, "statement_cache_size": _PREPARED_STATEMENTS}
        return _Pool(await super().create_pool(**ours | options))

    def _in_transaction(self) -> TransactionContext:
        return TransactionContextPooled(Transaction(self), self._pool_init_lock)


async def _leave_as_it_is(_: asyncpg.Connection) -> None:
    """Our locks and settings end with their transaction, and asyncpg itself rolls back one that is left open."""


client_class = Client
