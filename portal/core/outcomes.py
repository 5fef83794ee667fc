"""A use case's outcome as text, and back. It is made of rows, problems, tuples, lists and JSON values."""

from dataclasses import astuple
from datetime import datetime
from functools import cache
from typing import Annotated, Any, TypeVar

import orjson
from pydantic import BeforeValidator, ConfigDict, TypeAdapter
from pydantic_core import ArgsKwargs

from portal.core.columns import Row, all_tables, to_micros
from portal.rules.refusals import ErrorCode, Problem, refusal

T = TypeVar("T")
# A warning within an outcome. Release 0.1.0 noted some by their fields' names and some by their order.
RememberedProblem = Annotated[
    Problem, BeforeValidator(lambda note: note if isinstance(note, dict) else ArgsKwargs(note))
]


def noted(outcome: object) -> str:
    return orjson.dumps(_noted(outcome)).decode()


async def recalled(text: str, outcome_type: type[T]) -> T:
    """With each row as it is now or, if it has been deleted, as it was."""
    outcome: T = _reader(outcome_type).validate_python(await _recalled(orjson.loads(text)))  # type: ignore[arg-type]
    return outcome


@cache
def _reader(outcome_type: type) -> TypeAdapter[Any]:
    return TypeAdapter(outcome_type, config=ConfigDict(arbitrary_types_allowed=True))


def _noted(outcome: object) -> dict[str, Any]:
    if isinstance(outcome, Row):
        return {"table": outcome.table_name(), "id": outcome.id, "was": _values(outcome)}
    if isinstance(outcome, Problem):
        return _noted(astuple(outcome))
    if isinstance(outcome, tuple | list):
        return {"parts": [_noted(part) for part in outcome]}
    if outcome is None or isinstance(outcome, str | int | dict | datetime):
        return {"value": outcome}
    raise TypeError(f"A {type(outcome).__name__} cannot be remembered as an outcome.")


def _values(row: Row) -> dict[str, object]:
    values = {name: getattr(row, name) for name in row.columns() if name not in row.secret_columns}
    return {name: to_micros(value) if isinstance(value, datetime) else value for name, value in values.items()}


async def _recalled(note: dict[str, Any]) -> object:
    if "table" in note:
        return await _row(note)
    if "parts" in note:
        return tuple([await _recalled(part) for part in note["parts"]])
    return note["value"]


async def _row(note: dict[str, Any]) -> Row:
    (model,) = (each for each in all_tables() if each.table_name() == note["table"])
    if row := await model.get_or_none(id=note["id"]):
        return row
    # Release 0.1.0 noted only the id.
    if "was" not in note:
        message = "This request was carried out, and is not carried out again. What it returned has since been deleted."
        raise refusal(ErrorCode.NOT_FOUND, message, "requestId")
    return model(**note["was"])
