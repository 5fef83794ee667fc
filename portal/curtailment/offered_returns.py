"""Returned rights that are on offer but not yet sold share a cut, and the firm that returned them is paid for it."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from portal.auctions.models import BEFORE_CLOSURE, Auction
from portal.auctions.specifications import revise_offers
from portal.core.platform import Call
from portal.ledgers import rights as ledger
from portal.ledgers.rights import Holding
from portal.rights import return_states
from portal.rights.models import ReturnStatus, RightsReturn
from portal.rulebooks.markets import Corridor
from portal.rules.curtailment import OfferedReturns, still_on_offer
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Profile


async def unsold(call: Call, corridor: Corridor, period: Period) -> list[RightsReturn]:
    """Once bidding has closed the offer stands: the return is paid as usual, and its buyers are cut."""
    offered = await RightsReturn.filter(
        corridor=corridor.code, end__gt=period.start, start__lt=period.end, status=ReturnStatus.OFFERED
    ).order_by("id")
    if not offered:
        return []
    targets = Auction.filter(
        code__in=[each.to_auction for each in offered], status__in=BEFORE_CLOSURE, bidding_closes__gt=await call.now()
    )
    still_open = {auction.code for auction in await targets}
    return [each for each in offered if each.to_auction in still_open]


@asynccontextmanager
async def with_their_holders(
    call: Call, corridor: Corridor, returns: Sequence[RightsReturn], *, periods: Sequence[Period]
) -> AsyncIterator[None]:
    """Read the holdings and post the cuts inside: there, the returns that touch the periods are held again."""
    hit = [each for each in returns if each.profile.within(*periods)]
    if not hit:
        yield
        return
    span = Period(min(each.start for each in hit), max(each.end for each in hit))
    await revise_offers(call, corridor=corridor.code, period=span)
    policy = corridor.rulebook.curtailment.offered_returns
    if policy is OfferedReturns.CANCELLED:
        await return_states.cancel(call, hit, reason="Its hours are curtailed.")
        yield
        return

    await return_states.move(call, [(each, each.profile) for each in hit])
    before = await ledger.held(corridors=[corridor.code], period=span, timeframe=Timeframe.LONG_TERM)
    yield
    after = await ledger.held(corridors=[corridor.code], period=span, timeframe=Timeframe.LONG_TERM)
    await return_states.move(call, [(each, -each.profile) for each in hit])
    changes = []
    for each in hit:
        holding = Holding(each.eic, each.corridor, Timeframe.LONG_TERM, each.from_auction)
        left = still_on_offer(each.profile, before=before[holding], after=after.get(holding, Profile()), policy=policy)
        if left != each.profile:
            changes.append((each, left))
    await return_states.resize(call, changes, reason="It is reduced by a curtailment.")
    # Resizing made them pending.
    kept = [each for each, left in changes if left]
    for each in kept:
        each.status = ReturnStatus.OFFERED
    await return_states.record(call, kept)
