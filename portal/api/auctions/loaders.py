"""Batches of what hangs on auctions, each keyed by the auction's code."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from portal.api.plumbing.context import Info
from portal.api.plumbing.limits import TooCostly
from portal.auctions import entries, models, results
from portal.core import pacing
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants import directory


class OwnEntry(NamedTuple):
    current: entries.CurrentBids
    won_mw: Counter[int]


async def auctions(_: Call, codes: Sequence[str]) -> dict[str, models.Auction]:
    return {row.code: row for row in await models.Auction.filter(code__in=codes)}


async def summaries(_: Call, codes: Sequence[str]) -> dict[str, results.Summary]:
    return await results.summaries_of(codes)


async def curves(call: Call, codes: Sequence[str]) -> dict[str, list[str]]:
    """Of auctions that have been cleared."""
    if not (found := await results.curves_of(codes, most_bids=call.settings.max_query_cost)):
        raise TooCostly(call.settings)
    return found


async def names(_: Call, eics: Sequence[str]) -> dict[str, str]:
    return await directory.names(eics)


async def own_entries(call: Call, codes: Sequence[str]) -> dict[str, OwnEntry]:
    current = await entries.current_of(call.caller.firm, codes)
    return dict(await pacing.collect((code, OwnEntry(each, results.won_mw(each))) for code, each in current.items()))


def is_firm(info: Info) -> bool:
    """Whether there is a firm whose bids the caller reads. A token that may not read them is refused."""
    caller = info.context.caller
    if caller.eic is None:
        caller.require()
        return False
    caller.require(Scope.VIEW, Scope.BID)
    return True
