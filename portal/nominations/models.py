"""Profiles are stored as JSON: see `stored`. `start` and `end` are those of a document's round, or of a day."""

from enum import StrEnum

from tortoise import fields

from portal.core.columns import Instant, NamedRow, Row, Text
from portal.rules.periods import Timeframe


class DocumentCause(StrEnum):
    """Why a version of a rights document was issued."""

    TIMETABLE = "TIMETABLE"
    AUCTION_RESULTS = "AUCTION_RESULTS"
    CURTAILMENT = "CURTAILMENT"
    STANDING = "STANDING"


class NominationCause(StrEnum):
    """What made a new version of a nomination."""

    SUBMITTED = "SUBMITTED"
    ENTERED_BY_OPERATOR = "ENTERED_BY_OPERATOR"
    DEFAULT = "DEFAULT"
    MATCHING = "MATCHING"
    LOWER_DOCUMENT = "LOWER_DOCUMENT"
    CURTAILMENT = "CURTAILMENT"
    GATE_CANCELLED = "GATE_CANCELLED"


class FirmDelivery(Row):
    """Something of one firm's, for one corridor, timeframe and period of delivery."""

    eic = Text()
    corridor = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    start = Instant()
    end = Instant()

    class Meta:
        abstract = True


class RightsDocument(NamedRow, FirmDelivery):
    """One version, which never changes."""

    version = fields.IntField()
    issued_at = Instant()
    cause = fields.CharEnumField(DocumentCause, max_length=24)
    blocks = fields.JSONField[list[list[int]]]()
    auctions = fields.JSONField[list[str]]()
    nominators = fields.JSONField[list[str]]()

    class Meta:
        table = "rights_document"
        unique_together = (("eic", "start", "corridor", "timeframe", "version"),)
        indexes = (("corridor", "start"),)


class Nomination(FirmDelivery):
    """A day's nomination as it is now."""

    version = fields.IntField()
    # The number of the gate at which it was last submitted, and whether that was by default.
    gate = fields.IntField()
    by_default = fields.BooleanField()
    # What each TSO was sent, by zone.
    sides = fields.JSONField[dict[str, list[list[int]]]]()
    before_gate = fields.JSONField[list[list[int]]]()
    before_round = fields.JSONField[list[list[int]]]()

    class Meta:
        table = "nomination"
        unique_together = (("corridor", "start", "timeframe", "eic"),)
        indexes = (("eic", "start"),)


class NominationVersion(FirmDelivery):
    """One change to a day's nomination. A submission for several days has one receipt and a version for each day."""

    version = fields.IntField()
    cause = fields.CharEnumField(NominationCause, max_length=24)
    actor = Text()
    registered_at = Instant()
    receipt = Text()
    salt = Text()
    digest = Text()
    zone = Text(null=True)
    submitted = fields.JSONField[list[list[int]]]()
    # The blocks in force from this version on.
    standing = fields.JSONField[list[list[int]]]()

    class Meta:
        table = "nomination_version"
        unique_together = (("eic", "start", "corridor", "timeframe", "version"),)
        indexes = (("corridor", "start"),)


class DefaultNomination(Row):
    eic = Text(db_index=True)
    corridor = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)

    class Meta:
        table = "default_nomination"
        unique_together = (("corridor", "timeframe", "eic"),)


class GateChange(Row):
    """How a gate departs from the rulebook's timetable."""

    gate = Text(unique=True)
    interconnector = Text()
    day_start = Instant()
    closes = Instant()
    cancelled = fields.BooleanField()
    reason = Text()

    class Meta:
        table = "gate_change"
        indexes = (("interconnector", "day_start"),)


class Schedule(Row):
    """A day's nominations from the gates that have closed, netted for each firm. A change is a new version."""

    interconnector = Text()
    day_start = Instant()
    version = fields.IntField()
    issued_at = Instant()
    # By EIC. Positive is the direction of the interconnector's first corridor.
    net = fields.JSONField[dict[str, list[list[int]]]]()

    class Meta:
        table = "schedule"
        unique_together = (("interconnector", "day_start", "version"),)


class Resale(FirmDelivery):
    """A day's unused long-term rights that were sold on, and what has been paid for them."""

    # Empty where the markets were coupled.
    auction = Text(null=True)
    resold = fields.JSONField[list[list[int]]]()
    paid = fields.JSONField[list[list[int]]]()
    awaits_prices = fields.BooleanField(db_index=True)

    class Meta:
        table = "resale"
        unique_together = (("corridor", "start", "eic"),)
