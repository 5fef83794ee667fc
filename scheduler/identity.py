"""Mail, and the clearing away of expired tokens. Both go by the wall clock, so neither is on the agenda."""

from portal.core.callers import SYSTEM
from portal.core.feed import Feed
from portal.core.platform import Call, Platform
from portal.identity import mail, mail_queue, tokens
from portal.identity.workers import HOURLY, keep_doing
from portal.participants.directory import notice_addresses


async def queue_mail(platform: Platform, feed: Feed) -> None:
    await keep_doing(mail_queue.Queuer(Call(platform, SYSTEM), notice_addresses).queue)


async def send_mail(platform: Platform, feed: Feed) -> None:
    await keep_doing(lambda: mail.send_next(Call(platform, SYSTEM)))


async def forget_expired(platform: Platform, feed: Feed) -> None:
    await keep_doing(lambda: tokens.forget_expired(Call(platform, SYSTEM)), every=HOURLY)


WORKERS = [queue_mail, send_mail, forget_expired]
