"""The ledger of charges and credits."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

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


async def post(call: Call, charges: Sequence[NewCharge], *, at: datetime) -> None:
    """Charges of nothing are left out. The caller holds the participants' locks."""
    charges = [charge for charge in charges if charge.amount_cents]
    await seals.insert(Charge, (*NewCharge._fields, "booked_at"), ((*charge, at) for charge in charges), at=at)
    await credit.book_charges(call, charges)
