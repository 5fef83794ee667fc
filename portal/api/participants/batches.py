"""Loading the rows of many firms at once."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from portal.core.columns import Row
from portal.core.platform import Call

R = TypeVar("R", bound=Row)


def by_firm(model: type[R], column: str = "eic") -> Callable[[Call, Sequence[str]], Awaitable[dict[str, list[R]]]]:
    """A batch for `Context.load`: each firm's rows, oldest first. Make it once, at module level."""

    async def batch(_: Call, eics: Sequence[str]) -> dict[str, list[R]]:
        found = defaultdict(list)
        for row in await model.filter(**{f"{column}__in": list(eics)}).order_by("id"):
            found[getattr(row, column)].append(row)
        return found

    return batch
