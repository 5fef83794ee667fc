from decimal import Decimal
from typing import Self

from portal.api.plumbing.declare import about, output_type
from portal.collateral.bid_cover import Cover
from portal.rules.money import to_euros


@output_type
class BidCover:
    """What a bid set would use of the firm's credit."""

    credit_account: str = about("The code of the account that would be charged.")
    needed: Decimal = about("EUR with tax: the most that the set could cost, as far as it must be secured.")
    available: Decimal = about("EUR that are there for this auction, apart from the firm's standing bids in it.")
    excluded_bids: list[int] = about("The bids, counted from 0, that closure would exclude as things stand.")

    @classmethod
    def of(cls, cover: Cover) -> Self:
        return cls(
            credit_account=cover.account,
            needed=to_euros(cover.needed_cents),
            available=to_euros(cover.available_cents),
            excluded_bids=sorted(cover.excluded),
        )
