"""Relay connections with keyset cursors: a page costs the same however deep it lies."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Generic, TypeVar

import orjson
from tortoise.expressions import Q
from tortoise.queryset import QuerySet

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import about, argument, output_type
from portal.api.plumbing.nested import first_rows
from portal.core.columns import Row
from portal.rules.refusals import ErrorCode, quoted, refusal

M = TypeVar("M", bound=Row)
T = TypeVar("T")
DEFAULT_PAGE_SIZE = 100

First = Annotated[int | None, argument(f"The most items that the page may hold; {DEFAULT_PAGE_SIZE} by default.")]
After = Annotated[
    str | None,
    argument(
        "The page starts after the item with this cursor, usually the last page's `endCursor`. Omit it for the first "
        "page."
    ),
]


@output_type
class PageInfo:
    """Where a page lies in its list."""

    has_next_page: bool = about("Whether more items follow this page.")
    has_previous_page: bool = about("Whether the page was asked for with `after`.")
    start_cursor: str | None = about("The cursor of the page's first item. Null if the page is empty.")
    end_cursor: str | None = about(
        "The cursor of the page's last item, to pass as `after` for the next page. Null if the page is empty."
    )


@output_type
class Edge(Generic[T]):
    """One item of a page, with its cursor."""

    cursor: str = about("The item's cursor. Pass it as `after` to get the items that follow this one.")
    node: T = about("The item that this edge holds.")


@output_type
class Connection(Generic[T]):
    """One page of a list."""

    nodes: list[T] = about("The page's items.")
    edges: list[Edge[T]] = about("The page's items, each with its cursor.")
    page_info: PageInfo = about("Whether more pages follow, and the cursor from which to go on.")


async def paginate(
    info: Info,
    rows: QuerySet[M],
    node: Callable[[M], T],
    *,
    first: int | None,
    after: str | None,
    order: tuple[str, ...] = ("id",),
) -> Connection[T]:
    """`order` names columns that are never null and together unique; "-" before one reverses it."""
    largest = info.context.call.settings.max_page_size
    size = min(DEFAULT_PAGE_SIZE, largest) if first is None else first
    if not 0 <= size <= largest:
        code = ErrorCode.INVALID if size < 0 else ErrorCode.LIMIT_EXCEEDED
        raise refusal(code, f"A page has 0 to {largest} items (max_page_size), not {size}.", "first")
    if after is not None:
        rows = rows.filter(_beyond(order, _read_cursor(rows.model, order, after)))
    found = await first_rows(info, rows, order=order, limit=size + 1)
    edges = [Edge(cursor=_cursor(row, order), node=node(row)) for row in found[:size]]
    page_info = PageInfo(
        has_next_page=len(found) > size,
        has_previous_page=after is not None,
        start_cursor=edges[0].cursor if edges else None,
        end_cursor=edges[-1].cursor if edges else None,
    )
    return Connection(nodes=[edge.node for edge in edges], edges=edges, page_info=page_info)


def _cursor(row: Row, order: tuple[str, ...]) -> str:
    return urlsafe_b64encode(orjson.dumps([getattr(row, key.lstrip("-")) for key in order])).decode()


def _read_cursor(model: type[Row], order: tuple[str, ...], cursor: str) -> list[Any]:
    try:
        values = orjson.loads(urlsafe_b64decode(cursor))
        kinds = [model.columns()[key.lstrip("-")].value for key in order]
        return [_read_value(kind, value) for kind, value in zip(kinds, values, strict=True)]
    except (ValueError, TypeError):
        raise refusal(ErrorCode.INVALID, f"{quoted(cursor)} is not a cursor of this list.", "after") from None


def _read_value(kind: type, value: Any) -> Any:
    if issubclass(kind, date):
        read = kind.fromisoformat(value)
        if getattr(read, "tzinfo", True):
            return read
    elif type(value) is kind and not (isinstance(value, int) and abs(value) >= 2**63):
        return value
    raise ValueError(value)


def _beyond(order: tuple[str, ...], values: list[Any]) -> Q:
    name, past = order[0].lstrip("-"), "lt" if order[0].startswith("-") else "gt"
    strictly = Q(**{f"{name}__{past}": values[0]})
    if len(order) == 1:
        return strictly
    # The first condition alone lets an index find the place.
    return Q(**{f"{name}__{past}e": values[0]}) & (strictly | _beyond(order[1:], values[1:]))
