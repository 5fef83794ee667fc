"""Deemed metered volumes: a participant's net nomination as energy at each end of the cable."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from portal.rules.money import round_half_away
from portal.rules.periods import Period
from portal.rules.profiles import Profile


@dataclass(frozen=True, slots=True)
class Volume:
    """Energy in one settlement period. `exports` is true if it leaves the zone at this end."""

    period: Period
    exports: bool
    mid_cable_kwh: int
    kwh: int


def metered_volumes(
    *, net_export: Profile, over: Period, settlement_minutes: int, loss_at: Callable[[datetime], Fraction]
) -> Iterator[Volume]:
    """The exporting end sends its share of the losses on top, and the importing end gets that much less.

    Periods without a net flow are left out (ifa-2013 and britned Schedule 5).
    """
    flow = net_export.within(over)
    for period in over.units(settlement_minutes):
        if mw_minutes := flow.within(period).mw_minutes:
            exports, kwh = mw_minutes > 0, Fraction(abs(mw_minutes) * 1000, 60)
            loss = loss_at(period.start) if exports else -loss_at(period.start)
            yield Volume(period, exports, round_half_away(kwh), round_half_away(kwh * (1 + loss)))
