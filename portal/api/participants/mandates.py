"""Proxies and nomination agents."""

from datetime import datetime
from typing import Self

from strawberry import ID

from portal.api.participants.batches import by_firm
from portal.api.participants.types import Participant
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import FIRM_OR_OPERATOR, about, extends, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import ByIdInput, Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.participants import models
from portal.participants.mandates import end, grant
from portal.participants.models import MandateKind

_GIVEN, _HELD = by_firm(models.Mandate, "principal"), by_firm(models.Mandate, "holder")


@output_type
class Mandate:
    """Lets one firm act for another in a market, by naming it in `onBehalfOf`."""

    id: ID = about("Its id.")
    kind: MandateKind = about("What it allows.")
    rulebook: str = about("The market's rulebook.")
    principal: str = about("The EIC of the firm that is acted for.")
    holder: str = about("The EIC of the firm that acts.")
    granted_at: datetime = about("When it began.")
    ended_at: datetime | None = about("When it ended.")

    @classmethod
    def of(cls, row: models.Mandate) -> Self:
        return cls(
            id=ID(row.uid),
            kind=row.kind,
            rulebook=row.rulebook,
            principal=row.principal,
            holder=row.holder,
            granted_at=row.granted_at,
            ended_at=row.ended_at,
        )


@extends(Participant, *FIRM_OR_OPERATOR)
async def mandates(root: Participant, info: Info) -> list[Mandate]:
    """The mandates in force that it has given, then those that it holds."""
    given, held = await info.context.load(_GIVEN, root.eic), await info.context.load(_HELD, root.eic)
    return [Mandate.of(row) for row in (*(given or ()), *(held or ())) if row.ended_at is None]


@output_type
class MandatePayload(Payload):
    """The mandate as it now stands."""

    mandate: Mandate | None = about("Null if refused.", default=None)


@input_type
class GrantMandateInput(RequestInput):
    """Who may do what for the caller's firm."""

    rulebook: str = about("The market's rulebook.")
    kind: MandateKind = about("What the holder may do.")
    holder: str = about("The EIC of a firm that is admitted to the same market.")


@mutation(Scope.ADMINISTER)
async def grant_mandate(call: Call, input: GrantMandateInput) -> MandatePayload:
    """Appoints a proxy or a nomination agent, where the rulebook allows one."""
    row = await grant(call, rulebook=input.rulebook, kind=input.kind, holder=input.holder)
    return MandatePayload(mandate=Mandate.of(row))


@mutation(Scope.ADMINISTER)
async def end_mandate(call: Call, input: ByIdInput) -> MandatePayload:
    """Ends a mandate at once. Either side may. What was submitted under it stands."""
    return MandatePayload(mandate=Mandate.of(await end(call, uid=input.id)))
