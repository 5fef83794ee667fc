"""Profiles in JSON columns, and the one query that gates repeat all day."""

from collections.abc import Collection, Iterable
from typing import TypeVar

from portal.core import sql
from portal.core.columns import from_micros, to_micros
from portal.nominations.models import FirmDelivery
from portal.rules.periods import Period, Timeframe, day_start, market_day
from portal.rules.profiles import Block, Profile
from portal.rules.uiosi import Sale

M = TypeVar("M", bound=FirmDelivery)


def packed(blocks: Iterable[Block]) -> list[list[int]]:
    return [[to_micros(block.start), to_micros(block.end), block.mw] for block in blocks]


def unpacked_blocks(stored: Iterable[list[int]]) -> tuple[Block, ...]:
    return tuple(Block(from_micros(start), from_micros(end), mw) for start, end, mw in stored)


def unpacked(stored: Iterable[list[int]]) -> Profile:
    return Profile.of(unpacked_blocks(stored))


def packed_sales(sales: Iterable[Sale]) -> list[list[int]]:
    return [[to_micros(sale.period.start), to_micros(sale.period.end), sale.mw, sale.price_cents] for sale in sales]


def unpacked_sales(stored: Iterable[list[int]]) -> tuple[Sale, ...]:
    return tuple(Sale(Period(from_micros(start), from_micros(end)), mw, cents) for start, end, mw, cents in stored)


async def rows_on_days(
    model: type[M],
    *,
    corridors: Collection[str],
    period: Period,
    timeframe: Timeframe | None = None,
    eic: str | None = None,
) -> list[M]:
    """The rows of the days that the period touches, oldest first."""
    if not corridors:
        return []
    given = {column: value for column, value in (("timeframe", timeframe), ("eic", eic)) if value is not None}
    values = [day_start(market_day(period.start)), period.end, *given.values()]
    equal = "".join(f" AND {column} = ${number}" for number, column in enumerate(given, 3))
    places = ", ".join(f"${number}" for number, _ in enumerate(corridors, len(values) + 1))
    statement = f"SELECT * FROM {model.table_name()} WHERE start >= $1 AND start < $2{equal} AND corridor IN ({places})"
    return sorted(await sql.fetch_rows(model, statement, *values, *corridors), key=lambda row: row.id)
