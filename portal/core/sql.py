"""Plain SQL for statements that are hot or that the ORM cannot say. Parameters are $1, $2… on both databases."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from tortoise import BaseDBAsyncClient, connections
from tortoise.models import Model

from portal.core.columns import storable, to_micros

M = TypeVar("M", bound=Model)


def connection() -> BaseDBAsyncClient:
    client: BaseDBAsyncClient = connections.get("default")
    return client


def is_postgres() -> bool:
    return connection().capabilities.dialect == "postgres"


async def fetch(statement: str, *values: object) -> list[dict[str, Any]]:
    """Runs any statement. Instants go in as they are, and come out as microseconds (see `from_micros`)."""
    client = connection()
    return await client.execute_query_dict(_spelled(statement, client.capabilities.dialect), _stored(values))


async def fetch_rows(model: type[M], statement: str, *values: object) -> list[M]:
    return [model._init_from_db(**row) for row in await fetch(statement, *values)]


async def execute_many(statement: str, rows: Iterable[Sequence[object]]) -> None:
    if stored := [_stored(row) for row in rows]:
        client = connection()
        await client.execute_many(_spelled(statement, client.capabilities.dialect), stored)


async def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Many rows, without building a model for each."""
    await execute_many(_insertion(model._meta.db_table, tuple(columns)), rows)


@cache
def _insertion(table: str, columns: tuple[str, ...]) -> str:
    names = ", ".join(f'"{column}"' for column in columns)
    return f'INSERT INTO "{table}" ({names}) VALUES ({", ".join(f"${n + 1}" for n in range(len(columns)))})'


@cache
def _spelled(statement: str, dialect: str) -> str:
    return statement if dialect == "postgres" else re.sub(r"\$(\d+)", r"?\1", statement)


def _stored(values: Iterable[object]) -> list[object]:
    return [
        to_micros(value) if isinstance(value, datetime) else storable(str(value)) if isinstance(value, str) else value
        for value in values
    ]
