"""Unused long-term rights that were sold on."""

from datetime import date
from decimal import Decimal
from typing import Self

from portal.api.nominations.gates import CorridorCode, DeliveryDay
from portal.api.nominations.loading import firms_rows
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, extends, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Block
from portal.nominations import models
from portal.nominations.stored import unpacked, unpacked_sales
from portal.participants.access import own_rows
from portal.rules.money import to_euros
from portal.rules.periods import market_day


@output_type
class Uiosi:
    """What became of a firm's unused long-term rights of one day."""

    eic: str = about("The holder.")
    corridor: str = about("The corridor's code.")
    day: date = about("The delivery day.")
    auction: str | None = about("The day-ahead auction that offered them; null if the markets were coupled, or none.")
    resold: list[Block] = about("The MW that were offered on for the firm, before any later curtailment.")
    paid: Decimal = about("What the firm has been credited for them so far, in euros.")
    awaits_prices: bool = about("Whether some hours are held back for want of a market price or an exchange rate.")

    @classmethod
    def of(cls, row: models.Resale) -> Self:
        return cls(
            eic=row.eic,
            corridor=row.corridor,
            day=market_day(row.start),
            auction=row.auction,
            resold=Block.all_of(unpacked(row.resold)),
            paid=to_euros(sum(sale.value_cents for sale in unpacked_sales(row.paid))),
            awaits_prices=row.awaits_prices,
        )


@extends(Participant, *FIRM_OR_OPERATOR)
async def uiosi(root: Participant, info: Info, corridor: CorridorCode, day: DeliveryDay) -> Uiosi | None:
    """Null until the day-ahead market is decided, and if the firm left no long-term rights unused."""
    rows = await firms_rows(info, models.Resale, eic=root.eic, corridors=[corridor], day=day)
    return Uiosi.of(rows[0]) if rows else None


@query(*FIRM_OR_OPERATOR)
async def uiosi_awaiting_prices(info: Info, first: First = None, after: After = None) -> Connection[Uiosi]:
    """The firm's payments that are held back; for an operator, every firm's."""
    rows = models.Resale.filter(awaits_prices=True, **own_rows(info.context.caller))
    return await paginate(info, rows, Uiosi.of, first=first, after=after, order=("start", "corridor", "eic"))
