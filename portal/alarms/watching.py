"""An alarm stands for as long as its check finds it. Rows only remember who was told, and who has answered."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from portal.alarms.events import AlarmAcknowledged, AlarmCleared, AlarmRaised
from portal.alarms.models import Alarm
from portal.core import events, locks, transactions
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.identity.workers import keep_doing
from portal.rules.refusals import ErrorCode, quoted, refusal

log = logging.getLogger(__name__)
# The subject of the alarm that a check itself has failed.
_BROKEN = "check"


@dataclass(frozen=True, slots=True)
class AlarmKind:
    """`check` only reads. It returns what is wrong now: by subject, a message that says what to do."""

    name: str
    meaning: str
    check: Callable[[Call], Awaitable[Mapping[str, str]]]
    # For what cannot be mended, or may be right as it is. Any other alarm stands until its cause has gone.
    ends_when_acknowledged: bool = False


@dataclass(frozen=True, slots=True)
class Finding:
    kind: AlarmKind
    subject: str
    message: str
    raised_at: datetime | None
    acknowledged_by: str | None


async def findings(call: Call, kinds: Sequence[AlarmKind]) -> list[Finding]:
    rows, found = {(row.kind, row.subject): row for row in await Alarm.all()}, []
    for kind in kinds:
        for subject, message in sorted((await _checked(call, kind)).items()):
            row = rows.get((kind.name, subject))
            raised_at, acknowledged_by = (row.raised_at, row.acknowledged_by) if row else (None, None)
            if not (acknowledged_by and kind.ends_when_acknowledged):
                found.append(Finding(kind, subject, message, raised_at, acknowledged_by))
    return found


async def _checked(call: Call, kind: AlarmKind) -> Mapping[str, str]:
    """A fault in one check must not silence the others."""
    try:
        return await kind.check(call)
    except Exception as error:
        if transactions.is_transient(error):
            raise
        log.exception("The check for %s failed", kind.name)
        return {_BROKEN: f"The check for {kind.name} has failed ({type(error).__name__}). See the server's log."}


async def keep_watch(call: Call, kinds: Sequence[AlarmKind]) -> None:
    """A sandbox tells nobody, since events by the wall clock would keep a seed from replaying a run."""
    if not call.settings.sandbox:
        # After a start, overdue steps and mail first get the time to catch up.
        await asyncio.sleep(call.settings.alarm_seconds)
        await keep_doing(partial(_review, call, kinds), every=call.settings.alarm_seconds)


async def _review(call: Call, kinds: Sequence[AlarmKind]) -> None:
    for kind in kinds:
        found = await _checked(call, kind)
        if found.keys() != {row.subject for row in await Alarm.filter(kind=kind.name)}:
            await transactions.atomically(partial(_tell, call, kind, found))


async def _tell(call: Call, kind: AlarmKind, found: Mapping[str, str]) -> None:
    await locks.named("alarms", [""])
    known, now = {row.subject for row in await Alarm.filter(kind=kind.name)}, await call.now()
    new, gone = sorted(found.keys() - known), [] if _BROKEN in found else sorted(known - found.keys())
    await Alarm.bulk_create([Alarm(kind=kind.name, subject=subject, raised_at=now) for subject in new])
    await Alarm.filter(kind=kind.name, subject__in=gone).delete()
    await events.append(
        call,
        *(AlarmRaised(audience=events.OPERATORS, subject=each, alarm=kind.name, message=found[each]) for each in new),
        *(AlarmCleared(audience=events.OPERATORS, subject=each, alarm=kind.name) for each in gone),
    )


async def acknowledge(call: Call, kinds: Sequence[AlarmKind], *, kind: str, subject: str, note: str) -> None:
    """In the caller's transaction."""
    note, by_name = clean_text(note, "note", longest=1_000, empty=True), {each.name: each for each in kinds}
    if kind not in by_name:
        message = f"There is no kind of alarm {quoted(kind)}. Choose from {', '.join(by_name)}."
        raise refusal(ErrorCode.NOT_FOUND, message, "kind")
    if subject not in await by_name[kind].check(call):
        raise refusal(ErrorCode.NOT_FOUND, f"No alarm {kind} stands for {quoted(subject)}.", "subject")
    await locks.named("alarms", [""])
    if not await Alarm.filter(kind=kind, subject=subject).update(acknowledged_by=call.caller.actor):
        await Alarm.create(kind=kind, subject=subject, raised_at=await call.now(), acknowledged_by=call.caller.actor)
    await events.append(call, AlarmAcknowledged(audience=events.OPERATORS, subject=subject, alarm=kind, note=note))
