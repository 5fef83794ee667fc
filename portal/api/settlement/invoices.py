from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    OPERATOR,
    about,
    argument,
    field,
    input_type,
    output_type,
    query,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.api.settlement.documents import DocumentFields, InvoiceLine, InvoiceParty, fields_of
from portal.api.settlement.lists import Eic, conditions, today
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.rules.interest import Accrued
from portal.rules.money import to_cents, to_euros
from portal.rules.periods import market_day
from portal.settlement import corrections, models
from portal.settlement.documents import InvoicePurpose, Party
from portal.settlement.interest import accrued_interest
from portal.settlement.models import PaymentMethod
from portal.settlement.parties import firms_of
from portal.settlement.terms import visible_to


class InvoiceStatus(StrEnum):
    """Whether a document is paid. One that is paid in part is still open or overdue."""

    OPEN = "OPEN"
    OVERDUE = "OVERDUE"
    SETTLED = "SETTLED"


@output_type
class AppliedPayment:
    """Money set against a document."""

    payment: ID | None = about("The payment's id. Null where a correction was set against what it corrects.")
    amount: Decimal = about("EUR, with the sign of the document's total; with the other where a payment is reversed.")
    value_date: date = about("The day from which it counts as paid.")


async def _interest(call: Call, rows: Sequence[models.Invoice]) -> dict[models.Invoice, Accrued]:
    accrued = await accrued_interest(call, rows)
    return {row: accrued[row.number] for row in rows if row.number in accrued}


async def _applied(call: Call, ids: Sequence[int]) -> dict[int, list[AppliedPayment]]:
    rows = models.Application.filter(invoice_id__in=ids).order_by("id")
    found: dict[int, list[AppliedPayment]] = defaultdict(list)
    for key, uid, cents, day in await rows.values_list("invoice_id", "payment__uid", "amount_cents", "value_date"):
        found[key].append(AppliedPayment(payment=uid, amount=to_euros(cents), value_date=day))
    return found


async def _payees(call: Call, eics: Sequence[str]) -> dict[str, Party]:
    return await firms_of(eics)


@output_type
class Invoice(DocumentFields):
    """An invoice or a self-billed credit note. What it says never changes; only how far it is paid does."""

    row: Private[models.Invoice]
    number: str = about("Gapless within its series and year.")
    rulebook: str = about("The rulebook's code.")
    purpose: InvoicePurpose = about("Why it was issued.")
    refers_to: str | None = about("The number of the document that it corrects, or charges interest on.")
    payment_method: PaymentMethod = about("How it is to be paid.")
    open_amount: Decimal = about("EUR still to pay, with the sign of the total.")
    settled_on: date | None = about("The value date of the payment that completed it.")
    reminded_at: datetime | None = about("When a reminder was sent.")
    pdf_path: str = about("GET it from this server, with the same token.")
    csv_path: str = about("The lines and the tax as CSV.")
    charges_csv_path: str = about("Every charge behind the lines as CSV.")

    @field(*FIRM_OR_OPERATOR)
    def lines(self) -> list[InvoiceLine]:
        """In the order in which they are printed."""
        return [InvoiceLine.of(line, self.number) for line in self.row.document.lines]

    @field(*FIRM_OR_OPERATOR)
    async def status(self, info: Info) -> InvoiceStatus:
        """As of now."""
        if not self.row.open_cents:
            return InvoiceStatus.SETTLED
        return InvoiceStatus.OVERDUE if await today(info) > self.due_on else InvoiceStatus.OPEN

    @field(*FIRM_OR_OPERATOR)
    async def interest(self, info: Info) -> Decimal:
        """Late interest in EUR before tax: if it were paid today or, once it is settled, up to that day."""
        accrued = await info.context.load(_interest, self.row)
        return to_euros(accrued.amount_cents if accrued else 0)

    @field(*FIRM_OR_OPERATOR)
    async def payments(self, info: Info) -> list[AppliedPayment]:
        """What has been set against it, oldest first."""
        return await info.context.load(_applied, self.row.id) or []

    @field(*FIRM_OR_OPERATOR)
    async def pay_to(self, info: Info) -> InvoiceParty | None:
        """For a credit note: the participant's bank account as of now, which may be newer than the printed one."""
        if self.row.total_cents >= 0:
            return None
        party = await info.context.load(_payees, self.row.eic)
        return InvoiceParty.of(party) if party else None

    @classmethod
    def of(cls, row: models.Invoice) -> Self:
        return cls(
            **fields_of(row.document, account=row.account, series=row.series),
            row=row,
            number=row.number,
            rulebook=row.rulebook,
            purpose=row.purpose,
            refers_to=row.refers_to,
            payment_method=row.method,
            open_amount=to_euros(row.open_cents),
            settled_on=row.settled_on,
            reminded_at=row.reminded_at,
            pdf_path=f"/invoices/{row.number}.pdf",
            csv_path=f"/invoices/{row.number}.csv",
            charges_csv_path=f"/invoices/{row.number}/charges.csv",
        )


