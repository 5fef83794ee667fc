"""Secrets that the portal draws: client secrets, tokens, codes and the keys of links."""

from hashlib import sha256
from secrets import token_urlsafe

from portal.identity.models import Client


def hashed(secret: str) -> str:
    """A fast hash is enough: these secrets are 256 random bits, not words that a person chose."""
    return sha256(secret.encode(errors="replace")).hexdigest()


class Secret:
    """A secret's text, wrapped so that it stays out of logs and out of a request's fingerprint."""

    def __init__(self, text: str) -> None:
        self.text, self.hash = text, hashed(text)

    def __repr__(self) -> str:
        return "Secret()"

    def shown_for(self, client: Client) -> str | None:
        """The secret if it is the client's. None if a resent request returned a client that has an earlier secret."""
        return self.text if client.secret_hash == self.hash else None


def new_secret() -> Secret:
    return Secret(token_urlsafe(32))
