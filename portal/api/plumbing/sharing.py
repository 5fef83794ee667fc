"""Lets the subscribers of one public operation share each event's result."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from contextvars import ContextVar
from hashlib import sha256
from typing import Any, NamedTuple

import graphql
import orjson
from starlette.websockets import WebSocket
from strawberry.types import ExecutionResult

from portal.core import transactions
from portal.core.followers import Shortcut
from portal.core.models import LoggedEvent

_SHARED_SECONDS = 1
# The socket and the operation's id that this task serves. Strawberry does not tell a schema the id.
recipient: ContextVar[tuple[WebSocket, str]] = ContextVar("recipient")


class _Encoded(NamedTuple):
    result: ExecutionResult
    payload: str


class _WithoutResumption(graphql.Visitor):
    """Removes the subscription's `after`, and notes the variables that are still used."""

    def __init__(self, schema: graphql.GraphQLSchema) -> None:
        super().__init__()
        self.types, self._root, self.variables = graphql.TypeInfo(schema), schema.subscription_type, set[str]()

    def enter_argument(self, node: graphql.ArgumentNode, *_: object) -> object:
        return self.REMOVE if node.name.value == "after" and self.types.get_parent_type() is self._root else None

    def enter_variable(self, node: graphql.VariableNode, _: object, parent: object, *__: object) -> None:
        if not isinstance(parent, graphql.VariableDefinitionNode):
            self.variables.add(node.name.value)


def key_of(
    schema: graphql.GraphQLSchema, document: graphql.DocumentNode, name: str | None, variables: Mapping[str, Any]
) -> bytes:
    """The same wherever a subscriber resumed, or those who have reconnected would share nothing."""
    visitor = _WithoutResumption(schema)
    text = graphql.print_ast(graphql.visit(document, graphql.TypeInfoVisitor(visitor.types, visitor)))
    used = {each: variables[each] for each in visitor.variables & variables.keys()}
    return sha256(orjson.dumps([text, name, used], option=orjson.OPT_SORT_KEYS)).digest()


async def result_of(
    event: LoggedEvent, key: bytes, execute: Callable[[], Awaitable[ExecutionResult]]
) -> ExecutionResult:
    shared = vars(event).setdefault("shared", {})
    if key not in shared:
        shared[key] = transactions.spawn(_encoded(execute))
        # A replay or a stalled subscriber can keep the event for long, and must not keep its results.
        asyncio.get_running_loop().call_later(_SHARED_SECONDS, shared.pop, key)
    made: _Encoded = await asyncio.shield(shared[key])
    return made.result


async def _encoded(execute: Callable[[], Awaitable[ExecutionResult]]) -> _Encoded:
    result = await execute()
    errors = {"errors": [error.formatted for error in result.errors]} if result.errors else {}
    return _Encoded(result, orjson.dumps({"data": result.data, **errors}).decode())


def shortcut(key: bytes) -> Shortcut:
    socket, operation_id = recipient.get()
    head = f'{{"id":{orjson.dumps(operation_id).decode()},"type":"next","payload":'

    def send_if_ready(event: LoggedEvent) -> Awaitable[None] | None:
        if (making := getattr(event, "shared", {}).get(key)) and making.done():
            return socket.send({"type": "websocket.send", "text": f"{head}{making.result().payload}}}"})
        return None

    return Shortcut(key, send_if_ready)
