"""Machines' credentials."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from hashlib import sha256

from portal.core import events
from portal.core.callers import Scope
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity.models import Client


def hashed(secret: str) -> str:
    """A fast hash is enough: these secrets are 256 random bits, not words that a person chose."""
    return sha256(secret.encode(errors="replace")).hexdigest()


class Secret:
    """Stays out of logs and out of a request's fingerprint."""

    def __init__(self, text: str) -> None:
        self.text, self.hash = text, hashed(text)

    def __repr__(self) -> str:
        return "Secret()"

    def shown_for(self, client: Client) -> str | None:
        """None where a repeated request returned the client that an earlier secret belongs to."""
        return self.text if client.secret_hash == self.hash else None


def new_secret() -> Secret:
    return Secret(secrets.token_urlsafe(32))


@dataclass(frozen=True, kw_only=True)
class ClientAdded(events.Event):
    kind = "client.added"
    scopes: str


@use_case
async def add_client(
    call: Call, *, name: str, scopes: Collection[Scope], secret: Secret, eic: str | None = None, zone: str | None = None
) -> Client:
    client = await Client.create(
        uid=call.chance.id(),
        name=clean_text(name, "name"),
        eic=eic,
        zone=zone,
        scopes=" ".join(sorted(scopes)),
        secret_hash=secret.hash,
    )
    await events.append(call, ClientAdded(audience=eic or events.OPERATORS, subject=client.uid, scopes=client.scopes))
    return client
