from enum import StrEnum

import orjson
from tortoise import fields

from portal.auctions.encoding import NOTHING, digested_text, read_products, read_profile
from portal.core.columns import Instant, NamedRow, Row, Text
from portal.rules.clearing import ReserveStep
from portal.rules.credit import PlainBid
from portal.rules.periods import Period, Timeframe
from portal.rules.products import Offer, OfferedProduct
from portal.rules.profiles import Profile


class AuctionStatus(StrEnum):
    """Where an auction stands. It is CLOSED until its results are public, and PROVISIONAL until they are binding."""

    SCHEDULED = "SCHEDULED"
    OPEN = "OPEN"
    CLOSED = "CLOSED"
    PROVISIONAL = "PROVISIONAL"
    FINAL = "FINAL"
    CANCELLED = "CANCELLED"


class SpecificationStage(StrEnum):
    """Which specification is the newest. Only the final one includes returned rights."""

    NONE = "NONE"
    PROVISIONAL = "PROVISIONAL"
    FINAL = "FINAL"


class BidOrigin(StrEnum):
    """Who entered a bid set: the firm or its proxy, an operator for it, or the portal from its default bids."""

    FIRM = "FIRM"
    OPERATOR = "OPERATOR"
    DEFAULT = "DEFAULT"


class ContestationStatus(StrEnum):
    """Whether a contestation has been decided, and how."""

    PENDING = "PENDING"
    UPHELD = "UPHELD"
    REJECTED = "REJECTED"


BEFORE_CLOSURE = (AuctionStatus.SCHEDULED, AuctionStatus.OPEN)


class Auction(Row):
    """`horizon` and `procedure` are keys of the rulebook's calendar and procedures. The deadlines are its plan's."""

    code = Text(unique=True)
    rulebook = Text()
    corridor = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    horizon = Text()
    procedure = Text()
    # False for an operator's own auction, and once its times have been moved.
    follows_calendar = fields.BooleanField()
    status = fields.CharEnumField(AuctionStatus, max_length=16)

    delivery_start = Instant()
    delivery_end = Instant()
    # The length of each product. Null where hours are grouped, or the whole delivery is one product.
    product_minutes = fields.IntField(null=True)
    hour_groups = Text()

    provisional_specification = Instant(null=True)
    returns_close = Instant(null=True)
    final_specification = Instant()
    bidding_opens = Instant()
    revised_specification = Instant(null=True)
    bidding_closes = Instant()
    preliminary_results = Instant(null=True)
    public_results = Instant()
    contest_closes = Instant(null=True)
    results_final = Instant()
    # Set while an auction beside market coupling waits to hear that the coupling has failed.
    lapses = Instant(null=True)

    specification = fields.CharEnumField(SpecificationStage, max_length=16)
    specified_at = Instant(null=True)
    own_offer = Text()
    returned_offer = Text()
    # What an operator has set in place of the calculated own offer.
    operators_offer = Text(null=True)
    reserve_steps = Text(null=True)

    cleared_at = Instant(null=True)
    # Since when the bidders know their results, and the ledgers hold them. Null again once they are reversed.
    posted_at = Instant(null=True)
    published_at = Instant(null=True)
    downgraded_at = Instant(null=True)
    cancellation_reason = Text(null=True)

    class Meta:
        table = "auction"
        indexes = (("corridor", "delivery_end"), ("delivery_end",), ("bidding_closes", "code"), ("status",))

    @property
    def delivery(self) -> Period:
        return Period(self.delivery_start, self.delivery_end)

    @property
    def bidding(self) -> Period:
        return Period(self.bidding_opens, self.bidding_closes)

    @property
    def products(self) -> tuple[OfferedProduct, ...]:
        """With the newest specification's offer, and none before the first."""
        return read_products(self.delivery, self.product_minutes, self.hour_groups, self.own_offer, self.returned_offer)

    @property
    def offer(self) -> Offer:
        return Offer(read_profile(self.own_offer), read_profile(self.returned_offer))

    @property
    def offer_set_by_operator(self) -> Profile | None:
        return None if self.operators_offer is None else read_profile(self.operators_offer)

    @property
    def reserve(self) -> list[ReserveStep]:
        return [ReserveStep(*step) for step in orjson.loads(self.reserve_steps or NOTHING)]


class BidSet(NamedRow):
    """One version of a firm's bids, never changed. `uid` is its receipt's id."""

    auction = Text()
    eic = Text()
    version = fields.IntField()
    bids = Text()
    salt = Text()
    digest = Text()
    origin = fields.CharEnumField(BidOrigin, max_length=16)
    actor = Text()
    registered_at = Instant()

    class Meta:
        table = "bid_set"
        unique_together = (("auction", "eic", "version"),)

    @property
    def digested_text(self) -> str:
        return digested_text(self.salt, self.auction, self.eic, self.version, self.bids)

    @property
    def plain_bids(self) -> list[PlainBid]:
        return [(position, cents, mw) for position, cents, mw in orjson.loads(self.bids)]


class Entry(Row):
    """A firm's part in an auction: which version of its bids stands, and what became of each of them."""

    auction = Text()
    eic = Text()
    version = fields.IntField()
    # By index, the outcome of each bid that does not count.
    struck = Text()
    # After the clearing, the MW of each bid.
    awarded = Text(null=True)

    class Meta:
        table = "auction_entry"
        unique_together = (("auction", "eic"),)


class AuctionResult(Row):
    """For each product, `figures` has a `ClearedProduct` and `curves` a bid curve. The entries hold the bids."""

    auction = Text(unique=True)
    ties = Text()
    figures = Text()
    curves = Text()
    bidder_count = fields.IntField()
    winners = Text()

    class Meta:
        table = "auction_result"


class Contestation(NamedRow):
    auction = Text(db_index=True)
    eic = Text(db_index=True)
    contact = Text()
    reason = Text()
    evidence = Text()
    raised_at = Instant()
    answer_due = Instant()
    status = fields.CharEnumField(ContestationStatus, max_length=16)
    decision = Text(null=True)
    decided_at = Instant(null=True)

    class Meta:
        table = "contestation"


class CapacityChange(Row):
    """A later row overrides earlier ones in its period."""

    corridor = Text()
    start = Instant()
    end = Instant()
    mw = fields.IntField()

    class Meta:
        table = "capacity_change"
        indexes = (("corridor", "end"),)


class BidLimits(Row):
    eic = Text()
    rulebook = Text()
    lowest_price_cents = fields.BigIntField()
    highest_price_cents = fields.BigIntField()
    lowest_mw = fields.IntField()
    highest_mw = fields.IntField()

    class Meta:
        table = "bid_limits"
        unique_together = (("eic", "rulebook"),)


class DefaultBids(Row):
    """An empty `horizon` stands for each of the timeframe's that has no row of its own."""

    corridor = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    horizon = Text()
    eic = Text(db_index=True)
    bids = Text()

    class Meta:
        table = "default_bids"
        unique_together = (("corridor", "timeframe", "horizon", "eic"),)


class CouplingDay(Row):
    """What an operator has said of a delivery day's market coupling."""

    interconnector = Text()
    day = fields.DateField()
    failed = fields.BooleanField()

    class Meta:
        table = "coupling_day"
        unique_together = (("interconnector", "day"),)
