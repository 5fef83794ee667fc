from enum import StrEnum

from tortoise import fields

from portal.core.columns import Instant, NamedRow, Row, Text
from portal.participants.models import ReviewStatus
from portal.rules.periods import Timeframe


class BankGuaranteeStatus(StrEnum):
    """Only an `ACTIVE` guarantee is collateral. One that was drawn in full is `CALLED`."""

    PENDING = "PENDING"
    ACTIVE = "ACTIVE"
    REJECTED = "REJECTED"
    EXPIRED = "EXPIRED"
    RELEASED = "RELEASED"
    CALLED = "CALLED"


class GuaranteeForm(StrEnum):
    """The instrument that the bank issued. Both count alike."""

    BANK_GUARANTEE = "BANK_GUARANTEE"
    LETTER_OF_CREDIT = "LETTER_OF_CREDIT"


class CollateralRequestKind(StrEnum):
    """What is asked of the operator."""

    AMENDMENT = "AMENDMENT"
    RELEASE = "RELEASE"
    REFUND = "REFUND"


class CollateralIncidentCause(StrEnum):
    """Why a firm's collateral falls short."""

    SHORTFALL = "SHORTFALL"
    NOT_RENEWED = "NOT_RENEWED"
    CALLED = "CALLED"
    DOWNGRADED = "DOWNGRADED"
    REQUIREMENT_RAISED = "REQUIREMENT_RAISED"


class CollateralIncidentStatus(StrEnum):
    """An incident is `OVERDUE` once the time to make good the shortfall has run out."""

    OPEN = "OPEN"
    OVERDUE = "OVERDUE"
    RESOLVED = "RESOLVED"


class Guarantee(NamedRow):
    eic = Text()
    account = Text()
    status = fields.CharEnumField(BankGuaranteeStatus, max_length=16, db_index=True)
    form = fields.CharEnumField(GuaranteeForm, max_length=16)
    reference = Text()
    bank_name = Text()
    bank_country = Text()
    bank_rating = Text()
    amount_cents = fields.BigIntField()
    drawn_cents = fields.BigIntField(default=0)
    # The start of its first day and the end of its last.
    starts_at = Instant()
    expires_at = Instant()
    registered_at = Instant()
    review_by = Instant(null=True)
    # It counts for auctions that close at this time or later.
    counts_from = Instant()
    renew_by = Instant()
    # Set while its bank is rated too low. From then on it no longer counts.
    replace_by = Instant(null=True)
    reason = Text(null=True)
    document_name = Text(null=True)

    class Meta:
        table = "guarantee"
        indexes = (("eic", "account", "status"),)


class GuaranteeDocument(Row):
    """Apart from the guarantee, so that the credit check never reads it."""

    guarantee = Text(unique=True)
    content = fields.BinaryField()

    class Meta:
        table = "guarantee_document"


class CollateralRequest(NamedRow):
    eic = Text(db_index=True)
    account = Text()
    kind = fields.CharEnumField(CollateralRequestKind, max_length=16)
    status = fields.CharEnumField(ReviewStatus, max_length=16, db_index=True)
    guarantee = Text(null=True)
    amount_cents = fields.BigIntField(null=True)
    expires_at = Instant(null=True)
    requested_at = Instant()
    review_by = Instant(null=True)
    first_approver = Text(null=True)
    refund_by = Instant(null=True)
    reason = Text(null=True)

    class Meta:
        table = "collateral_request"


class Hold(Row):
    """What a firm's current bids in one auction could cost, with what decides which guarantees count for it."""

    eic = Text()
    account = Text()
    auction = Text(db_index=True)
    amount_cents = fields.BigIntField()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    delivery_start = Instant()
    delivery_end = Instant()
    closes = Instant()

    class Meta:
        table = "credit_hold"
        unique_together = (("eic", "auction"),)


class CollateralIncident(NamedRow):
    eic = Text(db_index=True)
    account = Text()
    cause = fields.CharEnumField(CollateralIncidentCause, max_length=24)
    status = fields.CharEnumField(CollateralIncidentStatus, max_length=16, db_index=True)
    shortfall_cents = fields.BigIntField()
    opened_at = Instant()
    restore_by = Instant()
    resolved_at = Instant(null=True)

    class Meta:
        table = "collateral_incident"


class Requirement(Row):
    """The guarantee that the operator asks of a firm, until the next row."""

    eic = Text(db_index=True)
    account = Text()
    amount_cents = fields.BigIntField()
    set_at = Instant()

    class Meta:
        table = "guarantee_requirement"


class PaymentLapse(Row):
    """A late payment or a call, which a later requirement takes into account."""

    eic = Text(db_index=True)
    account = Text()
    called = fields.BooleanField()
    at = Instant()

    class Meta:
        table = "payment_lapse"
