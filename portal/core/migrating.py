"""Which migrations this version has, which a database has had, and applying the rest."""

import pkgutil
from functools import cache
from typing import Any

import migrations
from portal.core import locks, sql, tortoise_internals, transactions
from portal.core.settings import SetupError


def apps() -> dict[str, dict[str, Any]]:
    """Each folder of `migrations` is an app, whose tables are in the `models` module of the same feature."""
    return {app: {"models": [f"portal.{app}.models"], "migrations": f"migrations.{app}"} for app in _modules_in("")}


def known() -> set[str]:
    return {f"{app}.{name}" for app in apps() for name in _modules_in(app)}


@cache
def _modules_in(folder: str) -> tuple[str, ...]:
    return tuple(each.name for each in pkgutil.iter_modules([f"{migrations.__path__[0]}/{folder}"]))


async def applied() -> set[str]:
    return await tortoise_internals.applied_migrations(sql.connection())


def check_known(names: set[str], *, source: str) -> None:
    if unknown := sorted(names - known()):
        raise SetupError(f"The {source} is from a newer version: this one lacks the migration {unknown[0]}.")


async def migrate(up_to: set[str] | None = None) -> list[str]:
    """Apply these migrations, or all, in one transaction. Names those that were missing."""
    missing = sorted((up_to or known()) - await applied())

    async def apply() -> None:
        await locks.named("migration", [""])
        # One app at a time: Tortoise rebuilds every model that it knows for each operation.
        for app, last in dict(name.split(".") for name in missing).items():
            await tortoise_internals.migrate_app(sql.connection(), app=app, config=apps()[app], up_to=last)

    if missing:
        await transactions.atomically(apply)
    return missing
