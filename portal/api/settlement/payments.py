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
    """Money received from a participant, or paid out to it."""

    id: ID = about("Unique among payments.")
    eic: str = about("The participant.")
    credit_account: str = about("The account's code.")
    reference: str = about("The bank's reference, or the portal's own for a debit or a call.")
    method: PaymentMethod = about("How the money moved.")
    amount: Decimal = about("EUR. Positive: received. Negative: paid out.")
    value_date: date = about("The day on which it reached the payee.")
    booked_at: datetime = about("When it was recorded.")
    excess: Decimal = about("EUR that no invoice has needed yet. It goes to the next one, unless it is refunded.")
    refund_of: ID | None = about("On a refund: the id of the payment that was too high.")
    reversed_at: datetime | None = about("When it was reversed. It then counts for nothing.")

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
    """The payment as it stands."""

    payment: Payment | None = about("Null if refused.", default=None)


@query(*FIRM_OR_OPERATOR)
async def payments(
    info: Info,
    eic: Eic = None,
    with_excess: Annotated[bool, argument("Only those of which something is left.")] = False,
    first: First = None,
    after: After = None,
) -> Connection[Payment]:
    """Payments and payouts, newest first."""
    rows = models.Payment.filter(**conditions(info, eic, excess_cents__gt=0 if with_excess else None))
    return await paginate(info, rows, Payment.of, first=first, after=after, order=("-id",))


@input_type
class BankTransferInput(RequestInput):
    """The base of what is read off a bank statement."""

    reference: str = about("The bank's reference for this transfer. Each can be used once.")
    value_date: date | None = about("The day on which it reached the payee; today by default.", default=None)


@input_type
class RecordPaymentInput(BankTransferInput):
    """A transfer from a participant."""

    amount: Decimal = about("EUR received.")
    invoice: str | None = about(
        "The number that it quotes. A rulebook may charge a fee if there is none.", default=None
    )
    eic: str | None = about("The payer, needed if no invoice is quoted.", default=None)
    credit_account: str | None = about("The account's code, needed if no invoice is quoted.", default=None)


@mutation(Scope.OPERATOR_FINANCE)
async def record_payment(call: Call, input: RecordPaymentInput) -> PaymentPayload:
    """Pays the invoice quoted, then the account's other invoices by due date, and keeps the rest. Frees credit."""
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
    """A transfer to a participant."""

    credit_note: str = about("Its number.")
    amount: Decimal | None = about("EUR paid out, as a positive number; by default all that is open.", default=None)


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
    """A transfer that gives back what was paid in excess."""

    id: ID = about("The id of the payment that was too high.")


@mutation(Scope.OPERATOR_FINANCE)
async def refund_overpayment(call: Call, input: RefundOverpaymentInput) -> PaymentPayload:
    """Records that all of a payment's excess was paid back. Returns the refund."""
    row = await use_cases.refund_overpayment(call, uid=input.id, reference=input.reference, value_date=input.value_date)
    return PaymentPayload(payment=Payment.of(row))


@input_type
class ReversePaymentInput(RequestInput):
    """A bank transfer that was mistyped or recalled."""

    id: ID = about("The payment's id.")
    reason: str = about("The participant is told.")


@mutation(Scope.OPERATOR_FINANCE)
async def reverse_payment(call: Call, input: ReversePaymentInput) -> PaymentPayload:
    """Opens again what the transfer had paid, and frees its reference."""
    return PaymentPayload(payment=Payment.of(await use_cases.reverse_payment(call, uid=input.id, reason=input.reason)))


@output_type
class PaymentIncident:
    """An invoice that stayed unpaid beyond the rulebook's grace."""

    id: ID = about("Unique among payment incidents.")
    eic: str = about("The participant.")
    rulebook: str = about("The rulebook's code.")
    invoice_number: str = about("The invoice.")
    unpaid: Decimal = about("EUR unpaid when it was registered.")
    registered_at: datetime = about("When the grace ended.")
    callable_from: datetime = about("From when collateral may be called.")
    status: PaymentIncidentStatus = about("It follows the invoice.")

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
    status: Annotated[PaymentIncidentStatus | None, argument("Only these.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[PaymentIncident]:
    """Newest first."""
    rows = models.PaymentIncident.filter(**conditions(info, eic, status=status))
    return await paginate(info, rows, PaymentIncident.of, first=first, after=after, order=("-id",))


@input_type
class CallCollateralInput(RequestInput):
    """An invoice with an open payment incident."""

    invoice: str = about("Its number.")


@mutation(Scope.OPERATOR_FINANCE)
async def call_collateral(call: Call, input: CallCollateralInput) -> PaymentPayload:
    """Pays the invoice out of the firm's cash and then its guarantees, as far as they reach."""
    return PaymentPayload(payment=Payment.of(await collection.call_collateral(call, invoice=input.invoice)))
