"""OAuth clients: machines with their own credentials, and applications that people sign in to."""

from collections.abc import Collection, Sequence

from portal.core import events
from portal.core.callers import Scope
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.settings import Settings
from portal.core.use_cases import use_case
from portal.identity import tokens
from portal.identity.addresses import clean_redirect_uri, page_url
from portal.identity.events import ClientAdded, ClientChanged, ClientRevoked, SecretRotated
from portal.identity.models import Client
from portal.identity.owners import Owner, managed, scope_text
from portal.identity.secrets import Secret as Secret
from portal.identity.secrets import new_secret as new_secret
from portal.rules.refusals import ErrorCode, refusal

WEB_CLIENT = "portal-web"
_MOST_REDIRECT_URIS = 20


async def find_client(settings: Settings, uid: str, *, host: str) -> Client | None:
    if uid == WEB_CLIENT:
        # The page's client is not stored, so that it follows the setting and nobody can change it.
        return Client(uid=uid, name="Capacity Portal", scopes=scope_text(Scope), redirect_uris=page_url(settings, host))
    return await Client.get_or_none(uid=uid, removed=False) if uid.isalnum() else None


@use_case("clients.add-client")
async def add_client(
    call: Call,
    *,
    name: str,
    scopes: Collection[Scope],
    secret: Secret | None,
    eic: str | None = None,
    zone: str | None = None,
    redirect_uris: Sequence[str] = (),
) -> Client:
    """Store a client without checking the owner and the scopes, for which the caller answers."""
    if secret is None and not redirect_uris:
        raise refusal(ErrorCode.INVALID, "A client without a secret needs a redirect URI.", "redirectUris")
    client = await Client.create(
        uid=call.chance.id(),
        name=clean_text(name, "name"),
        eic=eic,
        zone=zone,
        scopes=scope_text(scopes),
        secret_hash=secret.hash if secret else None,
        redirect_uris=_clean_uris(redirect_uris),
    )
    await events.append(call, ClientAdded(audience=Owner(eic, zone).audience, subject=client.uid, scopes=client.scopes))
    return client


@use_case("clients.create-client")
async def create_client(
    call: Call,
    *,
    name: str,
    scopes: Collection[Scope],
    secret: Secret | None,
    zone: str | None,
    redirect_uris: list[str],
) -> Client:
    """A client of the caller's own firm or, made by the operator, of the operator or a TSO."""
    owner = Owner(call.caller.eic, zone)
    _check_scopes(call, owner, scopes, is_application=bool(redirect_uris))
    return await add_client(
        call, name=name, scopes=scopes, secret=secret, eic=owner.eic, zone=zone, redirect_uris=redirect_uris
    )


@use_case("clients.change-client")
async def change_client(
    call: Call, *, uid: str, name: str | None, scopes: Collection[Scope] | None, redirect_uris: list[str] | None
) -> Client:
    client = await managed(call, Client, uid)
    owner, before = Owner.of(client), client.scope_set
    if name is not None:
        client.name = clean_text(name, "name")
    if redirect_uris is not None:
        if bool(redirect_uris) != bool(client.redirect_uris):
            message = "An application keeps at least one redirect URI, and a machine has none. Create another client."
            raise refusal(ErrorCode.INVALID, message, "redirectUris")
        client.redirect_uris = _clean_uris(redirect_uris)
    if scopes is not None:
        _check_scopes(call, owner, scopes, is_application=bool(client.redirect_uris))
        client.scopes = scope_text(scopes)
    await client.save()
    uris = client.redirect_uris.split()
    await events.append(
        call, ClientChanged(audience=owner.audience, subject=uid, scopes=client.scopes, redirect_uris=uris)
    )
    if before - client.scope_set:
        await tokens.revoke_all(call, client, reason="scopes-changed")
    return client


@use_case("clients.rotate-secret")
async def rotate_secret(call: Call, *, uid: str, secret: Secret) -> Client:
    client = await managed(call, Client, uid)
    if client.secret_hash is None:
        raise refusal(ErrorCode.WRONG_STATE, "A public client has no secret.", "id")
    client.secret_hash = secret.hash
    await client.save()
    await events.append(call, SecretRotated(audience=Owner.of(client).audience, subject=uid))
    await tokens.revoke_all(call, client, reason="secret-rotated")
    return client


@use_case("clients.revoke-client")
async def revoke_client(call: Call, *, uid: str) -> Client:
    client = await managed(call, Client, uid, by_operators_too=True)
    client.removed = True
    await client.save()
    await events.append(call, ClientRevoked(audience=Owner.of(client).audience, subject=uid))
    await tokens.revoke_all(call, client, reason="client-revoked")
    return client


def _check_scopes(call: Call, owner: Owner, scopes: Collection[Scope], *, is_application: bool) -> None:
    # The operator's applications serve everybody, so they may ask for any scope. A person's roles still bound a token.
    if not (scopes and is_application and owner == Owner()):
        owner.check(call, scopes, "scopes")


def _clean_uris(uris: Sequence[str]) -> str:
    if len(uris) > _MOST_REDIRECT_URIS:
        message = f"A client has at most {_MOST_REDIRECT_URIS} redirect URIs, not {len(uris):,}."
        raise refusal(ErrorCode.LIMIT_EXCEEDED, message, "redirectUris")
    return " ".join(clean_redirect_uri(uri, "redirectUris", index) for index, uri in enumerate(uris))
