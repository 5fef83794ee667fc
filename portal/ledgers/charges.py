"""The ledger of charges and credits."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Self

from portal.core import seals
from portal.core.platform import Call
from portal.ledgers import credit
from portal.ledgers.models import Charge
from portal.rules.invoicing import ChargeKind
from portal.rules.periods import Timeframe


class NewCharge(NamedTuple):
    eic: str
    account: str
    kind: ChargeKind
    corridor: str | None
    timeframe: Timeframe | None
    auction: str | None
    start: datetime
    end: datetime
    mw: int
    minutes: int
    price_cents: int
    amount_cents: int
    clause: str | None
    working: str
    reference: str

    @classmethod
    def like(cls, row: Charge) -> Self:
        return cls(
            eic=row.eic,
            account=row.account,
            kind=row.kind,
            corridor=row.corridor,
            timeframe=row.timeframe,
            auction=row.auction,
            start=row.start,
            end=row.end,
            mw=row.mw,
            minutes=row.minutes,
            price_cents=row.price_cents,
            amount_cents=row.amount_cents,
            clause=row.clause,
            working=row.working,
            reference=row.reference,
        )


async def post(call: Call, charges: Sequence[NewCharge], *, at: datetime) -> None:
    """Book the charges, leaving out those of 0 cents. The caller holds the participants' locks."""
    charges = [charge for charge in charges if charge.amount_cents]
    await seals.insert(Charge, (*NewCharge._fields, "booked_at"), ((*charge, at) for charge in charges), at=at)
    await credit.book_charges(call, charges)
