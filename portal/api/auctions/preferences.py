"""What a firm sets once for all its bidding: default bids and its own limits."""

from decimal import Decimal
from typing import Annotated, Self

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import DelegableInput, Payload
from portal.auctions import bid_limits as limits
from portal.auctions import default_bids as defaults
from portal.auctions import models
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants.access import readable_firm
from portal.rules.money import to_euros
from portal.rules.periods import Timeframe


@output_type
class DefaultBid:
    """A bid for each product that starts within its hours."""

    hours: str = about('Market time, such as "08:00-20:00".')
    price: Decimal = about("EUR per MW and hour.")
    mw: int = about("Whole MW.")


@output_type
class DefaultBidSet:
    """Bids that are entered for the firm whenever such an auction opens."""

    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("The auctions' timeframe.")
    horizon: str | None = about("Null for each horizon that has no set of its own.")
    bids: list[DefaultBid] = about("The bids.")


@query(Scope.VIEW, Scope.BID)
async def default_bids(info: Info) -> list[DefaultBidSet]:
    """The caller's default bids. They are sealed, so operators cannot read them."""
    return [
        DefaultBidSet(
            corridor=row.corridor,
            timeframe=row.timeframe,
            horizon=row.horizon or None,
            bids=[
                DefaultBid(hours=str(bid.hours), price=to_euros(bid.price_cents), mw=bid.mw)
                for bid in defaults.read_default_bids(row.bids)
            ],
        )
        for row in await models.DefaultBids.filter(eic=info.context.caller.firm).order_by("id")
    ]


@input_type
class DefaultBidInput:
    """A bid for each product that starts within its hours."""

    hours: str | None = about('Market time, such as "08:00-20:00". The whole day by default.', default=None)
    price: Decimal = about("EUR per MW and hour.")
    mw: int = about("Whole MW. A bid of 0 MW is left out.")


@input_type
class SetDefaultBidsInput(DelegableInput):
    """Replaces a set of default bids. One without any MW ends them."""

    corridor: str = about("The corridor's code.")
    timeframe: Timeframe = about("The auctions' timeframe.")
    horizon: str | None = about("Only for this series, such as `monthly`.", default=None)
    bids: list[DefaultBidInput] = about("The whole set.")


@mutation(Scope.BID)
async def set_default_bids(call: Call, input: SetDefaultBidsInput) -> Payload:
    """Sets the bids that are entered whenever bidding opens from now on. `submitBids` replaces them in one auction."""
    bids = [(bid.hours, bid.price, bid.mw) for bid in input.bids]
    await defaults.set_default_bids(
        call, corridor=input.corridor, timeframe=input.timeframe, horizon=input.horizon, bids=bids
    )
    return Payload()


@output_type
class BidLimits:
    """The ranges, ends included, outside which a firm's bids are refused."""

    rulebook: str = about("The rulebook's code.")
    lowest_price: Decimal = about("EUR per MW and hour.")
    highest_price: Decimal = about("EUR per MW and hour.")
    lowest_mw: int = about("For one bid.")
    highest_mw: int = about("For one bid.")

    @classmethod
    def of(cls, row: models.BidLimits) -> Self:
        return cls(
            rulebook=row.rulebook,
            lowest_price=to_euros(row.lowest_price_cents),
            highest_price=to_euros(row.highest_price_cents),
            lowest_mw=row.lowest_mw,
            highest_mw=row.highest_mw,
        )


@query(*FIRM_OR_OPERATOR, Scope.BID)
async def bid_limits(
    info: Info, eic: Annotated[str | None, argument("For an operator: the firm.")] = None
) -> list[BidLimits]:
    """A firm's own limits under each rulebook where it has set them."""
    rows = await models.BidLimits.filter(eic=readable_firm(info.context.caller, eic)).order_by("rulebook")
    return [BidLimits.of(row) for row in rows]


@input_type
class SetBidLimitsInput(DelegableInput):
    """The ranges, ends included, outside which the firm's bids are to be refused."""

    rulebook: str = about("The rulebook's code.")
    lowest_price: Decimal = about("EUR per MW and hour.", default=Decimal(0))
    highest_price: Decimal = about("EUR per MW and hour.")
    lowest_mw: int = about("For one bid.", default=0)
    highest_mw: int = about("For one bid.")


@output_type
class BidLimitsPayload(Payload):
    """The outcome of setting limits."""

    bid_limits: BidLimits | None = about("The limits that now hold.", default=None)


@mutation(Scope.BID)
async def set_bid_limits(call: Call, input: SetBidLimitsInput) -> BidLimitsPayload:
    """Guards the firm against its own typing mistakes. Some rulebooks take no bid without such limits."""
    row = await limits.set_bid_limits(
        call,
        rulebook=input.rulebook,
        lowest_price=input.lowest_price,
        highest_price=input.highest_price,
        lowest_mw=input.lowest_mw,
        highest_mw=input.highest_mw,
    )
    return BidLimitsPayload(bid_limits=BidLimits.of(row))
