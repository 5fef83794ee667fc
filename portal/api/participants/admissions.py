"""A firm's admission to a market: its terms, suspension, reinstatement and end."""

from datetime import datetime
from typing import Self

from strawberry import Private

from portal.api.participants.batches import by_firm
from portal.api.participants.shapes import AdmissionTerms, TermsInput
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    PER_CALLER,
    about,
    extends,
    field,
    input_type,
    output_type,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants import access, leaving, models, suspension
from portal.participants.admissions import Terms, amend
from portal.participants.models import AdmissionStatus, Ending

_ADMISSIONS = by_firm(models.Admission)


@output_type
class Admission:
    """A firm's place under one rulebook."""

    row: Private[models.Admission]
    rulebook: str = about("The rulebook's code.")
    status: AdmissionStatus = about("Its standing.")
    terms: AdmissionTerms = about("What it may do.")
    admitted_at: datetime = about("When it was admitted.")
    awaits_acknowledgement: bool = about("Whether a notice of admission or reinstatement waits for the firm.")
    suspended_at: datetime | None = about("When its suspension began, or will begin.")
    suspension_reason: str | None = about("The reason given for that.")
    may_use_rights: bool = about("False while it may not nominate the rights that it holds.")
    reinstated_at: datetime | None = about("When a reinstatement that has been decided takes effect.")
    ending: Ending | None = about("Why it ends, once notice is given.")
    ending_reason: str | None = about("The reason given for that.")
    ends_at: datetime | None = about("When it ended, or ends at the earliest. Null while consent is awaited.")

    @classmethod
    def of(cls, row: models.Admission) -> Self:
        return cls(
            row=row,
            rulebook=row.rulebook,
            status=row.status,
            terms=AdmissionTerms.of(Terms.of(row)),
            admitted_at=row.admitted_at,
            awaits_acknowledgement=row.awaits_acknowledgement,
            suspended_at=row.suspended_at,
            suspension_reason=row.suspension_reason,
            may_use_rights=row.may_use_rights,
            reinstated_at=row.reinstated_at,
            ending=row.ending,
            ending_reason=row.ending_reason,
            ends_at=row.ends_at,
        )

    @field(PER_CALLER)
    async def terminable_from(self, info: Info) -> datetime | None:
        """From when the suspension, if it lasts, is itself a ground for termination."""
        return await info.context.load(suspension.terminable_from, self.row)


@extends(Participant, *FIRM_OR_OPERATOR)
async def admissions(root: Participant, info: Info) -> list[Admission]:
    """Its standing in each market that has admitted it."""
    return [Admission.of(row) for row in await info.context.load(_ADMISSIONS, root.eic) or ()]


@output_type
class AdmissionPayload(Payload):
    """The admission as it now stands."""

    admission: Admission | None = about("Null if refused.", default=None)


def _payload(row: models.Admission) -> AdmissionPayload:
    return AdmissionPayload(admission=Admission.of(row))


@input_type
class MarketInput(RequestInput):
    """One of the caller's markets."""

    rulebook: str = about("The market's rulebook.")


@input_type
class AdmissionInput(MarketInput):
    """A firm in a market."""

    eic: str = about("The firm's Energy Identification Code.")


@input_type
class DatedNoticeInput(AdmissionInput):
    """A firm in a market, and the time from which a notice holds."""

    takes_effect: datetime | None = about("By default, at once.", default=None)


@input_type
class AmendAdmissionInput(AdmissionInput, TermsInput):
    """New terms for a firm in a market. What is left out stays as it is."""


@mutation(Scope.OPERATOR_MARKET)
async def amend_admission(call: Call, input: AmendAdmissionInput) -> AdmissionPayload:
    """Changes what a firm may do in a market, or its tax status there."""
    return _payload(await amend(call, eic=input.eic, rulebook=input.rulebook, changes=input.changes()))


@mutation(Scope.ADMINISTER)
async def acknowledge_eligibility(call: Call, input: MarketInput) -> AdmissionPayload:
    """Acknowledges a notice of admission or reinstatement, where it takes effect only with that."""
    return _payload(await suspension.acknowledge(call, rulebook=input.rulebook))


@input_type
class SuspendParticipantInput(DatedNoticeInput):
    """A notice of suspension. A later `takesEffect` leaves the firm time for a remedy."""

    reason: str = about("The firm is told this.")
    may_use_rights: bool | None = about(
        "Whether it may go on nominating, where the rulebook leaves that to the operator. By default not.", default=None
    )


@mutation(Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE)
async def suspend_participant(call: Call, input: SuspendParticipantInput) -> AdmissionPayload:
    """Bars a firm from bidding and transfers in a market, and voids its bids in open auctions there."""
    row = await suspension.suspend(
        call,
        eic=input.eic,
        rulebook=input.rulebook,
        reason=input.reason,
        may_use_rights=input.may_use_rights,
        takes_effect=input.takes_effect,
    )
    return _payload(row)


@mutation(Scope.OPERATOR_MARKET, Scope.OPERATOR_FINANCE)
async def reinstate_participant(call: Call, input: AdmissionInput) -> AdmissionPayload:
    """Lifts a suspension at the time that the rulebook sets, or withdraws the notice of one that lies ahead."""
    return _payload(await suspension.reinstate(call, eic=input.eic, rulebook=input.rulebook))


@input_type
class WithdrawFromMarketInput(MarketInput):
    """A firm's notice to leave."""

    breach: str | None = about("The essential duty that the operator has failed in, if that is why.", default=None)


@mutation(Scope.ADMINISTER)
async def withdraw_from_market(call: Call, input: WithdrawFromMarketInput) -> AdmissionPayload:
    """Gives notice to leave a market. It takes effect after the rulebook's period, or with the operator's consent."""
    return _payload(await leaving.withdraw(call, rulebook=input.rulebook, breach=input.breach))


@mutation(Scope.OPERATOR_MARKET)
async def consent_to_withdrawal(call: Call, input: DatedNoticeInput) -> AdmissionPayload:
    """Agrees to a firm's withdrawal, where the rulebook ends participation by consent."""
    row = await leaving.consent(call, eic=input.eic, rulebook=input.rulebook, takes_effect=input.takes_effect)
    return _payload(row)


@input_type
class TerminateParticipationInput(DatedNoticeInput):
    """A notice of termination."""

    reason: str = about("The firm is told this.")
    insolvent: bool = about("Whether the ground is the firm's insolvency.", default=False)


@mutation(Scope.OPERATOR_MARKET)
async def terminate_participation(call: Call, input: TerminateParticipationInput) -> AdmissionPayload:
    """Expels a firm from a market. It loses its bids and unused rights there, and keeps its debts."""
    row = await leaving.terminate(
        call,
        eic=input.eic,
        rulebook=input.rulebook,
        reason=input.reason,
        insolvent=input.insolvent,
        takes_effect=input.takes_effect,
    )
    return _payload(row)


@input_type
class CallOffLeavingInput(MarketInput):
    """The market that a firm is to stay in."""

    eic: str | None = about("Operators name the firm.", default=None)


@mutation(Scope.ADMINISTER, Scope.OPERATOR_MARKET)
async def call_off_leaving(call: Call, input: CallOffLeavingInput) -> AdmissionPayload:
    """Takes back one's own notice before it takes effect. An operator also declares its breach remedied with it."""
    eic = access.readable_firm(call.caller, input.eic)
    return _payload(await leaving.call_off(call, eic=eic, rulebook=input.rulebook))
