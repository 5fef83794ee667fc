"""Nominations added up: a TSO's netted schedules, and a firm's net position."""

from collections.abc import AsyncGenerator
from datetime import date, datetime
from typing import Annotated, Self

from portal.api.nominations.gates import DeliveryDay
from portal.api.nominations.loading import firms_rows
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    OPERATOR,
    about,
    argument,
    extends,
    output_type,
    query,
    subscription,
)
from portal.api.plumbing.following import ResumeAfter, follow
from portal.api.plumbing.shapes import Block
from portal.core.callers import Scope
from portal.nominations import models, net_positions, schedules
from portal.nominations.events import ScheduleIssued
from portal.nominations.stored import unpacked
from portal.rulebooks.markets import Interconnector
from portal.rules.profiles import Profile


@output_type
class FirmSchedule:
    """One firm's net flow in one direction."""

    eic: str = about("The firm.")
    blocks: list[Block] = about("Its nominations of all timeframes, less those in the other direction.")


@output_type
class CorridorSchedule:
    """The netted flows in one direction."""

    corridor: str = about("The corridor's code.")
    blocks: list[Block] = about("The net flow of all firms, in the periods in which it runs this way.")
    firms: list[FirmSchedule] = about("The firms whose own net flow runs this way in some period.")

    @classmethod
    def of(cls, corridor: str, net: dict[str, Profile]) -> Self:
        firms = [FirmSchedule(eic=eic, blocks=Block.all_of(mw.positive())) for eic, mw in sorted(net.items())]
        blocks = Block.all_of(Profile.total(net.values()).positive())
        return cls(corridor=corridor, blocks=blocks, firms=[firm for firm in firms if firm.blocks])


@output_type
class Schedule:
    """An interconnector's nominations for a day, from the gates that have closed, after matching and curtailment."""

    interconnector: str = about("Its code.")
    day: date = about("The delivery day.")
    version: int = about("Counts the changes. 0 is a day on which nothing has been scheduled.")
    issued_at: datetime | None = about("When this version was made; null for version 0.")
    corridors: list[CorridorSchedule] = about("Both directions.")

    @classmethod
    async def read(cls, interconnector: Interconnector, day: date, version: int | None) -> Self:
        row = await schedules.find(interconnector.code, day, version=version)
        net = {eic: unpacked(blocks) for eic, blocks in row.net.items()} if row else {}
        there, back = interconnector.corridors
        return cls(
            interconnector=interconnector.code,
            day=day,
            version=row.version if row else 0,
            issued_at=row.issued_at if row else None,
            corridors=[
                CorridorSchedule.of(there.code, net),
                CorridorSchedule.of(back.code, {eic: -mw for eic, mw in net.items()}),
            ],
        )


@query(Scope.TSO, *OPERATOR)
async def schedule(
    info: Info,
    interconnector: Annotated[str, argument("An interconnector's code. A TSO reads those that end in its zone.")],
    day: DeliveryDay,
    version: Annotated[int | None, argument("An earlier version instead of the newest.")] = None,
) -> Schedule:
    """The netted schedules of a delivery day."""
    return await Schedule.read(schedules.readable(info.context.call, interconnector), day, version)


@output_type
class ScheduleEvent:
    """A gate has closed, or a cut has changed a schedule."""

    cursor: str = about("Pass it as `after` to resume.")
    gate: str | None = about("The code of the gate that closed; null after a cut.")
    schedule: Schedule = about("The version that held from then on.")


@subscription(Scope.TSO, *OPERATOR)
async def schedules_issued(info: Info, after: ResumeAfter = None) -> AsyncGenerator[ScheduleEvent, None]:
    """After each gate and each cut, the schedules of the interconnectors that end in the TSO's zone."""
    call = info.context.call
    async for event in follow(info, ScheduleIssued, after=after):
        issued = ScheduleIssued.read(event)
        interconnector = call.markets.interconnectors[issued.interconnector]
        # An operator reads the events of both TSOs, which say the same.
        if not call.caller.is_operator or event.audience == schedules.audiences(interconnector)[0]:
            yield ScheduleEvent(
                cursor=str(event.cursor),
                gate=None if event.subject == interconnector.code else event.subject,
                schedule=await Schedule.read(interconnector, issued.day, issued.schedule_version),
            )


@output_type
class NetPosition:
    """A firm's nominations into and out of a zone in one period, at the middle of the cables."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")
    import_mw: int = about("Nominated into the zone.")
    export_mw: int = about("Nominated out of it.")
    net_mw: int = about("Imports less exports.")


@extends(Participant, *FIRM_OR_OPERATOR)
async def net_position(
    root: Participant, info: Info, zone: Annotated[str, argument("A bidding zone, such as `GB`.")], day: DeliveryDay
) -> list[NetPosition]:
    """Over all cables, directions and timeframes, for each hour, or each shorter market time unit of those cables."""
    corridors = net_positions.corridors_at(info.context.call.markets, zone)
    rows = await firms_rows(info, models.Nomination, eic=root.eic, corridors=corridors, day=day)
    found = net_positions.net_position(rows, corridors=corridors, zone=zone, day=day)
    return [
        NetPosition(start=unit.start, end=unit.end, import_mw=into, export_mw=out_of, net_mw=into - out_of)
        for unit, into, out_of in found
    ]
