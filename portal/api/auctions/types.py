"""An auction as everybody sees it."""

from datetime import datetime
from decimal import Decimal
from typing import Self

from strawberry import Private

from portal.api.auctions import loaders
from portal.api.platform.markets import Corridor
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PER_CALLER, PUBLIC, about, field, output_type
from portal.api.plumbing.shapes import Block, Payload
from portal.auctions import models
from portal.auctions.models import AuctionStatus, SpecificationStage
from portal.rules.determination import ClearedProduct
from portal.rules.money import to_euros
from portal.rules.periods import Timeframe
from portal.rules.products import OfferedProduct


@output_type
class CurvePoint:
    """One bid, without its bidder."""

    price: Decimal = about("EUR per MW and hour.")
    mw: int = about("Whole MW.")


@output_type
class ProductResult:
    """One product's public results."""

    auction: Private[str]
    position: Private[int]
    marginal_price: Decimal = about("What every winner pays, in EUR per MW and hour.")
    requested_mw: int = about("The MW of all the bids that counted.")
    allocated_mw: int = about("The MW sold, before any reduction period.")
    congestion_income: Decimal = about("The price × the MW and hours sold, in EUR.")
    bidder_count: int = about("How many firms had a bid in the clearing.")
    winner_count: int = about("How many firms won at least 1 MW.")
    reserve_price: Decimal = about("The reserve price that applied, in EUR per MW and hour; 0 where there is none.")

    @classmethod
    def of(cls, auction: str, position: int, cleared: ClearedProduct) -> Self:
        return cls(
            auction=auction,
            position=position,
            marginal_price=to_euros(cleared.price_cents),
            requested_mw=cleared.requested_mw,
            allocated_mw=cleared.allocated_mw,
            congestion_income=to_euros(cleared.income_cents),
            bidder_count=cleared.bidder_count,
            winner_count=cleared.winner_count,
            reserve_price=to_euros(cleared.reserve_cents),
        )

    @field(PUBLIC)
    async def bid_curve(self, info: Info) -> list[CurvePoint]:
        """The bids that counted, by falling price."""
        curves = await info.context.load(loaders.curves, self.auction)
        return [CurvePoint(price=to_euros(cents), mw=mw) for cents, mw in (curves[self.position - 1] if curves else ())]

    @field(PER_CALLER)
    async def my_mw(self, info: Info) -> int | None:
        """What the caller won before any reduction period: 0 if nothing, null without a participant's token."""
        if not loaders.is_firm(info):
            return None
        own = await info.context.load(loaders.own_entries, self.auction)
        return own.won_mw[self.position] if own else 0


@output_type
class DeliveryPeriod:
    """A stretch of time."""

    start: datetime = about("Included.")
    end: datetime = about("Excluded.")


@output_type
class Product:
    """What is sold at a price of its own: a whole delivery period, a market time unit or a group of them."""

    auction: Private[models.Auction]
    offered: Private[OfferedProduct]
    position: int = about("From 1, in order of delivery.")
    start: datetime = about("The start of its first period.")
    end: datetime = about("The end of its last period.")
    offered_mw: int | None = about("From the newest specification, returned rights included; null before the first.")
    returned_mw: int | None = about("The part of `offeredMw` that holders have returned.")

    @classmethod
    def of(cls, auction: models.Auction, offered: OfferedProduct) -> Self:
        is_specified, span = auction.specification is not SpecificationStage.NONE, offered.span
        return cls(
            auction=auction,
            offered=offered,
            position=offered.position,
            start=span.start,
            end=span.end,
            offered_mw=offered.offered_mw if is_specified else None,
            returned_mw=offered.returned_mw if is_specified else None,
        )

    @field(PUBLIC)
    def periods(self) -> list[DeliveryPeriod]:
        """When it delivers. Only a group of hours has more than one."""
        return [DeliveryPeriod(start=period.start, end=period.end) for period in self.offered.periods]

    @field(PUBLIC)
    def reduction_periods(self) -> list[Block]:
        """Periods in which only `mw` is on offer. Here a block may have 0 MW."""
        return [Block(start=each.start, end=each.end, mw=each.mw) for each in self.offered.reductions]

    @field(PUBLIC)
    async def result(self, info: Info) -> ProductResult | None:
        """Null until the results are public, and once they are void."""
        code = self.auction.code
        summary = await info.context.load(loaders.summaries, code) if self.auction.published_at else None
        return ProductResult.of(code, self.position, summary.products[self.position - 1]) if summary else None


