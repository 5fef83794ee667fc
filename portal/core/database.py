"""Opening a database: its address, its migrations, and the mark that makes it a sandbox or live for good."""

import asyncio
import logging
import pkgutil
import sqlite3
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any
from urllib.parse import urlsplit

import asyncpg
from tortoise import Tortoise
from tortoise.backends.base.config_generator import expand_db_url
from tortoise.backends.base.executor import EXECUTOR_CACHE
from tortoise.exceptions import BaseORMException
from tortoise.migrations.executor import MigrationExecutor

import migrations
from portal.core import locks, sql, transactions
from portal.core.clock import wall_time
from portal.core.models import Installation
from portal.core.settings import Settings, SetupError
from portal.rulebooks.markets import Markets

log = logging.getLogger(__name__)
_POOL_SIZE = 10
_MIGRATION_LOCK = 1
_RECONNECT_SECONDS = 1


def tortoise_config(url: str) -> dict[str, Any]:
    """Each folder of `migrations` is an app, whose tables are in the `models` module of the same feature."""
    apps = {
        app.name: {"models": [f"portal.{app.name}.models"], "migrations": f"migrations.{app.name}"}
        for app in pkgutil.iter_modules(migrations.__path__)
    }
    return {"connections": {"default": _connection_config(url)}, "apps": apps}


def _connection_config(url: str) -> dict[str, Any]:
    scheme, _, rest = url.partition("://")
    if scheme == "sqlite" and rest and rest != ":memory:":
        return {"engine": "portal.core.sqlite", "credentials": {"file_path": rest, "synchronous": "FULL"}}
    if scheme in ("postgres", "postgresql"):
        config = expand_db_url(f"asyncpg://{rest}")
        config["credentials"].setdefault("maxsize", _POOL_SIZE)
        return config
    raise SetupError("The database must be given as sqlite://FILE or postgres://USER@HOST/NAME.")


def public_address(url: str) -> str:
    parts = urlsplit(url)
    return url if parts.scheme == "sqlite" else f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


@asynccontextmanager
async def connect(url: str, *, upgrade: bool = False) -> AsyncIterator[None]:
    """An empty database gets its tables. An older one is refused unless `upgrade` is set, and a newer one always."""
    try:
        try:
            config = tortoise_config(url)
            # It would otherwise keep the SQL dialect of the database that this process opened before.
            EXECUTOR_CACHE.clear()
            # Without the fallback, tasks that were not started from here would find no connection.
            await Tortoise.init(config=config, _enable_global_fallback=True)
            await _migrate(config["apps"], upgrade=upgrade)
        except (OSError, ValueError, sqlite3.Error, asyncpg.PostgresError, BaseORMException) as error:
            raise SetupError(f"The database {public_address(url)} cannot be opened: {error}") from error
        yield
    finally:
        await Tortoise.close_connections()


async def _migrate(apps: dict[str, Any], *, upgrade: bool) -> None:
    executor = MigrationExecutor(sql.connection(), apps)
    async with _one_migrator():
        await executor.recorder.ensure_schema(executor._schema_editor(atomic=False))
        applied = {(key.app_label, key.name) for key in await executor.recorder.applied_migrations()}
        known = {(app, each.name) for app in apps for each in pkgutil.iter_modules([f"{migrations.__path__[0]}/{app}"])}
        if unknown := sorted(applied - known):
            raise SetupError(f"The database is from a newer version: this one lacks {'.'.join(unknown[0])}.")
        if applied != known:
            # Tables without an installation row are what an interrupted first start leaves.
            if not upgrade and any(app == "core" for app, _ in applied) and await Installation.exists():
                raise SetupError("The database is from an older version. Back it up, then run `portal migrate`.")
            await executor.migrate()


@asynccontextmanager
async def _one_migrator() -> AsyncIterator[None]:
    if not sql.is_postgres():
        yield
        return
    # The pool releases a session's locks when it takes the connection back.
    async with sql.connection().acquire_connection() as connection:
        await connection.execute("SELECT pg_advisory_lock($1)", _MIGRATION_LOCK)
        yield


async def claim(settings: Settings, markets: Markets) -> None:
    """Mark a new database as a sandbox or as live, and refuse one that the settings do not fit."""

    async def check() -> None:
        await locks.named("installation", [""])
        start = (settings.now or wall_time().replace(microsecond=0)) if settings.sandbox else None
        row = await Installation.first() or await Installation.create(sandbox_now=start, interconnectors="")
        if (row.sandbox_now is not None) != settings.sandbox:
            kind, advice = ("live", "without") if settings.sandbox else ("a sandbox", "with")
            raise SetupError(f"This database is {kind} for good. Start it {advice} --sandbox, or choose another.")
        if dropped := sorted(set(row.interconnectors.split()) - set(markets.interconnectors)):
            raise SetupError(f"This database has business on {', '.join(dropped)}, which must keep running.")
        await Installation.all().update(interconnectors=" ".join(markets.interconnectors))

    await transactions.atomically(check)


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
