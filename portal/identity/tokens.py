"""Opaque access tokens. They live by the wall clock, in a sandbox too."""

from datetime import datetime, timedelta

from tortoise.expressions import Q

from portal.core import events, sql
from portal.core.callers import NOBODY, Caller, Scope
from portal.core.clock import wall_time
from portal.core.columns import from_micros
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity.events import TokensRevoked
from portal.identity.models import AccessToken, Account, FailedLogin, Link, SignIn
from portal.identity.owners import Owner, lock_access
from portal.identity.secrets import hashed

# An expired token is kept this long, so that it can be told apart from an unknown one.
_KEPT_AFTER_EXPIRY = timedelta(days=1)


async def authenticate(authorization: str | None) -> Caller:
    """The caller behind an Authorization header. A bad token gives a caller with a `fault` and no scopes."""
    return (await authenticate_until(authorization))[0]


async def authenticate_until(authorization: str | None) -> tuple[Caller, datetime | None]:
    """The caller and, if its token is good, when that expires."""
    if not authorization:
        return NOBODY, None
    scheme, _, token = authorization.strip().partition(" ")
    if scheme.lower() != "bearer":
        return Caller(NOBODY.actor, fault='The Authorization header must be "Bearer" and an access token.'), None
    statement = "SELECT actor, eic, zone, scopes, expires_at FROM access_token WHERE token_hash = $1"
    for row in await sql.fetch(statement, hashed(token.strip())):
        if (expires_at := from_micros(row["expires_at"])) <= wall_time():
            return Caller(NOBODY.actor, fault="The access token has expired. Get a new one from /oauth/token."), None
        return Caller(row["actor"], row["eic"], frozenset(map(Scope, row["scopes"].split())), row["zone"]), expires_at
    return Caller(NOBODY.actor, fault="The access token is unknown or revoked."), None


async def revoke_all(call: Call, account: Account, *, reason: str) -> None:
    """Revoke every token of a user or a client. The caller holds `lock_access`."""
    await SignIn.filter(Q(user=account.uid) | Q(client=account.uid)).delete()
    await revoke(call, Q(actor=account.uid) | Q(client=account.uid), reason=reason)


async def end_sign_in(call: Call, sign_in: SignIn, *, reason: str) -> None:
    await revoke(call, Q(sign_in_id=sign_in.id), reason=reason)
    await sign_in.delete()


async def revoke(call: Call, which: Q, *, reason: str) -> None:
    """Revoke tokens, and log the events that make every process close their websockets."""
    holders = await AccessToken.filter(which).distinct().order_by("actor").values_list("actor", "eic", "zone")
    await AccessToken.filter(which).delete()
    revoked = (
        TokensRevoked(audience=Owner(eic, zone).audience, subject=each, reason=reason) for each, eic, zone in holders
    )
    await events.append(call, *revoked)


@use_case("tokens.forget-expired")
async def forget_expired(call: Call) -> None:
    await lock_access()
    now = wall_time()
    for model in (AccessToken, SignIn, Link):
        await model.filter(expires_at__lt=now - _KEPT_AFTER_EXPIRY).delete()
    await FailedLogin.filter(at__lt=now - timedelta(seconds=call.settings.failed_login_seconds)).delete()
