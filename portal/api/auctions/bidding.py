"""Submitting bids."""

from collections.abc import Sequence
from decimal import Decimal

from strawberry import ID

from portal.api.collateral.cover import BidCover
from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.scalars import IntList
from portal.api.plumbing.shapes import DelegableInput, Payload, Receipt, UserError
from portal.auctions import bidding
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rules.bid_sets import SubmittedBid
from portal.rules.refusals import ErrorCode, Refused, refusal

_COLUMNS = {"productPosition": "productPositions", "price": "pricesInCents", "mw": "mws"}


@input_type
class BidInput:
    """An offer to buy up to `mw` of a product at up to `price`."""

    product_position: int = about("The product's position.")
    price: Decimal = about("EUR per MW and hour, with at most two decimals. 0 where capacity is free.")
    mw: int = about("Whole MW. A bid of 0 MW is left out.")


@input_type
class SubmissionInput(DelegableInput):
    """What both forms of a bid set have."""

    auction: str = about("The auction's code.")
    expected_version: int | None = about(
        "Refuse with CONFLICT unless the firm's bids are at this version; 0 if it has none yet.", default=None
    )
    dry_run: bool = about("Return every error and warning, and store nothing.", default=False)


@input_type
class SubmitBidsInput(SubmissionInput):
    """Replaces the caller's whole bid set for the auction. An empty set withdraws, where the rulebook allows that."""

    bids: list[BidInput] = about("The whole set.")


@input_type
class SubmitBidColumnsInput(SubmissionInput):
    """A bid set as three lists of the same length."""

    product_positions: IntList = about("Each bid's product.")
    prices_in_cents: IntList = about("Each bid's price, in euro cents per MW and hour.")
    mws: IntList = about("Each bid's MW.")


@output_type
class SubmitBidsPayload(Payload):
    """A receipt, or why the earlier bids still stand."""

    receipt: Receipt | None = about("Null after a refusal or a dry run.", default=None)
    warnings: list[UserError] = about("What may cost the firm its bids at closure.", default_factory=list)
    cover: BidCover | None = about("In a dry run, the credit that the set would use.", default=None)


@mutation(Scope.BID)
async def submit_bids(call: Call, input: SubmitBidsInput) -> SubmitBidsPayload:
    """Replaces the firm's bids in an auction. A set with a receipt is in the clearing unless it is replaced."""
    return await submit(call, input, [(bid.product_position, bid.price, bid.mw) for bid in input.bids])


@mutation(Scope.BID)
async def submit_bid_columns(call: Call, input: SubmitBidColumnsInput) -> SubmitBidsPayload:
    """The same as `submitBids`, in a form that is quicker to read for large sets."""
    for name, column in (("pricesInCents", input.prices_in_cents), ("mws", input.mws)):
        if len(column) != len(input.product_positions):
            message = f"{name} has {len(column):,} items, but productPositions has {len(input.product_positions):,}."
            raise refusal(ErrorCode.INVALID, message, name)
    bids = list(zip(input.product_positions, input.prices_in_cents, input.mws, strict=True))
    try:
        payload = await submit(call, input, bids)
    except Refused as refused:
        payload = SubmitBidsPayload.refused(refused)
    for error in (*payload.errors, *payload.warnings):
        match error.field:
            case ["bids", index, part]:
                error.field = [_COLUMNS[part], index]
            case ["bids"]:
                error.field = None
    return payload


async def submit(call: Call, input: SubmissionInput, bids: Sequence[SubmittedBid]) -> SubmitBidsPayload:
    if input.dry_run:
        errors, cover = await bidding.rehearse_bids(
            call, auction=input.auction, bids=bids, expected_version=input.expected_version
        )
        return SubmitBidsPayload(
            errors=UserError.all_of(errors),
            warnings=UserError.all_of(cover.warnings if cover else ()),
            cover=BidCover.of(cover) if cover else None,
        )
    done = await bidding.submit_bids(call, auction=input.auction, bids=bids, expected_version=input.expected_version)
    receipt = Receipt(id=ID(done.receipt), registered_at=done.registered_at, version=done.version, digest=done.digest)
    return SubmitBidsPayload(receipt=receipt, warnings=UserError.all_of(done.warnings))
