"""What one MW in the middle of a cable earns between two day-ahead markets."""

from dataclasses import dataclass
from fractions import Fraction

from portal.rules.money import round_half_away


@dataclass(frozen=True, slots=True)
class MarketEnd:
    """One market's price in euro cents per MWh, and what is lost and charged between it and mid-cable."""

    price_cents: Fraction
    loss: Fraction = Fraction(0)
    charge_cents: Fraction = Fraction(0)


def positive_spread_cents(*, exporting: MarketEnd, importing: MarketEnd) -> int:
    """Sell what arrives, buy what is sent, pay the charges (ifa-2013 E5.2.2, britned D6.3, ife 8.01(d)).

    A spread against the corridor's direction is worth nothing, even if losses at negative prices would earn money.
    """
    if importing.price_cents <= exporting.price_cents:
        return 0
    earned = importing.price_cents * (1 - importing.loss) - exporting.price_cents * (1 + exporting.loss)
    return max(round_half_away(earned - importing.charge_cents - exporting.charge_cents), 0)
