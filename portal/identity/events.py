"""What is logged about users and clients. The subject is the user's or client's id. No event holds a secret or link."""

from dataclasses import dataclass

from portal.core.events import Event


@dataclass(frozen=True, kw_only=True)
class MailedEvent(Event):
    """A notice that is also mailed to somebody who has no login, and so no audience."""

    mail_to: str | None = None


@dataclass(frozen=True, kw_only=True)
class LinkEvent(Event):
    """An event for which a one-time link is mailed to `email`."""

    email: str


@dataclass(frozen=True, kw_only=True)
class ClientAdded(Event):
    kind = "client.added"
    scopes: str


@dataclass(frozen=True, kw_only=True)
class ClientChanged(Event):
    kind = "client.changed"
    scopes: str
    redirect_uris: list[str]


@dataclass(frozen=True, kw_only=True)
class SecretRotated(Event):
    kind = "client.secret-rotated"


@dataclass(frozen=True, kw_only=True)
class ClientRevoked(Event):
    kind = "client.revoked"


@dataclass(frozen=True, kw_only=True)
class UserInvited(LinkEvent):
    kind = "user.invited"
    scopes: str


@dataclass(frozen=True, kw_only=True)
class UserJoined(Event):
    kind = "user.joined"
    email: str
    scopes: str


@dataclass(frozen=True, kw_only=True)
class RolesChanged(Event):
    kind = "user.roles-changed"
    scopes: str


@dataclass(frozen=True, kw_only=True)
class UserRemoved(Event):
    kind = "user.removed"


@dataclass(frozen=True, kw_only=True)
class SignedIn(Event):
    kind = "user.signed-in"
    client: str


@dataclass(frozen=True, kw_only=True)
class ResetRequested(LinkEvent):
    kind = "user.reset-requested"


@dataclass(frozen=True, kw_only=True)
class PasswordChanged(Event):
    kind = "user.password-changed"


@dataclass(frozen=True, kw_only=True)
class TotpChanged(Event):
    kind = "user.totp-changed"
    enabled: bool


@dataclass(frozen=True, kw_only=True)
class TokensRevoked(Event):
    kind = "tokens.revoked"
    reason: str
