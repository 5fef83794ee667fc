"""What makes up a firm's available credit, line by line."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from portal.collateral.balances import Balance
from portal.collateral.models import Guarantee, Hold
from portal.core.platform import Call
from portal.ledgers import credit


class CreditLineKind(StrEnum):
    """What adds to a firm's credit, or uses it."""

    CASH = "CASH"
    """The firm's cash on deposit, which adds to its credit."""
    GUARANTEE = "GUARANTEE"
    """The undrawn amount of one guarantee in force, which adds to the firm's credit."""
    UNPAID_CHARGES = "UNPAID_CHARGES"
    """The firm's unpaid charges of one kind, before tax, as far as they count against its collateral."""
    INSTALMENTS = "INSTALMENTS"
    """The unpaid monthly instalments of one long-term auction, before tax, as far as they count against the collateral.
    """
    TAX = "TAX"
    """The tax on the unpaid charges and instalments that count against the collateral."""
    BIDS = "BIDS"
    """The credit held for the firm's undecided bids in one auction, with tax."""


class Line(NamedTuple):
    kind: CreditLineKind
    reference: str | None
    cents: int


async def lines(call: Call, balances: Sequence[Balance]) -> dict[Balance, list[Line]]:
    """Each balance's lines add up to its available credit."""
    liabilities = await credit.liabilities(call, [(each.eic, each.account) for each in balances])
    pledged = Guarantee.filter(uid__in=[pledge.uid for each in balances for pledge in each.pledges])
    references = dict(await pledged.values_list("uid", "reference"))
    bids = defaultdict(list)
    for hold in await Hold.filter(eic__in=[each.eic for each in balances if each.reserved_cents]).order_by("auction"):
        bids[hold.eic, hold.account].append(Line(CreditLineKind.BIDS, hold.auction, -hold.amount_cents))
    found = {}
    for each in balances:
        key = (each.eic, each.account)
        own = [*_collateral(each, references), *_debts(each, liabilities[key]), *bids[key]]
        found[each] = [line for line in own if line.cents]
    return found


def _collateral(balance: Balance, references: Mapping[str, str]) -> Iterator[Line]:
    yield Line(CreditLineKind.CASH, None, balance.cash_cents)
    for pledge in balance.pledges:
        if pledge.in_force(balance.now):
            yield Line(CreditLineKind.GUARANTEE, references[pledge.uid], pledge.cents)


def _debts(balance: Balance, liabilities: Sequence[credit.Liability]) -> Iterator[Line]:
    for each in liabilities:
        kind = CreditLineKind.INSTALMENTS if each.auction else CreditLineKind.UNPAID_CHARGES
        yield Line(kind, each.auction or each.kind, -each.cents)
    yield Line(CreditLineKind.TAX, None, sum(each.cents for each in liabilities) - balance.outstanding_cents)
