"""Day-ahead prices of bidding zones. They are kept by the quarter of an hour, the shortest market time unit."""

from dataclasses import dataclass

from portal.rules.periods import Period

QUARTER_MINUTES = 15
LARGEST_PRICE_CENTS = 10_000_000


@dataclass(frozen=True, slots=True)
class MarketPrice:
    """Per MWh, in hundredths of the zone's own currency."""

    zone: str
    period: Period
    cents: int
