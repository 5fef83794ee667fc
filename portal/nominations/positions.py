"""A firm's one position in a zone, over all cables, directions and timeframes."""

from datetime import date

from portal.core.platform import Call
from portal.nominations.standing import standing_nominations
from portal.rules.periods import Period, day_period
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, quoted, refusal


async def net_position(call: Call, *, eic: str, zone: str, day: date) -> list[tuple[Period, int, int]]:
    """Each market time unit, with the MW nominated into the zone and out of it."""
    known = call.markets.corridors
    corridors = {code: each for code, each in known.items() if zone in (each.from_zone, each.to_zone)}
    if not corridors:
        zones = ", ".join(sorted({each.from_zone for each in known.values()}))
        raise refusal(ErrorCode.NOT_FOUND, f"There is no zone {quoted(zone)}. Choose from {zones}.", "zone")
    standing = await standing_nominations(corridors=corridors, period=day_period(day), eic=eic)
    into = Profile.total(mw for key, mw in standing.items() if corridors[key.corridor].to_zone == zone)
    out_of = Profile.total(standing.values()) - into
    units = day_period(day).units(min(each.unit_minutes for each in corridors.values()))
    return [(unit, into.at(unit.start), out_of.at(unit.start)) for unit in units]
