"""One-time links. A key is drawn as its mail is sent and stored only as a hash, so only the mailbox ever holds it."""

from datetime import timedelta

from portal.core import events
from portal.core.clock import wall_time
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity import logins, users
from portal.identity.addresses import is_email, login_of, public_url
from portal.identity.events import ResetRequested
from portal.identity.models import Link, Purpose, User
from portal.identity.owners import Owner, lock_access
from portal.identity.secrets import Secret, new_secret
from portal.rules.refusals import ErrorCode, refusal

_BETWEEN_RESETS = timedelta(minutes=5)


@use_case("links.draw")
async def draw(call: Call, *, uid: str, purpose: Purpose) -> tuple[str, Link] | None:
    """A new link's address, unless the user has no more use for it."""
    await lock_access()
    if not await User.exists(uid=uid, removed=False, login__isnull=purpose is Purpose.INVITATION):
        return None
    settings, key = call.settings, new_secret()
    seconds = settings.invitation_seconds if purpose is Purpose.INVITATION else settings.reset_seconds
    expires_at = wall_time() + timedelta(seconds=seconds)
    link = await Link.create(user=uid, purpose=purpose, key_hash=key.hash, expires_at=expires_at)
    # Browsers do not send a fragment, which keeps the key out of the server's and any proxy's access log.
    return f"{public_url(settings)}/account/{purpose}#{key.text}", link


async def holder(key: Secret, purpose: Purpose) -> User:
    link = await Link.get_or_none(key_hash=key.hash, purpose=purpose, expires_at__gt=wall_time())
    if link is None:
        raise refusal(ErrorCode.NOT_FOUND, "This link is incomplete, used or expired. Ask for a new one.", "key")
    return await User.get(uid=link.user)


@use_case("links.accept-invitation")
async def accept_invitation(call: Call, *, key: Secret, password_hash: Secret | None) -> None:
    await lock_access()
    user = await holder(key, Purpose.INVITATION)
    await users.join(logins.acting_as(call, user.uid), user, password_hash)
    await Link.filter(user=user.uid).delete()
    await logins.forgive(user)


@use_case("links.request-reset")
async def request_reset(call: Call, *, email: str) -> None:
    """Says nothing of whether the address is known, and cannot be used to flood a mailbox."""
    logins.require_passwords(call)
    await lock_access()
    user = await User.get_or_none(login=login) if is_email(login := login_of(email)) else None
    if user is None or (user.reset_requested_at and wall_time() < user.reset_requested_at + _BETWEEN_RESETS):
        return
    user.reset_requested_at = wall_time()
    await user.save()
    await events.append(call, ResetRequested(audience=Owner.of(user).audience, subject=user.uid, email=user.email))


@use_case("links.reset-password")
async def reset_password(call: Call, *, key: Secret, password_hash: Secret) -> None:
    """An authenticator stays in force: the mailbox alone must not open the account."""
    await lock_access()
    user = await holder(key, Purpose.RESET)
    await logins.set_password(logins.acting_as(call, user.uid), user, password_hash)
