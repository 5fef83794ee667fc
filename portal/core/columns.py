"""Column types that behave alike on SQLite and PostgreSQL, and the base of every table."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, TypeVar, overload

from tortoise import Tortoise, fields
from tortoise.fields.base import Field
from tortoise.models import Model

from portal.core.tortoise_internals import WithoutComments
from portal.rules.periods import EPOCH
from portal.rules.refusals import ErrorCode, Refused, quoted, refusal

T = TypeVar("T")
_MICROSECOND = timedelta(microseconds=1)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def to_micros(instant: datetime) -> int:
    return (instant - EPOCH) // _MICROSECOND


def from_micros(micros: int) -> datetime:
    return EPOCH + micros * _MICROSECOND


def storable(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise refusal(ErrorCode.INVALID, f"The text {quoted(text)} holds a NUL or half a surrogate pair.")
    return text


class Instant(Field[T]):
    """Microseconds since 1970. SQLite would compare timestamps as text, and so miss one given with another offset."""

    field_type = datetime
    SQL_TYPE = "BIGINT"

    if TYPE_CHECKING:

        @overload
        def __init__(self: "Instant[datetime]", *, null: Literal[False] = False, **options: Any) -> None: ...
        @overload
        def __init__(self: "Instant[datetime | None]", *, null: Literal[True], **options: Any) -> None: ...
        def __init__(self, **options: Any) -> None: ...

    def to_db_value(self, value: Any, instance: Any) -> Any:
        return to_micros(value) if isinstance(value, datetime) else value

    def to_python_value(self, value: Any) -> Any:
        return from_micros(value) if isinstance(value, int) else value


class Text(Field[T]):
    """Text that can be indexed, sorts by code point on both databases, and refuses what PostgreSQL cannot hold."""

    field_type = str
    SQL_TYPE = "TEXT"

    class _db_postgres:
        SQL_TYPE = 'TEXT COLLATE "C"'

    if TYPE_CHECKING:

        @overload
        def __init__(self: "Text[str]", *, null: Literal[False] = False, **options: Any) -> None: ...
        @overload
        def __init__(self: "Text[str | None]", *, null: Literal[True], **options: Any) -> None: ...
        def __init__(self, **options: Any) -> None: ...

    def to_db_value(self, value: Any, instance: Any) -> Any:
        return None if value is None else storable(str(value))


class Column(NamedTuple):
    field: type[Field[Any]]
    value: type


class Row(Model, metaclass=WithoutComments):
    """Ids count up in the order of insertion. They stay inside the portal."""

    id = fields.BigIntField(primary_key=True)
    # Never copied, so that they go when their row does.
    secret_columns: ClassVar[frozenset[str]] = frozenset()

    class Meta:
        abstract = True

    def __init_subclass__(cls) -> None:
        # Tortoise would copy the docstring into the migration's SQL, which it then splits at each semicolon.
        cls.__doc__ = None

    @classmethod
    @cache
    def table_name(cls) -> str:
        return cls.get_table().get_table_name()

    @classmethod
    @cache
    def columns(cls) -> Mapping[str, Column]:
        """By name. Ask only with the database open: Tortoise adds the columns of foreign keys when it starts."""
        described = cls.describe(serializable=False)
        return {
            each["db_column"]: Column(each["field_type"], each["python_type"])
            for each in (described["pk_field"], *described["data_fields"])
        }

    @classmethod
    def referenced_tables(cls) -> set[type["Row"]]:
        return {each["python_type"] for each in cls.describe(serializable=False)["fk_fields"]}


def all_tables() -> list[type[Row]]:
    assert Tortoise.apps is not None
    return [model for model in Tortoise.apps.get_models_iterable() if issubclass(model, Row)]


class SealedRow(Row):
    """A row that never changes. It is added with `seals.insert`, and holds only integers, text and instants."""

    class Meta:
        abstract = True


class NamedRow(Row):
    """A row that users refer to. `uid` comes from `Chance.id`, so that it tells nothing of other firms' business."""

    uid = Text(unique=True)

    class Meta:
        abstract = True

    @classmethod
    async def named(cls, uid: str, /, *, noun: str, field: str = "id", **conditions: Any) -> Self:
        """The row, or NOT_FOUND: a row that fails the conditions is refused like one that does not exist."""
        row = await cls.get_or_none(uid=uid, **conditions)
        if row is None:
            raise not_found(uid, noun=noun, field=field)
        return row


def not_found(uid: str, *, noun: str, field: str = "id") -> Refused:
    return refusal(ErrorCode.NOT_FOUND, f"There is no {noun} {quoted(uid)}.", field)
