"""Nomination gates: their timetable, their announcements, and the operator's changes to them."""

from collections.abc import AsyncGenerator
from datetime import date, datetime
from enum import StrEnum
from typing import Annotated, Self

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    PUBLIC,
    about,
    argument,
    input_type,
    output_type,
    query,
    subscription,
)
from portal.api.plumbing.following import ResumeAfter, follow
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.nominations import events, gate_changes, gates
from portal.nominations.gates import GateStatus
from portal.rules.periods import Timeframe

CorridorCode = Annotated[str, argument("A corridor's code.")]
DeliveryDay = Annotated[date, argument("The delivery day.")]


@output_type
class NominationGate:
    """A window for nominating. Both directions of an interconnector share it."""

    code: str = about("Such as `IF1-INTRADAY-20270327-05`.")
    interconnector: str = about("The interconnector's code.")
    timeframe: Timeframe = about("Which rights are nominated at it.")
    status: GateStatus = about("As of now.")
    opens: datetime = about("Included.")
    closes: datetime = about("Excluded: a nomination at this instant is late.")
    planned_closes: datetime = about("When it closes by the rulebook, before any extension.")
    delivery_start: datetime = about("The start of the periods that can be nominated.")
    delivery_end: datetime = about("Their end.")
    last_chance_until: datetime = about("The periods before this instant have no later gate for the same rights.")
    reason: str | None = about("Why it was extended or cancelled.")

    @classmethod
    def of(cls, gate_day: gates.GateDay, gate: gates.Gate, now: datetime) -> Self:
        return cls(
            code=gate.code,
            interconnector=gate_day.interconnector.code,
            timeframe=gate_day.timeframe,
            status=gate.status(now),
            opens=gate.opens,
            closes=gate.closes,
            planned_closes=gate.plan.closes,
            delivery_start=gate.plan.delivery.start,
            delivery_end=gate.plan.delivery.end,
            last_chance_until=gate.plan.last_chance.end,
            reason=gate.reason,
        )

    @classmethod
    async def named(cls, call: Call, code: str) -> Self:
        return cls.of(*await gates.find_gate(call.markets, code), await call.now())


@query(PUBLIC)
async def nomination_gates(info: Info, corridor: CorridorCode, day: DeliveryDay) -> list[NominationGate]:
    """The gates of a delivery day, past or future, in order of closing."""
    call = info.context.call
    interconnector = call.markets.interconnectors[call.markets.corridor(corridor).interconnector]
    gate_days, now = await gates.gate_days(interconnector, day), await call.now()
    found = [NominationGate.of(gate_day, gate, now) for gate_day in gate_days.values() for gate in gate_day.gates]
    return sorted(found, key=lambda gate: gate.closes)


class GateChange(StrEnum):
    """What happened to a gate."""

    OPENED = events.GateOpened.kind
    EXTENDED = events.GateExtended.kind
    CANCELLED = events.GateCancelled.kind
    CLOSED = events.GateClosed.kind


@output_type
class NominationGateEvent:
    """A gate has opened, closed, or been changed."""

    cursor: str = about("Pass it as `after` to resume.")
    at: datetime = about("When.")
    change: GateChange = about("What happened.")
    gate: NominationGate = about("The gate as it is now.")


@subscription(PUBLIC)
async def nomination_gate_changes(
    info: Info,
    corridor: Annotated[str | None, argument("Only the gates of the corridor with this code.")] = None,
    timeframe: Annotated[Timeframe | None, argument("Only the gates of this timeframe.")] = None,
    after: ResumeAfter = None,
) -> AsyncGenerator[NominationGateEvent, None]:
    """Each opening, extension, cancellation and closing of a gate."""
    call = info.context.call
    wanted = None if corridor is None else call.markets.corridor(corridor).interconnector
    async for event in follow(info, *GateChange, after=after):
        changed = events.GateEvent.read(event)
        if wanted in (None, changed.interconnector) and timeframe in (None, changed.timeframe):
            gate = await NominationGate.named(call, event.subject)
            yield NominationGateEvent(cursor=str(event.cursor), at=event.at, change=GateChange(event.kind), gate=gate)


@input_type
class CancelNominationGateInput(RequestInput):
    """A gate that has not closed."""

    gate: str = about("Its code.")
    reason: str = about("It is published.")


@input_type
class ExtendNominationGateInput(CancelNominationGateInput):
    """A later closing for a gate that has not closed."""

    closes: datetime = about("Before its delivery starts, and before the next gate closes.")


@output_type
class NominationGatePayload(Payload):
    """The outcome of a change to a gate."""

    gate: NominationGate | None = about("The gate as it is now.", default=None)


@mutation(Scope.OPERATOR_MARKET)
async def extend_nomination_gate(call: Call, input: ExtendNominationGateInput) -> NominationGatePayload:
    """Makes a gate close later. The next gate opens no earlier than that."""
    await gate_changes.extend_gate(call, gate=input.gate, closes=input.closes, reason=input.reason)
    return NominationGatePayload(gate=await NominationGate.named(call, input.gate))


@mutation(Scope.OPERATOR_MARKET)
async def cancel_nomination_gate(call: Call, input: CancelNominationGateInput) -> NominationGatePayload:
    """Cancels a gate for good and undoes what was nominated at it. The rulebook says what the holders are paid."""
    await gate_changes.cancel_gate(call, gate=input.gate, reason=input.reason)
    return NominationGatePayload(gate=await NominationGate.named(call, input.gate))
