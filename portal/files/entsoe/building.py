"""What the documents that the portal writes have in common. A dict stands for an element, in its schema's order."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from lxml import etree

from portal.files.auction_facts import Border, Term, term_of
from portal.files.entsoe.parsing import NAMESPACE
from portal.files.entsoe.reasons import Code
from portal.files.writing import NOT_IN_XML
from portal.rules.periods import MINUTE, Period, Timeframe, is_aligned

XML_TYPE = "application/xml"
ALLOCATOR, TRADER, TRADE_RESPONSIBLE = "A07", "A29", "A30"
_LONGEST_REASON = 512
_CONTRACTS = {
    Term.DAILY: "A01",
    Term.WEEKLY: "A02",
    Term.MONTHLY: "A03",
    Term.YEARLY: "A04",
    Term.INTRADAY: "A07",
    Term.QUARTERLY: "A08",
    Term.SEASONAL: "A09",
}
_LONG_TERM_CONTRACT = "A06"

Fields = Mapping[str, object]
Curve = Sequence[tuple[Period, Fields]]


class Eic(str):
    """An EIC, which is written with the attribute that names its coding scheme."""


@dataclass(frozen=True, slots=True)
class Issue:
    """When a document's content last changed, and how often it has been issued."""

    at: datetime
    revision: int = 1


def serialise(root: str, namespace: str, fields: Fields) -> bytes:
    element = etree.Element(f"{{{NAMESPACE}{namespace}}}{root}", nsmap={None: NAMESPACE + namespace})  # type: ignore[dict-item]
    _fill(element, fields, NAMESPACE + namespace)
    return etree.tostring(element, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def document_id(*parts: object) -> str:
    """A document's mRID: the same for the same subject, and short enough for every schema."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def party(name: str, eic: str, role: str) -> Fields:
    return {f"{name}_MarketParticipant.mRID": Eic(eic), f"{name}_MarketParticipant.marketRole.type": role}


def domains(border: Border) -> Fields:
    return {"in_Domain.mRID": Eic(border.to_area), "out_Domain.mRID": Eic(border.from_area)}


def head(
    issue: Issue, *, id: str, kind: str, to: Fields, period: Period, border: Border, process: str | None = None
) -> Fields:
    return {
        "mRID": id,
        "revisionNumber": min(issue.revision, 999),
        "type": kind,
        "process.processType": process,
        **party("sender", border.allocator, ALLOCATOR),
        **to,
        "createdDateTime": issue.at,
        "period.timeInterval": period,
        "domain.mRID": Eic(border.from_area),
    }


def reason(code: Code, text: str | None = None) -> Fields:
    return {"code": code, "text": text and text[:_LONGEST_REASON]}


def contract_type(timeframe: Timeframe, delivery: Period | None = None) -> str:
    return _CONTRACTS.get(term_of(timeframe, delivery), _LONG_TERM_CONTRACT)


def curve_fields(curve: Curve) -> tuple[str, list[Fields]]:
    """The curve type and the Period elements: A01 if each value lasts one resolution, else A03.

    A gap in the curve starts a new Period.
    """
    curve = sorted(curve, key=lambda point: point[0])
    edges = [edge for period, _ in curve for edge in (period.start, period.end)]
    resolution = next((minutes for minutes in (60, 30) if all(is_aligned(edge, minutes) for edge in edges)), 15)
    runs: list[list[tuple[Period, Fields]]] = []
    for period, values in curve:
        if not runs or runs[-1][-1][0].end != period.start:
            runs.append([])
        runs[-1].append((period, values))
    periods: list[Fields] = [
        {
            "timeInterval": Period(run[0][0].start, run[-1][0].end),
            "resolution": f"PT{resolution}M",
            "Point": [
                {"position": (period.start - run[0][0].start) // (resolution * MINUTE) + 1, **values}
                for period, values in run
            ],
        }
        for run in runs
    ]
    return "A01" if all(period.minutes == resolution for period, _ in curve) else "A03", periods


def with_curve(curve: Curve) -> Fields:
    return dict(zip(("curveType", "Period"), curve_fields(curve), strict=True))


def _fill(parent: etree._Element, fields: Fields, namespace: str) -> None:
    for name, content in fields.items():
        for value in content if isinstance(content, list) else [] if content is None else [content]:
            child = etree.SubElement(parent, f"{{{namespace}}}{name}")
            match value:
                case Mapping():
                    _fill(child, value, namespace)
                case Period(start, end):
                    ends = {"start": start.astimezone(UTC), "end": end.astimezone(UTC)}
                    _fill(child, {key: f"{at:%Y-%m-%dT%H:%MZ}" for key, at in ends.items()}, namespace)
                case datetime():
                    child.text = f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
                case Decimal():
                    child.text = f"{value:f}"
                case _:
                    child.text = NOT_IN_XML.sub("\ufffd", str(value))
            if isinstance(value, Eic):
                child.set("codingScheme", "A01")
