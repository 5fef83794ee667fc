"""Bank guarantees and letters of credit."""

from base64 import b64decode, b64encode
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.participants.batches import by_firm
from portal.api.participants.shapes import RejectInput
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    OPERATOR,
    about,
    argument,
    extends,
    input_type,
    output_type,
    query,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, DelegableInput, Payload, RequestInput
from portal.collateral import guarantees, models, upkeep
from portal.collateral.models import BankGuaranteeStatus, GuaranteeForm
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants.access import own_rows
from portal.rules.money import to_cents, to_euros
from portal.rules.periods import market_day
from portal.rules.refusals import ErrorCode, refusal

_GUARANTEES = by_firm(models.Guarantee)


@output_type
class BankGuarantee:
    """A bank guarantee or a letter of credit."""

    id: ID = about("Its id.")
    eic: str = about("The firm that it secures.")
    credit_account: str = about("A `CreditAccount.code`.")
    status: BankGuaranteeStatus = about("Where it stands.")
    form: GuaranteeForm = about("What the bank issued.")
    reference: str = about("The bank's reference.")
    bank_name: str = about("The issuing bank.")
    bank_country: str = about("ISO 3166 alpha-2.")
    bank_rating: str = about("The bank's long-term rating, as last recorded.")
    amount: Decimal = about("EUR, as issued or amended.")
    drawn: Decimal = about("EUR that have been called, and no longer count.")
    valid_from: date = about("Its first day.")
    valid_until: date = about("Its last day.")
    registered_at: datetime = about("When it was registered.")
    review_by: datetime | None = about("When the operator's answer is due, where the rulebook says.")
    counts_from: datetime = about("Once approved, it counts for auctions that close at this time or later.")
    renew_by: datetime = about("When it must have been renewed or replaced, if it is still needed.")
    replace_by: datetime | None = about("Set while the bank is rated too low: from then on it no longer counts.")
    reason: str | None = about("Why it was rejected.")
    document_name: str | None = about("The name of its document, which `guaranteeDocument` returns.")

    @classmethod
    def of(cls, row: models.Guarantee) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            credit_account=row.account,
            status=row.status,
            form=row.form,
            reference=row.reference,
            bank_name=row.bank_name,
            bank_country=row.bank_country,
            bank_rating=row.bank_rating,
            amount=to_euros(row.amount_cents),
            drawn=to_euros(row.drawn_cents),
            valid_from=market_day(row.starts_at),
            valid_until=guarantees.last_day(row.expires_at),
            registered_at=row.registered_at,
            review_by=row.review_by,
            counts_from=row.counts_from,
            renew_by=row.renew_by,
            replace_by=row.replace_by,
            reason=row.reason,
            document_name=row.document_name,
        )


@extends(Participant, *FIRM_OR_OPERATOR)
async def bank_guarantees(root: Participant, info: Info) -> list[BankGuarantee]:
    """Its guarantees and letters of credit, oldest first."""
    return [BankGuarantee.of(row) for row in await info.context.load(_GUARANTEES, root.eic) or ()]


