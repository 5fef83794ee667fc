"""Day-ahead prices of bidding zones. They are kept by the quarter of an hour, the shortest market time unit."""

from dataclasses import dataclass
from datetime import date, datetime

from portal.rules.periods import MINUTE, Period, day_period, day_start, market_day

QUARTER_MINUTES = 15
LARGEST_PRICE_CENTS = 10_000_000


@dataclass(frozen=True, slots=True)
class MarketPrice:
    """A zone's day-ahead price for a period, in hundredths of the zone's own currency per MWh."""

    zone: str
    period: Period
    cents: int


def quarters_in(day: date) -> int:
    return day_period(day).minutes // QUARTER_MINUTES


def quarter_of(instant: datetime) -> tuple[date, int]:
    """The instant's market day, and how many quarters of an hour of that day lie before the instant."""
    day = market_day(instant)
    return day, (instant - day_start(day)) // (QUARTER_MINUTES * MINUTE)
