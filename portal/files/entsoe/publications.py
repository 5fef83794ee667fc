"""Publication documents, as the Transparency Platform serves them."""

from dataclasses import dataclass
from decimal import Decimal

from portal.files.entsoe.curves import read_curve
from portal.files.entsoe.parsing import HEAD, Document, Node, read_each
from portal.files.entsoe.reasons import Code, Reason, Rejected, rejection
from portal.rules.periods import Period
from portal.rules.refusals import quoted

_PRICES = "A44"
_IN_SERIES = (
    *("mRID", "auction.mRID", "auction.type", "auction.category", "businessType", "in_Domain.mRID", "out_Domain.mRID"),
    *("contract_MarketAgreement.type", "quantity_Measure_Unit.name", "currency_Unit.name", "price_Measure_Unit.name"),
    *(
        f"{name}_AttributeInstanceComponent.position"
        for name in ("classificationSequence", "participantNumber", "winnerParticipantNumber")
    ),
    *("update_DateAndOrTime.dateTime", "connectingLine_RegisteredResource.mRID", "Winners_MarketParticipant"),
    *("curveType", "Period", "Reason"),
)


@dataclass(frozen=True, slots=True)
class PublishedPoint:
    period: Period
    quantity: Decimal | None
    price: Decimal | None


@dataclass(frozen=True, slots=True)
class PublishedSeries:
    id: str
    to_area: str
    currency: str | None
    price_unit: str | None
    contract: str | None
    sequence: str | None
    points: tuple[PublishedPoint, ...]


def read_publication(document: Document) -> list[PublishedSeries]:
    def values(point: Node) -> list[Decimal | None]:
        names = ("quantity", "price.amount")
        return [point.decimal(name, Code.WRONG_QUANTITY) if point.all(name) else None for name in names]

    def read_series(node: Node) -> PublishedSeries:
        node.only(*_IN_SERIES)
        # The platform answers with whole days, also where they reach beyond the interval asked for.
        curve = read_curve(node, values, within=None, gaps=True)
        return PublishedSeries(
            id=node.text("mRID"),
            to_area=node.text("in_Domain.mRID"),
            currency=node.optional("currency_Unit.name"),
            price_unit=node.optional("price_Measure_Unit.name"),
            contract=node.optional("contract_MarketAgreement.type"),
            sequence=node.optional("classificationSequence_AttributeInstanceComponent.position"),
            points=tuple(PublishedPoint(period, quantity, price) for period, (quantity, price) in curve),
        )

    document.root.only(*HEAD, "period.timeInterval", "docStatus", "TimeSeries")
    return read_each(document.root.all("TimeSeries"), read_series, unique=False)


def read_day_ahead_prices(document: Document) -> list[PublishedSeries]:
    """The series of the main day-ahead auction. Those of intraday and second auctions are left out."""
    if (kind := document.root.text("type")) != _PRICES:
        raise rejection(Code.CANNOT_PROCESS, f"This publication has the type {quoted(kind)}; prices have {_PRICES}.")
    found = [each for each in read_publication(document) if each.contract in (None, "A01")]
    found = [each for each in found if each.sequence in (None, "1")]
    for series in found:
        if series.price_unit != "MWH" or not series.currency or any(point.price is None for point in series.points):
            text = "Prices need a currency, the unit MWH and a price.amount in every point."
            raise Rejected(Reason(Code.MISSING, text, series.id))
    if not any(series.points for series in found):
        raise rejection(Code.MISSING, "The publication holds no day-ahead prices.")
    return found
