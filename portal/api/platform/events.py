"""The event log as its readers see it."""

from collections.abc import AsyncGenerator
from datetime import datetime
from typing import Annotated, Self

from strawberry import Private
from strawberry.scalars import JSON

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    OPERATOR,
    PER_CALLER,
    PUBLIC,
    about,
    argument,
    field,
    input_type,
    output_type,
    query,
    subscription,
)
from portal.api.plumbing.following import OnlyCorridor, ResumeAfter, follow
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.core import sequencer
from portal.core.callers import Scope
from portal.core.events import OPERATORS, Selection, audiences_of, tso_audience
from portal.core.models import LoggedEvent
from portal.rules.refusals import ErrorCode, refusal

_MOST_KINDS = 500


@output_type
class Event:
    """Something that happened. Anyone reads public events, a firm also its own, and operators all."""

    row: Private[LoggedEvent]
    cursor: str = about("Its place in the log. Pass it as `after` to a subscription.")
    kind: str = about("Such as `auction.results-published`.")
    version: int = about("The version of this kind's `data`.")
    at: datetime = about("When, by the platform's clock.")
    audience: str = about("`public`, `operators`, `tso:` and a zone, or a firm's EIC.")
    subject: str = about("What it concerns, such as an auction's code.")
    corridor: str | None = about("The corridor's code, if it concerns one.")
    message: str | None = about("For people. An event with a message is a notice.")

    @classmethod
    def of(cls, row: LoggedEvent) -> Self:
        return cls(
            row=row,
            cursor=str(row.cursor),
            kind=row.kind,
            version=row.version,
            at=row.at,
            audience=row.audience,
            subject=row.subject,
            corridor=row.corridor,
            message=row.message or None,
        )

    @field(PUBLIC)
    def data(self) -> JSON:
        """The details, which depend on the kind."""
        return JSON(self.row.data)

    @field(PER_CALLER)
    def chain_hash(self, info: Info) -> str | None:
        """The SHA-256 of this event and the hash before it. Only for operators: it would confirm a guessed event."""
        return self.row.chain_hash if info.context.caller.is_operator else None

    @field(PER_CALLER)
    def actor(self, info: Info) -> str | None:
        """The user or client that caused it, or `system`. Shown to operators, and to a firm on its own events."""
        caller = info.context.caller
        return self.row.actor if caller.is_operator or caller.eic == self.audience else None


@input_type
class EventFilter:
    """All the conditions that are given must hold."""

    kinds: list[str] | None = about("Any of these kinds.", default=None)
    subject: str | None = about("What the event concerns.", default=None)
    corridor: str | None = about("A corridor's code.", default=None)
    audience: str | None = about("Whom it is meant for.", default=None)
    actor: str | None = about("Who caused it. For operators.", default=None)
    start: datetime | None = about("At or after.", default=None)
    end: datetime | None = about("Before.", default=None)
    notices_only: bool = about("Only events with a message.", default=False)


@query(*FIRM_OR_OPERATOR, Scope.TSO)
async def events(
    info: Info,
    filter: Annotated[EventFilter | None, argument("Which events.")] = None,
    newest_first: Annotated[bool, argument("Reverses the order of the log.")] = False,
    first: First = None,
    after: After = None,
) -> Connection[Event]:
    """Searches the events that the caller may read."""
    caller, wanted = info.context.caller, filter or EventFilter()
    if wanted.actor is not None:
        caller.require(*OPERATOR)
    if len(wanted.kinds or ()) > _MOST_KINDS:
        raise refusal(ErrorCode.LIMIT_EXCEEDED, f"A filter names at most {_MOST_KINDS} kinds.", "filter", "kinds")
    await sequencer.sequence()
    kinds = None if wanted.kinds is None else frozenset(wanted.kinds)
    rows = Selection(audiences_of(caller), kinds, wanted.corridor, wanted.notices_only).logged()
    conditions = {"subject": wanted.subject, "audience": wanted.audience, "actor": wanted.actor}
    given = {**conditions, "at__gte": wanted.start, "at__lt": wanted.end}
    rows = rows.filter(**{name: value for name, value in given.items() if value is not None})
    return await paginate(
        info, rows, Event.of, first=first, after=after, order=("-cursor" if newest_first else "cursor",)
    )


@query(PUBLIC)
async def latest_cursor() -> str:
    """Read it before a query and subscribe `after` it, and nothing between the two is missed."""
    await sequencer.sequence()
    return str((await sequencer.head())[0])


@subscription(*FIRM_OR_OPERATOR, Scope.TSO)
async def event_log(
    info: Info,
    kinds: Annotated[list[str] | None, argument("Only these kinds.")] = None,
    corridor: OnlyCorridor = None,
    after: ResumeAfter = None,
) -> AsyncGenerator[Event, None]:
    """Every event that the caller may read."""
    async for event in follow(info, *(kinds or ()), corridor=corridor, after=after):
        yield Event.of(event)


@subscription(*FIRM_OR_OPERATOR, Scope.TSO)
async def notices(info: Info, after: ResumeAfter = None) -> AsyncGenerator[Event, None]:
    """The notices addressed to the caller's firm, to its TSO or, for an operator, to the operators."""
    caller = info.context.caller
    audience = caller.eic or (tso_audience(caller.zone) if caller.zone else OPERATORS)
    async for event in follow(info, audience=audience, notices_only=True, after=after):
        yield Event.of(event)
