"""Every live server beats a shared heartbeat. A gap in it is a time in which nobody could bid or nominate."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from portal.core import events, locks
from portal.core.models import Installation, Outage
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.rules.periods import Period

_MISSED_BEATS = 5


@dataclass(frozen=True, kw_only=True)
class OutageEnded(events.Event):
    kind = "outage.ended"
    start: datetime
    end: datetime


async def beat_if_due(call: Call) -> None:
    last = (await Installation.get()).heartbeat_at
    if last is None or await call.now() - last >= timedelta(seconds=call.settings.heartbeat_seconds / 2):
        await beat(call)


@use_case("downtime.beat")
async def beat(call: Call) -> None:
    await locks.named("heartbeat", [""])
    last, now = (await Installation.get()).heartbeat_at, await call.now()
    await Installation.all().update(heartbeat_at=now)
    if last is not None and now - last > _MISSED_BEATS * timedelta(seconds=call.settings.heartbeat_seconds):
        await Outage.create(start=last, end=now)
        message = f"No server ran from {Period(last, now)}."
        await events.append(
            call, OutageEnded(audience=events.OPERATORS, subject="platform", start=last, end=now, message=message)
        )


async def outages(period: Period) -> list[Period]:
    """The parts of the period in which no server ran. Each starts at the last beat, so up to one beat early."""
    rows = await Outage.filter(end__gt=period.start, start__lt=period.end).order_by("start")
    return [Period(max(row.start, period.start), min(row.end, period.end)) for row in rows]
