"""What a lost right is worth, and how a monthly cap is shared."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from fractions import Fraction

from portal.rules.shares import apportion


class PriceBasis(StrEnum):
    """The price at which a firm is compensated for lost rights."""

    ORIGINAL = "original"
    """The marginal price of the auction in which the rights were first sold."""
    AVERAGE = "average"
    """The average original price of the firm's rights in that timeframe and period, weighted by MW."""
    DAY_AHEAD = "day-ahead"
    """The marginal price of the day-ahead auction for that period, or the original price if none is held."""
    SPREAD = "spread"
    """The positive spread between the two zones' day-ahead market prices, up to the corridor's cap."""


class CapIncome(StrEnum):
    """The income of an interconnector that limits a month's compensation."""

    # All auctions, a longer product in equal monthly parts, less returns, UIOSI and what is marked `lowers_cap`.
    NET_CONGESTION_INCOME = "net-congestion-income"
    # Long-term auctions, a longer product in equal monthly parts.
    LONG_TERM_INSTALMENTS = "long-term-instalments"
    # Long-term auctions, by the MW and hours that they sold for the month.
    LONG_TERM_DELIVERED = "long-term-delivered"


def average_price(lots: Iterable[tuple[int, int]]) -> Fraction:
    """The exact average price in cents of (price in cents, MW) pairs, weighted by MW."""
    lots = tuple(lots)
    return Fraction(sum(price_cents * mw for price_cents, mw in lots), sum(mw for _, mw in lots))


def cap_reductions(claimed: Mapping[tuple[str, str], int], *, cap_cents: int) -> dict[tuple[str, str], int]:
    """What is taken back from each (participant, corridor) so that the month stays within its cap.

    A participant keeps its share of the cap, rounded down (ifa-2022 LT 59, britned D9.5, ife 8.01(d)).
    """
    cap_cents, total_cents = max(cap_cents, 0), sum(claimed.values())
    if total_cents <= cap_cents:
        return {}
    reductions: dict[tuple[str, str], int] = {}
    for eic in sorted({eic for eic, _ in claimed}):
        own = {key: cents for key, cents in sorted(claimed.items()) if key[0] == eic}
        own_cents = sum(own.values())
        reductions |= apportion(own_cents - own_cents * cap_cents // total_cents, own)
    return {key: cents for key, cents in reductions.items() if cents}
