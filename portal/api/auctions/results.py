"""An auction's results as a whole: the public figures, the record of receipts, and each bidder's own."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from strawberry import Private

from portal.api.auctions import loaders
from portal.api.auctions.types import Auction
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PER_CALLER, PUBLIC, about, extends, field, output_type
from portal.api.plumbing.shapes import Block
from portal.auctions import models, results, store
from portal.core.platform import Call
from portal.rules.money import to_euros
from portal.rules.periods import Period, market_day, month_period
from portal.rules.profiles import Profile


@output_type
class Winner:
    """A firm that won at least 1 MW."""

    eic: str = about("Its EIC.")

    @field(PUBLIC)
    async def name(self, info: Info) -> str:
        """Its name."""
        return await info.context.load(loaders.names, self.eic) or ""


@output_type
class AuctionResult:
    """The public figures of all products together."""

    published_at: datetime = about("When they became public.")
    bidder_count: int = about("How many firms had a bid in the clearing.")
    winner_count: int = about("How many firms won at least 1 MW.")
    winners: list[Winner] | None = about("Null unless the rulebook publishes them.")
    congestion_income: Decimal = about("In EUR.")


@extends(Auction, PUBLIC)
async def result(root: Auction, info: Info) -> AuctionResult | None:
    """Null until the results are public, and once they are void."""
    published_at = root.row.published_at
    if not (published_at and (summary := await info.context.load(loaders.summaries, root.code))):
        return None
    names_winners = store.procedure_of(info.context.call, root.row).names_winners
    return AuctionResult(
        published_at=published_at,
        bidder_count=summary.bidder_count,
        winner_count=len(summary.winners),
        winners=[Winner(eic=eic) for eic in summary.winners] if names_winners else None,
        congestion_income=to_euros(sum(each.income_cents for each in summary.products)),
    )


@output_type
class RecordedReceipt:
    """A receipt's digest, which only its holder can tell from the others."""

    digest: str = about("As on the receipt.")
    standing: bool = about("Whether it was its firm's newest when bidding closed.")


async def _receipts(_: Call, codes: Sequence[str]) -> dict[str, list[RecordedReceipt]]:
    record = defaultdict(list)
    for auction, digest, standing in await results.receipt_record(codes):
        record[auction].append(RecordedReceipt(digest=digest, standing=standing))
    return record


@extends(Auction, PUBLIC)
async def receipts(root: Auction, info: Info) -> list[RecordedReceipt] | None:
    """Every bid set that was registered, sorted by digest. Null until bidding has closed or was cancelled."""
    if root.status in models.BEFORE_CLOSURE:
        return None
    return await info.context.load(_receipts, root.code) or []


@output_type
class ReserveStep:
    """The lowest price of every MW sold beyond `fromMw`."""

    from_mw: int = about("Whole MW.")
    price: Decimal = about("EUR per MW and hour.")


@extends(Auction, PER_CALLER)
def reserve_steps(root: Auction, info: Info) -> list[ReserveStep] | None:
    """Secret, and so null, until the results are public. Operators always see them."""
    if not (root.row.published_at or info.context.caller.is_operator):
        return None
    return [ReserveStep(from_mw=step.from_mw, price=to_euros(step.price_cents)) for step in root.row.reserve]


@output_type
class ProductAward:
    """What the caller won of one product."""

    product_position: int = about("The product's position.")
    mw: int = about("Before any reduction period.")
    marginal_price: Decimal = about("EUR per MW and hour.")
    amount_due: Decimal = about("In EUR, before tax.")


@output_type
class Instalment:
    """The part of the amount due that belongs to one month."""

    start: datetime = about("The start of the month's delivery.")
    end: datetime = about("Its end.")
    amount: Decimal = about("In EUR, before tax.")


@output_type
class MyResult:
    """The caller's own results."""

    auction: Private[models.Auction]
    won: Private[list[results.Award]]
    binding: bool = about("False while the results are preliminary or provisional.")
    amount_due: Decimal = about("In EUR, before tax.")

    @field(PUBLIC)
    def awards(self) -> list[ProductAward]:
        """The products of which it won at least 1 MW."""
        return [
            ProductAward(
                product_position=award.position,
                mw=award.mw,
                marginal_price=to_euros(award.price_cents),
                amount_due=to_euros(award.due_cents),
            )
            for award in self.won
        ]

    @field(PUBLIC)
    def blocks(self) -> list[Block]:
        """The rights won, after reduction periods."""
        return Block.all_of(Profile.total(award.rights for award in self.won))

    @field(PUBLIC)
    def instalments(self) -> list[Instalment]:
        """The amount due, month by month."""
        cents = Counter[Period]()
        for part in (part for award in self.won for part in award.parts):
            cents[month_period(market_day(part.period.start))] += part.amount_cents
        delivery = self.auction.delivery
        return [
            Instalment(start=max(month.start, delivery.start), end=min(month.end, delivery.end), amount=to_euros(due))
            for month, due in sorted(cents.items())
        ]


@extends(Auction, PER_CALLER)
async def my_result(root: Auction, info: Info) -> MyResult | None:
    """Null until the bidders may know, which can be before the public does, and for a caller that did not bid."""
    if not (loaders.is_firm(info) and root.row.posted_at):
        return None
    own = await info.context.load(loaders.own_entries, root.code)
    summary = await info.context.load(loaders.summaries, root.code)
    if own is None or summary is None:
        return None
    rulebook = info.context.call.markets.rulebook(root.row.rulebook)
    won = results.awards(rulebook, root.row, summary.products, own.current)
    return MyResult(
        auction=root.row,
        won=won,
        binding=root.status is models.AuctionStatus.FINAL,
        amount_due=to_euros(sum(award.due_cents for award in won)),
    )
