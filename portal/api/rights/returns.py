from collections.abc import AsyncGenerator
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    about,
    argument,
    extends,
    input_type,
    output_type,
    subscription,
)
from portal.api.plumbing.following import OnlyCorridor, ResumeAfter, follow
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Block, DelegableInput, Payload
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rights.events import ReturnChanged
from portal.rights.models import ReturnStatus, RightsReturn
from portal.rights.returns import set_return
from portal.rules.money import to_euros


@output_type
class Return:
    """Long-term rights that their holder offers again in a later auction."""

    id: ID = about("The same for every change of a firm's return between two auctions.")
    status: ReturnStatus = about("Where it stands.")
    from_auction: str = about("The code of the auction in which the rights were first sold.")
    to_auction: str = about("The code of the auction that offers them again.")
    mw: int = about("Whole MW; 0 once it is cancelled.")
    blocks: list[Block] = about("The rights that the holder has given up.")
    registered_at: datetime = about("When the holder last set it.")
    payment: Decimal | None = about("What it earns, in EUR before tax. Null until it is SETTLED.")
    reason: str | None = about("Why the portal cancelled or changed it.")

    @classmethod
    def of(cls, row: RightsReturn) -> Self:
        return cls(
            id=ID(row.uid),
            status=row.status,
            from_auction=row.from_auction,
            to_auction=row.to_auction,
            mw=row.mw,
            blocks=Block.all_of(row.profile),
            registered_at=row.registered_at,
            payment=None if row.paid_cents is None else to_euros(row.paid_cents),
            reason=row.reason,
        )


@input_type
class ReturnRightsInput(DelegableInput):
    """A constant band over the later auction's delivery."""

    from_auction: str = about("The code of the auction in which the rights were first sold.")
    to_auction: str = about("The code of the long-term auction that is to offer them.")
    mw: int = about("Whole MW. It replaces the last figure; 0 cancels.")


@output_type
class ReturnPayload(Payload):
    """The return as it now stands."""

    rights_return: Return | None = about("Null if the request was refused.", default=None)


@mutation(Scope.TRANSFER)
async def return_rights(call: Call, input: ReturnRightsInput) -> ReturnPayload:
    """Gives up rights at once, for the marginal price of a later auction. It can be changed until the deadline."""
    row = await set_return(call, from_auction=input.from_auction, to_auction=input.to_auction, mw=input.mw)
    return ReturnPayload(rights_return=Return.of(row))


@extends(Participant, *FIRM_OR_OPERATOR)
async def returns(
    root: Participant,
    info: Info,
    status: Annotated[ReturnStatus | None, argument("Only those in this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Return]:
    """The firm's returns, latest delivery first."""
    rows = RightsReturn.filter(eic=root.eic)
    rows = rows if status is None else rows.filter(status=status)
    return await paginate(info, rows, Return.of, first=first, after=after, order=("-start", "uid"))


@output_type
class ReturnEvent:
    """A change of one of the firm's returns."""

    cursor: str = about("Pass it as `after` to resume.")
    status: ReturnStatus = about("The status that this change gave it.")
    rights_return: Return = about("The return as it stands now.")


@subscription(Scope.VIEW)
async def return_updates(
    info: Info, corridor: OnlyCorridor = None, after: ResumeAfter = None
) -> AsyncGenerator[ReturnEvent, None]:
    """Each change of a return by the caller's firm."""
    async for event in follow(info, ReturnChanged, corridor=corridor, after=after):
        row = await RightsReturn.get(uid=event.subject)
        yield ReturnEvent(
            cursor=str(event.cursor), status=ReturnChanged.read(event).status, rights_return=Return.of(row)
        )
