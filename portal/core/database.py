"""Opening a database: its address, its migrations, and the mark that makes it a sandbox or live for good."""

import asyncio
import logging
import pkgutil
import sqlite3
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, Literal
from urllib.parse import urlsplit

import asyncpg
from tortoise import Tortoise
from tortoise.backends.base.config_generator import expand_db_url
from tortoise.backends.base.executor import EXECUTOR_CACHE
from tortoise.exceptions import BaseORMException
from tortoise.migrations.executor import MigrationExecutor, MigrationTarget
from tortoise.migrations.recorder import MigrationRecorder
from tortoise.transactions import in_transaction

import migrations
from portal.core import locks, sql, sqlite, transactions
from portal.core.clock import wall_time
from portal.core.models import Installation
from portal.core.settings import Settings, SetupError
from portal.rulebooks.markets import Markets

log = logging.getLogger(__name__)
Tables = Literal["existing", "create", "unchecked"]
_POOL_SIZE = 10
_RECONNECT_SECONDS = 1
# A server that freezes or drops off the network must lose its locks soon, or no other could close an auction.
_SESSION = {
    "idle_in_transaction_session_timeout": "60s",
    "tcp_keepalives_idle": "10",
    "tcp_keepalives_interval": "5",
    "tcp_keepalives_count": "3",
}


def tortoise_config(url: str) -> dict[str, Any]:
    return {"connections": {"default": _connection_config(url)}, "apps": _apps()}


def _apps() -> dict[str, dict[str, Any]]:
    """Each folder of `migrations` is an app, whose tables are in the `models` module of the same feature."""
    return {
        app.name: {"models": [f"portal.{app.name}.models"], "migrations": f"migrations.{app.name}"}
        for app in pkgutil.iter_modules(migrations.__path__)
    }


def _connection_config(url: str) -> dict[str, Any]:
    scheme, _, rest = url.partition("://")
    if scheme == "sqlite" and rest and rest != ":memory:":
        return {"engine": "portal.core.sqlite", "credentials": {"file_path": rest, "synchronous": "FULL"}}
    if scheme in ("postgres", "postgresql"):
        config = expand_db_url(f"asyncpg://{rest}")
        config["credentials"].setdefault("maxsize", _POOL_SIZE)
        config["credentials"] |= {"server_settings": dict(_SESSION), "timeout": 10, "command_timeout": 120}
        return {**config, "engine": "portal.core.postgres"}
    raise SetupError("The database must be given as sqlite://FILE or postgres://USER@HOST/NAME.")


def public_address(url: str) -> str:
    parts = urlsplit(url)
    return url if parts.scheme == "sqlite" else f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


@asynccontextmanager
async def connect(url: str, *, tables: Tables = "create") -> AsyncIterator[None]:
    """Refuses a database of another version. With "create", an empty one gets its tables."""
    try:
        try:
            config = tortoise_config(url)
            if tables == "existing" and url.startswith("sqlite") and not Path(url.partition("://")[2]).exists():
                raise FileNotFoundError("there is no such file")
            # It would otherwise keep the SQL dialect of the database that this process opened before.
            EXECUTOR_CACHE.clear()
            # Without the fallback, tasks that were not started from here would find no connection.
            await Tortoise.init(config=config, _enable_global_fallback=True)
            await _check_version(tables)
        except (OSError, ValueError, sqlite3.Error, asyncpg.PostgresError, BaseORMException) as error:
            raise SetupError(f"The database {public_address(url)} cannot be opened: {error}") from error
        yield
    finally:
        await Tortoise.close_connections()


async def _check_version(tables: Tables) -> None:
    # Tortoise takes a database that it cannot reach for one without migrations.
    await sql.fetch("SELECT 1")
    applied = await applied_migrations()
    check_known(applied, source="database")
    if tables == "unchecked" or applied == known_migrations():
        return
    if applied:
        raise SetupError("The database is from an older version. Run `portal migrate`.")
    if tables == "existing":
        raise SetupError("The database is empty.")
    await migrate()


def known_migrations() -> set[str]:
    return {
        f"{app.name}.{each.name}"
        for app in pkgutil.iter_modules(migrations.__path__)
        for each in pkgutil.iter_modules([f"{migrations.__path__[0]}/{app.name}"])
    }


def check_known(applied: set[str], *, source: str) -> None:
    if unknown := sorted(applied - known_migrations()):
        raise SetupError(f"The {source} is from a newer version: this one lacks the migration {unknown[0]}.")


async def applied_migrations() -> set[str]:
    return {f"{key.app_label}.{key.name}" for key in await MigrationRecorder(sql.connection()).applied_migrations()}


async def migrate(up_to: set[str] | None = None) -> list[str]:
    """Apply these migrations, or all, in one transaction. Names those that were missing."""
    missing = sorted((up_to or known_migrations()) - await applied_migrations())

    async def apply() -> None:
        await locks.named("migration", [""])
        # One app at a time: Tortoise rebuilds every model that it knows for each operation.
        for app, name in dict(name.split(".") for name in missing).items():
            executor = MigrationExecutor(sql.connection(), {app: _apps()[app]})
            # It reads its own table before making it, which would abort a PostgreSQL transaction.
            await executor.recorder.ensure_schema(executor._schema_editor(atomic=False))
            await executor.migrate([MigrationTarget(app, name)])

    if missing:
        await transactions.atomically(apply)
    return missing


@asynccontextmanager
async def snapshot() -> AsyncIterator[None]:
    """For a command that reads a whole database as of one instant, while servers go on writing."""
    if isinstance(client := sql.connection(), sqlite.Client):
        with client.snapshot():
            yield
        return
    async with in_transaction():
        await sql.fetch("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        await sql.fetch("SET LOCAL idle_in_transaction_session_timeout = 0")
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
