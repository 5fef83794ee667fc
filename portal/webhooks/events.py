"""The subject of each is a webhook's id. None holds the URL, which may have a secret in it."""

from dataclasses import dataclass

from portal.core.events import Event


@dataclass(frozen=True, kw_only=True)
class WebhookCreated(Event):
    kind = "webhook.created"


@dataclass(frozen=True, kw_only=True)
class WebhookChanged(Event):
    kind = "webhook.changed"
    paused: bool


@dataclass(frozen=True, kw_only=True)
class WebhookSecretRotated(Event):
    kind = "webhook.secret-rotated"


@dataclass(frozen=True, kw_only=True)
class WebhookReplayed(Event):
    kind = "webhook.replayed"


@dataclass(frozen=True, kw_only=True)
class WebhookGivenUp(Event):
    kind = "webhook.given-up"


@dataclass(frozen=True, kw_only=True)
class WebhookDeleted(Event):
    kind = "webhook.deleted"
