from datetime import datetime
from typing import Annotated, Self

from strawberry import ID

from portal.api.identity.types import ADMINISTRATORS
from portal.api.plumbing.context import Info
from portal.api.plumbing.declare import PUBLIC, about, argument, output_type, query
from portal.api.plumbing.paging import After, Connection, First, paginate
from portal.webhooks import models, registry
from portal.webhooks.models import DeliveryStatus


@output_type
class Webhook:
    """An address to which the portal posts events."""

    id: ID = about("Its id.")
    url: str = about("The receiver.")
    kinds: list[str] = about("The kinds of event that it gets. Empty for all.")
    corridor: str | None = about("If set, it gets only this corridor's events.")
    paused: bool = about("Whether events wait for it to be resumed.")
    last_delivered_at: datetime | None = about("When the receiver last took an event, by the wall clock.")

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
    """One request to a receiver."""

    at: datetime = about("When it ended, by the wall clock.")
    http_status: int | None = about("The receiver's answer, if one came.")
    error: str | None = about("Why no answer came.")


@output_type
class WebhookDelivery:
    """One event on its way to one receiver."""

    id: ID = about("The `webhook-id` header.")
    cursor: str = about("The event's place in the log.")
    kind: str = about("The event's kind.")
    status: DeliveryStatus = about("How far it has got.")
    next_attempt_at: datetime | None = about("By the wall clock. Null once it is delivered or given up.")
    attempts: list[WebhookAttempt] = about("The latest requests, oldest first.")

    @classmethod
    def of(cls, webhook: models.Webhook, row: models.Delivery) -> Self:
        return cls(
            id=ID(models.message_id(webhook.uid, row.cursor)),
            cursor=str(row.cursor),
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


@query(*ADMINISTRATORS)
async def webhooks(info: Info) -> list[Webhook]:
    """The webhooks of the caller's firm or, for an operator, the operator's own."""
    return [Webhook.of(row) for row in await models.Webhook.filter(eic=info.context.caller.eic).order_by("id")]


@query(*ADMINISTRATORS)
async def webhook_deliveries(
    info: Info,
    webhook: Annotated[ID, argument("The webhook's id.")],
    status: Annotated[DeliveryStatus | None, argument("Only those in this state.")] = None,
    first: First = None,
    after: After = None,
) -> Connection[WebhookDelivery]:
    """The history of one of the caller's webhooks, newest event first."""
    own = await models.Webhook.named(webhook, noun="webhook", field="webhook", eic=info.context.caller.eic)
    rows = models.Delivery.filter(webhook=own)
    rows = rows.filter(status=status) if status else rows
    return await paginate(
        info, rows, lambda row: WebhookDelivery.of(own, row), first=first, after=after, order=("-cursor",)
    )


@query(PUBLIC)
async def event_kinds() -> list[str]:
    """Every kind of event that this version logs."""
    return registry.event_kinds()
