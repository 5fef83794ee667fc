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
from portal.api.plumbing.following import ResumeAfter, cursor_of, follow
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

    eic: str = about("The EIC of the firm whose net flow this is.")
    blocks: list[Block] = about(
        "The firm's nominations of all timeframes along the corridor, less those in the other direction, in MW over "
        "time. Periods with no net flow this way are left out."
    )


@output_type
class CorridorSchedule:
    """The netted flows along one corridor, in total and for each firm."""

    corridor: str = about("The code of the corridor along which the flows run.")
    blocks: list[Block] = about(
        "The net flow of all firms together, in MW over time, in the periods in which it runs along this corridor."
    )
    firms: list[FirmSchedule] = about(
        "The firms whose own net flow runs along this corridor in some period, each with that flow."
    )

    @classmethod
    def of(cls, corridor: str, net: dict[str, Profile]) -> Self:
        firms = [FirmSchedule(eic=eic, blocks=Block.all_of(mw.positive())) for eic, mw in sorted(net.items())]
        blocks = Block.all_of(Profile.total(net.values()).positive())
        return cls(corridor=corridor, blocks=blocks, firms=[firm for firm in firms if firm.blocks])


@output_type
class Schedule:
    """An interconnector's nominations for a day, from the gates that have closed, after matching and curtailment."""

    interconnector: str = about("The code of the interconnector that the schedule is for.")
    day: date = about("The market day of delivery that the schedule is for.")
    version: int = about(
        "The schedule's version, which each change raises by 1. It is 0 for a day on which nothing has been scheduled."
    )
    issued_at: datetime | None = about("When this version of the schedule was made. Null for version 0.")
    corridors: list[CorridorSchedule] = about("The netted flows in each of the interconnector's two directions.")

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
    version: Annotated[
        int | None, argument("The number of an earlier version of the schedule. Omit it for the newest.")
    ] = None,
) -> Schedule:
    """An interconnector's netted nominations for one delivery day, as its TSOs get them."""
    return await Schedule.read(schedules.readable(info.context.call, interconnector), day, version)


@output_type
class ScheduleEvent:
    """The event that a schedule was issued, because a gate closed or a curtailment changed it."""

    cursor: str = about("The event's place in the log. Pass it as `after` to resume the subscription from here.")
    gate: str | None = about("The code of the nomination gate that closed. Null if a curtailment changed the schedule.")
    schedule: Schedule = about("The version of the schedule that held from the event on.")


@subscription(Scope.TSO, *OPERATOR)
async def schedules_issued(info: Info, after: ResumeAfter = None) -> AsyncGenerator[ScheduleEvent, None]:
    """Sends the schedule after each closing of a gate and each curtailment of nominations: to a TSO for the
    interconnectors that end in its zone, and to an operator for all.
    """
    call = info.context.call
    async for event in follow(info, ScheduleIssued, after=after):
        issued = ScheduleIssued.read(event)
        interconnector = call.markets.interconnectors[issued.interconnector]
        # An operator reads the events of both TSOs, which say the same.
        if not call.caller.is_operator or event.audience == schedules.audiences(interconnector)[0]:
            yield ScheduleEvent(
                cursor=cursor_of(info, event),
                gate=None if event.subject == interconnector.code else event.subject,
                schedule=await Schedule.read(interconnector, issued.day, issued.schedule_version),
            )


@output_type
class NetPosition:
    """A firm's nominations into and out of a zone in one period, at the middle of the cables."""

    start: datetime = about("The start of the period of the net position, included.")
    end: datetime = about("The end of the period of the net position, excluded.")
    import_mw: int = about("The MW that the firm has nominated into the zone, before losses.")
    export_mw: int = about("The MW that the firm has nominated out of the zone, before losses.")
    net_mw: int = about(
        "The firm's imports less its exports, in MW. Positive for a net import into the zone, negative for a net "
        "export."
    )


@extends(Participant, *FIRM_OR_OPERATOR)
async def net_position(
    root: Participant,
    info: Info,
    zone: Annotated[str, argument("The bidding zone's code, such as `GB`.")],
    day: DeliveryDay,
) -> list[NetPosition]:
    """The firm's nominations into and out of a bidding zone on one day, over all cables and timeframes.

    There is one entry for each hour, or for each shorter market time unit of those cables.
    """
    corridors = net_positions.corridors_at(info.context.call.markets, zone)
    rows = await firms_rows(info, models.Nomination, eic=root.eic, corridors=corridors, day=day)
    found = net_positions.net_position(rows, corridors=corridors, zone=zone, day=day)
    return [
        NetPosition(start=unit.start, end=unit.end, import_mw=into, export_mw=out_of, net_mw=into - out_of)
        for unit, into, out_of in found
    ]
