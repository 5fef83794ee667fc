from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Self

from strawberry import ID, Private

from portal.api.identity.types import ADMINISTRATORS
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PER_CALLER, PUBLIC, about, argument, field, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.core import cursors
from portal.core.models import LoggedEvent
from portal.core.platform import Call
from portal.webhooks import models, registry
from portal.webhooks.models import DeliveryStatus


@output_type
class Webhook:
    """An address to which the portal posts events."""

    id: ID = about("The webhook's id.")
    url: str = about("The URL of the receiver to which the webhook posts events.")
    kinds: list[str] = about("The kinds of event that the webhook posts. Empty if it posts all kinds.")
    corridor: str | None = about(
        "The code of the one corridor whose events the webhook posts. Null if it is not limited to a corridor."
    )
    paused: bool = about("Whether the webhook is paused, so that its events wait until it is resumed.")
    last_delivered_at: datetime | None = about(
        "When the webhook's receiver last took an event, by the wall clock. Null if it never has."
    )

    @classmethod
    def of(cls, row: models.Webhook) -> Self:
        return cls(
            id=ID(row.uid),
            url=row.url,
            kinds=row.kinds.split(),
            corridor=row.corridor,
            paused=row.paused,
            last_delivered_at=row.succeeded_at,
        )


@output_type
class WebhookAttempt:
    """One HTTP request that tried to deliver an event to a webhook's receiver."""

    at: datetime = about("When the request to the receiver ended, by the wall clock.")
    http_status: int | None = about("The HTTP status code with which the receiver answered. Null if no answer came.")
    error: str | None = about("Why no answer came from the receiver. Null if one came.")


@output_type
class WebhookDelivery:
    """One event on its way to one webhook's receiver."""

    webhook: Private[models.Webhook]
    position: Private[int]
    kind: str = about("The delivered event's kind, such as `auction.results-published`.")
    status: DeliveryStatus = about("Whether the event is still to be sent, was delivered or was given up.")
    next_attempt_at: datetime | None = about(
        "When the event is next due to be sent, by the wall clock. Null once it is delivered or given up."
    )
    attempts: list[WebhookAttempt] = about("The latest requests that tried to deliver the event, oldest first.")

    @classmethod
    def of(cls, webhook: models.Webhook, row: models.Delivery) -> Self:
        return cls(
            webhook=webhook,
            position=row.cursor,
            kind=row.kind,
            status=row.status,
            next_attempt_at=row.due,
            attempts=[
                WebhookAttempt(
                    at=datetime.fromisoformat(each["at"]), http_status=each["http_status"], error=each["error"]
                )
                for each in row.attempts
            ],
        )

    @field(PER_CALLER)
    async def id(self, info: Info) -> ID:
        """The delivery's id, sent as the `webhook-id` header. It is the same in every retry and replay."""
        return ID(models.message_id(self.webhook.uid, await _cursor(info, self)))

    @field(PER_CALLER)
    async def cursor(self, info: Info) -> str:
        """The delivered event's place in the event log."""
        return await _cursor(info, self)


async def _cursor(info: Info, delivery: WebhookDelivery) -> str:
    event = await info.context.load(_events, delivery.position)
    assert event is not None
    return cursors.shown(event, delivery.webhook.reader)


async def _events(_: Call, positions: Sequence[int]) -> dict[int, LoggedEvent]:
    return {each.cursor: each for each in await LoggedEvent.filter(cursor__in=positions).only("id", "cursor", "mark")}


@query(*ADMINISTRATORS)
async def webhooks(info: Info) -> list[Webhook]:
    """The webhooks of the caller's firm or, for an operator, the operator's own."""
    return [Webhook.of(row) for row in await models.Webhook.filter(eic=info.context.caller.eic).order_by("id")]


@query(*ADMINISTRATORS)
async def webhook_deliveries(
    info: Info,
    webhook: Annotated[ID, argument("The webhook's id.")],
    status: Annotated[DeliveryStatus | None, argument("Only deliveries with this status.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[WebhookDelivery]:
    """The deliveries of one of the caller's webhooks, newest event first."""
    own = await models.Webhook.named(webhook, noun="webhook", field="webhook", eic=info.context.caller.eic)
    rows = models.Delivery.filter(webhook=own)
    rows = rows.filter(status=status) if status else rows
    return await paginate(
        info, rows, lambda row: WebhookDelivery.of(own, row), first=first, after=after, order=("-cursor",)
    )


@query(PUBLIC)
async def event_kinds() -> list[str]:
    """Every kind of event that this version of the portal logs, such as `auction.results-published`."""
    return registry.event_kinds()
