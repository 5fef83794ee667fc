"""Runs operations: authenticates each one and checks a query's text once."""

from collections.abc import AsyncGenerator, Iterable, Mapping
from contextlib import aclosing
from dataclasses import dataclass
from functools import lru_cache, partial
from inspect import isawaitable
from typing import Any

import graphql
import strawberry
from graphql import DocumentNode, GraphQLError, OperationDefinitionNode
from graphql.execution import Executor, create_source_event_stream
from strawberry.types import ExecutionResult
from strawberry.types.execution import PreExecutionError
from strawberry.types.graphql import OperationType

from portal.api.plumbing import sharing
from portal.api.plumbing.context import Context
from portal.api.plumbing.errors import cause_of, presented
from portal.api.plumbing.limits import Size, measure
from portal.api.plumbing.strawberry_internals import core_schema
from portal.core.callers import NOBODY, Caller
from portal.core.feed import Feed
from portal.core.platform import Call, Platform
from portal.core.transactions import is_transient
from portal.identity.tokens import authenticate
from portal.rules.refusals import ErrorCode, refusal

_CACHED_QUERIES = 256
_LONGEST_CACHED_QUERY = 20_000


@dataclass(frozen=True, slots=True)
class _Operation:
    name: str | None
    variables: dict[str, Any]
    document: DocumentNode
    node: OperationDefinitionNode
    is_public: bool


class _Invalid(Exception):
    def __init__(self, errors: Iterable[Exception]) -> None:
        self.errors = list(errors)


