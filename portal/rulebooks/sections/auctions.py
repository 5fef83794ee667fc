from typing import Literal

from portal.rulebooks.values import Section


class AuctionRules(Section):
    ties: Literal["equal-shares", "pro-rata"]
