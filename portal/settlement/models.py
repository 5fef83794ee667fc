from enum import StrEnum
from functools import cached_property

from pydantic import TypeAdapter
from tortoise import fields

from portal.core import seals
from portal.core.columns import Instant, NamedRow, Row, Text
from portal.settlement.documents import Document, InvoicePurpose

DOCUMENT_JSON = TypeAdapter(Document)


class PaymentMethod(StrEnum):
    """How money moves: by bank transfer, out of the cash deposit, or by a call on collateral."""

    BANK_TRANSFER = "BANK_TRANSFER"
    CASH_DEPOSIT = "CASH_DEPOSIT"
    COLLATERAL_CALL = "COLLATERAL_CALL"


class DisputeStatus(StrEnum):
    """An escalated dispute is still open, and has gone to the rulebook's dispute resolution."""

    OPEN = "OPEN"
    ESCALATED = "ESCALATED"
    UPHELD = "UPHELD"
    REJECTED = "REJECTED"
    WITHDRAWN = "WITHDRAWN"


class PaymentIncidentStatus(StrEnum):
    """An incident is withdrawn if it turns out that nothing was owed when it was registered."""

    OPEN = "OPEN"
    SETTLED = "SETTLED"
    WITHDRAWN = "WITHDRAWN"


class ArrangementStatus(StrEnum):
    """The operator's answer to a request for another way of paying."""

    REQUESTED = "REQUESTED"
    AGREED = "AGREED"
    REFUSED = "REFUSED"


class Invoice(Row):
    """Also a credit note. Only the columns from `open_cents` on ever change."""

    number = Text(unique=True)
    rulebook = Text()
    series = Text()
    year = fields.IntField()
    sequence = fields.IntField()
    eic = Text(db_index=True)
    account = Text()
    purpose = fields.CharEnumField(InvoicePurpose, max_length=16)
    # The document that this one corrects, or charges interest on.
    refers_to = Text(null=True, db_index=True)
    issued_on = fields.DateField(db_index=True)
    due_on = fields.DateField()
    # Interest runs after this day. It is the due date, except on the refund of a disputed amount.
    interest_after = fields.DateField()
    method = fields.CharEnumField(PaymentMethod, max_length=16)
    net_cents = fields.BigIntField()
    total_cents = fields.BigIntField()
    content = Text()
    # What is left to pay, with the sign of the total.
    open_cents = fields.BigIntField(db_index=True)
    settled_on = fields.DateField(null=True)
    reminded_at = Instant(null=True)
    interest_cents = fields.BigIntField(default=0)

    class Meta:
        table = "invoice"
        unique_together = (("rulebook", "series", "year", "sequence"),)

    @cached_property
    def document(self) -> Document:
        return DOCUMENT_JSON.validate_json(self.content)

    @property
    def digest(self) -> str:
        """Of what never changes. It is logged, so that the event chain covers it."""
        return seals.digest([self.number, self.eic, self.account, self.due_on, self.interest_after, self.content])


class Payment(NamedRow):
    """Positive: from the participant. Negative: to it."""

    eic = Text(db_index=True)
    account = Text()
    # Unique among those that are not reversed.
    reference = Text(db_index=True)
    method = fields.CharEnumField(PaymentMethod, max_length=16)
    amount_cents = fields.BigIntField()
    value_date = fields.DateField()
    booked_at = Instant()
    # What is neither set against an invoice nor refunded.
    excess_cents = fields.BigIntField(db_index=True)
    # On a refund: the uid of the payment that was too high.
    refund_of = Text(null=True, db_index=True)
    reversed_at = Instant(null=True)

    class Meta:
        table = "payment"

    @property
    def digest(self) -> str:
        return seals.digest([self.eic, self.account, self.reference, self.method, self.amount_cents, self.value_date])


class Application(Row):
    """Money set against an invoice. Without a payment it is a correction's offset. A reversal adds the opposite row."""

    invoice: fields.ForeignKeyRelation[Invoice] = fields.ForeignKeyField("settlement.Invoice", False, db_index=True)
    payment: fields.ForeignKeyNullableRelation[Payment] = fields.ForeignKeyField(
        "settlement.Payment", False, null=True, db_index=True
    )
    amount_cents = fields.BigIntField()
    value_date = fields.DateField()
    invoice_id: int
    payment_id: int | None

    class Meta:
        table = "payment_application"


class Dispute(NamedRow):
    invoice = Text(db_index=True)
    eic = Text(db_index=True)
    rulebook = Text()
    amount_cents = fields.BigIntField()
    grounds = Text()
    raised_at = Instant()
    status = fields.CharEnumField(DisputeStatus, max_length=16)
    decision = Text(null=True)
    closed_at = Instant(null=True)
    correction = Text(null=True)

    class Meta:
        table = "invoice_dispute"


class PaymentIncident(NamedRow):
    invoice = Text(unique=True)
    eic = Text(db_index=True)
    rulebook = Text()
    unpaid_cents = fields.BigIntField()
    registered_at = Instant()
    callable_from = Instant()
    status = fields.CharEnumField(PaymentIncidentStatus, max_length=16)

    class Meta:
        table = "payment_incident"


class Arrangement(NamedRow):
    """A firm's request to pay by bank transfer in place of debits from its cash deposit, or to go back to those."""

    eic = Text(db_index=True)
    rulebook = Text()
    method = fields.CharEnumField(PaymentMethod, max_length=16)
    valid_from = fields.DateField()
    status = fields.CharEnumField(ArrangementStatus, max_length=16)

    class Meta:
        table = "payment_arrangement"


class Issuer(Row):
    rulebook = Text()
    series = Text()
    name = Text()
    address = Text()
    vat_number = Text(null=True)
    iban = Text()
    bic = Text(null=True)

    class Meta:
        table = "invoice_issuer"
        unique_together = (("rulebook", "series"),)
