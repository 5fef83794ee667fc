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
from portal.api.plumbing.following import OnlyCorridor, ResumeAfter, cursor_of, follow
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
    """A firm's post on the notice board, showing interest in buying or selling long-term rights. It binds nobody."""

    eic: Private[str]
    id: ID = about("The board notice's id.")
    status: BoardNoticeStatus = about("Whether the board notice has been taken down, and by whom.")
    corridor: str = about("The code of the corridor whose rights the author would buy or sell.")
    interest: Interest = about("Whether the board notice's author would buy or sell rights.")
    start: datetime = about("The start of the delivery period of the rights to buy or sell, included.")
    end: datetime = about(
        "The end of the delivery period of the rights to buy or sell, excluded. The notice leaves the board then."
    )
    mw: int = about("The capacity that the author would buy or sell, in whole MW.")
    price: Decimal | None = about(
        "The price that the author has in mind, in EUR per MW and hour, or null for none. It binds nobody."
    )
    text: str = about("The author's own words on the board notice, as plain text. Empty if it gave none.")
    posted_at: datetime = about("When the board notice was posted.")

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
        """The firm that posted the board notice."""
        return await counterparty(info, self.eic)


@output_type
class BoardNoticePayload(Payload):
    """The outcome of posting or taking down a board notice."""

    notice: BoardNotice | None = about("The board notice as it is now. Null if the mutation was refused.", default=None)


@input_type
class PostBoardNoticeInput(DelegableInput):
    """A new post for the notice board, which every other firm will see."""

    corridor: str = about("The code of the corridor whose rights the author would buy or sell.")
    interest: Interest = about("Whether the board notice's author would buy or sell rights.")
    start: datetime = about("The start of the delivery period of the rights to buy or sell, included.")
    end: datetime = about(
        "The end of the delivery period of the rights to buy or sell, excluded. The notice leaves the board then."
    )
    mw: int = about("The capacity that the author would buy or sell, in whole MW.")
    price: Decimal | None = about(
        "The price that the author has in mind, in EUR per MW and hour, or null for none. It binds nobody.",
        default=None,
    )
    text: str | None = about(
        "The author's own words for the board notice, such as whom to call, in up to 1,000 characters.", default=None
    )


@input_type
class RemoveBoardNoticeInput(RequestInput):
    """A board notice that the operator takes down, and why."""

    id: ID = about("The board notice's id.")
    reason: str = about("Why the board notice is removed. The text is sent to its author alone.")


@mutation(Scope.TRANSFER)
async def post_board_notice(call: Call, input: PostBoardNoticeInput) -> BoardNoticePayload:
    """Posts an interest in buying or selling long-term rights on the notice board, where the rulebook has one."""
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
    """Takes one of the firm's own posts off the notice board."""
    return BoardNoticePayload(notice=BoardNotice.of(await board.withdraw(call, uid=input.id)))


@mutation(Scope.OPERATOR_MARKET)
async def remove_board_notice(call: Call, input: RemoveBoardNoticeInput) -> BoardNoticePayload:
    """Takes any firm's post off the notice board, and tells its author why."""
    return BoardNoticePayload(notice=BoardNotice.of(await board.remove(call, uid=input.id, reason=input.reason)))


@query(*FIRM_OR_OPERATOR)
async def notice_board(
    info: Info,
    corridor: Annotated[str | None, argument("Only board notices for the corridor with this code.")] = None,
    interest: Annotated[
        Interest | None, argument("Only the board notices of buyers, or only those of sellers.")
    ] = None,
    first: First = None,
    after: After = None,
) -> Connection[BoardNotice]:
    """The posts on the notice board, in which firms show interest in buying or selling rights; newest first."""
    call = info.context.call
    rows = models.BoardNotice.filter(status=BoardNoticeStatus.POSTED, end__gt=await call.now())
    if corridor is not None:
        rows = rows.filter(corridor=call.markets.corridor(corridor).code)
    if interest is not None:
        rows = rows.filter(interest=interest)
    return await paginate(info, rows, BoardNotice.of, first=first, after=after, order=("-id",))


@output_type
class BoardEvent:
    """The event that a board notice was posted or taken down."""

    cursor: str = about("The event's place in the log. Pass it as `after` to resume the subscription from here.")
    id: ID = about("The board notice's id.")
    status: BoardNoticeStatus = about("The board notice's status just after the event.")
    notice: BoardNotice | None = about("The board notice as it is now. Null once it has been taken down.")


@subscription(*FIRM_OR_OPERATOR)
async def board_updates(
    info: Info, corridor: OnlyCorridor = None, after: ResumeAfter = None
) -> AsyncGenerator[BoardEvent, None]:
    """Sends an event each time a board notice is posted, withdrawn or removed."""
    async for event in follow(info, BoardChanged, corridor=corridor, after=after):
        row = await models.BoardNotice.get_or_none(uid=event.subject, status=BoardNoticeStatus.POSTED)
        yield BoardEvent(
            cursor=cursor_of(info, event),
            id=ID(event.subject),
            status=BoardChanged.read(event).status,
            notice=BoardNotice.of(row) if row else None,
        )
