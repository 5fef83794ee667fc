"""Mail for notices and one-time links, from the event log. Each is sent at least once, whichever process does it."""

import asyncio
import logging
import os
from collections import defaultdict
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from datetime import timedelta
from email.message import EmailMessage
from email.utils import format_datetime, parseaddr
from pathlib import Path
from secrets import token_hex

import aiosmtplib
from tortoise.expressions import Q

from portal.core import events, locks, sequencer, sql, transactions
from portal.core.callers import Scope
from portal.core.clock import wall_time
from portal.core.models import LoggedEvent
from portal.core.platform import Call
from portal.core.settings import Settings
from portal.identity import links
from portal.identity.addresses import public_url
from portal.identity.events import ResetRequested, UserInvited
from portal.identity.models import Mail, MailPosition, Purpose, User
from portal.identity.owners import Owner
from portal.identity.secrets import hashed
from portal.identity.workers import retry_at

log = logging.getLogger(__name__)
# Firms' addresses by EIC. None asks for every current participant.
Contacts = Callable[[Collection[str] | None], Awaitable[Mapping[str, Sequence[str]]]]
_LINKS = {UserInvited.kind: Purpose.INVITATION, ResetRequested.kind: Purpose.RESET}
_LINK_TEXTS = {
    Purpose.INVITATION: ("Your invitation", "You are invited to the Capacity Portal. To accept, open this link:"),
    Purpose.RESET: ("Reset your password", "Someone asked to reset your password. To choose one, open this link:"),
}
_EVENTS_AT_ONCE = 1000
_MOST_ATTEMPTS = 25
_SMTP_SECONDS = 30
# If the process that took a mail dies, another sends it after this long.
_LEASE = timedelta(minutes=5)


class Queuer:
    """Turns events into rows of mail. It writes only where there is mail, so a rush of bids costs it no commit."""

    def __init__(self, call: Call, contacts: Contacts) -> None:
        self._settings, self._contacts = call.settings, contacts
        self._read: int | None = None

    async def queue(self) -> bool:
        if self._read is None:
            self._read = await _position()
        newest, _ = await sequencer.head()
        if (last := min(newest, self._read + _EVENTS_AT_ONCE)) > self._read:
            unread = LoggedEvent.filter(cursor__gt=self._read, cursor__lte=last).order_by("cursor")
            if found := await unread.filter(Q(kind__in=list(_LINKS)) | ~Q(message="")):
                await transactions.atomically(lambda: self._insert(found))
            self._read = last
        return last < newest

    async def _insert(self, found: list[LoggedEvent]) -> None:
        await locks.named("mail", [""])
        position = await _position()
        if not (found := [event for event in found if event.cursor > position]):
            return
        addresses, now = await self._addresses({event.audience for event in found if event.message}), wall_time()
        rows = (
            (event.cursor, recipient, 0, now)
            for event in found
            for recipient in sorted({*(addresses.get(event.audience, ()) if event.message else ()), *_named(event)})
        )
        await sql.insert(Mail, ("cursor", "recipient", "attempts", "due"), rows)
        await MailPosition.update_or_create({"cursor": found[-1].cursor}, id=1)

    async def _addresses(self, audiences: set[str]) -> dict[str, list[str]]:
        addresses = defaultdict(list, {eic: list(each) for eic, each in (await self._contacts(audiences)).items()})
        if events.PUBLIC in audiences:
            addresses[events.PUBLIC] = [each for firm in (await self._contacts(None)).values() for each in firm]
        # A TSO's notices go to its people, and those of a firm without contacts to its administrators.
        without_contacts = [each for each in audiences if not addresses[each]]
        for user in await User.filter(Q(eic__in=without_contacts) | Q(zone__isnull=False), login__isnull=False):
            if user.zone or Scope.ADMINISTER in user.scope_set:
                addresses[Owner.of(user).audience].append(user.email)
        return {**addresses, events.OPERATORS: list(self._settings.operator_emails)}


def _named(event: LoggedEvent) -> list[str]:
    """The addresses that the event itself names: that of a link, or of somebody who has no login."""
    return [address] if (address := event.data.get("mail_to")) else _linked(event)


def _linked(event: LoggedEvent) -> list[str]:
    """The one address that the event's link is for."""
    return [event.data["email"]] if event.kind in _LINKS else []


