"""Records the submissions that failed while the database was away, once their tokens can be checked again."""

from datetime import datetime

from portal.core import downtime, transactions
from portal.core.callers import SUBMITTING_SCOPES, Caller
from portal.core.line import ANYBODY
from portal.core.platform import Call
from portal.identity.tokens import authenticate
from portal.participants.models import Admission, AdmissionStatus


async def record(call: Call) -> None:
    """Until then they count as waiting in line, so no window closes without knowing of them."""
    unrecorded = call.platform.line.turned_away
    if not (found := dict(unrecorded)):
        return
    arrivals = list[datetime]()
    for authorization, times in found.items():
        if authorization == ANYBODY or await _may_submit(await authenticate(authorization)):
            arrivals += times
    if arrivals:
        first, last, cause = min(arrivals), max(arrivals), "the database was unavailable"
        await transactions.atomically(lambda: downtime.record_turning_away(call, first=first, last=last, cause=cause))
    for authorization, times in found.items():
        if unrecorded[authorization] == times:
            del unrecorded[authorization]


async def _may_submit(caller: Caller) -> bool:
    if caller.eic is None or caller.scopes.isdisjoint(SUBMITTING_SCOPES):
        return False
    return await Admission.exists(eic=caller.eic, status=AdmissionStatus.ADMITTED)
