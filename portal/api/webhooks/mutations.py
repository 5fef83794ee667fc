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
    """The outcome of an action on a webhook."""

    webhook: Webhook | None = about("The webhook as it is now. Null if the mutation was refused.", default=None)
    secret: str | None = about(
        "The webhook's new signing secret, shown once by `createWebhook` and `rotateWebhookSecret`. Null from other "
        "mutations, after a refusal and for a resent request.",
        default=None,
    )


def _with_secret(row: models.Webhook, secret: Secret) -> WebhookPayload:
    return WebhookPayload(webhook=Webhook.of(row), secret=secret.text if row.secret == secret.text else None)


@input_type
class CreateWebhookInput(RequestInput):
    """The receiver of a new webhook, and which events it gets."""

    url: str = about(
        "The receiver's URL: an https address on the internet, or an address in a network that the operator allows."
    )
    kinds: list[str] | None = about(
        "The kinds of event to post, as `eventKinds` lists them. Omit it for all kinds.", default=None
    )
    corridor: str | None = about(
        "The code of the one corridor whose events are posted. Omit it for all events.",
        default=None,
    )


@mutation(*ADMINISTRATORS)
async def create_webhook(call: Call, input: CreateWebhookInput) -> WebhookPayload:
    """Creates a webhook, which from now on posts the events that the caller's organisation may read to a receiver."""
    secret = registry.new_signing_secret()
    row = await registry.create(call, url=input.url, kinds=input.kinds or [], corridor=input.corridor, secret=secret)
    return _with_secret(row, secret)


@input_type
class ChangeWebhookInput(RequestInput):
    """Changes to a webhook. What is left out stays as it is."""

    id: ID = about("The webhook's id.")
    url: str | None = about("The new URL of the webhook's receiver. Omit it to keep the present one.", default=None)
    kinds: list[str] | None = about(
        "The kinds of event to post from now on; an empty list means all. Omit it to keep the present ones.",
        default=None,
    )
    paused: bool | None = about(
        "True pauses the webhook and keeps its events waiting. False resumes it and sends all that waits.", default=None
    )


@mutation(*ADMINISTRATORS)
async def change_webhook(call: Call, input: ChangeWebhookInput) -> WebhookPayload:
    """Changes a webhook's URL or its kinds of event, or pauses or resumes it."""
    row = await registry.change(call, uid=input.id, url=input.url, kinds=input.kinds, paused=input.paused)
    return WebhookPayload(webhook=Webhook.of(row))


@mutation(*ADMINISTRATORS)
async def rotate_webhook_secret(call: Call, input: ByIdInput) -> WebhookPayload:
    """Gives a webhook a new signing secret. For 24 hours each request is signed with the old one too."""
    secret = registry.new_signing_secret()
    return _with_secret(await registry.rotate_secret(call, uid=input.id, secret=secret), secret)


@input_type
class ReplayWebhookInput(RequestInput):
    """A webhook, and the events that it is to send again. Give either `after` or `cursor`."""

    id: ID = about("The webhook's id.")
    after: str | None = about(
        'The cursor after which every event is sent again. "0" sends the whole log. Omit it if you give `cursor`.',
        default=None,
    )
    cursor: str | None = about("The cursor of the one event to send again. Omit it if you give `after`.", default=None)


@mutation(*ADMINISTRATORS)
async def replay_webhook(call: Call, input: ReplayWebhookInput) -> WebhookPayload:
    """Sends events from the log to a webhook's receiver again, also those from before the webhook was made."""
    row = await registry.replay(call, uid=input.id, after=input.after, cursor=input.cursor)
    return WebhookPayload(webhook=Webhook.of(row))


@mutation(*ADMINISTRATORS)
async def delete_webhook(call: Call, input: ByIdInput) -> Payload:
    """Deletes a webhook with its history and whatever waits for it."""
    await registry.delete(call, uid=input.id)
    return Payload()
