"""The answer to every document received."""

from collections.abc import Sequence
from datetime import datetime

from portal.files.entsoe.building import ALLOCATOR, Eic, party, reason, serialise
from portal.files.entsoe.parsing import Document
from portal.files.entsoe.reasons import Code, Reason


def write_acknowledgement(
    *,
    id: str,
    at: datetime,
    sender: str,
    receiver: str,
    received: Document | None,
    accepted: bool,
    reasons: Sequence[Reason],
) -> bytes:
    """The first reason is always A01 or A02. A faulty series is listed with its own reasons too."""
    by_series: dict[str, list[Reason]] = {}
    for each in reasons:
        if each.series and not accepted:
            by_series.setdefault(each.series, []).append(each)
    verdict = reason(Code.ACCEPTED, "Accepted.") if accepted else reason(Code.REJECTED, "Rejected. Nothing changed.")
    return serialise(
        "Acknowledgement_MarketDocument",
        "451-1:acknowledgementdocument:8:1",
        {
            "mRID": id,
            "createdDateTime": at,
            **party("sender", sender, ALLOCATOR),
            "receiver_MarketParticipant.mRID": Eic(receiver),
            "received_MarketDocument.mRID": received and received.id,
            "received_MarketDocument.revisionNumber": received and received.revision,
            "Rejected_TimeSeries": [
                {"mRID": name, "Reason": [reason(Code.SERIES_REJECTED), *(reason(r.code, r.text) for r in faults)]}
                for name, faults in by_series.items()
            ],
            "Reason": [
                verdict,
                *(reason(r.code, f"Series {r.series}: {r.text}" if r.series else r.text) for r in reasons),
            ],
        },
    )
