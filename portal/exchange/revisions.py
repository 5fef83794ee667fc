"""A higher revision of a document replaces the one before; any other is rejected."""

from dataclasses import dataclass
from typing import Any

from portal.core import locks
from portal.core.platform import Call
from portal.exchange.models import ReceivedDocument
from portal.files.entsoe.parsing import Document
from portal.files.entsoe.reasons import Code, rejection
from portal.rules.refusals import quoted


@dataclass(frozen=True, slots=True)
class Revision:
    sender: str
    kind: str
    mrid: str
    number: int

    @staticmethod
    def of(document: Document) -> "Revision":
        return Revision(document.sender, document.kind.name, document.id, document.revision)


async def replace_earlier(call: Call, revision: Revision, *, covered: list[Any]) -> list[Any]:
    """Note the revision in the open transaction, and return what the one before it covered."""
    eic, sender, kind, mrid = call.caller.firm, revision.sender, revision.kind, revision.mrid
    await locks.named("document", [f"{eic} {sender} {kind} {mrid}"])
    row = await ReceivedDocument.get_or_none(eic=eic, sender=sender, kind=kind, mrid=mrid)
    if row is None:
        row = ReceivedDocument(eic=eic, sender=sender, kind=kind, mrid=mrid, revision=0, covered=[])
    if revision.number <= row.revision:
        text = f"Revision {row.revision} of {quoted(mrid)} has been accepted, so the next must have a higher number."
        raise rejection(Code.VERSION_CONFLICT, text)
    if not covered and not row.covered:
        text = f"The document has no time series, and no earlier revision of {quoted(mrid)} has any to cancel."
        raise rejection(Code.MISSING, text)
    earlier, row.revision, row.covered = row.covered, revision.number, covered
    await row.save()
    return earlier
