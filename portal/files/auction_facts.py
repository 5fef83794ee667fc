"""What files and documents tell about an auction."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from portal.rules.deadlines import Deadlines
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Block, Profile, slices


class Term(StrEnum):
    """How long a delivery is, in JAO's words."""

    YEARLY = "Yearly"
    SEASONAL = "Seasonal"
    QUARTERLY = "Quarterly"
    MONTHLY = "Monthly"
    WEEKLY = "Weekly"
    WEEKEND = "Weekend"
    OTHER = "Other"
    DAILY = "Daily"
    INTRADAY = "Intraday"


_DAYS = {
    Term.YEARLY: range(365, 367),
    Term.SEASONAL: range(181, 185),
    Term.QUARTERLY: range(89, 93),
    Term.MONTHLY: range(28, 32),
    Term.WEEKLY: range(5, 8),
    Term.WEEKEND: range(2, 3),
}


def term_of(timeframe: Timeframe, delivery: Period | None = None) -> Term:
    if timeframe is not Timeframe.LONG_TERM:
        return Term.DAILY if timeframe is Timeframe.DAY_AHEAD else Term.INTRADAY
    days = round(delivery.minutes / (24 * 60)) if delivery else 0
    return next((term for term, lengths in _DAYS.items() if days in lengths), Term.OTHER)


@dataclass(frozen=True, slots=True)
class Border:
    """A corridor, with the EICs of its two areas."""

    corridor: str
    interconnector: str
    from_area: str
    to_area: str


@dataclass(frozen=True, slots=True)
class ResultFacts:
    price_cents: int
    requested_mw: int
    allocated_mw: int
    bidders: int
    winners: int


@dataclass(frozen=True, slots=True)
class ProductFacts:
    """`offered_mw` is None before the first specification, and `result` until it is public."""

    position: int
    periods: tuple[Period, ...]
    offered_mw: int | None
    returned_mw: int
    result: ResultFacts | None

    @property
    def span(self) -> Period:
        return Period(self.periods[0].start, self.periods[-1].end)

    @property
    def minutes(self) -> int:
        return sum(period.minutes for period in self.periods)


@dataclass(frozen=True, slots=True)
class BidFacts:
    """`awarded_mw` is before any reduction period."""

    eic: str
    position: int
    price_cents: int
    mw: int
    awarded_mw: int
    marginal_price_cents: int
    outcome: str


@dataclass(frozen=True, slots=True)
class AuctionFacts:
    number: int
    code: str
    border: Border
    timeframe: Timeframe
    delivery: Period
    deadlines: Deadlines
    priced: bool
    is_open: bool
    is_cancelled: bool
    changed_at: datetime
    products: tuple[ProductFacts, ...]
    reductions: tuple[Block, ...]
    # Empty where the rulebook does not name them.
    winners: tuple[str, ...]

    @property
    def bidding(self) -> Period:
        return Period(self.deadlines.bidding_opens, self.deadlines.bidding_closes)

    def offer(self) -> Iterator[tuple[Period, int]]:
        """The MW on offer over time, with the reduction periods."""
        is_reduced = Profile.of(Block(block.start, block.end, 1) for block in self.reductions)
        profiles = [is_reduced, Profile.of(self.reductions)]
        for product in self.products:
            if product.offered_mw is not None:
                for period in product.periods:
                    for part, (reduced, most_mw) in slices(profiles, over=period):
                        yield part, min(product.offered_mw, most_mw) if reduced else product.offered_mw
