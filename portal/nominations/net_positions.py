"""A firm's net position in a zone, over all cables, directions and timeframes."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from portal.nominations.day_nominations import nominated_of
from portal.nominations.models import Nomination
from portal.rulebooks.markets import Corridor, Markets
from portal.rules.periods import Period, day_period
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, quoted, refusal


class NetUnit(NamedTuple):
    """A market time unit, with the MW nominated into the zone and out of it."""

    period: Period
    into_mw: int
    out_of_mw: int


def corridors_at(markets: Markets, zone: str) -> dict[str, Corridor]:
    corridors = {code: each for code, each in markets.corridors.items() if zone in (each.from_zone, each.to_zone)}
    if not corridors:
        zones = ", ".join(sorted({each.from_zone for each in markets.corridors.values()}))
        raise refusal(ErrorCode.NOT_FOUND, f"There is no zone {quoted(zone)}. Choose from {zones}.", "zone")
    return corridors


def net_position(
    rows: Sequence[Nomination], *, corridors: Mapping[str, Corridor], zone: str, day: date
) -> list[NetUnit]:
    into = Profile.total(nominated_of(row).in_force for row in rows if corridors[row.corridor].to_zone == zone)
    out_of = Profile.total(nominated_of(row).in_force for row in rows if corridors[row.corridor].from_zone == zone)
    units = day_period(day).units(min(each.unit_minutes for each in corridors.values()))
    return [NetUnit(unit, into.at(unit.start), out_of.at(unit.start)) for unit in units]
