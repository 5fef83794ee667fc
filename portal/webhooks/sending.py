"""Sends what is due. Each webhook gets a task of its own and one request at a time, so a dead one delays no other."""

import asyncio
import logging
import ssl
from dataclasses import asdict
from datetime import datetime, timedelta
from http import HTTPStatus

import httpx

from portal.core import events, sql, transactions
from portal.core.clock import wall_time
from portal.core.models import LoggedEvent
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity.workers import keep_doing, retry_at
from portal.rules.periods import EPOCH
from portal.webhooks.events import WebhookGivenUp
from portal.webhooks.models import Delivery, DeliveryStatus, Webhook
from portal.webhooks.posting import Answer, post
from portal.webhooks.queueing import lock_webhooks
from portal.webhooks.registry import audience_of

log = logging.getLogger(__name__)
_ATTEMPTS_KEPT = 50
_LEASE_MARGIN = timedelta(seconds=30)
_WITH_WORK = """
    SELECT id FROM webhook WHERE NOT paused AND leased_until <= $1
    AND EXISTS (SELECT 1 FROM webhook_delivery WHERE webhook_id = webhook.id AND due <= $1)
"""


class Sender:
    def __init__(self, call: Call) -> None:
        self._call = call
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._tls: ssl.SSLContext | None = None

    async def run(self) -> None:
        try:
            await keep_doing(self._start_tasks)
        finally:
            for task in self._tasks.values():
                task.cancel()

    async def _start_tasks(self) -> None:
        self._tasks = {key: task for key, task in self._tasks.items() if not task.done()}
        for row in await sql.fetch(_WITH_WORK, wall_time()):
            if row["id"] not in self._tasks:
                self._tls = self._tls or await asyncio.to_thread(httpx.create_ssl_context)
                self._tasks[row["id"]] = transactions.spawn(self._drain(row["id"], self._tls))

    async def _drain(self, webhook_id: int, tls: ssl.SSLContext) -> None:
        try:
            while taken := await _take(self._call, webhook_id):
                webhook, delivery, event = taken
                try:
                    answer = await post(webhook, event, settings=self._call.settings, tls=tls)
                except asyncio.CancelledError:
                    await _release(self._call, webhook)
                    raise
                await _record(self._call, webhook, delivery, answer)
        except Exception as error:
            # The lease runs out, and the delivery is tried again.
            log.error("A webhook could not be served", exc_info=not transactions.is_transient(error))


@use_case("webhooks.take")
async def _take(call: Call, webhook_id: int) -> tuple[Webhook, Delivery, LoggedEvent] | None:
    """The next delivery, with a lease that outlasts its request. If this process dies, another takes over."""
    await lock_webhooks(shared=True)
    now = wall_time()
    free = Webhook.filter(id=webhook_id, paused=False, leased_until__lte=now)
    if (webhook := await free.select_for_update().first()) is None:
        return None
    if (delivery := await Delivery.filter(webhook=webhook, due__lte=now).order_by("due", "cursor").first()) is None:
        return None
    webhook.leased_until = now + timedelta(seconds=call.settings.webhook_timeout_seconds) + _LEASE_MARGIN
    await webhook.save(update_fields=["leased_until"])
    return webhook, delivery, await LoggedEvent.get(cursor=delivery.cursor)


@use_case("webhooks.release")
async def _release(call: Call, webhook: Webhook) -> bool:
    """False if the webhook is deleted, or its lease has gone to another process."""
    await lock_webhooks(shared=True)
    return bool(await Webhook.filter(id=webhook.id, leased_until=webhook.leased_until).update(leased_until=EPOCH))


@use_case("webhooks.record")
async def _record(call: Call, webhook: Webhook, sent: Delivery, answer: Answer) -> None:
    if not await _release(call, webhook):
        return
    delivery, now = await Delivery.get(id=sent.id), wall_time()
    delivery.attempts = [*delivery.attempts, {"at": now.isoformat(), **asdict(answer)}][-_ATTEMPTS_KEPT:]
    if answer.is_success:
        delivery.status, delivery.due = DeliveryStatus.DELIVERED, None
        await Webhook.filter(id=webhook.id).update(succeeded_at=now)
    else:
        await _note_failure(call, webhook, delivery, answer)
    await delivery.save()


def _failing_since(delivery: Delivery) -> datetime:
    """Not since it was queued: a receiver can die in the middle of a backlog."""
    return datetime.fromisoformat(delivery.attempts[-delivery.failures :][0]["at"])


async def _note_failure(call: Call, webhook: Webhook, delivery: Delivery, answer: Answer) -> None:
    """A receiver that refuses one event loses that event. One that takes nothing is paused, and loses none."""
    delivery.failures += 1
    delivery.due = retry_at(failures=delivery.failures, first_wait_seconds=call.settings.webhook_retry_seconds)
    if answer.http_status == HTTPStatus.GONE:
        cause = "answered 410 Gone"
    elif delivery.failures < call.settings.webhook_attempts:
        return
    elif webhook.succeeded_at and webhook.succeeded_at > _failing_since(delivery):
        delivery.status, delivery.due = DeliveryStatus.FAILED, None
        return
    else:
        cause = f"took nothing in {delivery.failures} attempts"
    await Webhook.filter(id=webhook.id).update(paused=True)
    message = f"Webhook {webhook.uid} is paused: its receiver {cause}. Resume it with changeWebhook to catch up."
    await events.append(call, WebhookGivenUp(audience=audience_of(webhook), subject=webhook.uid, message=message))
