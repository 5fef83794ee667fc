"""Applying for a market, and the operator's review."""

from datetime import datetime
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.participants.shapes import (
    AdmissionTerms,
    BankDetails,
    BankDetailsInput,
    RejectInput,
    StandingData,
    StandingDataInput,
    TermsInput,
)
from portal.api.platform.markets import Rulebook
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import (
    FIRM_OR_OPERATOR,
    OPERATOR,
    PER_CALLER,
    PUBLIC,
    about,
    argument,
    extends,
    field,
    input_type,
    output_type,
    query,
)
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants import applications as review
from portal.participants import models
from portal.participants.admissions import Terms
from portal.participants.data import ContactRole, api_name
from portal.participants.models import ReviewStatus


@output_type
class AdmissionRules:
    """What a market asks of an applicant, and what it offers."""

    data: list[str] = about("The fields of the standing data that must be given, and `bankDetails` if they must.")
    contacts: list[ContactRole] = about("The roles that need a contact person.")
    energy_accounts: list[str] = about("The kinds of energy account that must be given.")
    transfers_only: bool = about("Whether a firm may join for transfers only.")


@extends(Rulebook, PUBLIC)
def admission(root: Rulebook) -> AdmissionRules:
    """What the market asks of an applicant."""
    rules = root.rules.participation.admission
    return AdmissionRules(
        data=[api_name(each) for each in rules.data],
        contacts=[ContactRole(each) for each in rules.contacts],
        energy_accounts=list(rules.energy_accounts),
        transfers_only=rules.transfers_only,
    )


@output_type
class Application:
    """A firm's wish to take part in a market."""

    row: Private[models.Application]
    id: ID = about("Keep it secret: a new firm follows and answers its application by this alone.")
    eic: str = about("The applicant's Energy Identification Code.")
    name: str = about("The applicant's company name.")
    rulebook: str = about("The market's rulebook.")
    status: ReviewStatus = about("Where it stands.")
    terms: AdmissionTerms = about("What was asked for or, once approved, granted.")
    received_at: datetime = about("When it, or the last answer, came in.")
    review_by: datetime | None = about("When the operator's answer is due, where the rulebook says.")
    remark: str | None = about("The operator's question, or its reason for refusing.")
    answer: str | None = about("The applicant's last answer.")

    @classmethod
    def of(cls, row: models.Application) -> Self:
        return cls(
            row=row,
            id=ID(row.uid),
            eic=row.eic,
            name=row.name,
            rulebook=row.rulebook,
            status=row.status,
            terms=AdmissionTerms.of(Terms.load(row.terms)),
            received_at=row.received_at,
            review_by=row.review_by,
            remark=row.remark,
            answer=row.answer,
        )

    @field(*OPERATOR)
    def standing_data(self) -> StandingData | None:
        """What a new firm says of itself."""
        return StandingData.of(self.row.standing_data) if self.row.standing_data else None

    @field(*OPERATOR)
    def bank_details(self) -> BankDetails | None:
        """A new firm's bank details."""
        return BankDetails(**self.row.bank_details) if self.row.bank_details else None

    @field(*OPERATOR)
    def administrator_email(self) -> str | None:
        """Whom approval invites as a new firm's first administrator."""
        return self.row.administrator["email"] if self.row.administrator else None


@query(PER_CALLER)
async def application(info: Info, id: Annotated[ID, argument("Its id.")]) -> Application | None:
    """One application. A new firm needs no login for its own."""
    row = await review.find(info.context.call, id)
    return Application.of(row) if row else None


@query(*FIRM_OR_OPERATOR)
async def applications(
    info: Info,
    status: Annotated[ReviewStatus | None, argument("Only those that stand so.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Application]:
    """The firm's applications for further markets or, for an operator, all. Oldest first."""
    caller, rows = info.context.caller, models.Application.all()
    rows = rows if caller.is_operator else rows.filter(eic=caller.firm, is_new_firm=False)
    return await paginate(
        info, rows.filter(status=status) if status else rows, Application.of, first=first, after=after
    )


@output_type
class ApplicationPayload(Payload):
    """The application as it now stands."""

    application: Application | None = about("Null if refused.", default=None)


@input_type
class NewFirmInput:
    """A firm that is not yet on the portal."""

    eic: str = about("Its Energy Identification Code. Case and spaces do not matter.")
    standing_data: StandingDataInput = about("Who it is.")
    bank_details: BankDetailsInput | None = about("Where it is paid.", default=None)
    administrator_name: str = about("The person who will manage its users.")
    administrator_email: str = about("Where the operator's question or refusal goes, and the invitation on approval.")

    def to_domain(self) -> review.NewFirm:
        return review.NewFirm(
            eic=self.eic,
            data=self.standing_data.to_domain(),
            bank=self.bank_details.to_domain() if self.bank_details else None,
            administrator_name=self.administrator_name,
            administrator_email=self.administrator_email,
        )


@input_type
class ApplyForAdmissionInput(TermsInput):
    """The market and the terms that are wanted. By default they are the firm's present ones, or the widest."""

    rulebook: str = about("The market's rulebook.")
    new_firm: NewFirmInput | None = about("Left out by a participant.", default=None)


@mutation(PER_CALLER)
async def apply_for_admission(call: Call, input: ApplyForAdmissionInput) -> ApplicationPayload:
    """Applies for a market. A new firm needs no login; a participant needs the scope `administer`."""
    new_firm = input.new_firm.to_domain() if input.new_firm else None
    row = await review.apply(call, rulebook=input.rulebook, wishes=input.changes(), new_firm=new_firm)
    return ApplicationPayload(application=Application.of(row))


@input_type
class QueryApplicationInput(RequestInput):
    """What an application lacks."""

    id: ID = about("The application's id.")
    question: str = about("What the applicant must supply.")


@mutation(Scope.OPERATOR_MARKET)
async def query_application(call: Call, input: QueryApplicationInput) -> ApplicationPayload:
    """Asks the applicant for more information."""
    row = await review.ask_for_information(call, uid=input.id, question=input.question)
    return ApplicationPayload(application=Application.of(row))


@input_type
class AnswerApplicationInput(RequestInput):
    """The information that the operator asked for."""

    id: ID = about("The application's id.")
    answer: str = about("Up to 5,000 characters.")


@mutation(PER_CALLER)
async def answer_application(call: Call, input: AnswerApplicationInput) -> ApplicationPayload:
    """Answers the operator's question. A new firm needs no login; a participant needs the scope `administer`."""
    return ApplicationPayload(application=Application.of(await review.answer(call, uid=input.id, text=input.answer)))


@input_type
class ApproveApplicationInput(TermsInput):
    """An application, and any terms that differ from those asked for."""

    id: ID = about("The application's id.")


@mutation(Scope.OPERATOR_MARKET)
async def approve_application(call: Call, input: ApproveApplicationInput) -> ApplicationPayload:
    """Admits the firm. A new one becomes a participant, and its administrator is invited."""
    row = await review.approve(call, uid=input.id, changes=input.changes())
    return ApplicationPayload(application=Application.of(row))


@mutation(Scope.OPERATOR_MARKET)
async def reject_application(call: Call, input: RejectInput) -> ApplicationPayload:
    """Refuses an application, with a reason."""
    return ApplicationPayload(application=Application.of(await review.reject(call, uid=input.id, reason=input.reason)))
