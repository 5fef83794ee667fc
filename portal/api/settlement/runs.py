"""The monthly run as the operator prepares it: series, issuers and drafts."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Self

from strawberry import Private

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
from portal.api.settlement.lists import Eic, conditions
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.ledgers.models import CreditAccount
from portal.rulebooks.accounts import account_codes
from portal.settlement import parties
from portal.settlement.documents import Party
from portal.settlement.drafts import Draft, next_drafts
from portal.settlement.terms import billing_of

RulebookCode = Annotated[str, argument("The rulebook's code.")]


@output_type
class InvoiceSeries:
    """One run of document numbers."""

    code: str = about("Unique within the rulebook.")
    title: str = about("What it is for.")
    issuer: InvoiceParty = about("Who issues it, and is paid.")
    next_run: datetime = about("When the next monthly documents are issued.")


@query(*FIRM_OR_OPERATOR)
async def invoice_series(info: Info, rulebook: RulebookCode) -> list[InvoiceSeries]:
    """How a rulebook splits its invoices. Empty where capacity is free."""
    call = info.context.call
    if call.markets.rulebook(rulebook).settlement.invoicing is None:
        return []
    billing = await billing_of(call, rulebook)
    issuers, (_, next_run) = await parties.issuers_of(billing), billing.next_run(await call.now())
    return [
        InvoiceSeries(code=each.code, title=each.title, issuer=InvoiceParty.of(issuers[each.code]), next_run=next_run)
        for each in billing.rules.series
    ]


@input_type
class SetInvoiceIssuerInput(RequestInput):
    """The company that issues a series."""

    rulebook: str = about("The rulebook's code.")
    series: str = about("An `InvoiceSeries.code`.")
    name: str = about("Its company name.")
    address: str = about("Its postal address, on one or more lines.")
    iban: str = about("The account to which participants pay.")
    bic: str | None = about("Its bank.", default=None)
    vat_number: str | None = about("Its VAT number.", default=None)


@mutation(Scope.OPERATOR_FINANCE)
async def set_invoice_issuer(call: Call, input: SetInvoiceIssuerInput) -> Payload:
    """Sets what later documents of a series say of their issuer."""
    party = Party(name=input.name, address=input.address, vat_number=input.vat_number, iban=input.iban, bic=input.bic)
    await parties.set_issuer(call, rulebook=input.rulebook, series=input.series, party=party)
    return Payload()


@output_type
class DraftInvoice(DocumentFields):
    """What the next monthly run would issue if nothing more were charged. It has no number and is not stored."""

    lines: list[InvoiceLine] = about("In the order in which they are printed.")
    pdf_path: str = about("GET it from this server, with the same token.")

    @classmethod
    def of(cls, draft: Draft) -> Self:
        return cls(
            **fields_of(draft.document, account=draft.account, series=draft.series),
            lines=list(map(InvoiceLine.of, draft.document.lines, draft.charges)),
            pdf_path=f"/invoice-drafts/{draft.eic}/{draft.account}/{draft.series}.pdf",
        )


async def _drafts(call: Call, keys: Sequence[tuple[str, str, str]]) -> dict[tuple[str, str, str], list[Draft]]:
    found = defaultdict(list)
    for code in {rulebook for rulebook, _, _ in keys}:
        accounts = [(eic, account) for rulebook, eic, account in keys if rulebook == code]
        for draft in await next_drafts(call, await billing_of(call, code), accounts=accounts):
            found[code, draft.eic, draft.account].append(draft)
    return found


@output_type
class AccountDrafts:
    """One participant's credit account before the next monthly run."""

    rulebook: Private[str]
    eic: str = about("The participant.")
    credit_account: str = about("The account's code.")

    @field(*OPERATOR)
    async def drafts(self, info: Info) -> list[DraftInvoice]:
        """One for each series that has charges due."""
        found = await info.context.load(_drafts, (self.rulebook, self.eic, self.credit_account))
        return [DraftInvoice.of(draft) for draft in found or ()]


@query(*OPERATOR)
async def invoice_drafts(
    info: Info, rulebook: RulebookCode, eic: Eic = None, first: First = None, after: After = None
) -> Connection[AccountDrafts]:
    """The next monthly run as it stands now, for each credit account that has ever been charged."""
    billing = await billing_of(info.context.call, rulebook)
    return await paginate(
        info,
        CreditAccount.filter(**conditions(info, eic, code__in=account_codes(billing.rulebook))),
        lambda row: AccountDrafts(rulebook=rulebook, eic=row.eic, credit_account=row.code),
        first=first,
        after=after,
        order=("eic", "code"),
    )
