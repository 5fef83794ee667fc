"""What an operator does to one auction."""

from datetime import datetime
from decimal import Decimal

from portal.api.auctions.types import AuctionPayload
from portal.api.plumbing.declare import about, input_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import BlockInput, RequestInput, domain_blocks
from portal.auctions import cancellation, creation, rescheduling, reserve_prices
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rules.periods import Period, Timeframe
from portal.workflows import bidding_windows, offers


@input_type
class OfferInput(RequestInput):
    """What an operator offers."""

    offered_mw: int = about("The operator's own offer; returned rights come on top.")
    reduction_periods: list[BlockInput] | None = about("Periods in which only `mw` is on offer.", default=None)


@input_type
class CreateAuctionInput(OfferInput):
    """An auction beside the calendar's. Its other deadlines follow from the bidding window by the rulebook."""

    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("A long-term auction has one product, any other one for each market time unit.")
    delivery_start: datetime = about("Midnight in market time, except for an intraday auction.")
    delivery_end: datetime = about("Excluded.")
    bidding_opens: datetime = about("Not before now, and outside a sandbox not before the rulebook's notice has run.")
    bidding_closes: datetime = about("No later than the start of delivery.")
    reserve_price: Decimal | None = about("EUR per MW and hour, where the rulebook has reserve prices.", default=None)
    hour_groups: list[list[str]] | None = about(
        'Sells each group of hours as one product, as in [["00:00-08:00", "20:00-24:00"], ["08:00-20:00"]].',
        default=None,
    )


@mutation(Scope.OPERATOR_MARKET)
async def create_auction(call: Call, input: CreateAuctionInput) -> AuctionPayload:
    """Announces an auction of the operator's own."""
    terms = creation.Terms(
        corridor=input.corridor,
        timeframe=input.timeframe,
        delivery=Period(input.delivery_start, input.delivery_end),
        bidding=Period(input.bidding_opens, input.bidding_closes),
        offered_mw=input.offered_mw,
        reserve_price=input.reserve_price,
        reduction_periods=domain_blocks(input.reduction_periods),
        hour_groups=input.hour_groups or (),
    )
    return AuctionPayload(code=await bidding_windows.create_auction(call, terms))


@input_type
class SetAuctionOfferInput(OfferInput):
    """An own offer in place of the calculated one."""

    auction: str = about("The auction's code.")


@mutation(Scope.OPERATOR_MARKET)
async def set_auction_offer(call: Call, input: SetAuctionOfferInput) -> AuctionPayload:
    """Sets an auction's offer, until it closes. Where bids must fit the offer, those with the lowest prices go."""
    reductions = domain_blocks(input.reduction_periods)
    code = await offers.set_own_offer(
        call, auction=input.auction, offered_mw=input.offered_mw, reduction_periods=reductions
    )
    return AuctionPayload(code=code)


@input_type
class ReserveStepInput:
    """The lowest price of every MW sold beyond `fromMw`."""

    from_mw: int = about("0 for the first step, and then rising.")
    price: Decimal = about("EUR per MW and hour, never below the step before.")


@input_type
class SetReservePriceInput(RequestInput):
    """A reserve price, in one step or several."""

    auction: str = about("The auction's code.")
    steps: list[ReserveStepInput] = about("At least one.")


@mutation(Scope.OPERATOR_MARKET)
async def set_reserve_price(call: Call, input: SetReservePriceInput) -> AuctionPayload:
    """Sets an auction's secret reserve price, until bidding opens."""
    steps = [(step.from_mw, step.price) for step in input.steps]
    return AuctionPayload(code=await reserve_prices.set_reserve_price(call, auction=input.auction, steps=steps))


@input_type
class PostponeAuctionInput(RequestInput):
    """A later bidding window, or only a later closure."""

    auction: str = about("The auction's code.")
    bidding_opens: datetime | None = about("Voids any bids. Leave it out to extend the window.", default=None)
    bidding_closes: datetime = about("Later than planned, and early enough for the winners to nominate.")
    reason: str = about("Published with the notice.")


@mutation(Scope.OPERATOR_MARKET)
async def postpone_auction(call: Call, input: PostponeAuctionInput) -> AuctionPayload:
    """Postpones or extends an auction that has not closed. The deadlines after closure move with it."""
    code = await bidding_windows.postpone_auction(
        call, auction=input.auction, opens=input.bidding_opens, closes=input.bidding_closes, reason=input.reason
    )
    return AuctionPayload(code=code)


@input_type
class DowngradeAuctionInput(RequestInput):
    """The switch to downgraded mode."""

    auction: str = about("The auction's code.")
    instructions: str = about("How firms hand in their bids. Published with the notice.")


@mutation(Scope.OPERATOR_MARKET)
async def downgrade_auction(call: Call, input: DowngradeAuctionInput) -> AuctionPayload:
    """Switches to downgraded mode. Some rulebooks void the bids. Enter new ones with `submitBids` and `onBehalfOf`."""
    code = await rescheduling.downgrade_auction(call, auction=input.auction, instructions=input.instructions)
    return AuctionPayload(code=code)


@input_type
class CancelAuctionInput(RequestInput):
    """Which auction, and why."""

    auction: str = about("The auction's code.")
    reason: str = about("Published with the notice.")


@mutation(Scope.OPERATOR_MARKET)
async def cancel_auction(call: Call, input: CancelAuctionInput) -> AuctionPayload:
    """Cancels an auction whose results are not final. Its bids are void, and its rights and charges reversed."""
    return AuctionPayload(code=await cancellation.cancel_auction(call, auction=input.auction, reason=input.reason))
