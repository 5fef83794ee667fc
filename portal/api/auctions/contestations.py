"""Contesting results."""

from datetime import datetime
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.auctions.types import Auction, load_auction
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
from portal.api.plumbing.shapes import DelegableInput, Payload, RequestInput
from portal.auctions import contestations as contesting
from portal.auctions import models
from portal.auctions.models import ContestationStatus
from portal.core.callers import Scope
from portal.core.platform import Call


@output_type
class Contestation:
    """A firm's claim that an auction's results are wrong."""

    code: Private[str]
    id: ID = about("Its id.")
    eic: str = about("The firm's EIC.")
    contact: str = about("Whom to answer.")
    reason: str = about("The facts, and what is wrong.")
    evidence: str = about("What shows it.")
    raised_at: datetime = about("When it was registered.")
    answer_due: datetime = about("When the rulebook wants it decided.")
    status: ContestationStatus = about("Whether it is decided, and how.")
    decision: str | None = about("The operator's reasons.")
    decided_at: datetime | None = about("When it was decided.")

    @classmethod
    def of(cls, row: models.Contestation) -> Self:
        return cls(
            code=row.auction,
            id=ID(row.uid),
            eic=row.eic,
            contact=row.contact,
            reason=row.reason,
            evidence=row.evidence,
            raised_at=row.raised_at,
            answer_due=row.answer_due,
            status=row.status,
            decision=row.decision,
            decided_at=row.decided_at,
        )

    @field(PUBLIC)
    async def auction(self, info: Info) -> Auction:
        """The auction that is contested."""
        return await load_auction(info, self.code)


@output_type
class ContestationPayload(Payload):
    """The outcome of an action on a contestation."""

    contestation: Contestation | None = about("The contestation as it now stands.", default=None)


@query(*FIRM_OR_OPERATOR)
async def contestations(
    info: Info,
    auction: Annotated[str | None, argument("Only those of the auction with this code.")] = None,
    status: Annotated[ContestationStatus | None, argument("Only those with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[Contestation]:
    """The caller's own contestations or, for an operator, everybody's; oldest first."""
    caller = info.context.caller
    conditions = {"auction": auction, "status": status, "eic": None if caller.is_operator else caller.firm}
    rows = models.Contestation.filter(**{name: value for name, value in conditions.items() if value is not None})
    return await paginate(info, rows, Contestation.of, first=first, after=after, order=("raised_at", "uid"))


@input_type
class ContestResultsInput(DelegableInput):
    """A claim that an auction's results are wrong."""

    auction: str = about("The auction's code.")
    contact: str = about("The name, e-mail address and telephone number of whom to answer.")
    reason: str = about("The facts, and what is wrong.")
    evidence: str = about("What shows it.")


@mutation(Scope.BID)
async def contest_results(call: Call, input: ContestResultsInput) -> ContestationPayload:
    """Contests an auction's results, within its contestation period."""
    row = await contesting.contest_results(
        call, auction=input.auction, contact=input.contact, reason=input.reason, evidence=input.evidence
    )
    return ContestationPayload(contestation=Contestation.of(row))


@input_type
class DecideContestationInput(RequestInput):
    """The operator's answer."""

    id: ID = about("The contestation's id.")
    upheld: bool = about("True cancels the auction, unless its results have become final.")
    decision: str = about("The reasons, for the firm.")


@mutation(Scope.OPERATOR_MARKET)
async def decide_contestation(call: Call, input: DecideContestationInput) -> ContestationPayload:
    """Upholds or rejects a contestation."""
    row = await contesting.decide_contestation(call, uid=input.id, upheld=input.upheld, decision=input.decision)
    return ContestationPayload(contestation=Contestation.of(row))
