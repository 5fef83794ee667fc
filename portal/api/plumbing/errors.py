"""GraphQL's own errors: each gets a code, and a fault shows nothing of the server's insides."""

import logging
import re

from graphql import GraphQLError

from portal.core.transactions import is_transient
from portal.rules.refusals import ErrorCode, Refused

log = logging.getLogger(__name__)
_LONGEST_MESSAGE = 600
_VARIABLE_PATH = re.compile(r"Variable '\$(\w+)' has invalid value(?: at (\S+))?:")


def presented(error: Exception) -> GraphQLError:
    located = error if isinstance(error, GraphQLError) else GraphQLError(str(error), original_error=error)
    message, extensions = _explained(cause_of(located), located.message)
    return GraphQLError(message, located.nodes, located.source, located.positions, located.path, extensions=extensions)


def cause_of(error: BaseException) -> BaseException:
    while isinstance(error, GraphQLError) and error.original_error is not None:
        error = error.original_error
    return error


def _explained(cause: BaseException, message: str) -> tuple[str, dict[str, object]]:
    if isinstance(cause, Refused):
        problem = cause.problems[0]
        retryable = {"retryable": True} if problem.code is ErrorCode.UNAVAILABLE else {}
        return str(cause), {
            "code": problem.code,
            "field": list(problem.field) or None,
            "rule": problem.rule,
            **retryable,
        }
    if isinstance(cause, GraphQLError):
        return message[:_LONGEST_MESSAGE], {"code": ErrorCode.INVALID, "field": _field_of(message)}
    if is_transient(cause):
        log.warning("The database is unavailable: %s", type(cause).__name__)
        advice = "The database is unavailable. Send the request again, with the same requestId."
        return advice, {"code": ErrorCode.UNAVAILABLE, "retryable": True}
    log.error("A request failed", exc_info=cause)
    return "The server failed. Its log has the details.", {"code": "INTERNAL"}


def _field_of(message: str) -> list[str] | None:
    """The path within a variable, which graphql-core gives only in its message."""
    found = _VARIABLE_PATH.match(message)
    return re.findall(r"\w+", found[2] or found[1]) if found else None
