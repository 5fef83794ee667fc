"""Amending and releasing guarantees, and refunding cash."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Self

from strawberry import ID

from portal.api.participants.shapes import RejectInput
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, DelegableInput, Payload
from portal.collateral import models, requests
from portal.collateral.guarantees import last_day
from portal.collateral.models import CollateralRequestKind
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants.access import own_rows
from portal.participants.models import ReviewStatus
from portal.rules.money import to_cents, to_euros


@output_type
class CollateralRequest:
    """A change of collateral that the operator must approve. Until then the collateral counts as before."""

    id: ID = about("Its id.")
    eic: str = about("The firm's Energy Identification Code.")
    credit_account: str = about("A `CreditAccount.code`.")
    kind: CollateralRequestKind = about("What is asked for.")
    status: ReviewStatus = about("Where it stands.")
    bank_guarantee: ID | None = about("The id of the guarantee to amend or release.")
    amount: Decimal | None = about("EUR: the refund, or the guarantee's new amount.")
    valid_until: date | None = about("The guarantee's new last day.")
    requested_at: datetime = about("When it was asked for.")
    review_by: datetime | None = about("When the operator's answer is due, where the rulebook says.")
    awaits_second_approval: bool = about("Whether one person has approved, and another must.")
    refund_by: datetime | None = about("When an approved refund must have been paid, where the rulebook says.")
    reason: str | None = about("Why it was rejected.")

    @classmethod
    def of(cls, row: models.CollateralRequest) -> Self:
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            credit_account=row.account,
            kind=row.kind,
            status=row.status,
            bank_guarantee=ID(row.guarantee) if row.guarantee else None,
            amount=None if row.amount_cents is None else to_euros(row.amount_cents),
            valid_until=last_day(row.expires_at) if row.expires_at else None,
            requested_at=row.requested_at,
            review_by=row.review_by,
            awaits_second_approval=row.status is ReviewStatus.PENDING and row.first_approver is not None,
            refund_by=row.refund_by,
            reason=row.reason,
        )


@query(*FIRM_OR_OPERATOR)
async def collateral_requests(
    info: Info,
    status: Annotated[ReviewStatus | None, argument("Only those that stand so.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[CollateralRequest]:
    """The firm's requests or, for an operator, every firm's. Oldest first."""
    rows = models.CollateralRequest.filter(**own_rows(info.context.caller))
    rows = rows.filter(status=status) if status else rows
    return await paginate(info, rows, CollateralRequest.of, first=first, after=after)


@output_type
class CollateralRequestPayload(Payload):
    """The request as it now stands."""

    request: CollateralRequest | None = about("Null if refused.", default=None)


def _payload(row: models.CollateralRequest) -> CollateralRequestPayload:
    return CollateralRequestPayload(request=CollateralRequest.of(row))


@input_type
class AmendBankGuaranteeInput(ByIdInput):
    """New terms of a guarantee. What is left out stays as it is."""

    amount: Decimal | None = about("EUR.", default=None)
    valid_until: date | None = about("Its new last day. A later one renews it.", default=None)


@mutation(Scope.FINANCE)
async def amend_bank_guarantee(call: Call, input: AmendBankGuaranteeInput) -> CollateralRequestPayload:
    """Asks to raise, lower, renew or shorten a guarantee. It replaces an earlier request for the same guarantee."""
    cents = None if input.amount is None else to_cents(input.amount, "amount")
    return _payload(await requests.ask_amendment(call, uid=input.id, cents=cents, valid_until=input.valid_until))


@mutation(Scope.FINANCE)
async def release_bank_guarantee(call: Call, input: ByIdInput) -> CollateralRequestPayload:
    """Asks to have a guarantee back. Refused if the rest would not secure the firm's debts and bids."""
    return _payload(await requests.ask_release(call, uid=input.id))


@input_type
class RefundCashInput(DelegableInput):
    """Cash to take out."""

    credit_account: str = about("A `CreditAccount.code`.")
    amount: Decimal = about("EUR.")


@mutation(Scope.FINANCE)
async def refund_cash(call: Call, input: RefundCashInput) -> CollateralRequestPayload:
    """Asks to have cash back. Refused if the rest would not secure the firm's debts and bids."""
    cents = to_cents(input.amount, "amount")
    return _payload(await requests.ask_refund(call, account=input.credit_account, cents=cents))


@mutation(Scope.OPERATOR_FINANCE)
async def approve_collateral_request(call: Call, input: ByIdInput) -> CollateralRequestPayload:
    """Checks a request again and carries it out. With `second_approval`, giving up collateral takes two people."""
    return _payload(await requests.approve(call, uid=input.id))


@mutation(Scope.FINANCE, Scope.OPERATOR_FINANCE)
async def reject_collateral_request(call: Call, input: RejectInput) -> CollateralRequestPayload:
    """Turns a request down. A firm takes back its own this way."""
    return _payload(await requests.reject(call, uid=input.id, reason=input.reason))
