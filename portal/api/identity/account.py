"""What people do to their own account."""

from dataclasses import replace

from portal.api.plumbing.declare import about, input_type, output_type
from portal.api.plumbing.mutating import mutation
from portal.api.plumbing.shapes import Payload, RequestInput
from portal.core.callers import Scope
from portal.core.platform import Call
from portal.identity import logins
from portal.identity.passwords import LONGEST, SHORTEST, hash_password
from portal.identity.secrets import Secret


@input_type
class PasswordInput(RequestInput):
    """Proof that the caller is the person. A wrong password counts as a failed login."""

    password: str = about("The present password.")


@input_type
class ChangePasswordInput(PasswordInput):
    """The present password and the new one."""

    new_password: str = about(f"{SHORTEST} to {LONGEST} characters.")


@mutation(*Scope)
async def change_password(call: Call, input: ChangePasswordInput) -> Payload:
    """Changes a person's own password, and revokes all their tokens."""
    password_hash = await hash_password(input.new_password, "newPassword")
    await logins.confirm_password(call, input.password)
    # Passwords are no part of a fingerprint, so an old requestId would report a change that was never made.
    await logins.change_password(replace(call, request_id=None), password_hash=password_hash)
    return Payload()


@output_type
class StartTotpPayload(Payload):
    """What an authenticator app needs."""

    uri: str | None = about("An `otpauth://` URI with the secret, to show as a QR code.", default=None)


@mutation(*Scope)
async def start_totp(call: Call, input: PasswordInput) -> StartTotpPayload:
    """Draws a secret for a person's authenticator app. It counts once `confirmTotp` has had a code from it."""
    await logins.confirm_password(call, input.password)
    return StartTotpPayload(uri=logins.totp_uri(await logins.start_totp(call)))


@input_type
class ConfirmTotpInput(RequestInput):
    """Proof that the authenticator works."""

    code: str = about("The six digits that it shows now.")


@mutation(*Scope)
async def confirm_totp(call: Call, input: ConfirmTotpInput) -> Payload:
    """From now on, signing in takes a code."""
    await logins.confirm_totp(call, code=Secret(input.code))
    return Payload()


@input_type
class DisableTotpInput(PasswordInput):
    """Both factors."""

    code: str = about("The six digits that the authenticator shows now.")


@mutation(*Scope)
async def disable_totp(call: Call, input: DisableTotpInput) -> Payload:
    """From now on, signing in takes only the password."""
    await logins.confirm_password(call, input.password)
    await logins.disable_totp(call, code=Secret(input.code))
    return Payload()