async def _position() -> int:
    row = await MailPosition.first()
    return row.cursor if row else 0


async def send_next(call: Call) -> bool:
    if not await sql.fetch("SELECT id FROM mail WHERE due <= $1 LIMIT 1", wall_time()):
        return False
    # As a task of its own it is finished at shutdown, where a cancelled one would hold its mail for the whole lease.
    await asyncio.shield(transactions.spawn(_send_one(call)))
    return True


async def _take() -> Mail | None:
    await locks.named("mail", [""])
    if mail := await Mail.filter(due__lte=wall_time()).order_by("due", "id").first():
        mail.attempts, mail.due = mail.attempts + 1, wall_time() + _LEASE
        await mail.save()
    return mail


async def _send_one(call: Call) -> None:
    if (mail := await transactions.atomically(_take)) is None:
        return
    try:
        if message := await _written(call, mail):
            await _deliver(call.settings, message)
    except (aiosmtplib.SMTPException, OSError, ValueError) as error:
        refused = isinstance(error, aiosmtplib.SMTPRecipientsRefused) and error.recipients[0].code >= 500
        if not refused and mail.attempts < _MOST_ATTEMPTS:
            log.warning("Mail for event %s will be tried again: %r", mail.cursor, error)
            mail.due = retry_at(failures=mail.attempts, first_wait_seconds=call.settings.mail_retry_seconds)
            await transactions.atomically(mail.save)
            return
        log.error("Mail for event %s to %s is given up: %r", mail.cursor, mail.recipient, error)
    await transactions.atomically(mail.delete)


async def _written(call: Call, mail: Mail) -> EmailMessage | None:
    event, home = await LoggedEvent.get(cursor=mail.cursor), public_url(call.settings)
    if mail.recipient in _linked(event):
        if (drawn := await links.draw(call, uid=event.subject, purpose=_LINKS[event.kind])) is None:
            return None
        url, link = drawn
        subject, lead = _LINK_TEXTS[link.purpose]
        until = f"{link.expires_at:%Y-%m-%d %H:%M} UTC"
        body = f"{lead}\n\n{url}\n\nIt works once, until {until}. If you did not expect this mail, ignore it.\n"
    else:
        topic = event.kind.replace(".", " ").replace("-", " ").capitalize()
        subject = " ".join(f"{topic}: {event.subject}".split())
        body = f"{event.message}\n\nEvent {event.cursor} of {event.at:%Y-%m-%d %H:%M:%S} UTC, at {home}\n"
    message = EmailMessage()
    message["From"], message["To"] = call.settings.mail_from, mail.recipient
    message["Subject"] = f"[Capacity Portal{' sandbox' if call.settings.sandbox else ''}] {subject}"
    message["Date"], message["Auto-Submitted"] = format_datetime(wall_time()), "auto-generated"
    # A notice that is sent twice keeps its id, so that mailboxes show it once. Each link is a new message.
    unique = token_hex(16) if event.kind in _LINKS else hashed(f"{event.chain_hash} {mail.recipient}")[:32]
    message["Message-ID"] = f"<{event.cursor}.{unique}@{parseaddr(call.settings.mail_from)[1].rpartition('@')[2]}>"
    # Unwrapped where it can be, so that a link can be copied out of a file.
    message.set_content(body, cte="7bit" if body.isascii() and len(body) < 998 else "quoted-printable")
    return message


async def _deliver(settings: Settings, message: EmailMessage) -> None:
    if settings.smtp_host is None:
        await asyncio.to_thread(_save, settings.mail_folder, message)
        return
    async with asyncio.timeout(_SMTP_SECONDS):
        await aiosmtplib.send(
            message,
            hostname=settings.smtp_host,
            port=settings.smtp_port,
            username=settings.smtp_user,
            password=settings.smtp_password.get_secret_value() if settings.smtp_password else None,
            use_tls=settings.smtp_security == "tls",
            start_tls=settings.smtp_security == "starttls",
        )


def _save(folder: Path, message: EmailMessage) -> None:
    """Readable by the server's user alone, and never seen half-written."""
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"{wall_time():%Y%m%dT%H%M%S%f}-{token_hex(4)}.draft"
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
        file.write(message.as_bytes())
    draft.rename(draft.with_suffix(".eml"))
