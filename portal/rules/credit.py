"""The most that a bid set can cost, and which bids go when collateral does not reach that."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from portal.rules.money import round_half_away
from portal.rules.periods import Period, market_day, month_period

# Product position, price in cents, MW. A plain tuple, since thousands pass through here each second.
PlainBid = tuple[int, int, int]
_MOST_INSTALMENTS = 12


@dataclass(frozen=True, slots=True)
class ProductTime:
    """How long a product delivers: all its minutes, and among them the (minutes, MW on offer) of each reduction."""

    minutes: int
    reductions: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Exposure:
    """What turns one firm's bids in one auction into money that must be secured."""

    products: Mapping[int, ProductTime]
    secured_share: Fraction = Fraction(1)
    tax_rate: Fraction = Fraction(0)


def months_of(delivery: Period) -> int:
    """The number of monthly instalments. Only a run of whole months has more than one."""
    if any(month_period(market_day(edge)).start != edge for edge in (delivery.start, delivery.end)):
        return 1
    return len(list(delivery.months()))


def secured_share(*, delivery: Period, instalments: int) -> Fraction:
    return min(Fraction(instalments, months_of(delivery)), Fraction(1))


def secured_instalments(unpaid_cents: Sequence[int], *, count: int) -> int:
    """`count` whole instalments stay secured as long as that much is unpaid, so paying part of one frees nothing."""
    if len(unpaid_cents) <= count:
        return sum(unpaid_cents)
    *earlier, last = unpaid_cents
    # The last instalment's rounding remainder, under a cent a month, is no sign that the others are partly paid.
    whole = last if last - max(earlier) >= _MOST_INSTALMENTS else max(earlier)
    return min(whole * count, sum(unpaid_cents))


def maximum_payment_obligation(*, bids: Sequence[PlainBid], exposure: Exposure) -> int:
    """The most that the bids can cost, in cents with tax.

    For each product that is the dearest outcome among the points of the firm's own bid curve.
    """
    dearest: dict[int, int] = {}
    current, won_mw, product = None, 0, ProductTime(0)
    for position, price_cents, mw in sorted(bids, reverse=True):
        if position != current:
            current, won_mw, product = position, 0, exposure.products[position]
        won_mw += mw
        mw_minutes = won_mw * product.minutes
        for minutes, offered_mw in product.reductions:
            mw_minutes -= max(won_mw - offered_mw, 0) * minutes
        if price_cents * mw_minutes > dearest.get(position, 0):
            dearest[position] = price_cents * mw_minutes
    return round_half_away(Fraction(sum(dearest.values()), 60) * exposure.secured_share * (1 + exposure.tax_rate))


def excluded_bids(*, bids: Sequence[PlainBid], exposure: Exposure, limit_cents: int) -> frozenset[int]:
    """The indexes of the bids that go, lowest price × MW first, until the rest fit the limit (ifa-2022 LT 34).

    Among equal values the lower price goes first, then the later product.
    """
    limit_cents = max(limit_cents, 0)
    if maximum_payment_obligation(bids=bids, exposure=exposure) <= limit_cents:
        return frozenset()
    order = sorted(range(len(bids)), key=lambda at: (bids[at][1] * bids[at][2], bids[at][1], -bids[at][0]))

    def fits_without(count: int) -> bool:
        return maximum_payment_obligation(bids=[bids[at] for at in order[count:]], exposure=exposure) <= limit_cents

    # Dropping a bid never raises the obligation, so bisection stops where dropping one by one would.
    return frozenset(order[: bisect_left(range(len(bids)), True, key=fits_without)])
