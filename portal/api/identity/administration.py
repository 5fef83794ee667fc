"""What administrators do to users and clients."""

from strawberry import ID

from portal.api.identity.types import ADMINISTRATORS, Client, User
from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import ByIdInput, Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.identity import clients, users
from portal.identity.secrets import new_secret
from portal.participants import directory
from portal.rules.identifiers import as_eic
from portal.rules.refusals import ErrorCode, refusal


@output_type
class UserPayload(Payload):
    """The person concerned."""

    user: User | None = about("As the person now stands.", default=None)


@output_type
class ClientPayload(Payload):
    """The client concerned."""

    client: Client | None = about("As it now stands.", default=None)
    client_secret: str | None = about("A new secret, shown once: a repeated request gets null.", default=None)


@input_type
class InviteUserInput(RequestInput):
    """A person to let in."""

    email: str = about("Gets the link, and becomes the login.")
    name: str = about("The person's name.")
    roles: list[Scope] = about("What the person may do.")
    eic: str | None = about("An operator names a firm that has lost its administrators.", default=None)
    zone: str | None = about("An operator names the zone whose TSO the person works for.", default=None)


@mutation(*ADMINISTRATORS)
async def invite_user(call: Call, input: InviteUserInput) -> UserPayload:
    """Mails a one-time link with which a person joins the caller's organisation."""
    if call.caller.is_operator:
        eic = None if input.eic is None else (await directory.named(input.eic)).eic
    else:
        eic = call.caller.firm
        if input.eic is not None and as_eic(input.eic) != eic:
            raise refusal(ErrorCode.FORBIDDEN, "A firm can invite only to itself.", "eic")
    user = await users.invite(call, email=input.email, name=input.name, scopes=input.roles, eic=eic, zone=input.zone)
    return UserPayload(user=User.of(user))


@mutation(*ADMINISTRATORS)
async def resend_invitation(call: Call, input: ByIdInput) -> UserPayload:
    """Mails a new link to a person who has not joined yet. The earlier link stops working."""
    return UserPayload(user=User.of(await users.invite_again(call, uid=input.id)))


@input_type
class SetUserRolesInput(RequestInput):
    """A person's new roles."""

    id: ID = about("The user's id.")
    roles: list[Scope] = about("They replace the present ones.")


@mutation(*ADMINISTRATORS)
async def set_user_roles(call: Call, input: SetUserRolesInput) -> UserPayload:
    """Taking a role away revokes the person's tokens. A new role counts from the next sign-in."""
    return UserPayload(user=User.of(await users.set_roles(call, uid=input.id, scopes=input.roles)))


@mutation(*ADMINISTRATORS)
async def remove_user(call: Call, input: ByIdInput) -> UserPayload:
    """Shuts a person out at once, or withdraws an invitation."""
    return UserPayload(user=User.of(await users.remove_user(call, uid=input.id)))


@mutation(*ADMINISTRATORS)
async def reset_user_totp(call: Call, input: ByIdInput) -> UserPayload:
    """Lets a person who has lost their authenticator sign in without it, and revokes their tokens."""
    return UserPayload(user=User.of(await users.reset_totp(call, uid=input.id)))


@input_type
class CreateClientInput(RequestInput):
    """A machine or, with redirect URIs, an application."""

    name: str = about("What it is for.")
    scopes: list[Scope] = about("The most that its tokens allow.")
    redirect_uris: list[str] | None = about("Where an application takes people back, exactly.", default=None)
    public: bool = about("An application that cannot keep a secret, such as one in a browser.", default=False)
    zone: str | None = about("An operator names the zone whose TSO gets the client.", default=None)


@mutation(*ADMINISTRATORS)
async def create_client(call: Call, input: CreateClientInput) -> ClientPayload:
    """Makes an OAuth client for the caller's organisation."""
    secret = None if input.public else new_secret()
    client = await clients.create_client(
        call,
        name=input.name,
        scopes=input.scopes,
        secret=secret,
        zone=input.zone,
        redirect_uris=input.redirect_uris or [],
    )
    return ClientPayload(client=Client.of(client), client_secret=secret.shown_for(client) if secret else None)


@input_type
class ChangeClientInput(RequestInput):
    """What is left out stays as it is."""

    id: ID = about("The client's id.")
    name: str | None = about("What it is for.", default=None)
    scopes: list[Scope] | None = about("They replace the present ones.", default=None)
    redirect_uris: list[str] | None = about("They replace an application's present ones.", default=None)


@mutation(*ADMINISTRATORS)
async def change_client(call: Call, input: ChangeClientInput) -> ClientPayload:
    """Taking a scope away revokes the client's tokens."""
    client = await clients.change_client(
        call, uid=input.id, name=input.name, scopes=input.scopes, redirect_uris=input.redirect_uris
    )
    return ClientPayload(client=Client.of(client))


@mutation(*ADMINISTRATORS)
async def rotate_client_secret(call: Call, input: ByIdInput) -> ClientPayload:
    """Gives a client a new secret. The old one, and the tokens that it got, stop working at once."""
    secret = new_secret()
    client = await clients.rotate_secret(call, uid=input.id, secret=secret)
    return ClientPayload(client=Client.of(client), client_secret=secret.shown_for(client))


@mutation(*ADMINISTRATORS)
async def revoke_client(call: Call, input: ByIdInput) -> ClientPayload:
    """Shuts a client out at once and for good."""
    return ClientPayload(client=Client.of(await clients.revoke_client(call, uid=input.id)))
