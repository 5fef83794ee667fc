"""The clock, and the steps that wait on it."""

from datetime import datetime
from typing import Annotated, Self

from strawberry import ID

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    OPERATOR,
    PUBLIC,
    about,
    argument,
    field,
    input_type,
    output_type,
    query,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, Payload, RequestInput
from portal.core import models, runner
from portal.core.callers import Scope
from portal.core.platform import Call


@query(PUBLIC)
async def now(info: Info) -> datetime:
    """The platform's clock, by which every deadline is judged."""
    return await info.context.call.now()


@query(PUBLIC)
def is_sandbox(info: Info) -> bool:
    """Whether the clock stands until an operator moves it."""
    return info.context.call.settings.sandbox


@output_type
class Step:
    """Something that the platform will do when it falls due."""

    id: ID = about("For `retryStep`.")
    kind: str = about("What will be done.")
    lane: str = about("The rulebook among whose steps it keeps its order, or `*`.")
    subject: str = about("What it concerns, such as an auction's code.")
    due: datetime = about("When.")
    failure: str | None = about("Why it is parked. It then blocks the later steps of its subject.")

    @classmethod
    def of(cls, row: models.Step) -> Self:
        return cls(
            id=ID(str(row.id)), kind=row.kind, lane=row.lane, subject=row.subject, due=row.due, failure=row.failure
        )


@query(*OPERATOR)
async def agenda(
    info: Info,
    parked: Annotated[bool | None, argument("Only the steps that failed, or only the others.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Step]:
    """The steps still to do, in order."""
    rows = models.Step.all() if parked is None else models.Step.filter(failure__isnull=not parked)
    return await paginate(info, rows, Step.of, first=first, after=after, order=("due", "phase", "subject", "id"))


@mutation(Scope.OPERATOR_MARKET)
async def retry_step(call: Call, input: ByIdInput) -> Payload:
    """Runs a parked step again, and then those that it blocked."""
    await runner.retry_step(call, step_id=input.id)
    return Payload()


@input_type
class AdvanceClockInput(RequestInput):
    """Where a sandbox's clock is to go. Sending it twice does no harm."""

    to: datetime = about("Not before the clock's time.")


@output_type
class AdvanceClockPayload(Payload):
    """The outcome of moving the clock."""

    @field(PUBLIC)
    async def now(self, info: Info) -> datetime:
        """Where the clock stands."""
        return await info.context.call.now()


@mutation(Scope.OPERATOR_MARKET)
async def advance_clock(call: Call, input: AdvanceClockInput) -> AdvanceClockPayload:
    """In a sandbox, moves the clock forward and runs, in order, all that falls due up to and including `to`."""
    await runner.advance_clock(call.platform, to=input.to)
    return AdvanceClockPayload()
