from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, extends, output_type
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.ledgers import models
from portal.rules.invoicing import ChargeKind
from portal.rules.money import to_euros
from portal.rules.periods import Timeframe, market_text
from portal.rules.refusals import ErrorCode, refusal


@output_type
class Charge:
    """Something that a participant pays or is paid, within one month. It never changes: another one corrects it."""

    id: ID = about("Unique among charges.")
    kind: ChargeKind = about("What it is for.")
    amount: Decimal = about("EUR before tax. Positive: the participant pays. Negative: it is paid.")
    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    credit_account: str = about("The code of the account that it is posted to.")
    corridor: str | None = about("The corridor's code. Interest and fees have none.")
    timeframe: Timeframe | None = about("Of the rights concerned.")
    auction: str | None = about("The auction's code, where it follows from one.")
    mw: int = about("The most MW concerned at any time; 0 for a lump sum.")
    hours: Decimal = about("How many hours are concerned.")
    price: Decimal = about("EUR per MW and hour; 0 for a lump sum.")
    clause: str | None = about("The rulebook and its clause.")
    working: str = about("How the amount comes about, for people.")
    booked_at: datetime = about("When it was posted.")
    invoice_number: str | None = about("The invoice or credit note that carries it; null until one does.")
    invoice_line: int | None = about("Its line there.")

    @classmethod
    def of(cls, row: models.Charge) -> Self:
        return cls(
            id=ID(str(row.id)),
            kind=row.kind,
            amount=to_euros(row.amount_cents),
            start=row.start,
            end=row.end,
            credit_account=row.account,
            corridor=row.corridor,
            timeframe=row.timeframe,
            auction=row.auction,
            mw=row.mw,
            hours=Decimal(row.minutes) / 60,
            price=to_euros(row.price_cents),
            clause=row.clause,
            working=row.working,
            booked_at=row.booked_at,
            invoice_number=row.invoice,
            invoice_line=row.line,
        )


@extends(Participant, *FIRM_OR_OPERATOR)
async def charges(
    root: Participant,
    info: Info,
    start: Annotated[datetime, argument("Included.")],
    end: Annotated[datetime, argument("Excluded.")],
    kind: Annotated[ChargeKind | None, argument("Only this kind.")] = None,
    corridor: Annotated[str | None, argument("Only this corridor.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Charge]:
    """Charges and credits whose own period overlaps the one given, each whole, in the order in which they end."""
    if end < start:
        raise refusal(ErrorCode.INVALID, f"The end {market_text(end)} is before the start {market_text(start)}.", "end")
    rows = models.Charge.filter(eic=root.eic, end__gt=start, start__lt=end)
    if kind is not None:
        rows = rows.filter(kind=kind)
    if corridor is not None:
        rows = rows.filter(corridor=info.context.call.markets.corridor(corridor).code)
    return await paginate(info, rows, Charge.of, first=first, after=after, order=("end", "id"))
