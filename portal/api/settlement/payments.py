from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.api.settlement.lists import Eic, conditions
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rules.money import to_cents, to_euros
from portal.settlement import collection, models
from portal.settlement import payments as use_cases
from portal.settlement.models import PaymentIncidentStatus, PaymentMethod


@output_type
class Payment:
    """Money that the operator received from a firm, or paid out to it."""

    id: ID = about("The payment's id.")
    eic: str = about("The EIC of the firm that paid or was paid.")
    credit_account: str = about("The code of the credit account that the payment belongs to.")
    reference: str = about(
        "The bank's reference for the payment, or the portal's own for a debit from the deposit or a call on "
        "collateral."
    )
    method: PaymentMethod = about("How the payment's money moved.")
    amount: Decimal = about(
        "The payment's amount, in EUR. Positive if it was received from the firm, negative if it was paid out to the "
        "firm."
    )
    value_date: date = about("The day on which the money reached the payee.")
    booked_at: datetime = about("When the payment was booked in the portal.")
    excess: Decimal = about(
        "The part of the payment that no invoice has needed yet, in EUR. It goes to the account's next invoice, "
        "unless it is refunded."
    )
    refund_of: ID | None = about("The id of the overpayment that this payment refunds. Null unless it is a refund.")
    reversed_at: datetime | None = about(
        "When the payment was reversed, after which it counts for nothing. Null unless it was."
    )

    @classmethod
    def of(cls, row: models.Payment) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            credit_account=row.account,
            reference=row.reference,
            method=row.method,
            amount=to_euros(row.amount_cents),
            value_date=row.value_date,
            booked_at=row.booked_at,
            excess=to_euros(row.excess_cents),
            refund_of=ID(row.refund_of) if row.refund_of else None,
            reversed_at=row.reversed_at,
        )


@output_type
class PaymentPayload(Payload):
    """The outcome of recording or reversing a payment."""

    payment: Payment | None = about(
        "The payment that was recorded or reversed, as it is now. Null if the mutation was refused.", default=None
    )


@query(*FIRM_OR_OPERATOR)
async def payments(
    info: Info,
    eic: Eic = None,
    with_excess: Annotated[bool, argument("True lists only payments of which some `excess` is left.")] = False,
    first: First = None,
    after: After = None,
) -> Connection[Payment]:
    """The payments from firms and the payouts to them, newest first."""
    rows = models.Payment.filter(**conditions(info, eic, excess_cents__gt=0 if with_excess else None))
    return await paginate(info, rows, Payment.of, first=first, after=after, order=("-id",))


@input_type
class BankTransferInput(RequestInput):
    """The base of what is read off a bank statement."""

    reference: str = about(
        "The bank's reference for this bank transfer. Each can be used once, unless its payment is reversed."
    )
    value_date: date | None = about(
        "The day on which the money reached the payee, within the last 366 days. Omit it for today.", default=None
    )


@input_type
class RecordPaymentInput(BankTransferInput):
    """A bank transfer that was received from a firm."""

    amount: Decimal = about("The amount received, in EUR. It must be above zero.")
    invoice: str | None = about(
        "The number of the invoice that the bank transfer quotes. Omit it if there is none, for which a rulebook may "
        "charge a fee.",
        default=None,
    )
    eic: str | None = about("The EIC of the firm that paid. It is needed only if no invoice is quoted.", default=None)
    credit_account: str | None = about(
        "The code of the credit account that the payment is for. It is needed only if no invoice is quoted.",
        default=None,
    )


@mutation(Scope.OPERATOR_FINANCE)
async def record_payment(call: Call, input: RecordPaymentInput) -> PaymentPayload:
    """Records a bank transfer from a firm, which frees its credit.

    The money pays the invoice quoted, then the account's other invoices by due date, and the rest is kept as excess.
    """
    row = await use_cases.record_payment(
        call,
        invoice=input.invoice,
        eic=input.eic,
        account=input.credit_account,
        cents=to_cents(input.amount, "amount"),
        reference=input.reference,
        value_date=input.value_date,
    )
    return PaymentPayload(payment=Payment.of(row))


