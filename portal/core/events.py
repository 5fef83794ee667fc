"""The event log: the audit trail, and the outbox of subscriptions, mail and webhooks."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import ClassVar

import orjson
from tortoise.queryset import QuerySet

from portal.core import sql, transactions
from portal.core.callers import Caller
from portal.core.models import LoggedEvent
from portal.core.platform import Call

PUBLIC = "public"
OPERATORS = "operators"
COLUMNS = ("kind", "version", "at", "actor", "audience", "subject", "corridor", "message", "payload")


def tso_audience(zone: str) -> str:
    return f"tso:{zone}"


@dataclass(frozen=True, kw_only=True)
class Event:
    """A subclass names its `kind` and adds the fields of its payload. Operators can read every event.

    `audience` is PUBLIC, OPERATORS, a `tso_audience` or an EIC. An event with a `message` is also a notice.
    """

    kind: ClassVar[str]
    version: ClassVar[int] = 1

    audience: str
    subject: str
    corridor: str | None = None
    message: str = ""


async def append(call: Call, *events: Event, at: datetime | None = None) -> None:
    """Log the events in the open transaction, and there run what other features do in reaction to them."""
    if not events:
        return
    transactions.current().after_commit.add(call.platform.events_added.set)
    at, actor = at or await call.now(), call.caller.actor
    rows = (
        (each.kind, each.version, at, actor, each.audience, each.subject, each.corridor, each.message, _payload(each))
        for each in events
    )
    await sql.insert(LoggedEvent, COLUMNS, rows)
    for event in events:
        for react in call.platform.reactions.get(type(event), ()):
            await react(call, event)


def _payload(event: Event) -> str:
    values = {name: value for name, value in vars(event).items() if name not in COLUMNS}
    return orjson.dumps(values, default=_decimal_text).decode()


def _decimal_text(value: object) -> str:
    if not isinstance(value, Decimal):
        raise TypeError(f"An event cannot hold a {type(value).__name__}.")
    return str(value)


def audiences_of(caller: Caller) -> frozenset[str] | None:
    """Whose events the caller may read; None is everybody's."""
    if caller.is_operator:
        return None
    return frozenset(filter(None, [PUBLIC, caller.eic, caller.zone and tso_audience(caller.zone)]))


@dataclass(frozen=True, slots=True)
class Selection:
    """Which events are wanted. None is any."""

    audiences: frozenset[str] | None
    kinds: frozenset[str] | None = None
    corridor: str | None = None
    notices_only: bool = False

    def includes(self, event: LoggedEvent) -> bool:
        return (
            (self.kinds is None or event.kind in self.kinds)
            and (self.audiences is None or event.audience in self.audiences)
            and self.corridor in (None, event.corridor)
            and (bool(event.message) or not self.notices_only)
        )

    def logged(self) -> QuerySet[LoggedEvent]:
        events = LoggedEvent.filter(cursor__isnull=False)
        if self.kinds is not None:
            events = events.filter(kind__in=sorted(self.kinds))
        if self.audiences is not None:
            events = events.filter(audience__in=sorted(self.audiences))
        if self.corridor is not None:
            events = events.filter(corridor=self.corridor)
        return events.exclude(message="") if self.notices_only else events
