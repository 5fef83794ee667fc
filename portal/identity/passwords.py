"""Argon2id, away from the event loop and outside any transaction."""

import asyncio
import unicodedata
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from portal.identity.secrets import Secret
from portal.rules.refusals import ErrorCode, refusal

SHORTEST, LONGEST = 12, 200
_hasher = PasswordHasher()
# A pool of its own bounds the memory that logins take, and leaves the loop's threads to the database.
_threads = ThreadPoolExecutor(2, "argon2")


async def hash_password(password: str, *field: str) -> Secret:
    if not SHORTEST <= len(password) <= LONGEST:
        message = f"A password has {SHORTEST} to {LONGEST} characters, not {len(password):,}."
        raise refusal(ErrorCode.INVALID, message, *field)
    return Secret(await asyncio.wrap_future(_threads.submit(_hasher.hash, _normal(password))))


async def matches(password: str, password_hash: str | None) -> bool:
    return await asyncio.wrap_future(_threads.submit(_matches, _normal(password), password_hash))


def _matches(password: bytes, password_hash: str | None) -> bool:
    if password_hash is None:
        # Takes as long as a real check, so that the time does not tell who has an account.
        _hasher.hash(password)
        return False
    try:
        return _hasher.verify(password_hash, password)
    except VerificationError:
        return False


def _normal(password: str) -> bytes:
    """The password in one Unicode form, since keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password[: LONGEST + 1]).encode(errors="replace")
