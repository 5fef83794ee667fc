"""Reading a bid file without submitting it, so that a front end can show its bids first."""

import binascii
from base64 import b64decode
from decimal import Decimal
from typing import Annotated

from starlette.concurrency import run_in_threadpool

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import about, argument, output_type, query
from portal.api.plumbing.shapes import UserError
from portal.auctions import store
from portal.core.callers import Scope
from portal.files.bids import FileLimits, read_bid_set
from portal.rules.money import to_euros
from portal.rules.refusals import ErrorCode, Refused, refusal


@output_type
class BidInFile:
    """A bid as a file has it. The rulebook's limits have not been checked."""

    product_position: int = about("The product's position.")
    price: Decimal = about("EUR per MW and hour.")
    mw: int = about("Whole MW.")
    line: int = about("The file's line, counted from 1.")


@output_type
class BidFile:
    """A file's bids, or why it cannot be read."""

    bids: list[BidInFile] = about("Empty if there are errors.")
    errors: list[UserError] = about("Each faulty cell, with its line and column.")


@query(Scope.BID)
async def bid_file(
    info: Info,
    auction: Annotated[str, argument("The auction's code.")],
    base64: Annotated[str, argument("A CSV or XLSX file, or cells copied with their headings, in Base64.")],
) -> BidFile:
    """Reads a file as an upload of bids does, and stores nothing."""
    call, found = info.context.call, await store.find(auction)
    try:
        data = b64decode(base64.encode(), validate=True)
    except binascii.Error:
        raise refusal(ErrorCode.INVALID, "The file is not in Base64.", "base64") from None
    try:
        bids = await run_in_threadpool(
            read_bid_set,
            data,
            auction=found.code,
            firm=call.caller.firm,
            products=[product.span for product in found.products],
            priced=call.markets.rulebook(found.rulebook, "auction").auctions.priced,
            limits=FileLimits(call.settings.max_body_bytes, call.settings.max_price_cents, call.settings.max_mw),
        )
    except Refused as refused:
        return BidFile(bids=[], errors=UserError.all_of(refused.problems))
    read = [
        BidInFile(product_position=bid.position, price=to_euros(bid.price_cents), mw=bid.mw, line=bid.line)
        for bid in bids
    ]
    return BidFile(bids=read, errors=[])
