"""People, as their administrators manage them."""

from collections.abc import Collection

from portal.core import events
from portal.core.callers import Scope
from portal.core.checks import clean_text
from portal.core.platform import Call
from portal.core.use_cases import use_case
from portal.identity import tokens
from portal.identity.addresses import clean_email
from portal.identity.events import RolesChanged, TotpChanged, UserInvited, UserJoined, UserRemoved
from portal.identity.models import Client, Link, User
from portal.identity.owners import Owner, lock_access, managed, scope_text
from portal.identity.passwords import hash_password
from portal.identity.secrets import Secret
from portal.rules.refusals import ErrorCode, refusal


@use_case("users.invite")
async def invite(
    call: Call, *, email: str, name: str, scopes: Collection[Scope], eic: str | None = None, zone: str | None = None
) -> User:
    """The link is mailed. Whether the address has an account elsewhere is told only to the one who opens it."""
    user = await _create(call, email=email, name=name, scopes=scopes, owner=Owner(eic, zone))
    await _announce_invitation(call, user)
    return user


@use_case("users.invite-again")
async def invite_again(call: Call, *, uid: str) -> User:
    user = await managed(call, User, uid, by_operators_too=True)
    if user.login is not None:
        raise refusal(ErrorCode.WRONG_STATE, f"{user.email} has already accepted the invitation.", "id")
    await Link.filter(user=uid).delete()
    await _announce_invitation(call, user)
    return user


async def add_user(
    call: Call,
    *,
    email: str,
    name: str,
    password: str,
    scopes: Collection[Scope],
    eic: str | None = None,
    zone: str | None = None,
) -> User:
    """A person who can sign in at once. For the command line and for demonstrations; the API only invites."""
    password_hash = await hash_password(password, "password")
    return await _add(call, email=email, name=name, scopes=scopes, owner=Owner(eic, zone), password_hash=password_hash)


@use_case("users.add")
async def _add(
    call: Call, *, email: str, name: str, scopes: Collection[Scope], owner: Owner, password_hash: Secret
) -> User:
    user = await _create(call, email=email, name=name, scopes=scopes, owner=owner)
    await join(call, user, password_hash)
    return user


async def join(call: Call, user: User, password_hash: Secret | None) -> None:
    if await User.exists(login=user.email):
        message = f"{user.email} already has an account. An address belongs to one organisation at a time."
        raise refusal(ErrorCode.DUPLICATE, message, "email")
    user.login, user.password_hash = user.email, password_hash.text if password_hash else None
    await user.save()
    audience = Owner.of(user).audience
    await events.append(call, UserJoined(audience=audience, subject=user.uid, email=user.email, scopes=user.scopes))


@use_case("users.set-roles")
async def set_roles(call: Call, *, uid: str, scopes: Collection[Scope]) -> User:
    user = await managed(call, User, uid)
    owner, lost = Owner.of(user), user.scope_set - set(scopes)
    owner.check(call, scopes, "roles")
    await _keep_an_administrator(call, user, lost, "roles")
    user.scopes = scope_text(scopes)
    await user.save()
    await events.append(call, RolesChanged(audience=owner.audience, subject=uid, scopes=user.scopes))
    if lost:
        await tokens.revoke_all(call, user, reason="roles-changed")
    return user


@use_case("users.remove-user")
async def remove_user(call: Call, *, uid: str) -> User:
    """The row stays, so that the event log's actors keep their names. The address is free again."""
    user = await managed(call, User, uid, by_operators_too=True)
    await _keep_an_administrator(call, user, user.scope_set, "id")
    user.removed = True
    user.login = user.password_hash = user.outside_id = user.totp_secret = user.totp_step = None
    await user.save()
    await Link.filter(user=uid).delete()
    await events.append(call, UserRemoved(audience=Owner.of(user).audience, subject=uid))
    await tokens.revoke_all(call, user, reason="user-removed")
    return user


@use_case("users.reset-totp")
async def reset_totp(call: Call, *, uid: str) -> User:
    user = await managed(call, User, uid)
    await drop_totp(call, user)
    await tokens.revoke_all(call, user, reason="totp-reset")
    return user


async def drop_totp(call: Call, user: User) -> None:
    if not user.uses_totp:
        raise refusal(ErrorCode.WRONG_STATE, f"{user.email} uses no authenticator.")
    user.totp_secret = user.totp_step = None
    await user.save()
    await events.append(call, TotpChanged(audience=Owner.of(user).audience, subject=user.uid, enabled=False))


async def _create(call: Call, *, email: str, name: str, scopes: Collection[Scope], owner: Owner) -> User:
    email, name = clean_email(email, "email"), clean_text(name, "name")
    owner.check(call, scopes, "roles")
    await lock_access()
    if await User.exists(email=email, eic=owner.eic, zone=owner.zone, removed=False):
        raise refusal(ErrorCode.DUPLICATE, f"{email} is already a user, or invited.", "email")
    return await User.create(
        uid=call.chance.id(), email=email, name=name, eic=owner.eic, zone=owner.zone, scopes=scope_text(scopes)
    )


async def _announce_invitation(call: Call, user: User) -> None:
    # An invitation is the operator's way into a firm, so the firm gets a notice of it.
    by_operator = user.eic is not None and call.caller.is_operator
    message = f"The operator invited {user.email} as a user of your firm, with the roles {user.scopes}."
    invited = UserInvited(
        audience=Owner.of(user).audience,
        subject=user.uid,
        message=message if by_operator else "",
        email=user.email,
        scopes=user.scopes,
    )
    await events.append(call, invited)


async def _keep_an_administrator(call: Call, user: User, lost: frozenset[Scope], field: str) -> None:
    """A firm cannot lock itself out. The operator can, since it can also let the firm in again."""
    if Scope.ADMINISTER not in lost or user.login is None or call.caller.is_operator:
        return
    people = await User.filter(eic=user.eic, login__isnull=False).exclude(id=user.id)
    machines = await Client.filter(eic=user.eic, removed=False, redirect_uris="")
    if not any(Scope.ADMINISTER in each.scope_set for each in (*people, *machines)):
        raise refusal(ErrorCode.WRONG_STATE, f"{user.email} is the last administrator. Appoint another first.", field)
