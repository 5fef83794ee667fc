from strawberry import ID

from portal.api.identity.types import ADMINISTRATORS
from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import ByIdInput, Payload, RequestInput
from portal.api.webhooks.types import Webhook
from portal.core.platform import Call
from portal.identity.secrets import Secret
from portal.webhooks import models, registry


@output_type
class WebhookPayload(Payload):
    """The webhook concerned."""

    webhook: Webhook | None = about("As it now stands.", default=None)
    secret: str | None = about("A new signing secret, shown once: a repeated request gets null.", default=None)


def _with_secret(row: models.Webhook, secret: Secret) -> WebhookPayload:
    return WebhookPayload(webhook=Webhook.of(row), secret=secret.text if row.secret == secret.text else None)


@input_type
class CreateWebhookInput(RequestInput):
    """A receiver, and which events it gets."""

    url: str = about("An https address on the internet, or one in a network that the operator allows.")
    kinds: list[str] | None = about("Only these kinds of event; all by default.", default=None)
    corridor: str | None = about("Only events of the corridor with this code.", default=None)


@mutation(*ADMINISTRATORS)
async def create_webhook(call: Call, input: CreateWebhookInput) -> WebhookPayload:
    """From now on, posts the events that the caller's organisation may read to a receiver."""
    secret = registry.new_signing_secret()
    row = await registry.create(call, url=input.url, kinds=input.kinds or [], corridor=input.corridor, secret=secret)
    return _with_secret(row, secret)


@input_type
class ChangeWebhookInput(RequestInput):
    """What is left out stays as it is."""

    id: ID = about("The webhook's id.")
    url: str | None = about("The new receiver.", default=None)
    kinds: list[str] | None = about("They replace the present ones. Empty for all.", default=None)
    paused: bool | None = about("True holds events back. False sends at once all that waits.", default=None)


@mutation(*ADMINISTRATORS)
async def change_webhook(call: Call, input: ChangeWebhookInput) -> WebhookPayload:
    """Moves, narrows, pauses or resumes a webhook."""
    row = await registry.change(call, uid=input.id, url=input.url, kinds=input.kinds, paused=input.paused)
    return WebhookPayload(webhook=Webhook.of(row))


@mutation(*ADMINISTRATORS)
async def rotate_webhook_secret(call: Call, input: ByIdInput) -> WebhookPayload:
    """Draws a new signing secret. For 24 hours each request is signed with the old one too."""
    secret = registry.new_signing_secret()
    return _with_secret(await registry.rotate_secret(call, uid=input.id, secret=secret), secret)


@input_type
class ReplayWebhookInput(RequestInput):
    """Give either `after` or `cursor`."""

    id: ID = about("The webhook's id.")
    after: str | None = about('Sends every event after this cursor. "0" sends the whole log.', default=None)
    cursor: str | None = about("Sends the one event at this cursor.", default=None)


@mutation(*ADMINISTRATORS)
async def replay_webhook(call: Call, input: ReplayWebhookInput) -> WebhookPayload:
    """Sends events again from the log, also those from before the webhook was made."""
    row = await registry.replay(call, uid=input.id, after=input.after, cursor=input.cursor)
    return WebhookPayload(webhook=Webhook.of(row))


@mutation(*ADMINISTRATORS)
async def delete_webhook(call: Call, input: ByIdInput) -> Payload:
    """Deletes a webhook with its history and whatever waits for it."""
    await registry.delete(call, uid=input.id)
    return Payload()
