"""The terms of each auction's newest offer, kept so that anyone can redo the sum."""

from collections.abc import Sequence

import orjson

from portal.auctions.encoding import json_text, profile_text, read_profile
from portal.auctions.models import AuctionStatus
from portal.core import sql
from portal.core.platform import Call
from portal.rights.models import OfferWorking
from portal.rules.offers import OfferTerms
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Profile


async def keep(auction: str, terms: OfferTerms) -> None:
    text = json_text({name: profile_text(profile) for name, profile in terms._asdict().items() if profile})
    await sql.fetch(
        "INSERT INTO offer_working (auction, terms) VALUES ($1, $2) "
        "ON CONFLICT (auction) DO UPDATE SET terms = excluded.terms",
        *(auction, text),
    )


async def of_auctions(call: Call, auctions: Sequence[str]) -> dict[str, OfferTerms]:
    return {row.auction: _read(row.terms) for row in await OfferWorking.filter(auction__in=list(auctions))}


async def released(*, corridor: str, period: Period, except_in: str | None) -> Profile:
    """The forfeited MW that long-term auctions have put on offer."""
    rows = await sql.fetch(
        "SELECT code, terms FROM auction JOIN offer_working ON offer_working.auction = auction.code "
        "WHERE corridor = $1 AND delivery_end > $2 AND delivery_start < $3 AND timeframe = $4 AND status != $5",
        *(corridor, period.start, period.end, Timeframe.LONG_TERM, AuctionStatus.CANCELLED),
    )
    return Profile.total(_read(row["terms"]).released for row in rows if row["code"] != except_in).within(period)


def _read(text: str) -> OfferTerms:
    return OfferTerms(**{name: read_profile(profile) for name, profile in orjson.loads(text).items()})