class Operations:
    """What Strawberry's HTTP and websocket handlers take for a schema. Their context holds the `authorization`."""

    def __init__(self, schema: strawberry.Schema, platform: Platform, feed: Feed) -> None:
        self.config = schema.config
        self._schema, self._platform, self._feed = core_schema(schema), platform, feed
        self._cached_document = lru_cache(_CACHED_QUERIES)(self._document)

    def process_errors(self, *_: object, **__: object) -> None:
        """`presented` has logged them."""

    async def execute(
        self,
        query: str | None,
        variable_values: dict[str, Any] | None = None,
        *,
        context_value: Mapping[str, Any],
        operation_name: str | None = None,
        allowed_operation_types: Iterable[OperationType] = (OperationType.QUERY, OperationType.MUTATION),
        **_: object,
    ) -> ExecutionResult:
        try:
            operation = self._prepare(query, operation_name, variable_values)
            kind = OperationType(operation.node.operation.value)
            if kind is OperationType.SUBSCRIPTION or kind not in allowed_operation_types:
                raise GraphQLError(f"A {kind.value} cannot come this way: use POST, or a websocket to subscribe.")
            return await self._run(operation, context_value["request"].scope["caller"])
        except Exception as error:
            return PreExecutionError(None, _presented_all(error))

    async def stream(
        self,
        query: str | None,
        variable_values: dict[str, Any] | None = None,
        *,
        context_value: Mapping[str, Any],
        operation_name: str | None = None,
        **_: object,
    ) -> AsyncGenerator[ExecutionResult, None]:
        async def results() -> AsyncGenerator[ExecutionResult, None]:
            try:
                caller, peer = await authenticate(context_value["authorization"]), context_value["request"].client
                self._platform.throttle.spend(caller, address=peer.host if peer else "")
                operation = self._prepare(query, operation_name, variable_values)
                if operation.node.operation is not graphql.OperationType.SUBSCRIPTION:
                    yield await self._run(operation, caller)
                    return
                async with aclosing(self._subscribe(operation, caller, context_value["authorization"])) as each:
                    async for result in each:
                        yield result
            except Exception as error:
                yield PreExecutionError(None, _presented_all(error))

        return results()

    def _document(self, query: str) -> tuple[DocumentNode, Size | None]:
        """With its size, unless variables decide the size of a page."""
        settings, pages = self._platform.settings, _SmallestPages()
        try:
            document = graphql.parse(query, max_tokens=settings.max_query_tokens)
            size = measure(self._schema, document, pages, settings)
        except (GraphQLError, RecursionError) as error:
            if isinstance(error, RecursionError) or "nested too deeply" in error.message:
                message = f"The query is nested too deeply; max_query_depth is {settings.max_query_depth}."
            elif f"{settings.max_query_tokens} tokens" in error.message:
                message = f"The query is too long; max_query_tokens is {settings.max_query_tokens:,}. Use variables."
            else:
                raise
            raise refusal(ErrorCode.LIMIT_EXCEEDED, message) from None
        if errors := graphql.validate(self._schema, document):
            raise _Invalid(errors)
        return document, None if pages.was_asked else size

    def _prepare(self, query: str | None, name: str | None, variables: dict[str, Any] | None) -> _Operation:
        if not query:
            raise GraphQLError("The request has no query.")
        document, size = (self._cached_document if len(query) <= _LONGEST_CACHED_QUERY else self._document)(query)
        size = size or measure(self._schema, document, variables or {}, self._platform.settings)
        if (node := graphql.get_operation_ast(document, name)) is None:
            raise GraphQLError("`operationName` must name one of the query's operations.")
        return _Operation(name, variables or {}, document, node, size.is_public)

    def _context(self, caller: Caller) -> Context:
        return Context(Call(self._platform, caller), self._feed)

    async def _run(self, operation: _Operation, caller: Caller, event: object = None) -> ExecutionResult:
        result: Any = graphql.execute(
            self._schema, operation.document, event, self._context(caller), operation.variables, operation.name
        )
        result = await result if isawaitable(result) else result
        # A subscriber that went on after such a result would have a gap that its cursor does not show.
        for cause in map(cause_of, result.errors or ()) if event is not None else ():
            if is_transient(cause):
                raise cause
        return ExecutionResult(result.data, result.errors and [presented(error) for error in result.errors])

    async def _subscribe(
        self, operation: _Operation, caller: Caller, authorization: str | None
    ) -> AsyncGenerator[ExecutionResult, None]:
        context, key = self._context(caller), None
        executor = Executor.build(self._schema, operation.document, None, context, operation.variables, operation.name)
        if isinstance(executor, list):
            raise _Invalid(executor)
        if operation.is_public:
            key = sharing.key_of(self._schema, operation.document, operation.name, operation.variables)
            context.shortcut = sharing.shortcut(key)
        source: Any = create_source_event_stream(executor)
        source = await source if isawaitable(source) else source
        if isinstance(source, graphql.ExecutionResult):
            raise _Invalid(source.errors or ())
        try:
            async with aclosing(source):
                async for event in source:
                    if key and context.event is not None:
                        # As nobody, so that nothing private can reach the other subscribers.
                        yield await sharing.result_of(context.event, key, partial(self._run, operation, NOBODY, event))
                    else:
                        yield await self._run(operation, await _unchanged(context.caller, authorization), event)
        except Exception as error:
            if context.follower is None:
                raise
            # As a result and not an `error` message: Strawberry cannot know what the shortcut has already sent.
            yield ExecutionResult(None, [presented(_with_cursor(error, context.follower.cursor))])


def _with_cursor(error: Exception, cursor: int) -> Exception:
    message = f'The database is unavailable. Subscribe again with after: "{cursor}".'
    return refusal(ErrorCode.UNAVAILABLE, message) if is_transient(cause_of(error)) else error


class _SmallestPages(dict[str, Any]):
    was_asked = False

    def get(self, *_: Any) -> Any:
        self.was_asked = True
        return 1


async def _unchanged(subscriber: Caller, authorization: str | None) -> Caller:
    caller = await authenticate(authorization)
    if caller != subscriber:
        raise refusal(ErrorCode.FORBIDDEN, caller.fault or "The token's scopes have changed. Subscribe again.")
    return caller


def _presented_all(error: Exception) -> list[GraphQLError]:
    return [presented(each) for each in (error.errors if isinstance(error, _Invalid) else [error])]
