"""Keeps the coming days' documents and gates on the agenda: one step for each interconnector and instant."""

from collections.abc import Iterator
from datetime import date, datetime

from portal.core import agenda, locks
from portal.core.agenda import Phase, StepKind
from portal.core.models import Step
from portal.core.platform import Call
from portal.core.working_days import HolidaySet
from portal.nominations import gates
from portal.nominations.gates import GateDay
from portal.rulebooks.markets import Interconnector
from portal.rules.periods import DAY, day_start, market_day

PLAN = StepKind("gates.plan", Phase.PLAN)
CLOSE = StepKind("gate.close", Phase.CLOSE_GATE)
OPEN = StepKind("gate.open", Phase.OPEN)
SETTLE = StepKind("uiosi.settle", Phase.COMPENSATE)
# Its subject is the first gate of the round, and it returns for each further version.
DOCUMENT = StepKind("rights-document.issue", Phase.ISSUE_DOCUMENTS)


async def start(call: Call) -> None:
    for interconnector in call.markets.interconnectors.values():
        await locks.lane(interconnector.rulebook.code)
        if not await Step.exists(lane=interconnector.rulebook.code, subject=interconnector.code, kind=PLAN.name):
            today = market_day(await call.now())
            await _plan_ahead(call, interconnector, today)
            await _return_after(call, interconnector, today)


async def plan_next_day(call: Call, step: Step) -> None:
    interconnector, today = call.markets.interconnectors[step.subject], market_day(step.due)
    await _plan(call, interconnector, today + gates.HORIZON, since=step.due)
    await _return_after(call, interconnector, today)


async def follow_holiday(call: Call, event: HolidaySet) -> None:
    """A gate that opens on a working day moves with the calendar."""
    for interconnector in call.markets.interconnectors.values():
        if interconnector.rulebook.code == event.subject:
            await _plan_ahead(call, interconnector, market_day(await call.now()))


async def _return_after(call: Call, interconnector: Interconnector, today: date) -> None:
    lane = interconnector.rulebook.code
    await PLAN.schedule(call, lane=lane, subject=interconnector.code, due=day_start(today + DAY))


async def _plan_ahead(call: Call, interconnector: Interconnector, today: date) -> None:
    now = await call.now()
    for days in range(gates.HORIZON.days + 1):
        await _plan(call, interconnector, today + days * DAY, since=now)


async def _plan(call: Call, interconnector: Interconnector, day: date, *, since: datetime) -> None:
    gate_days = await gates.gate_days(interconnector, day)
    steps = [step for gate_day in gate_days.values() for step in _steps(gate_day, since) if step[2] > since]
    await agenda.schedule_all(call, lane=interconnector.rulebook.code, steps=steps)


def _steps(gate_day: GateDay, since: datetime) -> Iterator[tuple[StepKind, str, datetime]]:
    for gate in gate_day.gates:
        yield OPEN, gate.code, gate.opens
        yield CLOSE, gate.code, gate.closes
    for plan in gate_day.rounds:
        if coming := [due for due in plan.documents if due > since]:
            yield DOCUMENT, gate_day.gates_of(plan)[0].code, coming[0]
    if gate_day.settles:
        yield SETTLE, gate_day.gates[-1].code, gate_day.settles
