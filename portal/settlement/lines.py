"""Gathers charges into the lines of a document."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from portal.ledgers.models import Charge
from portal.rules.invoicing import ChargeKind
from portal.rules.money import capacity_value, round_half_away, to_euros
from portal.rules.periods import Period, Timeframe, market_day, month_start
from portal.settlement.documents import Line

_CAPACITY = {
    Timeframe.LONG_TERM: "Long-term capacity",
    Timeframe.DAY_AHEAD: "Day-ahead capacity",
    Timeframe.INTRADAY: "Intraday capacity",
}
_LABELS = {
    ChargeKind.ALLOCATION: "Capacity",
    ChargeKind.RETURN: "Returned capacity (self-billed)",
    ChargeKind.UIOSI: "Unused capacity resold (self-billed)",
    ChargeKind.CURTAILMENT: "Compensation (self-billed)",
    ChargeKind.CAP_ADJUSTMENT: "Compensation above the monthly cap",
    ChargeKind.IMBALANCE: "Imbalance charge",
    ChargeKind.INTEREST: "Interest",
    ChargeKind.FEE: "Fee",
}
_ORDER = {kind: place for place, kind in enumerate(ChargeKind)}


def group_charges(charges: Iterable[Charge], *, per_day: bool) -> list[list[Charge]]:
    """One group for each line, by kind and then by time."""
    groups: dict[Hashable, list[Charge]] = defaultdict(list)
    for charge in sorted(charges, key=lambda each: (_ORDER[each.kind], each.start, each.id)):
        groups[_line_key(charge, per_day)].append(charge)
    return list(groups.values())


def _line_key(charge: Charge, per_day: bool) -> Hashable:
    if charge.kind in (ChargeKind.INTEREST, ChargeKind.FEE):
        return charge.kind, charge.id
    day = market_day(charge.start)
    if per_day and charge.kind is ChargeKind.ALLOCATION and charge.timeframe is not Timeframe.LONG_TERM:
        return day
    return charge.kind, charge.corridor, charge.timeframe, charge.auction, month_start(day)


def line_of(position: int, charges: Sequence[Charge]) -> Line:
    amount_cents = sum(charge.amount_cents for charge in charges)
    mw_minutes = _mw_minutes(charges)
    description = _label(charges)
    if not mw_minutes and len(charges) == 1:
        description += f": {charges[0].working}"
    return Line(
        position=position,
        kind=charges[0].kind,
        description=description,
        corridor=_shared(charge.corridor for charge in charges),
        auction=_shared(charge.auction for charge in charges),
        period=Period(min(charge.start for charge in charges), max(charge.end for charge in charges)),
        mwh=round(Decimal(abs(mw_minutes)) / 60, 2) if mw_minutes else None,
        price=to_euros(round_half_away(Fraction(amount_cents * 60, mw_minutes))) if mw_minutes else None,
        amount_cents=amount_cents,
    )


def _label(charges: Sequence[Charge]) -> str:
    timeframes = {charge.timeframe for charge in charges}
    if charges[0].kind is not ChargeKind.ALLOCATION:
        return _LABELS[charges[0].kind]
    if timeframes == {Timeframe.DAY_AHEAD, Timeframe.INTRADAY}:
        return "Day-ahead and intraday capacity"
    return _CAPACITY[charges[0].timeframe] if charges[0].timeframe else _LABELS[ChargeKind.ALLOCATION]


def _mw_minutes(charges: Sequence[Charge]) -> int:
    """The charges' volume in MW-minutes, with the sign of their amounts.

    It is 0 unless each amount is MW × hours × price, which an instalment, for one, is not.
    """
    total = 0
    for charge in charges:
        value = capacity_value(price_cents=charge.price_cents, mw=charge.mw, minutes=charge.minutes)
        if abs(value) != abs(charge.amount_cents):
            return 0
        total += abs(charge.mw) * charge.minutes * (1 if charge.amount_cents > 0 else -1)
    return total


def _shared(values: Iterable[str | None]) -> str | None:
    first, *others = set(values)
    return None if others else first
