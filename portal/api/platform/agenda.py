"""The platform's clock, and the agenda of steps that fall due by it."""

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
    """The present time on the platform's clock, by which every deadline is judged."""
    return await info.context.call.now()


@query(PUBLIC)
def is_sandbox(info: Info) -> bool:
    """Whether this server is a sandbox, whose clock moves only when an operator calls `advanceClock`."""
    return info.context.call.settings.sandbox


@output_type
class Step:
    """An item of the agenda: something that the platform will do when it falls due, such as closing an auction."""

    id: ID = about("The step's id, which `retryStep` takes.")
    kind: str = about("The name of the action that the step will perform.")
    lane: str = about(
        "The queue in which the step keeps its order: a rulebook's code, or `*` for a step of no single rulebook."
    )
    subject: str = about("What the step concerns, such as an auction's code.")
    due: datetime = about("When the step falls due, by the platform's clock.")
    failure: str | None = about(
        "The error with which the step failed; null unless it is parked. A parked step blocks the later steps of its "
        "subject until `retryStep`."
    )

    @classmethod
    def of(cls, row: models.Step) -> Self:
        return cls(
            id=ID(str(row.id)), kind=row.kind, lane=row.lane, subject=row.subject, due=row.due, failure=row.failure
        )


@query(*OPERATOR)
async def agenda(
    info: Info,
    parked: Annotated[
        bool | None,
        argument("True lists only the steps that failed and are parked, false only the others. Omit it for both."),
    ] = None,
    first: First = None,
    after: After = None,
) -> Connection[Step]:
    """The steps that the platform has still to do, in the order in which they fall due."""
    rows = models.Step.all() if parked is None else models.Step.filter(failure__isnull=not parked)
    return await paginate(info, rows, Step.of, first=first, after=after, order=("due", "phase", "subject", "id"))


@mutation(Scope.OPERATOR_MARKET)
async def retry_step(call: Call, input: ByIdInput) -> Payload:
    """Runs a step that failed and was parked again, and then the steps that it blocked."""
    await runner.retry_step(call, step_id=input.id)
    return Payload()


@input_type
class AdvanceClockInput(RequestInput):
    """The time to which a sandbox's clock is to move. Sending it twice does no harm."""

    to: datetime = about("The clock's new time, which must not be before its present time.")


@output_type
class AdvanceClockPayload(Payload):
    """The outcome of moving a sandbox's clock."""

    @field(PUBLIC)
    async def now(self, info: Info) -> datetime:
        """The time on the platform's clock after the mutation."""
        return await info.context.call.now()


@mutation(Scope.OPERATOR_MARKET)
async def advance_clock(call: Call, input: AdvanceClockInput) -> AdvanceClockPayload:
    """Moves a sandbox's clock forward, and runs in order every step that falls due up to and including `to`."""
    await runner.advance_clock(call.platform, to=input.to)
    return AdvanceClockPayload()
