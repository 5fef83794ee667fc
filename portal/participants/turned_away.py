"""Records the submissions that failed while the database was away, once their tokens can be checked again."""

from datetime import datetime

from portal.core import downtime, transactions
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
        eic = (await authenticate(authorization)).eic
        if eic and await Admission.exists(eic=eic, status=AdmissionStatus.ADMITTED):
            arrivals += times
    if arrivals:
        first, last, cause = min(arrivals), max(arrivals), "the database was unavailable"
        await transactions.atomically(lambda: downtime.record_turning_away(call, first=first, last=last, cause=cause))
    for authorization, times in found.items():
        if unrecorded[authorization] == times:
            del unrecorded[authorization]
