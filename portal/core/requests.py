"""One outcome for each `requestId`: what a use case answered is kept, and answered again when the request is resent."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import TypeVar

from portal.core import locks, outcomes, sql, transactions
from portal.core.clock import wall_time
from portal.core.fingerprints import Arguments
from portal.core.models import RememberedRequest
from portal.core.settings import Settings
from portal.rules.refusals import ErrorCode, quoted, refusal

T = TypeVar("T")
_COLUMNS = ("actor", "request_id", "fingerprint", "outcome", "remembered_at")
_FORGOTTEN_AT_ONCE = 1000
# Ids rise with time, so the oldest are found without an index that every submission would have to write.
_FORGET = f"""DELETE FROM remembered_request WHERE remembered_at < $1
    AND id IN (SELECT id FROM remembered_request ORDER BY id LIMIT {_FORGOTTEN_AT_ONCE}) RETURNING id"""


async def once(
    action: Callable[[], Awaitable[T]], *, actor: str, request_id: str, arguments: Arguments, outcome_type: type[T]
) -> T:
    await locks.request(actor, request_id)
    for earlier in await sql.fetch(
        "SELECT fingerprint, outcome FROM remembered_request WHERE actor = $1 AND request_id = $2", actor, request_id
    ):
        if not arguments.match(earlier["fingerprint"]):
            message = f"The requestId {quoted(request_id)} was already used with other input."
            raise refusal(ErrorCode.CONFLICT, message, "requestId")
        return await outcomes.recalled(earlier["outcome"], outcome_type)
    fingerprint = arguments.fingerprint()
    outcome = await action()
    row = (actor, request_id, fingerprint, outcomes.noted(outcome), wall_time())
    await sql.insert(RememberedRequest, _COLUMNS, [row])
    return outcome


async def forget_old(settings: Settings) -> bool:
    """True if more may be waiting."""
    oldest = wall_time() - timedelta(days=settings.request_id_days)
    return len(await transactions.atomically(lambda: sql.fetch(_FORGET, oldest))) == _FORGOTTEN_AT_ONCE
