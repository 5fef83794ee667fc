"""Rows are added and never changed. Only a credit account's running sums are replaced."""

from enum import StrEnum

from tortoise import fields

from portal.core.columns import Instant, Row, SealedRow, Text
from portal.rules.invoicing import ChargeKind
from portal.rules.periods import Timeframe


class MovementCause(StrEnum):
    """Why rights came or went."""

    ALLOCATION = "ALLOCATION"
    REVERSAL = "REVERSAL"
    TRANSFER = "TRANSFER"
    RETURN = "RETURN"
    CURTAILMENT = "CURTAILMENT"
    FORFEITURE = "FORFEITURE"


class RightsMovement(SealedRow):
    """Signed MW over a period. `auction` is where the rights were first sold, and `reference` what moved them."""

    eic = Text()
    corridor = Text()
    timeframe = fields.CharEnumField(Timeframe, max_length=16)
    auction = Text()
    start = Instant()
    end = Instant()
    mw = fields.IntField()
    cause = fields.CharEnumField(MovementCause, max_length=16)
    reference = Text()
    booked_at = Instant()

    class Meta:
        table = "rights_movement"
        # Given the auction alone, SQLite prefers to read all that the corridor delivers later.
        indexes = (("corridor", "end"), ("eic", "end"), ("auction", "corridor", "end"))


class Charge(SealedRow):
    """Before tax, within one month. Positive: the participant pays."""

    eic = Text()
    account = Text()
    kind = fields.CharEnumField(ChargeKind, max_length=16)
    corridor = Text(null=True)
    timeframe = fields.CharEnumField(Timeframe, max_length=16, null=True)
    auction = Text(null=True, db_index=True)
    start = Instant()
    end = Instant()
    mw = fields.IntField()
    minutes = fields.IntField()
    price_cents = fields.BigIntField()
    amount_cents = fields.BigIntField()
    clause = Text(null=True)
    working = Text()
    reference = Text()
    booked_at = Instant()
    # Set once, when the charge is invoiced, and so outside its seal.
    invoice = Text(null=True)
    line = fields.IntField(null=True)

    class Meta:
        table = "charge"
        indexes = (("eic", "end"), ("corridor", "end"), ("invoice", "account", "eic"))


class CreditAccount(Row):
    eic = Text()
    code = Text()
    # Charges less payments.
    balance_cents = fields.BigIntField()
    # The part of the unpaid charges that collateral must secure, before tax.
    liable_cents = fields.BigIntField(db_default=0)

    class Meta:
        table = "credit_account"
        unique_together = (("eic", "code"),)


class UnpaidCharges(Row):
    """A running sum for each kind of charge, before tax. The instalments of a long-term auction have a row a month."""

    eic = Text()
    account = Text()
    kind = fields.CharEnumField(ChargeKind, max_length=16)
    # Both are empty but for instalments.
    auction = Text()
    month = Text()
    amount_cents = fields.BigIntField()

    class Meta:
        table = "unpaid_charges"
        unique_together = (("eic", "account", "kind", "auction", "month"),)


class CashMovement(SealedRow):
    """Positive: a deposit."""

    eic = Text(db_index=True)
    account = Text()
    amount_cents = fields.BigIntField()
    reference = Text()
    booked_at = Instant()

    class Meta:
        table = "cash_movement"
