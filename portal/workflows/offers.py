"""What an auction has on offer."""

from portal.auctions.capacity import capacity_of, share_of
from portal.auctions.models import Auction
from portal.core.platform import Call
from portal.ledgers import rights
from portal.rules.periods import Timeframe
from portal.rules.products import Offer
from portal.rules.profiles import Profile, combine


async def offer_for(call: Call, auction: Auction, *, final: bool) -> Offer:
    if (own := auction.offer_set_by_operator) is not None:
        return Offer(own)
    capacity = await capacity_of(call.markets.corridors[auction.corridor], auction.delivery)
    sold = Profile.total((await rights.totals(corridors=[auction.corridor], period=auction.delivery)).values())
    share = await share_of(call, auction) if auction.timeframe is Timeframe.LONG_TERM else 1
    return Offer(combine(lambda whole, taken: max(min(int(whole * share), whole - taken), 0), capacity, sold))