@input_type
class InvoiceFilter:
    """All that are given must hold."""

    rulebook: str | None = about("A rulebook's code.", default=None)
    status: InvoiceStatus | None = about("As of now.", default=None)
    purpose: InvoicePurpose | None = about("Why it was issued.", default=None)
    refers_to: str | None = about("Corrections of, and interest on, the document with this number.", default=None)
    issued_from: date | None = about("Included.", default=None)
    issued_until: date | None = about("Included.", default=None)


@query(*FIRM_OR_OPERATOR)
async def invoice(info: Info, number: Annotated[str, argument("Its number.")]) -> Invoice | None:
    """An invoice or a credit note of the caller's firm or, for an operator, of any."""
    row = await models.Invoice.get_or_none(number=number, **visible_to(info.context.call))
    return Invoice.of(row) if row else None


@query(*FIRM_OR_OPERATOR)
async def invoices(
    info: Info,
    eic: Eic = None,
    filter: Annotated[InvoiceFilter | None, argument("Which ones.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Invoice]:
    """Invoices and credit notes, newest first."""
    wanted, call = filter or InvoiceFilter(), info.context.call
    rows = models.Invoice.filter(
        **conditions(
            info,
            eic,
            rulebook=wanted.rulebook and call.markets.rulebook(wanted.rulebook).code,
            purpose=wanted.purpose,
            refers_to=wanted.refers_to,
            issued_on__gte=wanted.issued_from,
            issued_on__lte=wanted.issued_until,
        )
    )
    if wanted.status is InvoiceStatus.SETTLED:
        rows = rows.filter(open_cents=0)
    elif wanted.status is not None:
        due = "due_on__lt" if wanted.status is InvoiceStatus.OVERDUE else "due_on__gte"
        rows = rows.exclude(open_cents=0).filter(**{due: market_day(await call.now())})
    return await paginate(info, rows, Invoice.of, first=first, after=after, order=("-id",))


@query(*OPERATOR)
async def payouts_due(info: Info, first: First = None, after: After = None) -> Connection[Invoice]:
    """The credit notes that are still to be paid out, by due date."""
    rows = models.Invoice.filter(open_cents__lt=0)
    return await paginate(info, rows, Invoice.of, first=first, after=after, order=("due_on", "id"))


@input_type
class AdjustmentInput:
    """A change to one line."""

    line: int = about("The line's position.")
    amount: Decimal = about("EUR before tax to add to it. Negative: in the participant's favour.")


def domain_adjustments(inputs: Sequence[AdjustmentInput] | None) -> list[corrections.Adjustment]:
    return [
        corrections.Adjustment(each.line, to_cents(each.amount, "adjustments", index, "amount", signed=True))
        for index, each in enumerate(inputs or ())
    ]


@input_type
class CorrectInvoiceInput(RequestInput):
    """What was wrong on an issued document."""

    invoice: str = about("Its number.")
    reason: str = about("Printed on the correction.")
    adjustments: list[AdjustmentInput] = about("At least one.")
    tax_percent: Decimal | None = about("The correction's tax rate; by default the document's own.", default=None)


@output_type
class InvoicePayload(Payload):
    """The document that was issued."""

    invoice: Invoice | None = about("Null if refused.", default=None)


@mutation(Scope.OPERATOR_FINANCE)
async def correct_invoice(call: Call, input: CorrectInvoiceInput) -> InvoicePayload:
    """Issues a new document for the difference, and sets it against what is still open of the first."""
    row = await corrections.correct_invoice(
        call,
        invoice=input.invoice,
        reason=input.reason,
        adjustments=domain_adjustments(input.adjustments),
        tax_percent=input.tax_percent,
    )
    return InvoicePayload(invoice=Invoice.of(row))
