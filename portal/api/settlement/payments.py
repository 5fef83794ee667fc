"""Payments and payouts, as firms and operators read them."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Payload
from portal.api.settlement.lists import Eic, conditions
from portal.rules.money import to_euros
from portal.settlement import models
from portal.settlement.models import PaymentMethod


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
