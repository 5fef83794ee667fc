from decimal import Decimal

from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.identity.clients import new_secret
from portal.rules.money import to_cents
from portal.workflows import sandbox_participants


@input_type
class CreateSandboxParticipantInput(RequestInput):
    """A firm to test with."""

    name: str = about("Its company name.")
    cash: Decimal = about("EUR for each of its credit accounts. It becomes a guarantee where cash is not taken.")


@output_type
class SandboxParticipantPayload(Payload):
    """The new firm and its API client."""

    eic: str | None = about("A made-up, valid EIC.", default=None)
    client_id: str | None = about("For the client credentials grant.", default=None)
    client_secret: str | None = about("Shown once: a repeated request gets null.", default=None)


@mutation(Scope.OPERATOR_MARKET)
async def create_sandbox_participant(call: Call, input: CreateSandboxParticipantInput) -> SandboxParticipantPayload:
    """In a sandbox, makes a firm that is admitted to every market, pays no tax and has the widest bid limits."""
    secret = new_secret()
    client = await sandbox_participants.create(
        call, name=input.name, cash_cents=to_cents(input.cash, "cash"), secret=secret
    )
    return SandboxParticipantPayload(eic=client.eic, client_id=client.uid, client_secret=secret.shown_for(client))
