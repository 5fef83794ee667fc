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

    id: ID = about("Its id.")
    eic: str = about("The firm's Energy Identification Code.")
    kind: ChangeKind = about("What it changes.")
    status: ReviewStatus = about("It is in force once `APPROVED`.")
    standing_data: StandingData | None = about("The new standing data.")
    bank_details: BankDetails | None = about("The new bank details.")
    requested_at: datetime = about("When it was asked for.")
    review_by: datetime | None = about("When the operator's answer is due, where a rulebook says.")
    reason: str | None = about("Why it was refused.")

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
    status: Annotated[ReviewStatus | None, argument("Only those that stand so.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[DataChange]:
    """The firm's changes of data or, for an operator, every firm's. Oldest first."""
    rows = models.DataChange.filter(**own_rows(info.context.caller))
    return await paginate(info, rows.filter(status=status) if status else rows, DataChange.of, first=first, after=after)


@output_type
class DataChangePayload(Payload):
    """The change as it now stands."""

    change: DataChange | None = about("Null if refused.", default=None)


def _payload(row: models.DataChange) -> DataChangePayload:
    return DataChangePayload(change=DataChange.of(row))


@input_type
class ChangeStandingDataInput(RequestInput):
    """New standing data."""

    standing_data: StandingDataInput = about("Replaces what is on file.")


@mutation(Scope.ADMINISTER)
async def change_standing_data(call: Call, input: ChangeStandingDataInput) -> DataChangePayload:
    """Contacts, e-mail, phone and `listed` change at once. Anything else waits for the operator's approval."""
    return _payload(await changes.change_standing_data(call, data=input.standing_data.to_domain()))


@mutation(Scope.OPERATOR_MARKET)
async def approve_standing_data(call: Call, input: ByIdInput) -> DataChangePayload:
    """Puts a change of standing data in force."""
    return _payload(await changes.approve(call, uid=input.id, kind=ChangeKind.STANDING_DATA))


@mutation(Scope.OPERATOR_MARKET)
async def reject_standing_data(call: Call, input: RejectInput) -> DataChangePayload:
    """Refuses a change of standing data."""
    return _payload(await changes.reject(call, uid=input.id, kind=ChangeKind.STANDING_DATA, reason=input.reason))


@input_type
class ChangeBankDetailsInput(DelegableInput):
    """New bank details."""

    bank_details: BankDetailsInput = about("Where the firm is to be paid.")


@mutation(Scope.FINANCE)
async def change_bank_details(call: Call, input: ChangeBankDetailsInput) -> DataChangePayload:
    """In force at once or, with the setting `second_approval`, when another person has approved."""
    return _payload(await changes.change_bank_details(call, bank=input.bank_details.to_domain()))


@mutation(Scope.FINANCE, Scope.OPERATOR_FINANCE)
async def approve_bank_details(call: Call, input: ByIdInput) -> DataChangePayload:
    """Gives the second approval to new bank details. Whoever entered them cannot."""
    return _payload(await changes.approve(call, uid=input.id, kind=ChangeKind.BANK_DETAILS))


@mutation(Scope.FINANCE, Scope.OPERATOR_FINANCE)
async def reject_bank_details(call: Call, input: RejectInput) -> DataChangePayload:
    """Refuses new bank details that wait for their second approval."""
    return _payload(await changes.reject(call, uid=input.id, kind=ChangeKind.BANK_DETAILS, reason=input.reason))