@output_type
class Auction:
    """One sale of a corridor's capacity for a delivery period."""

    row: Private[models.Auction]
    code: str = about("Such as `IF1-FR-GB-D-DAILY--260728-01`.")
    timeframe: Timeframe = about("How far ahead of delivery it sells.")
    horizon: str = about("Its series in the rulebook's calendar, such as `monthly`, or else `custom`.")
    status: AuctionStatus = about("Where it stands.")
    delivery_start: datetime = about("Included.")
    delivery_end: datetime = about("Excluded.")
    specification: SpecificationStage = about("Which specification is the newest.")
    specified_at: datetime | None = about("When the newest specification was published.")
    provisional_specification_at: datetime | None = about("When the provisional specification is due, if it has one.")
    returns_close: datetime | None = about("The deadline for returning rights to it; null if it takes none.")
    final_specification_at: datetime = about("When the final specification is due.")
    bidding_opens: datetime = about("The first instant at which bids are taken.")
    bidding_closes: datetime = about("A bid at this instant is late.")
    preliminary_results_at: datetime | None = about("When each bidder sees its own results, if before the public.")
    public_results_at: datetime = about("When the results are due to become public.")
    contestation_opens: datetime | None = about("From when results can be contested; null if they cannot.")
    contestation_closes: datetime | None = about("A contestation at this instant is late.")
    final_results_at: datetime = about("When the results are due to become binding.")
    awaits_coupling: bool = about("Whether its results wait for word that the market coupling has failed.")
    downgraded: bool = about("Whether it is in downgraded mode, in which an operator enters the bids.")
    cancellation_reason: str | None = about("Why it was cancelled.")

    @classmethod
    def of(cls, row: models.Auction) -> Self:
        return cls(
            row=row,
            code=row.code,
            timeframe=row.timeframe,
            horizon=row.horizon,
            status=row.status,
            delivery_start=row.delivery_start,
            delivery_end=row.delivery_end,
            specification=row.specification,
            specified_at=row.specified_at,
            provisional_specification_at=row.provisional_specification,
            returns_close=row.returns_close,
            final_specification_at=row.final_specification,
            bidding_opens=row.bidding_opens,
            bidding_closes=row.bidding_closes,
            preliminary_results_at=row.preliminary_results,
            public_results_at=row.public_results,
            contestation_opens=row.contest_closes and (row.preliminary_results or row.public_results),
            contestation_closes=row.contest_closes,
            final_results_at=row.results_final,
            awaits_coupling=row.lapses is not None and row.status is not AuctionStatus.CANCELLED,
            downgraded=row.downgraded_at is not None,
            cancellation_reason=row.cancellation_reason,
        )

    @field(PUBLIC)
    def corridor(self, info: Info) -> Corridor:
        """Whose capacity it sells."""
        return Corridor.of(info.context.call.markets.corridor(self.row.corridor))

    @field(PUBLIC)
    def products(self) -> list[Product]:
        """What is sold, each at a price of its own."""
        return [Product.of(self.row, offered) for offered in self.row.products]


async def load_auction(info: Info, code: str) -> Auction:
    """For a code that the portal itself has stored."""
    row = await info.context.load(loaders.auctions, code)
    assert row is not None
    return Auction.of(row)


@output_type
class AuctionPayload(Payload):
    """The outcome of an action on one auction."""

    code: Private[str | None] = None

    @field(PUBLIC)
    async def auction(self, info: Info) -> Auction | None:
        """The auction as it now stands."""
        return await load_auction(info, self.code) if self.code else None
