"""The most that a firm's regulator lets it acquire in one direction (ife 3.01)."""

from collections import Counter
from collections.abc import Sequence

from portal.auctions import entries, store
from portal.auctions.models import Auction, AuctionStatus
from portal.ledgers import rights
from portal.rules.credit import PlainBid
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, Problem


async def beyond_authorisation(
    auction: Auction, *, eic: str, bids: Sequence[PlainBid], authorised_mw: int
) -> list[Problem]:
    """Counts every bid that is still undecided as won. The firm is locked."""
    holdings = await rights.held(corridors=[auction.corridor], period=auction.delivery, eic=eic)
    taken, problems = Profile.total([*holdings.values(), await _asked_elsewhere(auction, eic)]), []
    for position, mw in _asked_mw(bids).items():
        taken_mw = max(taken.highest(period) for period in auction.products[position - 1].periods)
        if taken_mw + mw > authorised_mw:
            message = (
                f"You ask for {mw:,} MW of product {position}, and hold or bid elsewhere for {taken_mw:,} MW, "
                f"but are authorised for {authorised_mw:,} MW on {auction.corridor}."
            )
            problems.append(Problem(ErrorCode.NOT_ALLOWED_BY_RULEBOOK, message, ("bids",)))
    return problems


async def _asked_elsewhere(auction: Auction, eic: str) -> Profile:
    undecided = {
        other.code: other
        for other in await store.delivering(corridor=auction.corridor, period=auction.delivery)
        if other.code != auction.code and other.posted_at is None and other.status is not AuctionStatus.CANCELLED
    }
    current = await entries.current_of(eic, undecided) if undecided else {}
    return Profile.total(
        Profile.band(period, mw)
        for code, entry in current.items()
        for position, mw in _asked_mw(entry.counted).items()
        for period in undecided[code].products[position - 1].periods
    )


def _asked_mw(bids: Sequence[PlainBid]) -> Counter[int]:
    """By product position, without the products that only struck bids name."""
    asked = Counter[int]()
    for position, _, mw in bids:
        asked[position] += mw
    return +asked
