"""Changing standing data and bank details."""

from datetime import datetime
from typing import Annotated, Self

from strawberry import ID

from portal.api.participants.shapes import BankDetails, BankDetailsInput, RejectInput, StandingData, StandingDataInput
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, argument, input_type, output_type, query
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import ByIdInput, DelegableInput, Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants import changes, models
from portal.participants.access import own_rows
from portal.participants.models import ChangeKind, ReviewStatus


@output_type
class DataChange:
    """A change of a firm's standing data or bank details. A newer one of its kind supersedes one that waits."""

    id: ID = about("The data change's id.")
    eic: str = about("The EIC of the firm whose data is changed.")
    kind: ChangeKind = about("Whether the change is to the firm's standing data or to its bank details.")
    status: ReviewStatus = about("Whether the change has been decided, and how. It is in force once it is `APPROVED`.")
    standing_data: StandingData | None = about("The firm's new standing data. Null for a change of bank details.")
    bank_details: BankDetails | None = about("The firm's new bank details. Null for a change of standing data.")
    requested_at: datetime = about("When the change was asked for.")
    review_by: datetime | None = about(
        "When the operator's decision on a change of standing data is due. Null if it needs none, or no rulebook sets "
        "a deadline."
    )
    reason: str | None = about("Why the change was rejected. Null unless it was.")

    @classmethod
    def of(cls, row: models.DataChange) -> Self:
        is_bank = row.kind is ChangeKind.BANK_DETAILS
        return cls(
            id=ID(row.uid),
            eic=row.eic,
            kind=row.kind,
            status=row.status,
            standing_data=None if is_bank else StandingData.of(row.data),
            bank_details=BankDetails(**row.data) if is_bank else None,
            requested_at=row.requested_at,
            review_by=row.review_by,
            reason=row.reason,
        )


@query(*FIRM_OR_OPERATOR)
async def data_changes(
    info: Info,
    status: Annotated[ReviewStatus | None, argument("Only data changes with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[DataChange]:
    """The changes of standing data and bank details of the caller's firm or, for an operator, of every firm; oldest
    first.
    """
    rows = models.DataChange.filter(**own_rows(info.context.caller))
    return await paginate(info, rows.filter(status=status) if status else rows, DataChange.of, first=first, after=after)


@output_type
class DataChangePayload(Payload):
    """The outcome of making or deciding a change of standing data or bank details."""

    change: DataChange | None = about("The data change as it is now. Null if the mutation was refused.", default=None)


def _payload(row: models.DataChange) -> DataChangePayload:
    return DataChangePayload(change=DataChange.of(row))


@input_type
class ChangeStandingDataInput(RequestInput):
    """The new standing data of the caller's firm."""

    standing_data: StandingDataInput = about("All the firm's standing data, in place of what is on file.")


@mutation(Scope.ADMINISTER)
async def change_standing_data(call: Call, input: ChangeStandingDataInput) -> DataChangePayload:
    """Replaces the firm's standing data.

    A change of only contacts, e-mail, phone or `listed` is in force at once; with any other, the whole change waits for
    the operator's approval.
    """
    return _payload(await changes.change_standing_data(call, data=input.standing_data.to_domain()))


@mutation(Scope.OPERATOR_MARKET)
async def approve_standing_data(call: Call, input: ByIdInput) -> DataChangePayload:
    """Approves a pending change of a firm's standing data, which puts it in force."""
    return _payload(await changes.approve(call, uid=input.id, kind=ChangeKind.STANDING_DATA))


@mutation(Scope.OPERATOR_MARKET)
async def reject_standing_data(call: Call, input: RejectInput) -> DataChangePayload:
    """Rejects a pending change of a firm's standing data, with a reason."""
    return _payload(await changes.reject(call, uid=input.id, kind=ChangeKind.STANDING_DATA, reason=input.reason))


@input_type
class ChangeBankDetailsInput(DelegableInput):
    """A firm's new bank details."""

    bank_details: BankDetailsInput = about("The bank account to which the firm is to be paid from now on.")


@mutation(Scope.FINANCE)
async def change_bank_details(call: Call, input: ChangeBankDetailsInput) -> DataChangePayload:
    """Replaces a firm's bank details: at once or, with the setting `second_approval`, once another person approves."""
    return _payload(await changes.change_bank_details(call, bank=input.bank_details.to_domain()))


@mutation(Scope.FINANCE, Scope.OPERATOR_FINANCE)
async def approve_bank_details(call: Call, input: ByIdInput) -> DataChangePayload:
    """Gives the second approval to a pending change of bank details. Whoever entered the change cannot."""
    return _payload(await changes.approve(call, uid=input.id, kind=ChangeKind.BANK_DETAILS))


@mutation(Scope.FINANCE, Scope.OPERATOR_FINANCE)
async def reject_bank_details(call: Call, input: RejectInput) -> DataChangePayload:
    """Rejects a change of bank details that waits for its second approval."""
    return _payload(await changes.reject(call, uid=input.id, kind=ChangeKind.BANK_DETAILS, reason=input.reason))
