"""One use case, one transaction."""

from collections.abc import Awaitable, Callable, Coroutine
from functools import wraps
from inspect import signature
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

from portal.core import requests, transactions
from portal.core.checks import clean_text
from portal.core.fingerprints import Arguments
from portal.core.platform import Call

P = ParamSpec("P")
T = TypeVar("T")
USE_CASES: dict[str, Callable[..., Awaitable[object]]] = {}


class _Declaration(Protocol):
    def __call__(
        self, action: Callable[Concatenate[Call, P], Awaitable[T]], /
    ) -> Callable[Concatenate[Call, P], Coroutine[Any, Any, T]]: ...


def use_case(name: str) -> _Declaration:
    """Run in a transaction, or as a part of the open one, and only once for a `requestId`.

    Remembered requests hold `name` and the order of the parameters, so never change either. Append a new parameter,
    with a default.
    """

    def declare(
        action: Callable[Concatenate[Call, P], Awaitable[T]], /
    ) -> Callable[Concatenate[Call, P], Coroutine[Any, Any, T]]:
        if USE_CASES.setdefault(name, action) is not action:
            raise TypeError(f"Two use cases are named {name}.")
        declared = signature(action)
        _, *parameters = declared.parameters.values()
        outcome_type: type[T] = declared.return_annotation

        @wraps(action)
        async def run(call: Call, /, *args: P.args, **kwargs: P.kwargs) -> T:
            def act() -> Awaitable[T]:
                return action(call, *args, **kwargs)

            if call.request_id is None or transactions.open_transaction() is not None:
                return await transactions.atomically(act)
            request_id = clean_text(call.request_id, "requestId")
            arguments = Arguments(name, call.caller.eic, tuple(parameters), args, kwargs)
            return await transactions.atomically(
                lambda: requests.once(
                    act, actor=call.caller.actor, request_id=request_id, arguments=arguments, outcome_type=outcome_type
                )
            )

        return run

    return declare
