from datetime import date
from typing import Annotated, Self

from strawberry import ID

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import DelegableInput, Payload, RequestInput
from portal.api.settlement.lists import Eic, conditions
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.settlement import arrangements
from portal.settlement.models import Arrangement, ArrangementStatus, PaymentMethod


@output_type
class PaymentArrangement:
    """A firm's request for another way of paying invoices, where the rulebook collects them from the cash deposit."""

    id: ID = about("The payment arrangement's id.")
    eic: str = about("The EIC of the firm that asks for another way of paying.")
    rulebook: str = about("The code of the rulebook whose invoices the way of paying is for.")
    method: PaymentMethod = about("The way of paying that the firm asks for.")
    valid_from: date = about("Once agreed, the arrangement holds for invoices issued on or after this day.")
    status: ArrangementStatus = about("Whether the operator has answered the request, and how.")

    @classmethod
    def of(cls, row: Arrangement) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            rulebook=row.rulebook,
            method=row.method,
            valid_from=row.valid_from,
            status=row.status,
        )


@output_type
class PaymentArrangementPayload(Payload):
    """The outcome of making or deciding a request for another way of paying."""

    arrangement: PaymentArrangement | None = about(
        "The payment arrangement as it is now. Null if the mutation was refused.", default=None
    )


@query(*FIRM_OR_OPERATOR)
async def payment_arrangements(
    info: Info,
    eic: Eic = None,
    status: Annotated[ArrangementStatus | None, argument("Only payment arrangements with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[PaymentArrangement]:
    """The requests for another way of paying invoices, newest first."""
    rows = Arrangement.filter(**conditions(info, eic, status=status))
    return await paginate(info, rows, PaymentArrangement.of, first=first, after=after, order=("-id",))


@input_type
class RequestPaymentMethodInput(DelegableInput):
    """How a firm wants to pay its invoices under one rulebook."""

    rulebook: str = about("The code of the rulebook whose invoices the way of paying is for.")
    method: PaymentMethod = about(
        "The way of paying that the firm wants: `BANK_TRANSFER`, or `CASH_DEPOSIT` to go back to debits from its "
        "deposit."
    )


@mutation(Scope.FINANCE)
async def request_payment_method(call: Call, input: RequestPaymentMethodInput) -> PaymentArrangementPayload:
    """Asks the operator's consent to another way of paying invoices."""
    row = await arrangements.request_payment_method(call, rulebook=input.rulebook, method=input.method)
    return PaymentArrangementPayload(arrangement=PaymentArrangement.of(row))


@input_type
class DecidePaymentMethodInput(RequestInput):
    """The operator's answer to a request for another way of paying."""

    id: ID = about("The payment arrangement's id.")
    agree: bool = about("True agrees to the way of paying that the firm asked for, and false refuses it.")


@mutation(Scope.OPERATOR_FINANCE)
async def decide_payment_method(call: Call, input: DecidePaymentMethodInput) -> PaymentArrangementPayload:
    """Agrees to a request for another way of paying, or refuses it."""
    row = await arrangements.decide_payment_method(call, uid=input.id, agree=input.agree)
    return PaymentArrangementPayload(arrangement=PaymentArrangement.of(row))
