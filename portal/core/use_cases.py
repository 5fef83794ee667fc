"""One use case, one transaction; and one outcome for each `requestId`."""

from collections.abc import Awaitable, Callable, Coroutine
from functools import wraps
from hashlib import sha256
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import orjson

from portal.core import locks, sql, transactions
from portal.core.checks import clean_text
from portal.core.columns import Row, all_tables
from portal.core.models import RememberedRequest
from portal.core.platform import Call
from portal.rules.refusals import ErrorCode, quoted, refusal

P = ParamSpec("P")
T = TypeVar("T")


def use_case(
    action: Callable[Concatenate[Call, P], Awaitable[T]],
) -> Callable[Concatenate[Call, P], Coroutine[Any, Any, T]]:
    """Run in a transaction, or as a part of the open one.

    With a request id the arguments must be plain values, and the outcome rows, JSON values, or tuples of those.
    """

    @wraps(action)
    async def run(call: Call, /, *args: P.args, **kwargs: P.kwargs) -> T:
        if call.request_id is None or transactions.open_transaction() is not None:
            return await transactions.atomically(lambda: action(call, *args, **kwargs))
        request_id = clean_text(call.request_id, "requestId")
        fingerprint = _fingerprint([action.__name__, call.caller.eic, args, kwargs])
        return await transactions.atomically(
            lambda: _once(call.caller.actor, request_id, fingerprint, lambda: action(call, *args, **kwargs))
        )

    return run


async def _once(actor: str, request_id: str, fingerprint: str, action: Callable[[], Awaitable[T]]) -> T:
    await locks.named("request", [f"{actor} {request_id}"])
    for earlier in await sql.fetch(
        "SELECT fingerprint, outcome FROM remembered_request WHERE actor = $1 AND request_id = $2", actor, request_id
    ):
        if earlier["fingerprint"] != fingerprint:
            message = f"The requestId {quoted(request_id)} was already used with other input."
            raise refusal(ErrorCode.CONFLICT, message, "requestId")
        return cast(T, await _recalled(orjson.loads(earlier["outcome"])))
    outcome = await action()
    row = (actor, request_id, fingerprint, orjson.dumps(_noted(outcome)).decode())
    await sql.insert(RememberedRequest, ("actor", "request_id", "fingerprint", "outcome"), [row])
    return outcome


def _fingerprint(arguments: object) -> str:
    def plain(value: object) -> object:
        if isinstance(value, set | frozenset):
            return sorted(value)
        return value.tolist() if hasattr(value, "tolist") else repr(value)

    try:
        text = orjson.dumps(arguments, default=plain, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY)
    except TypeError:  # Not JSON, such as half a surrogate pair: the use case will say what is wrong.
        text = ascii(arguments).encode()
    return sha256(text).hexdigest()


def _noted(outcome: object) -> dict[str, Any]:
    if isinstance(outcome, Row):
        return {"table": outcome.table_name(), "id": outcome.id}
    if isinstance(outcome, tuple | list):
        return {"parts": [_noted(part) for part in outcome]}
    if outcome is None or isinstance(outcome, str | int | dict):
        return {"value": outcome}
    raise TypeError(f"A {type(outcome).__name__} cannot be remembered as an outcome.")


async def _recalled(noted: dict[str, Any]) -> object:
    if "table" in noted:
        (model,) = (each for each in all_tables() if each.table_name() == noted["table"])
        return await model.get(id=noted["id"])
    if "parts" in noted:
        return tuple([await _recalled(part) for part in noted["parts"]])
    return noted["value"]
