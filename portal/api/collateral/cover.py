from decimal import Decimal
from typing import Self

from portal.api.plumbing.declare import about, output_type
from portal.collateral.bid_cover import Cover
from portal.rules.money import to_euros


@output_type
class BidCover:
    """What a bid set would use of the firm's credit."""

    credit_account: str = about("The code of the credit account that the bid set would be charged to.")
    needed: Decimal = about(
        "The credit that the bid set needs: the most that it could cost, as far as that must be secured, in EUR with "
        "tax. It is 0 where the rulebook asks for a set guarantee instead."
    )
    available: Decimal = about(
        "The credit available for this auction, in EUR, counting none as held for the firm's current bids in it. "
        "Negative if the collateral falls short."
    )
    excluded_bids: list[int] = about(
        "The indexes, counted from 0, of the submitted bids that closure would exclude if the credit stayed as it is."
    )

    @classmethod
    def of(cls, cover: Cover) -> Self:
        return cls(
            credit_account=cover.account,
            needed=to_euros(cover.needed_cents),
            available=to_euros(cover.available_cents),
            excluded_bids=sorted(cover.excluded),
        )
