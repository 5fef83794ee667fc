from datetime import date, datetime
from typing import Annotated

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, output_type, query
from portal.core.callers import Scope
from portal.nominations import metering

READERS = (*FIRM_OR_OPERATOR, Scope.TSO)


@output_type
class MeteredVolume:
    """A firm's net nomination in one settlement period, as energy at one end of the cable."""

    eic: str = about("The firm.")
    zone: str = about("The bidding zone at this end.")
    corridor: str = about("The code of the direction in which the net nomination flows.")
    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    exports: bool = about("True if the energy leaves this zone, false if it arrives.")
    mid_cable_kwh: int = about("The energy in the middle of the cable, in kWh.")
    kwh: int = about("The energy at this end, with its share of the losses, in kWh.")


@query(*READERS)
async def metered_volumes(
    info: Info,
    interconnector: Annotated[str, argument("The interconnector's code.")],
    day: Annotated[date, argument("The market day of delivery.")],
    zone: Annotated[str | None, argument("Only the end in this bidding zone.")] = None,
    eic: Annotated[str | None, argument("Operators and TSOs may name a firm.")] = None,
) -> list[MeteredVolume]:
    """Deemed metered volumes of the nominations as they stand, by firm, zone and time, without periods of no flow."""
    found = await metering.volumes_of_day(info.context.call, interconnector=interconnector, day=day, zone=zone, eic=eic)
    return [
        MeteredVolume(
            eic=each.eic,
            zone=each.zone,
            corridor=each.corridor,
            start=each.volume.period.start,
            end=each.volume.period.end,
            exports=each.volume.exports,
            mid_cable_kwh=each.volume.mid_cable_kwh,
            kwh=each.volume.kwh,
        )
        for each in found
    ]
