"""JAO's public data API. The data is public, so the key header is ignored."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import orjson
from starlette.requests import Request
from starlette.responses import Response

from portal.auctions import entries, store
from portal.auctions.models import Auction, SpecificationStage
from portal.core import pacing
from portal.core.platform import Call
from portal.curtailment.capability import limits_over
from portal.curtailment.models import Curtailment
from portal.exchange import facts, web
from portal.files import jao
from portal.files.auction_facts import BidFacts, Term, term_of
from portal.files.times import read_day
from portal.rules.bid_sets import BidOutcome
from portal.rules.periods import DAY, Period, Timeframe, day_period, day_start
from portal.rules.refusals import ErrorCode, refusal

_SHORT_TERMS = {Term.DAILY: Timeframe.DAY_AHEAD, Term.INTRADAY: Timeframe.INTRADAY}
_MOST_DAYS, _MOST_DAYS_SHORT_TERM = 3 * 366, 62
_COUNTED = (BidOutcome.ACCEPTED, BidOutcome.PARTLY_ACCEPTED, BidOutcome.OUTBID)


async def get_corridors(call: Call, request: Request) -> Response:
    return await _reply({"value": code} for code in sorted(call.markets.corridors))


async def get_horizons(call: Call, request: Request) -> Response:
    return await _reply({"value": term} for term in Term)


async def get_auctions(call: Call, request: Request) -> Response:
    corridor = call.markets.corridor(web.required(request, "corridor", str))
    term = web.required(request, "horizon", web.one_of(Term))
    first_day, period = _days(request, most=_MOST_DAYS_SHORT_TERM if term in _SHORT_TERMS else _MOST_DAYS)
    timeframe, only_shadow = _SHORT_TERMS.get(term, Timeframe.LONG_TERM), web.flag(request, "shadow")
    auctions = [
        auction
        for auction in await store.delivering(corridor=corridor.code, period=period, timeframe=timeframe)
        if auction.specification is not SpecificationStage.NONE
        and term_of(timeframe, auction.delivery) is term
        and (auction.delivery_start >= period.start or not request.query_params.get("todate"))
        and not (only_shadow and store.procedure_of(call, auction).held == "always")
    ]

    def rank(auction: Auction) -> tuple[object, ...]:
        # jao-py asks from the day before the one that it wants, and reads the first item only.
        is_day_before = auction.delivery_end <= day_period(first_day).end
        return is_day_before, auction.delivery_start, not facts.is_public(auction), auction.code

    return await _reply(map(jao.auction_reply, await facts.facts_of(call, sorted(auctions, key=rank))))


async def get_bids(call: Call, request: Request) -> Response:
    auction = await _auction_named(web.required(request, "auctionid", str))
    if not facts.is_public(auction):
        return await _reply([])
    bids = await facts.decided_bids(auction, await entries.current(auction.code))
    (known,) = await facts.facts_of(call, [auction])
    by_product, pace = defaultdict[int, list[BidFacts]](list), pacing.Pace()
    for bid in bids:
        if bid.outcome in _COUNTED:
            by_product[bid.position].append(bid)
        if pace.is_due():
            await pace.turn()
    return await _reply(jao.bid_replies(known, (by_product[position] for position in sorted(by_product))))


async def get_curtailment(call: Call, request: Request) -> Response:
    corridor = call.markets.corridor(web.required(request, "corridor", str)).code
    limits = await limits_over(corridor, _days(request, most=_MOST_DAYS)[1])
    causes = {each.uid: each for each in await Curtailment.filter(uid__in={limit.curtailment for limit in limits})}
    return await _reply(
        jao.curtailment_reply(
            corridor=corridor,
            period=limit.period,
            capability_mw=limit.mw,
            reason=causes[limit.curtailment].reason,
            at=causes[limit.curtailment].corrected_at or causes[limit.curtailment].recorded_at,
        )
        for limit in sorted(limits, key=lambda limit: limit.period)
    )


async def _auction_named(code: str) -> Auction:
    """jao-py pads a code as if every corridor's were five characters long, so any padding is taken."""
    if found := re.fullmatch(r"(.{1,60}?)-{1,20}([0-9]{6}-[0-9]+)", code):
        paddings = [found[1] + "-" * count + found[2] for count in range(1, 20)]
        if auction := await Auction.filter(code__in=paddings).first():
            return auction
    return await store.find(code, field="auctionid")


def _days(request: Request, *, most: int) -> tuple[date, Period]:
    """Market days, both included. Without `todate`, that day and the next."""
    first = web.day_parameter(request, "fromdate")
    last = web.parameter(request, "todate", read_day) or first + DAY
    if not 0 <= (last - first).days <= most:
        raise refusal(ErrorCode.INVALID, f"todate must be from 0 to {most} days after fromdate.", "todate")
    return first, Period(day_start(first), day_start(last + DAY))


async def _reply(items: Iterable[jao.Json]) -> Response:
    written, pace = bytearray(), pacing.Pace()
    for item in items:
        written += b"," if written else b"["
        written += orjson.dumps(item)
        if pace.is_due():
            await pace.turn()
    written += b"]" if written else b"[]"
    return Response(memoryview(written), media_type="application/json")
