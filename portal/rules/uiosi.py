"""What unused long-term rights earn when they are sold on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from portal.rules.money import capacity_value
from portal.rules.periods import Period
from portal.rules.profiles import Profile, combine


@dataclass(frozen=True, slots=True)
class Sale:
    period: Period
    mw: int
    price_cents: int

    @property
    def value_cents(self) -> int:
        return capacity_value(price_cents=self.price_cents, mw=self.mw, minutes=self.period.minutes)


def resold_shares(*, unused: Mapping[str, Profile], offered: Profile) -> dict[str, Profile]:
    """Each holder's unused MW that the day-ahead offer had room for: all, or a share rounded down (ife 8.01(d))."""
    total = Profile.total(unused.values())

    def share(own_mw: int, total_mw: int, offered_mw: int) -> int:
        return own_mw if total_mw <= offered_mw else own_mw * offered_mw // total_mw

    return {holder: combine(share, own, total, offered) for holder, own in unused.items()}


def priced(mw: Profile, *, prices: Mapping[Period, int | None]) -> tuple[tuple[Sale, ...], Profile]:
    """The sales that earn something, joined where equal, and the MW without a price. A missing price is never zero."""
    sales: list[Sale] = []
    for period, price_cents in sorted(prices.items()):
        if not price_cents:
            continue
        for block in mw.within(period).blocks:
            last = sales[-1] if sales else None
            if last and (last.period.end, last.mw, last.price_cents) == (block.start, block.mw, price_cents):
                sales[-1] = replace(last, period=Period(last.period.start, block.end))
            else:
                sales.append(Sale(block.period, block.mw, price_cents))
    return tuple(sales), mw.within(*(period for period, price_cents in prices.items() if price_cents is None))
