"""A day's rows for the firms of one reply, in one statement however many firms there are."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple, TypeVar, cast

from portal.api.plumbing.context import Info
from portal.core.platform import Call
from portal.nominations.models import FirmDelivery
from portal.nominations.stored import rows_on_days
from portal.rules.periods import day_period

M = TypeVar("M", bound=FirmDelivery)


class _Wanted(NamedTuple):
    model: type[FirmDelivery]
    corridors: tuple[str, ...]
    day: date


async def firms_rows(info: Info, model: type[M], *, eic: str, corridors: Collection[str], day: date) -> list[M]:
    """Oldest first. Refuses an unknown corridor."""
    codes = tuple(info.context.call.markets.corridor(code).code for code in corridors)
    return cast(list[M], await info.context.load(_rows, (_Wanted(model, codes, day), eic)) or [])


async def _rows(_: Call, keys: Sequence[tuple[_Wanted, str]]) -> dict[tuple[_Wanted, str], list[FirmDelivery]]:
    firms, found = defaultdict(list), defaultdict(list)
    for wanted, eic in keys:
        firms[wanted].append(eic)
    for wanted, eics in firms.items():
        only = eics[0] if len(eics) == 1 else None
        for row in await rows_on_days(
            wanted.model, corridors=wanted.corridors, period=day_period(wanted.day), eic=only
        ):
            found[wanted, row.eic].append(row)
    return found
