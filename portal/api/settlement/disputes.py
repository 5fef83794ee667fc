from datetime import datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    PUBLIC,
    about,
    argument,
    field,
    input_type,
    output_type,
    query,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, DelegableInput, Payload, RequestInput
from portal.api.settlement.invoices import AdjustmentInput, domain_adjustments
from portal.api.settlement.lists import Eic, conditions
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.core.working_days import calendars_of
from portal.rules.money import to_cents, to_euros
from portal.settlement import disputes
from portal.settlement.models import Dispute, DisputeStatus


@output_type
class InvoiceDispute:
    """A participant's objection to an invoice or a credit note. The due date stands meanwhile."""

    rulebook_code: Private[str]
    id: ID = about("Unique among disputes.")
    eic: str = about("The participant.")
    invoice_number: str = about("The document in dispute.")
    amount: Decimal = about("EUR in dispute.")
    grounds: str = about("The participant's reasons.")
    raised_at: datetime = about("When it was raised.")
    status: DisputeStatus = about("Where it stands.")
    decision: str | None = about("The operator's reasons.")
    closed_at: datetime | None = about("When it was decided or withdrawn.")
    correction_number: str | None = about("The document that was issued because it was upheld.")

    @classmethod
    def of(cls, row: Dispute) -> Self:
        return cls(
            rulebook_code=row.rulebook,
            id=ID(row.uid),
            eic=row.eic,
            invoice_number=row.invoice,
            amount=to_euros(row.amount_cents),
            grounds=row.grounds,
            raised_at=row.raised_at,
            status=row.status,
            decision=row.decision,
            closed_at=row.closed_at,
            correction_number=row.correction,
        )

    @field(PUBLIC)
    async def escalates_at(self, info: Info) -> datetime | None:
        """When it goes to dispute resolution if it is still undecided. Null where the rulebook sets no such time."""
        rulebook = info.context.call.markets.rulebook(self.rulebook_code)
        invoicing = rulebook.settlement.invoicing
        if not (invoicing and invoicing.disputes and invoicing.disputes.escalation):
            return None
        calendar = await info.context.load(calendars_of, rulebook.code)
        assert calendar is not None
        return invoicing.disputes.escalation.resolve(calendar, raised=self.raised_at)


@output_type
class InvoiceDisputePayload(Payload):
    """The dispute as it stands."""

    dispute: InvoiceDispute | None = about("Null if refused.", default=None)


@query(*FIRM_OR_OPERATOR)
async def invoice_disputes(
    info: Info,
    eic: Eic = None,
    invoice: Annotated[str | None, argument("Only those over the document with this number.")] = None,
    status: Annotated[DisputeStatus | None, argument("Only these.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[InvoiceDispute]:
    """Newest first."""
    rows = Dispute.filter(**conditions(info, eic, invoice=invoice, status=status))
    return await paginate(info, rows, InvoiceDispute.of, first=first, after=after, order=("-id",))


@input_type
class DisputeInvoiceInput(DelegableInput):
    """What is wrong with a document."""

    invoice: str = about("Its number.")
    amount: Decimal = about("EUR in dispute.")
    grounds: str = about("The reasons, in up to 4,000 characters.")


@mutation(Scope.FINANCE)
async def dispute_invoice(call: Call, input: DisputeInvoiceInput) -> InvoiceDisputePayload:
    """Disputes an invoice or a credit note within the rulebook's time."""
    cents = to_cents(input.amount, "amount")
    row = await disputes.dispute_invoice(call, invoice=input.invoice, cents=cents, grounds=input.grounds)
    return InvoiceDisputePayload(dispute=InvoiceDispute.of(row))


@mutation(Scope.FINANCE)
async def withdraw_invoice_dispute(call: Call, input: ByIdInput) -> InvoiceDisputePayload:
    """Drops a dispute that is not yet decided."""
    return InvoiceDisputePayload(dispute=InvoiceDispute.of(await disputes.withdraw_dispute(call, uid=input.id)))


@input_type
class ResolveInvoiceDisputeInput(RequestInput):
    """What was agreed or determined."""

    id: ID = about("The dispute's id.")
    decision: str = about("The reasons. They are printed on any correction.")
    adjustments: list[AdjustmentInput] | None = about("With none the dispute is rejected.", default=None)


@mutation(Scope.OPERATOR_FINANCE)
async def resolve_invoice_dispute(call: Call, input: ResolveInvoiceDisputeInput) -> InvoiceDisputePayload:
    """Rejects a dispute, or upholds it with a correction on the rulebook's terms for a refund."""
    adjustments = domain_adjustments(input.adjustments)
    row = await disputes.resolve_dispute(call, uid=input.id, decision=input.decision, adjustments=adjustments)
    return InvoiceDisputePayload(dispute=InvoiceDispute.of(row))
