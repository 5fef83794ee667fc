from collections.abc import AsyncGenerator
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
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
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, DelegableInput, Payload, RequestInput
from portal.api.rights.firms import Counterparty, counterparty
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rights import board, models
from portal.rights.events import BoardChanged
from portal.rights.models import BoardNoticeStatus, Interest
from portal.rules.money import to_cents, to_euros
from portal.rules.periods import Period


@output_type
class BoardNotice:
    """A firm's interest in buying or selling long-term rights. It binds nobody."""

    eic: Private[str]
    id: ID = about("Unique among the board's notices.")
    status: BoardNoticeStatus = about("Whether it is still on the board.")
    corridor: str = about("The corridor's code.")
    interest: Interest = about("To buy or to sell.")
    start: datetime = about("The start of the delivery period, included.")
    end: datetime = about("Its end, excluded. The notice leaves the board then.")
    mw: int = about("Whole MW.")
    price: Decimal | None = about("An indication, in EUR per MW and hour.")
    text: str = about("The author's own words, as plain text.")
    posted_at: datetime = about("When it was posted.")

    @classmethod
    def of(cls, row: models.BoardNotice) -> Self:
        return cls(
            eic=row.eic,
            id=ID(row.uid),
            status=row.status,
            corridor=row.corridor,
            interest=row.interest,
            start=row.start,
            end=row.end,
            mw=row.mw,
            price=None if row.price_cents is None else to_euros(row.price_cents),
            text=row.text,
            posted_at=row.posted_at,
        )

    @field(PUBLIC)
    async def author(self, info: Info) -> Counterparty:
        """The firm that posted it."""
        return await counterparty(info, self.eic)


@output_type
class BoardNoticePayload(Payload):
    """The notice as it now stands."""

    notice: BoardNotice | None = about("Null if the request was refused.", default=None)


@input_type
class PostBoardNoticeInput(DelegableInput):
    """What every other firm will see."""

    corridor: str = about("The corridor's code.")
    interest: Interest = about("To buy or to sell.")
    start: datetime = about("The start of the delivery period, included.")
    end: datetime = about("Its end, excluded.")
    mw: int = about("Whole MW.")
    price: Decimal | None = about("An indication, in EUR per MW and hour.", default=None)
    text: str | None = about("Up to 1,000 characters, such as whom to call.", default=None)


@input_type
class RemoveBoardNoticeInput(RequestInput):
    """A notice that does not belong on the board."""

    id: ID = about("The notice's id.")
    reason: str = about("Sent to its author alone.")


@mutation(Scope.TRANSFER)
async def post_board_notice(call: Call, input: PostBoardNoticeInput) -> BoardNoticePayload:
    """Puts a notice on the board, where the rulebook has one."""
    largest = call.settings.max_price_cents
    row = await board.post(
        call,
        corridor=input.corridor,
        interest=input.interest,
        period=Period(input.start, input.end),
        mw=input.mw,
        price_cents=None if input.price is None else to_cents(input.price, "price", largest_cents=largest),
        text=input.text or "",
    )
    return BoardNoticePayload(notice=BoardNotice.of(row))


@mutation(Scope.TRANSFER)
async def withdraw_board_notice(call: Call, input: ByIdInput) -> BoardNoticePayload:
    """Takes down one of the firm's own notices."""
    return BoardNoticePayload(notice=BoardNotice.of(await board.withdraw(call, uid=input.id)))


@mutation(Scope.OPERATOR_MARKET)
async def remove_board_notice(call: Call, input: RemoveBoardNoticeInput) -> BoardNoticePayload:
    """Takes down any notice, and tells its author why."""
    return BoardNoticePayload(notice=BoardNotice.of(await board.remove(call, uid=input.id, reason=input.reason)))


@query(*FIRM_OR_OPERATOR)
async def notice_board(
    info: Info,
    corridor: Annotated[str | None, argument("Only for the corridor with this code.")] = None,
    interest: Annotated[Interest | None, argument("Only buyers, or only sellers.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[BoardNotice]:
    """The notices on the board, newest first."""
    call = info.context.call
    rows = models.BoardNotice.filter(status=BoardNoticeStatus.POSTED, end__gt=await call.now())
    if corridor is not None:
        rows = rows.filter(corridor=call.markets.corridor(corridor).code)
    if interest is not None:
        rows = rows.filter(interest=interest)
    return await paginate(info, rows, BoardNotice.of, first=first, after=after, order=("-id",))


@output_type
class BoardEvent:
    """A notice came or went."""

    cursor: str = about("Pass it as `after` to resume.")
    id: ID = about("The notice's id.")
    status: BoardNoticeStatus = about("The status that this change gave it.")
    notice: BoardNotice | None = about("Null once it has been taken down.")


@subscription(*FIRM_OR_OPERATOR)
async def board_updates(
    info: Info, corridor: OnlyCorridor = None, after: ResumeAfter = None
) -> AsyncGenerator[BoardEvent, None]:
    """Each change of the notice board."""
    async for event in follow(info, BoardChanged, corridor=corridor, after=after):
        row = await models.BoardNotice.get_or_none(uid=event.subject, status=BoardNoticeStatus.POSTED)
        yield BoardEvent(
            cursor=str(event.cursor),
            id=ID(event.subject),
            status=BoardChanged.read(event).status,
            notice=BoardNotice.of(row) if row else None,
        )
