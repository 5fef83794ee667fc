"""The replies of JAO's public data API. Times are in UTC; numbers are JSON floats, as JAO's are."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256
from itertools import repeat
from operator import attrgetter

from portal.files.auction_facts import AuctionFacts, BidFacts, term_of
from portal.files.delivery import clock_number
from portal.rules.periods import MARKET_ZONE, Period, Timeframe
from portal.rules.products import OfferedProduct

Json = dict[str, object]


def auction_reply(auction: AuctionFacts) -> Json:
    times, corridor = auction.deadlines, auction.border.corridor
    first_results = times.preliminary_results or times.public_results
    names = [{"corridorCode": corridor, **_names(auction, product), "comment": None} for product in auction.products]
    instants = {
        "lastDataUpdate": auction.changed_at,
        "marketPeriodStart": auction.delivery.start,
        "marketPeriodStop": auction.delivery.end,
        "atcGateOpening": times.provisional_specification,
        "atcGateClosure": times.final_specification,
        "bidGateOpening": times.bidding_opens,
        "bidGateClosure": times.bidding_closes,
        "disputeSubmissionGateOpening": times.contest_closes and first_results,
        "disputeSubmissionGateClosure": times.contest_closes,
        "disputeProcessGateOpening": times.contest_closes,
        "disputeProcessGateClosure": times.contest_closes and times.results_final,
        "provisionalAuctionresult": first_results,
        "ltResaleGateOpening": times.returns_close and times.provisional_specification,
        "ltResaleGateClosure": times.returns_close,
        "periodToBeSecuredStart": None,
        "periodToBeSecuredStop": None,
    }
    return {
        "identification": auction.code,
        "horizonName": term_of(auction.timeframe, auction.delivery),
        "corridorCode": corridor,
        "cancelled": auction.is_cancelled,
        "isBidGateOpen": auction.is_open,
        **{name: instant and _utc(instant) for name, instant in instants.items()},
        "maintenances": [
            {"periodStart": _utc(block.start), "periodStop": _utc(block.end), "reducedOfferedCapacity": float(block.mw)}
            for product in auction.products
            for block in product.reductions
        ],
        "results": [
            {
                **name,
                "offeredCapacity": float(product.offered_mw),
                "requestedCapacity": float(result.requested_mw),
                "allocatedCapacity": float(result.allocated_mw),
                "auctionPrice": result.price_cents / 100,
                "additionalMessage": None,
            }
            for name, (product, result) in zip(names, auction.cleared_products(), strict=False)
        ],
        "products": [
            {
                **name,
                "atc": float(product.offered_mw - product.returned_mw),
                "resoldCapacity": float(product.returned_mw) if times.returns_close else None,
                "offeredCapacity": float(product.offered_mw),
                "bidderPartyCount": result and result.bidder_count,
                "winnerPartyCount": result and result.winner_count,
            }
            for name, product, result in zip(names, auction.products, auction.results or repeat(None), strict=False)
        ],
        "winningParties": [{"eicCode": eic} for eic in auction.winners],
        "xnRule": "1/1",
        "operationalMessage": None,
        "ftroption": "PTR",
    }


def bid_replies(auction: AuctionFacts, by_product: Iterable[Iterable[BidFacts]]) -> Iterator[Json]:
    """Anonymous: neither the order nor a time of submission links one bid to another."""
    products = [{**_names(auction, each), "productMinutesDelivered": each.minutes} for each in auction.products]
    number = int(sha256(auction.code.encode()).hexdigest()[:12], 16)
    closed, changed = _utc(auction.bidding.end), _utc(auction.changed_at)
    rank = attrgetter("price_cents", "mw", "awarded_mw")
    # A product at a time, because a sort cannot be cut into slices.
    for bid in (bid for bids in by_product for bid in sorted(bids, key=rank, reverse=True)):
        yield {
            "auctionId": number,
            "corridorCode": auction.border.corridor,
            **products[bid.position - 1],
            "currency": "EUR",
            "price": bid.price_cents / 100,
            "quantity": bid.mw,
            "awardedQuantity": bid.awarded_mw,
            "awardedPrice": bid.marginal_price_cents / 100,
            "resoldQuantity": 0,
            "latestCreationTime": closed,
            "lastDataUpdate": changed,
        }


def curtailment_reply(*, corridor: str, period: Period, capability_mw: int, reason: str, at: datetime) -> Json:
    return {
        "corridorCode": corridor,
        "curtailmentPeriodStart": _utc(period.start),
        "curtailmentPeriodStop": _utc(period.end),
        "remainingCapacity": float(capability_mw),
        "reason": reason,
        "lastDataUpdate": _utc(at),
    }


def _utc(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat(timespec="milliseconds")


def _names(auction: AuctionFacts, product: OfferedProduct) -> Json:
    """An hour is named by the clock: B03 is 02:00 to 03:00 on any day, and B03DST is its repeat."""
    span = product.span
    if auction.timeframe is Timeframe.LONG_TERM and product.periods == (auction.delivery,):
        name, hours = "BASE", "Every day 00:00-24:00"
    elif span.minutes <= 60:
        start = span.start.astimezone(MARKET_ZONE)
        minute = start.hour * 60 + start.minute
        name = f"B{clock_number(span):02}{'DST' * start.fold}"
        hours = f"{_clock(minute)}-{_clock(minute + span.minutes)}{'*' * start.fold}"
    else:
        ranges = (
            f"{period.start.astimezone(MARKET_ZONE):%H:%M}-{period.end.astimezone(MARKET_ZONE):%H:%M}"
            for period in product.periods
        )
        name, hours = f"G{product.position:02}", ", ".join(dict.fromkeys(ranges)).replace("-00:00", "-24:00")
    return {"productIdentification": name.ljust(10, "-"), "productHour": hours}


def _clock(minute: int) -> str:
    return "{:02}:{:02}".format(*divmod(minute, 60))
