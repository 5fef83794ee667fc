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
    """The outcome of an action on a user."""

    user: User | None = about("The user as they are now. Null if the mutation was refused.", default=None)


@output_type
class ClientPayload(Payload):
    """The outcome of an action on an OAuth client."""

    client: Client | None = about("The client as it is now. Null if the mutation was refused.", default=None)
    client_secret: str | None = about(
        "The client's new secret, shown once by `createClient` and `rotateClientSecret`. Null from other mutations, "
        "for a public client, after a refusal and for a resent request.",
        default=None,
    )


@input_type
class InviteUserInput(RequestInput):
    """A person to invite, and what they may do."""

    email: str = about("The person's e-mail address, which gets the invitation's link and becomes their login.")
    name: str = about("The person's name.")
    roles: list[Scope] = about("The roles that the person gets, which are the most that their tokens allow.")
    eic: str | None = about(
        "For an operator: the EIC of a firm that has lost its administrators, and that the person is to join. Omit it "
        "to invite into your own organisation.",
        default=None,
    )
    zone: str | None = about(
        "For an operator: the code of the bidding zone whose TSO the person works for. Omit it to invite into your "
        "own organisation.",
        default=None,
    )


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
    roles: list[Scope] = about("All the roles that the user is to have, in place of the present ones.")


@mutation(*ADMINISTRATORS)
async def set_user_roles(call: Call, input: SetUserRolesInput) -> UserPayload:
    """Replaces a user's roles. Taking a role away revokes their tokens, and a new role counts from the next sign-in."""
    return UserPayload(user=User.of(await users.set_roles(call, uid=input.id, scopes=input.roles)))


@mutation(*ADMINISTRATORS)
async def remove_user(call: Call, input: ByIdInput) -> UserPayload:
    """Removes a user, who is shut out at once, or withdraws an invitation."""
    return UserPayload(user=User.of(await users.remove_user(call, uid=input.id)))


@mutation(*ADMINISTRATORS)
async def reset_user_totp(call: Call, input: ByIdInput) -> UserPayload:
    """Lets a person who has lost their authenticator sign in without it, and revokes their tokens."""
    return UserPayload(user=User.of(await users.reset_totp(call, uid=input.id)))


@input_type
class CreateClientInput(RequestInput):
    """A new OAuth client: a machine or, with redirect URIs, an application that people sign in to."""

    name: str = about("The client's name, which says what it is for and is shown on an application's login page.")
    scopes: list[Scope] = about("The most that the client's tokens may allow.")
    redirect_uris: list[str] | None = about(
        "The URIs to which an application may take people back after signing in, matched exactly. Omit it for a "
        "machine.",
        default=None,
    )
    public: bool = about(
        "True for an application that cannot keep a secret, such as one in a browser. It then gets none.", default=False
    )
    zone: str | None = about(
        "For an operator: the code of the bidding zone whose TSO gets the client. Omit it for your own organisation.",
        default=None,
    )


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
    """Changes to an OAuth client. What is left out stays as it is."""

    id: ID = about("The client's id.")
    name: str | None = about("The client's new name. Omit it to keep the present one.", default=None)
    scopes: list[Scope] | None = about(
        "All the scopes that the client is to have. Omit it to keep the present ones.", default=None
    )
    redirect_uris: list[str] | None = about(
        "All the redirect URIs that an application is to have. Omit it to keep the present ones.", default=None
    )


@mutation(*ADMINISTRATORS)
async def change_client(call: Call, input: ChangeClientInput) -> ClientPayload:
    """Changes an OAuth client's name, scopes or redirect URIs. Taking a scope away revokes its tokens."""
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
    """Revokes an OAuth client, which is shut out at once and for good."""
    return ClientPayload(client=Client.of(await clients.revoke_client(call, uid=input.id)))
