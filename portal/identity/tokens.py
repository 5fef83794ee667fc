"""Opaque access tokens. They live by the wall clock, in a sandbox too."""

from portal.core import sql
from portal.core.callers import NOBODY, Caller, Scope
from portal.core.clock import wall_time
from portal.core.columns import from_micros
from portal.identity.clients import hashed


async def authenticate(authorization: str | None) -> Caller:
    """The caller behind an Authorization header. A bad token gives a caller with a `fault` and no scopes."""
    if not authorization:
        return NOBODY
    scheme, _, token = authorization.strip().partition(" ")
    if scheme.lower() != "bearer":
        return Caller(NOBODY.actor, fault='The Authorization header must be "Bearer" and an access token.')
    for row in await sql.fetch("SELECT * FROM access_token WHERE token_hash = $1", hashed(token.strip())):
        if from_micros(row["expires_at"]) <= wall_time():
            return Caller(NOBODY.actor, fault="The access token has expired. Get a new one from /oauth/token.")
        return Caller(row["actor"], row["eic"], frozenset(map(Scope, row["scopes"].split())), row["zone"])
    return Caller(NOBODY.actor, fault="The access token is unknown or revoked.")
