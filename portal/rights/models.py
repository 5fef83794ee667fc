from enum import StrEnum

from tortoise import fields

from portal.auctions.encoding import read_profile
from portal.core.columns import Instant, NamedRow, Row, Text
from portal.rules.periods import Timeframe
from portal.rules.profiles import Profile


class TransferStatus(StrEnum):
    """Where a transfer stands. Only an ACCEPTED one has moved rights."""

    PROPOSED = "PROPOSED"
    ACCEPTED = "ACCEPTED"
    REJECTED = "REJECTED"
    WITHDRAWN = "WITHDRAWN"
    EXPIRED = "EXPIRED"
    CANCELLED = "CANCELLED"


class ReturnStatus(StrEnum):
    """A return is PENDING until the final specification, OFFERED until the results, and then SETTLED."""

    PENDING = "PENDING"
    OFFERED = "OFFERED"
    SETTLED = "SETTLED"
    CANCELLED = "CANCELLED"


class Interest(StrEnum):
    """What the author of a notice would like to do."""

    BUY = "BUY"
    SELL = "SELL"


class BoardNoticeStatus(StrEnum):
    """A notice is WITHDRAWN by its author and REMOVED by an operator."""

    POSTED = "POSTED"
    WITHDRAWN = "WITHDRAWN"
    REMOVED = "REMOVED"


class RowOfBlocks(NamedRow):
    """Rights on a corridor. `start` and `end` enclose the blocks."""

    corridor = Text()
    blocks = Text()
    start = Instant()
    end = Instant()
    # Why the portal or an operator ended it.
    reason = Text(null=True)

    class Meta:
        abstract = True

    @property
    def profile(self) -> Profile:
        return read_profile(self.blocks)


class Transfer(RowOfBlocks):
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    auction = Text()
    transferor = Text(db_index=True)
    transferee = Text(db_index=True)
    status = fields.CharEnumField(TransferStatus, max_length=16, db_index=True)
    proposed_at = Instant()
    accept_by = Instant(null=True)
    decided_at = Instant(null=True)
    undo_requested_at = Instant(null=True)

    class Meta:
        table = "transfer"


class RightsReturn(RowOfBlocks):
    eic = Text(db_index=True)
    from_auction = Text()
    to_auction = Text()
    mw = fields.IntField()
    status = fields.CharEnumField(ReturnStatus, max_length=16)
    registered_at = Instant()
    paid_cents = fields.BigIntField(null=True)

    class Meta:
        table = "rights_return"
        unique_together = (("to_auction", "from_auction", "eic"),)
        indexes = (("corridor", "end"),)


class BoardNotice(NamedRow):
    eic = Text(db_index=True)
    corridor = Text()
    interest = fields.CharEnumField(Interest, max_length=16)
    start = Instant()
    end = Instant(db_index=True)
    mw = fields.IntField()
    price_cents = fields.BigIntField(null=True)
    text = Text()
    status = fields.CharEnumField(BoardNoticeStatus, max_length=16)
    posted_at = Instant()
    reason = Text(null=True)

    class Meta:
        table = "board_notice"


class OutsideFlow(Row):
    """Power scheduled outside the portal, as by market coupling. A later row overrides earlier ones in its period."""

    corridor = Text()
    start = Instant()
    end = Instant()
    mw = fields.IntField()

    class Meta:
        table = "outside_flow"
        indexes = (("corridor", "end"),)


class OfferWorking(Row):
    """How an auction's newest offer was found: a profile for each term."""

    auction = Text(unique=True)
    terms = Text()

    class Meta:
        table = "offer_working"
