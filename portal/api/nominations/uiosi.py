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
    """The resale of a firm's unused long-term rights of one day, under the rule "use it or sell it" (UIOSI)."""

    eic: str = about("The EIC of the firm that left the rights unused.")
    corridor: str = about("The code of the corridor that the unused rights are on.")
    day: date = about("The market day of delivery of the unused rights.")
    auction: str | None = about(
        "The code of the day-ahead auction that offered the unused rights. Null if the markets were coupled or no "
        "auction was held."
    )
    resold: list[Block] = about(
        "The unused rights that were offered on for the firm, in MW over time, before any later curtailment."
    )
    paid: Decimal = about(
        "What the firm has been credited for the resold rights so far, in EUR before tax, as a positive amount or 0."
    )
    awaits_prices: bool = about(
        "Whether the payment for some hours is held back for want of a market price or an exchange rate."
    )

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
    """The resale of the long-term rights that the firm left unused on one corridor and day.

    Null until the day-ahead market is decided, and if it left none unused.
    """
    rows = await firms_rows(info, models.Resale, eic=root.eic, corridors=[corridor], day=day)
    return Uiosi.of(rows[0]) if rows else None


@query(*FIRM_OR_OPERATOR)
async def uiosi_awaiting_prices(info: Info, first: First = None, after: After = None) -> Connection[Uiosi]:
    """The resales of unused rights whose payment waits for a market price or an exchange rate: the firm's own or, for
    an operator, every firm's.
    """
    rows = models.Resale.filter(awaits_prices=True, **own_rows(info.context.caller))
    return await paginate(info, rows, Uiosi.of, first=first, after=after, order=("start", "corridor", "eic"))
