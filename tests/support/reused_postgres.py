"""One PostgreSQL database and one pool, for one test after another.

A new database, and sessions that must read its catalog and prepare every statement, cost more than most tests do.
"""

import asyncio
import io
from contextlib import ExitStack, contextmanager
from functools import partial
from unittest.mock import patch

import asyncpg
import uvicorn

from portal.core import postgres_url
from portal.core.tortoise_internals import postgres
from tests.support.databases import run_async

# Deleted rows stay in the files, and would slow every scan in the end.
_TESTS_FOR_A_DATABASE = 100
# In the order of their making, in which a table comes after those that it refers to.
_TABLES = """SELECT oid::regclass::text AS quoted, relname AS name FROM pg_class
    WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace AND relname <> 'tortoise_migrations' ORDER BY oid"""
_COUNTERS = "SELECT sequencename, last_value FROM pg_sequences WHERE last_value IS NOT NULL"
_BUSY = """SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()
    AND backend_type = 'client backend' AND xact_start IS NOT NULL AND pid <> pg_backend_pid()"""


class ReusedPostgres:
    """Its `keep` and `put_back` do what those of `Databases` do, by copying rows."""

    def __init__(self, databases):
        self._databases, self._open, self._tests_left, self._pool = databases, ExitStack(), 0, None
        self.kept = {}
        # A connection belongs to one event loop, so every server on this database runs on this one.
        self.runner = asyncio.Runner(loop_factory=uvicorn.Config(None, log_config=None).get_loop_factory())

    @contextmanager
    def lent(self):
        """The URL of a migrated database without rows."""
        if not self._tests_left:
            self._url = self._open.enter_context(self._databases.fresh())
            self._run(self._connect())
            self._open.callback(lambda: self._run(self._disconnect()))
        self._tests_left, left = 0, (self._tests_left or _TESTS_FOR_A_DATABASE) - 1
        try:
            with patch.object(postgres.Client, "create_pool", self._sharing(postgres.Client.create_pool)):
                yield self._url
        finally:
            try:
                # A transaction that the test left open could still write.
                if left and not self._run(self._own.fetchval(_BUSY)):
                    self._run(self._empty())
                    self._tests_left = left
            finally:
                if not self._tests_left:
                    self._open.close()

    def keep(self, key, _url, note):
        self.kept[key] = *self._run(self._copy_out()), note

    def put_back(self, key, _url):
        rows, counters, note = self.kept[key]
        self._run(self._copy_in(rows, counters))
        return note

    def close(self):
        self._open.close()
        self.runner.close()

    def _run(self, work):
        return run_async(work, self.runner.run)

    def _sharing(self, create_pool):
        async def create_or_share(client, **options):
            is_ours = options["address"] == postgres_url.read(self._url)
            if not (is_ours and asyncio.get_running_loop() is self._loop):
                return await create_pool(client, **options)
            if self._pool is None:
                self._pool = await create_pool(client, **options)
                self._pool.close = partial(self._set_aside, self._pool, self._pool.close)
            return self._pool

        return create_or_share

    async def _set_aside(self, pool, close):
        """In place of closing it, unless a connection is still in use."""
        if pool._pool.get_idle_size() < pool._pool.get_size():
            self._pool = None if self._pool is pool else self._pool
            await close()

    async def _connect(self):
        self._loop, self._own = asyncio.get_running_loop(), await asyncpg.connect(self._url)
        self._tables = dict(await self._own.fetch(_TABLES))
        # Analysed while empty, a table would be planned for as if it stayed so.
        await self._own.execute("".join(f"ALTER TABLE {each} SET (autovacuum_enabled = off);" for each in self._tables))

    async def _disconnect(self):
        await self._own.close()
        if self._pool:
            self._pool.terminate()
            self._pool = None

    async def _filled(self):
        probes = (f"EXISTS (SELECT FROM {each})" for each in self._tables)
        found = await self._own.fetchrow(f"SELECT {', '.join(probes)}")
        return [table for table, has_rows in zip(self._tables, found, strict=True) if has_rows]

    async def _empty(self):
        deletions = "".join(f"DELETE FROM {each};" for each in reversed(await self._filled()))
        await self._own.execute(f"{deletions} SELECT setval(seqrelid, 1, false) FROM pg_sequence")

    async def _copy_out(self):
        rows = {self._tables[each]: io.BytesIO() for each in await self._filled()}
        for table, output in rows.items():
            await self._own.copy_from_table(table, output=output)
        return rows, await self._own.fetch(_COUNTERS)

    async def _copy_in(self, rows, counters):
        await self._empty()
        for table, kept in rows.items():
            await self._own.copy_to_table(table, source=memoryview(kept.getvalue()))
        await self._own.executemany("SELECT setval($1::text::regclass, $2)", counters)