@input_type
class RecordPayoutInput(BankTransferInput):
    """A bank transfer that paid a credit note to a firm."""

    credit_note: str = about("The number of the credit note that was paid.")
    amount: Decimal | None = about(
        "The amount paid out, in EUR, as a positive number. Omit it for all that is open of the credit note.",
        default=None,
    )


@mutation(Scope.OPERATOR_FINANCE)
async def record_payout(call: Call, input: RecordPayoutInput) -> PaymentPayload:
    """Records that a credit note was paid. If that was late, the rulebook's interest is credited."""
    row = await use_cases.record_payout(
        call,
        credit_note=input.credit_note,
        cents=None if input.amount is None else to_cents(input.amount, "amount"),
        reference=input.reference,
        value_date=input.value_date,
    )
    return PaymentPayload(payment=Payment.of(row))


@input_type
class RefundOverpaymentInput(BankTransferInput):
    """A bank transfer that gave a firm back what it had paid in excess."""

    id: ID = about("The id of the payment that was too high.")


@mutation(Scope.OPERATOR_FINANCE)
async def refund_overpayment(call: Call, input: RefundOverpaymentInput) -> PaymentPayload:
    """Records that all of a payment's excess was paid back to the firm. The payload holds the refund."""
    row = await use_cases.refund_overpayment(call, uid=input.id, reference=input.reference, value_date=input.value_date)
    return PaymentPayload(payment=Payment.of(row))


@input_type
class ReversePaymentInput(RequestInput):
    """A recorded bank transfer that was mistyped or recalled."""

    id: ID = about("The id of the payment to reverse.")
    reason: str = about("Why the payment is reversed. The text is sent to the firm.")


@mutation(Scope.OPERATOR_FINANCE)
async def reverse_payment(call: Call, input: ReversePaymentInput) -> PaymentPayload:
    """Reverses a recorded bank transfer. What it had paid is open again, and its reference can be used again."""
    return PaymentPayload(payment=Payment.of(await use_cases.reverse_payment(call, uid=input.id, reason=input.reason)))


@output_type
class PaymentIncident:
    """The record that an invoice stayed unpaid beyond the rulebook's period of grace."""

    id: ID = about("The payment incident's id.")
    eic: str = about("The EIC of the firm that did not pay.")
    rulebook: str = about("The code of the rulebook under which the unpaid invoice was issued.")
    invoice_number: str = about("The number of the invoice that stayed unpaid.")
    unpaid: Decimal = about("What was unpaid of the invoice when the incident was registered, in EUR with tax.")
    registered_at: datetime = about("When the period of grace ended and the incident was registered.")
    callable_from: datetime = about("From when the operator may call the firm's collateral for the invoice.")
    status: PaymentIncidentStatus = about(
        "Whether the incident's invoice is still unpaid, was paid late, or turned out to be paid in time."
    )

    @classmethod
    def of(cls, row: models.PaymentIncident) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            rulebook=row.rulebook,
            invoice_number=row.invoice,
            unpaid=to_euros(row.unpaid_cents),
            registered_at=row.registered_at,
            callable_from=row.callable_from,
            status=row.status,
        )


@query(*FIRM_OR_OPERATOR)
async def payment_incidents(
    info: Info,
    eic: Eic = None,
    status: Annotated[PaymentIncidentStatus | None, argument("Only payment incidents with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[PaymentIncident]:
    """The incidents of invoices that stayed unpaid beyond the rulebook's period of grace, newest first."""
    rows = models.PaymentIncident.filter(**conditions(info, eic, status=status))
    return await paginate(info, rows, PaymentIncident.of, first=first, after=after, order=("-id",))


@input_type
class CallCollateralInput(RequestInput):
    """The unpaid invoice to call collateral for."""

    invoice: str = about("The number of the invoice, which must have an open payment incident.")


@mutation(Scope.OPERATOR_FINANCE)
async def call_collateral(call: Call, input: CallCollateralInput) -> PaymentPayload:
    """Pays an invoice that has an open payment incident out of the firm's cash deposit and then its guarantees, as far
    as they reach.
    """
    return PaymentPayload(payment=Payment.of(await collection.call_collateral(call, invoice=input.invoice)))
