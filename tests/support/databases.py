"""Each test gets a copy of one migrated database."""

import asyncio
import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import cache
from itertools import count

import asyncpg

from portal.core.database import connect

POSTGRES = os.environ.get("TEST_POSTGRES", "postgres://postgres@127.0.0.1:5432")
_numbers = count()


def run_async(work, run=asyncio.run):
    """On a thread of its own, because the test's may already have a loop."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run, work).result()


def run_sql(url, statement):
    """For what no API offers, such as tampering with a row."""
    if url.startswith("sqlite"):
        with closing(sqlite3.connect(url.removeprefix("sqlite://"), timeout=30, isolation_level=None)) as connection:
            return connection.execute(statement).fetchall()

    async def fetch():
        connection = await asyncpg.connect(url, timeout=20)
        try:
            return [tuple(row) for row in await connection.fetch(statement)]
        finally:
            await connection.close()

    return run_async(fetch())


def _administer(statement):
    return run_sql(f"{POSTGRES}/postgres", statement)


@cache
def postgres_problem():
    try:
        _administer("SELECT 1")
    except (OSError, asyncpg.PostgresError) as error:
        return f"{POSTGRES} gives {error!r}; set TEST_POSTGRES"
    return None


class Databases:
    def __init__(self, kind, folder):
        self.kind, self.folder = kind, folder
        self.kept = {}
        # Copying files costs less than logging every page, which is the default from version 15.
        is_recent = kind == "postgres" and int(_administer("SHOW server_version_num")[0][0]) >= 150_000
        self._strategy = "STRATEGY FILE_COPY" if is_recent else ""
        self.template = self._create()
        run_async(self._migrate())
        if kind == "postgres":
            self._analyse_agenda()

    async def _migrate(self):
        async with connect(self._url(self.template)):
            pass

    def _analyse_agenda(self):
        """Autovacuum does so within a server's first minutes. Until then, finding the next step sorts them all."""
        url, rows = self._url(self.template), "SELECT n, '*', n, n, 1 FROM generate_series(1, 500) AS n"
        run_sql(url, f"INSERT INTO step (kind, lane, subject, due, phase) {rows}")
        for statement in ("ANALYZE step", "DELETE FROM step", "ALTER SEQUENCE step_id_seq RESTART"):
            run_sql(url, statement)

    def _url(self, name):
        return f"sqlite://{self.folder / name}.db" if self.kind == "sqlite" else f"{POSTGRES}/{name}"

    def _name(self, url):
        return url.rpartition("/")[2].removesuffix(".db")

    def _create(self, template=None, name=None):
        name = name or f"portal_test_{os.getpid()}_{next(_numbers)}"
        if self.kind == "postgres":
            _administer(f"CREATE DATABASE {name} TEMPLATE {template or 'template0'} {self._strategy}")
        elif template:
            shutil.copy(self.folder / f"{template}.db", self.folder / f"{name}.db")
        return name

    def _drop(self, name):
        if self.kind == "postgres":
            _administer(f"DROP DATABASE {name} WITH (FORCE)")
        for file in self.folder.glob(f"{name}.db*"):
            file.unlink()

    @contextmanager
    def fresh(self, migrated=True):
        name = self._create(self.template if migrated else None)
        try:
            yield self._url(name)
        finally:
            self._drop(name)

    def keep(self, key, url, note):
        """Copies a database that nothing has open."""
        self.kept[key] = self._create(self._name(url)), note

    def put_back(self, key, url):
        """Replaces the database with what was kept, and returns its note."""
        copy, note = self.kept[key]
        self._drop(self._name(url))
        self._create(copy, self._name(url))
        return note

    def close(self):
        for name in (self.template, *(copy for copy, _ in self.kept.values())):
            self._drop(name)
