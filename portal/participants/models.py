from enum import StrEnum
from typing import Any

from tortoise import fields

from portal.core.columns import Instant, NamedRow, Row, Text


class TaxStatus(StrEnum):
    """Whether tax is added to a firm's charges in a market. Only `TAXABLE` pays any to the operator."""

    TAXABLE = "TAXABLE"
    REVERSE_CHARGE = "REVERSE_CHARGE"
    EXEMPT = "EXEMPT"


class AdmissionStatus(StrEnum):
    """A firm's standing in a market. `NOTIFIED` waits for the firm to acknowledge the operator's notice."""

    NOTIFIED = "NOTIFIED"
    ADMITTED = "ADMITTED"
    SUSPENDED = "SUSPENDED"
    WITHDRAWN = "WITHDRAWN"
    TERMINATED = "TERMINATED"


class Ending(StrEnum):
    """Why a participation ends. The first two are the firm's choice, the others the operator's."""

    WITHDRAWAL = "WITHDRAWAL"
    OPERATOR_BREACH = "OPERATOR_BREACH"
    EXPULSION = "EXPULSION"
    INSOLVENCY = "INSOLVENCY"


class ReviewStatus(StrEnum):
    """Where a request stands. Only an application can be `INCOMPLETE`: it waits for the applicant's answer."""

    PENDING = "PENDING"
    INCOMPLETE = "INCOMPLETE"
    APPROVED = "APPROVED"
    REJECTED = "REJECTED"
    SUPERSEDED = "SUPERSEDED"


class ChangeKind(StrEnum):
    """What a firm wants to change."""

    STANDING_DATA = "STANDING_DATA"
    BANK_DETAILS = "BANK_DETAILS"


class MandateKind(StrEnum):
    """A proxy bids for a firm; a nomination agent nominates for it."""

    PROXY = "PROXY"
    NOMINATION_AGENT = "NOMINATION_AGENT"


class Participant(Row):
    eic = Text(unique=True)
    name = Text()
    # Whether it consents to being named where a rulebook lets it choose.
    listed = fields.BooleanField(default=True)
    standing_data = fields.JSONField[dict[str, Any]]()
    bank_details = fields.JSONField[dict[str, Any] | None](null=True)

    class Meta:
        table = "participant"


class Admission(Row):
    """A firm's place under one rulebook. The `_at` columns that lie ahead each have a step on the agenda."""

    eic = Text()
    rulebook = Text()
    status = fields.CharEnumField(AdmissionStatus, max_length=16)
    # Empty lists mean all.
    timeframes = fields.JSONField[list[str]]()
    interconnectors = fields.JSONField[list[str]]()
    transfers_only = fields.BooleanField()
    tax_status = fields.CharEnumField(TaxStatus, max_length=16)
    authorised_mw = fields.JSONField[dict[str, int]]()
    admitted_at = Instant()
    suspended_at = Instant(null=True)
    suspension_reason = Text(null=True)
    may_use_rights = fields.BooleanField(default=True)
    # What `may_use_rights` becomes when a suspension that lies ahead begins.
    will_use_rights = fields.BooleanField(default=True)
    awaits_acknowledgement = fields.BooleanField(default=False)
    reinstated_at = Instant(null=True)
    ending = fields.CharEnumField(Ending, max_length=16, null=True)
    ending_reason = Text(null=True)
    ends_at = Instant(null=True)

    class Meta:
        table = "admission"
        unique_together = (("eic", "rulebook"),)
        indexes = (("rulebook", "status"),)


class Application(NamedRow):
    """Only a new firm's has standing data, bank details and an administrator."""

    eic = Text(db_index=True)
    name = Text()
    rulebook = Text()
    status = fields.CharEnumField(ReviewStatus, max_length=16, db_index=True)
    is_new_firm = fields.BooleanField()
    terms = fields.JSONField[dict[str, Any]]()
    standing_data = fields.JSONField[dict[str, Any] | None](null=True)
    bank_details = fields.JSONField[dict[str, Any] | None](null=True)
    administrator = fields.JSONField[dict[str, str] | None](null=True)
    received_at = Instant()
    review_by = Instant(null=True)
    # The operator's question, or its reason for refusing.
    remark = Text(null=True)
    answer = Text(null=True)

    class Meta:
        table = "application"


class DataChange(NamedRow):
    eic = Text(db_index=True)
    kind = fields.CharEnumField(ChangeKind, max_length=16)
    status = fields.CharEnumField(ReviewStatus, max_length=16, db_index=True)
    data = fields.JSONField[dict[str, Any]]()
    requested_by = Text()
    requested_at = Instant()
    review_by = Instant(null=True)
    reason = Text(null=True)

    class Meta:
        table = "data_change"


class Mandate(NamedRow):
    principal = Text(db_index=True)
    holder = Text(db_index=True)
    rulebook = Text()
    kind = fields.CharEnumField(MandateKind, max_length=16)
    granted_at = Instant()
    ended_at = Instant(null=True)

    class Meta:
        table = "mandate"
