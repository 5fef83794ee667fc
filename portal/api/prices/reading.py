"""The market data behind a spread."""

from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import Annotated

from portal.api.platform.markets import Corridor
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, PUBLIC, about, argument, extends, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.prices import loading, losses, models, spreads
from portal.rules.market_prices import QUARTER_MINUTES
from portal.rules.money import to_euros
from portal.rules.periods import day_period

Day = Annotated[date, argument("The market day of delivery.")]


@output_type
class PeriodPrice:
    """A price from `start` up to `end`."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    price: Decimal | None = about("Per MWh. Null if it is not known.")


def _shown(start: datetime, end: datetime, cents: int | None) -> PeriodPrice:
    return PeriodPrice(start=start, end=end, price=None if cents is None else to_euros(cents))


@query(*FIRM_OR_OPERATOR)
async def market_prices(
    info: Info, zone: Annotated[str, argument("The bidding zone, such as `FR`.")], day: Day
) -> list[PeriodPrice]:
    """A zone's day-ahead prices in its own currency, merged where equal."""
    loading.check_zone(info.context.call.markets, zone, "zone")
    price_at = await spreads.zone_prices(zone, day_period(day))
    quarters = day_period(day).units(QUARTER_MINUTES)
    runs = ((cents, list(run)) for cents, run in groupby(quarters, lambda quarter: price_at(quarter.start)))
    return [_shown(run[0].start, run[-1].end, cents) for cents, run in runs]


@query(*FIRM_OR_OPERATOR)
async def market_spreads(
    info: Info, corridor: Annotated[str, argument("The corridor's code.")], day: Day
) -> list[PeriodPrice]:
    """The positive day-ahead spread in euros for each market time unit, after losses and charges, before any cap."""
    call = info.context.call
    found = await spreads.spreads(call, corridor=call.markets.corridor(corridor), period=day_period(day))
    return [_shown(unit.start, unit.end, cents) for unit, cents in found.items()]


@output_type
class ExchangeRate:
    """A rate that holds until the next one does."""

    valid_from: date = about("The first market day of delivery.")
    euros_per_unit: Decimal = about("What one unit of the currency is worth.")


@query(*FIRM_OR_OPERATOR)
async def exchange_rates(
    info: Info, currency: Annotated[str, argument("ISO 4217, such as `GBP`.")], first: First = None, after: After = None
) -> Connection[ExchangeRate]:
    """A currency's rates, newest first."""
    return await paginate(
        info,
        models.ExchangeRate.filter(currency=currency),
        lambda row: ExchangeRate(valid_from=row.valid_from, euros_per_unit=Decimal(row.euros_per_unit)),
        first=first,
        after=after,
        order=("-valid_from",),
    )


@extends(Corridor, PUBLIC)
async def loss_factor_percent(root: Corridor, info: Info, day: Day) -> Decimal | None:
    """The interconnector's loss factor on that day. Null where the rulebook counts no losses."""
    if root.corridor.rulebook.metering.losses is None:
        return None
    factors = await info.context.load(losses.LOSS_FACTOR.histories, root.corridor.interconnector)
    return factors.on(day) if factors else None
