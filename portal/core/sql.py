"""Plain SQL for statements that are hot or that the ORM cannot say. Parameters are $1, $2… on both databases."""

import re
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any, TypeVar

from tortoise import BaseDBAsyncClient
from tortoise.context import require_context

from portal.core import pacing
from portal.core.columns import Row, storable, to_micros
from portal.core.tortoise_internals import from_stored

M = TypeVar("M", bound=Row)


def connection() -> BaseDBAsyncClient:
    # Tortoise's `get_connection` would run an import statement each time.
    return require_context().connections.get("default")


def is_postgres() -> bool:
    return connection().capabilities.dialect == "postgres"


async def fetch(statement: str, *values: object) -> list[dict[str, Any]]:
    """Runs any statement. Instants go in as they are, and come out as microseconds (see `from_micros`)."""
    client = connection()
    return await client.execute_query_dict(_spelled(statement, client.capabilities.dialect), stored(values))


async def fetch_rows(model: type[M], statement: str, *values: object) -> list[M]:
    rows = await fetch(statement, *values)
    made = (from_stored(model, row) for row in rows)
    return await pacing.collect(made) if len(rows) > pacing.FEW else list(made)


async def execute_many(statement: str, rows: Iterable[Sequence[object]]) -> None:
    if values := [stored(row) for row in rows]:
        client = connection()
        await client.execute_many(_spelled(statement, client.capabilities.dialect), values)


async def insert(
    table: type[Row] | str, columns: Sequence[str], rows: Iterable[Sequence[object]], *, on_conflict: str = ""
) -> None:
    """Many rows, without building a model for each."""
    name = table if isinstance(table, str) else table.table_name()
    await execute_many(_inserting(name, tuple(columns), on_conflict), rows)


@lru_cache(maxsize=1000)
def _inserting(table: str, columns: tuple[str, ...], on_conflict: str) -> str:
    places = ", ".join(f"${number + 1}" for number in range(len(columns)))
    conflict = on_conflict and f" ON CONFLICT {on_conflict}"
    return f"INSERT INTO {identifier(table)} ({', '.join(map(identifier, columns))}) VALUES ({places}){conflict}"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@lru_cache(maxsize=1000)
def _spelled(statement: str, dialect: str) -> str:
    return statement if dialect == "postgres" else re.sub(r"\$(\d+)", r"?\1", statement)


def stored(values: Iterable[object]) -> list[object]:
    """The values as the database holds them."""
    return [value if type(value) is int or value is None else _stored(value) for value in values]


def _stored(value: object) -> object:
    if isinstance(value, str):
        return str(value) if value.isascii() and "\0" not in value else storable(str(value))
    return to_micros(value) if isinstance(value, datetime) else value


async def every_row(table: str, *, key: str = "id", condition: str = "TRUE") -> AsyncIterator[dict[str, Any]]:
    """A table of any size in the order of a positive, unique column, a page at a time."""
    last = 0
    while rows := await fetch(
        f'SELECT * FROM "{table}" WHERE {key} > $1 AND {condition} ORDER BY {key} LIMIT 500', last
    ):
        last = rows[-1][key]
        for row in rows:
            yield row
