"""All that relies on parts of Tortoise which it does not document: these helpers, and our two engines beside them.

Lint keeps such parts out of every other module, and `tests/core/test_library_internals.py` names one that has moved.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from pypika_tortoise.terms import Parameterizer
from tortoise import BaseDBAsyncClient
from tortoise.backends.base.executor import EXECUTOR_CACHE
from tortoise.migrations.executor import MigrationExecutor, MigrationTarget
from tortoise.migrations.recorder import MigrationRecorder
from tortoise.models import Model, ModelMeta
from tortoise.queryset import QuerySet

M = TypeVar("M", bound=Model)


class WithoutComments(ModelMeta):
    """Tortoise would parse a model's whole module, once for each model, in search of comments on its columns."""

    def __new__(cls, name: str, bases: tuple[type, ...], attrs: dict[str, Any]) -> ModelMeta:
        return super().__new__(cls, name, bases, attrs | {"_no_comments": True})


def from_stored(model: type[M], row: Mapping[str, Any]) -> M:
    """The model of a row that plain SQL returned. The public constructor would take it for one not yet saved."""
    return model._init_from_db(**row)


def statement_of(rows: QuerySet[M], parameters: Parameterizer) -> str:
    """The query's SQL. `QuerySet.sql` does not give the values of its parameters."""
    rows._choose_db_if_not_chosen()
    rows._make_query()
    return rows.query.get_sql(rows.query.QUERY_CLS.SQL_CONTEXT.copy(parameterizer=parameters))


def forget_statements() -> None:
    """Tortoise would otherwise keep the SQL dialect of the database that this process opened before."""
    EXECUTOR_CACHE.clear()


class _Reader(MigrationRecorder):
    def _make_model(self, table_name: str) -> type[Model]:
        """Reading needs none, and Tortoise would parse its own source to make one."""
        return Model


async def applied_migrations(connection: BaseDBAsyncClient) -> set[str]:
    return {f"{key.app_label}.{key.name}" for key in await _Reader(connection).applied_migrations()}


async def migrate_app(connection: BaseDBAsyncClient, *, app: str, config: dict[str, Any], up_to: str) -> None:
    """Within the open transaction. The public `migrate` would start Tortoise anew."""
    executor = MigrationExecutor(connection, {app: config})
    # It reads its own table before making it, which would abort a PostgreSQL transaction.
    await executor.recorder.ensure_schema(executor._schema_editor(atomic=False))
    await executor.migrate([MigrationTarget(app, up_to)])
