"""What makes up a firm's available credit, line by line."""

from enum import StrEnum
from typing import NamedTuple

from portal.collateral.models import Guarantee, Hold
from portal.collateral.positions import Position
from portal.core.platform import Call
from portal.ledgers import credit


class CreditLineKind(StrEnum):
    """What adds to a firm's credit, or uses it."""

    CASH = "CASH"
    GUARANTEE = "GUARANTEE"
    UNPAID_CHARGES = "UNPAID_CHARGES"
    INSTALMENTS = "INSTALMENTS"
    TAX = "TAX"
    BIDS = "BIDS"


class Line(NamedTuple):
    kind: CreditLineKind
    reference: str | None
    cents: int


async def lines(call: Call, position: Position) -> list[Line]:
    """They add up to the available credit. An operator gets no amount for single auctions, whose bids are sealed."""
    key, found = (position.eic, position.account), [Line(CreditLineKind.CASH, None, position.cash_cents)]
    counted = {each.uid: each.cents for each in position.pledges if each.in_force(position.now)}
    for guarantee in await Guarantee.filter(uid__in=list(counted)).order_by("id"):
        found.append(Line(CreditLineKind.GUARANTEE, guarantee.reference, counted[guarantee.uid]))
    liabilities = (await credit.liabilities(call, [key]))[key]
    for each in liabilities:
        kind = CreditLineKind.INSTALMENTS if each.auction else CreditLineKind.UNPAID_CHARGES
        found.append(Line(kind, each.auction or each.kind, -each.cents))
    found.append(Line(CreditLineKind.TAX, None, sum(each.cents for each in liabilities) - position.outstanding_cents))
    if call.caller.eic == position.eic:
        holds = await Hold.filter(eic=position.eic, account=position.account).order_by("auction")
        found += [Line(CreditLineKind.BIDS, hold.auction, -hold.amount_cents) for hold in holds]
    else:
        found.append(Line(CreditLineKind.BIDS, None, -position.reserved_cents))
    return [line for line in found if line.cents]