@query(*OPERATOR)
async def all_bank_guarantees(
    info: Info,
    status: Annotated[BankGuaranteeStatus | None, argument("`PENDING` gives those to review.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[BankGuarantee]:
    """Every firm's guarantees, oldest first."""
    rows = models.Guarantee.filter(status=status) if status else models.Guarantee.all()
    return await paginate(info, rows, BankGuarantee.of, first=first, after=after)


@output_type
class GuaranteeDocument:
    """The bank's paper, kept as it was sent."""

    name: str = about("The file's name.")
    base64: str = about("The file's bytes.")


@query(*FIRM_OR_OPERATOR)
async def guarantee_document(
    info: Info, id: Annotated[ID, argument("The guarantee's id.")]
) -> GuaranteeDocument | None:
    """The document that a guarantee was registered with."""
    guarantee = await models.Guarantee.get_or_none(uid=id, **own_rows(info.context.caller))
    if guarantee is None or guarantee.document_name is None:
        return None
    content = (await models.GuaranteeDocument.get(guarantee=id)).content
    return GuaranteeDocument(name=guarantee.document_name, base64=b64encode(content).decode())


@output_type
class BankGuaranteePayload(Payload):
    """The guarantee as it now stands."""

    bank_guarantee: BankGuarantee | None = about("Null if refused.", default=None)


def _payload(row: models.Guarantee) -> BankGuaranteePayload:
    return BankGuaranteePayload(bank_guarantee=BankGuarantee.of(row))


@input_type
class GuaranteeDocumentInput(GuaranteeDocument):
    """The bank's paper, in any format. The request must stay within `max_body_bytes`."""

    def to_domain(self) -> guarantees.Document:
        try:
            content = b64decode("".join(self.base64.split()), validate=True)
        except ValueError:
            raise refusal(ErrorCode.INVALID, "The document is not in Base64.", "document", "base64") from None
        if not content:
            raise refusal(ErrorCode.INVALID, "The document is empty.", "document", "base64")
        return guarantees.Document(self.name, content)


@input_type
class RegisterBankGuaranteeInput(DelegableInput):
    """What the bank's paper says."""

    credit_account: str = about("A `CreditAccount.code`.")
    form: GuaranteeForm | None = about("By default a bank guarantee.", default=None)
    reference: str = about("The bank's reference. An account takes each once.")
    bank_name: str = about("The issuing bank.")
    bank_country: str = about("Where the bank or its issuing branch is established. ISO 3166 alpha-2.")
    bank_rating: str = about("Its long-term rating, on the scale of S&P, Fitch or Moody's.")
    amount: Decimal = about("EUR.")
    valid_from: date = about("Its first day.")
    valid_until: date = about("Its last day.")
    document: GuaranteeDocumentInput | None = about("Left out if the original comes by post.", default=None)


@mutation(Scope.FINANCE)
async def register_bank_guarantee(call: Call, input: RegisterBankGuaranteeInput) -> BankGuaranteePayload:
    """Checks a guarantee or letter of credit against the rulebook, and puts it before the operator."""
    terms = guarantees.Terms(
        form=input.form or GuaranteeForm.BANK_GUARANTEE,
        reference=input.reference,
        bank_name=input.bank_name,
        bank_country=input.bank_country,
        bank_rating=input.bank_rating,
        amount_cents=to_cents(input.amount, "amount"),
        valid_from=input.valid_from,
        valid_until=input.valid_until,
    )
    document = input.document.to_domain() if input.document else None
    return _payload(await guarantees.register(call, account=input.credit_account, terms=terms, document=document))


@mutation(Scope.OPERATOR_FINANCE)
async def approve_bank_guarantee(call: Call, input: ByIdInput) -> BankGuaranteePayload:
    """Accepts a guarantee as collateral."""
    return _payload(await guarantees.approve(call, uid=input.id))


@mutation(Scope.OPERATOR_FINANCE)
async def reject_bank_guarantee(call: Call, input: RejectInput) -> BankGuaranteePayload:
    """Refuses a guarantee, with a reason. Its reference may then be registered again."""
    return _payload(await guarantees.reject(call, uid=input.id, reason=input.reason))


@input_type
class RecordBankRatingInput(RequestInput):
    """A new rating of a guarantee's bank."""

    id: ID = about("The guarantee's id.")
    bank_rating: str = about("On the scale of S&P, Fitch or Moody's.")


@mutation(Scope.OPERATOR_FINANCE)
async def record_bank_rating(call: Call, input: RecordBankRatingInput) -> BankGuaranteePayload:
    """Notes a bank's rating. One that is too low starts the rulebook's time for replacing the guarantee."""
    return _payload(await upkeep.record_rating(call, uid=input.id, rating=input.bank_rating))
