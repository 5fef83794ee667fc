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
    """A made-up firm to test with in a sandbox."""

    name: str = about("The new firm's company name.")
    cash: Decimal = about(
        "The collateral to put in each of the new firm's credit accounts, in EUR. It becomes a guarantee where cash "
        "is not taken."
    )


@output_type
class SandboxParticipantPayload(Payload):
    """The outcome of creating a sandbox firm: its EIC and the credentials of its API client."""

    eic: str | None = about(
        "The new firm's EIC, which is made up but valid. Null if the mutation was refused.", default=None
    )
    client_id: str | None = about(
        "The id of the new firm's OAuth client, for the client credentials grant. Null if the mutation was refused.",
        default=None,
    )
    client_secret: str | None = about(
        "The secret of the new firm's OAuth client, shown once. Null after a refusal and for a resent request.",
        default=None,
    )


@mutation(Scope.OPERATOR_MARKET)
async def create_sandbox_participant(call: Call, input: CreateSandboxParticipantInput) -> SandboxParticipantPayload:
    """In a sandbox, makes a firm that is admitted to every market, pays no tax and has the widest bid limits."""
    secret = new_secret()
    client = await sandbox_participants.create(
        call, name=input.name, cash_cents=to_cents(input.cash, "cash"), secret=secret
    )
    return SandboxParticipantPayload(eic=client.eic, client_id=client.uid, client_secret=secret.shown_for(client))
