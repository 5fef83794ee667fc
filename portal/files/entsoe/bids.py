"""Bid documents, 7.0 and 7.1."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from portal.files.bids import FileLimits
from portal.files.entsoe.curves import read_curve, read_mw
from portal.files.entsoe.parsing import HEAD, Document, Node, read_each
from portal.files.entsoe.reasons import Code, Reason, Rejected
from portal.files.numbers import Unreadable, as_cents
from portal.rules.periods import Period

_UNIT_ELEMENT = {"7:0": "Measure_Unit.name", "7:1": "Measurement_Unit.name"}
_WITH_PRICE, _WITHOUT_PRICE = "A42", "A43"
_YES, _NO = "A01", "A02"


@dataclass(frozen=True, slots=True)
class Ask:
    price_cents: int
    mw: int


@dataclass(frozen=True, slots=True)
class BidSeries:
    id: str
    auction: str
    from_area: str
    to_area: str
    is_block: bool
    has_gaps: bool
    curve: tuple[tuple[Period, Ask], ...]


@dataclass(frozen=True, slots=True)
class BidDocument:
    subject: str
    series: tuple[BidSeries, ...]


def read_bid_document(document: Document, *, limits: FileLimits) -> BidDocument:
    root, unit = document.root, _UNIT_ELEMENT[document.version]
    root.only(*HEAD, "period.timeInterval", "Bid_TimeSeries")
    root.choice("type", ("A24",), Code.CANNOT_PROCESS)
    interval = root.interval("period.timeInterval")

    def read_series(node: Node) -> BidSeries:
        priced = node.choice("businessType", (_WITH_PRICE, _WITHOUT_PRICE), Code.WRONG_BUSINESS_TYPE) == _WITH_PRICE
        node.choice(f"quantity_{unit}", ("MAW",), Code.WRONG_QUANTITY)
        node.only(
            *("mRID", "auction.mRID", "businessType", "in_Domain.mRID", "out_Domain.mRID", "currency_Unit.name"),
            *(f"quantity_{unit}", f"price_{unit}", "divisible", "linkedBidsIdentification", "blockBid"),
            *("curveType", "Period"),
        )
        node.choice("currency_Unit.name", ("EUR",), Code.WRONG_CURRENCY, default="EUR")
        node.choice(f"price_{unit}", ("MWH",), Code.LOCAL_RULES, default="MWH")
        if node.choice("divisible", (_YES, _NO), Code.LOCAL_RULES) == _NO or node.optional("linkedBidsIdentification"):
            raise node.fault(Code.LOCAL_RULES, "is indivisible or linked, but any bid may be accepted in part.")
        curve = read_curve(node, lambda point: _ask(point, priced, limits), within=interval, gaps=True)
        if not curve:
            raise node.fault(Code.MISSING, "lacks Period.")
        minutes = sum(period.interval("timeInterval").minutes for period in node.all("Period"))
        return BidSeries(
            id=node.text("mRID"),
            auction=node.identifier("auction.mRID"),
            from_area=node.text("out_Domain.mRID"),
            to_area=node.text("in_Domain.mRID"),
            is_block=node.choice("blockBid", (_YES, _NO), Code.LOCAL_RULES) == _YES,
            has_gaps=sum(period.minutes for period, _ in curve) < minutes,
            curve=_joined(curve),
        )

    series = read_each(root.all("Bid_TimeSeries"), read_series)
    return BidDocument(root.identifier("subject_MarketParticipant.mRID"), tuple(series))


def bids_for_products(series: BidSeries, products: Sequence[Sequence[Period]]) -> list[tuple[int, Ask]]:
    """The position and bid of each product that the series covers. Within a product, MW and price must not change."""

    def rejected(code: Code, text: str) -> Rejected:
        return Rejected(Reason(code, text, series.id))

    if not series.curve:
        return []
    delivery = Period(min(periods[0].start for periods in products), max(periods[-1].end for periods in products))
    for period, _ in series.curve:
        if not delivery.covers(period):
            raise rejected(Code.WRONG_INTERVAL, f"{period} lies outside the auction's delivery, {delivery}.")
    ends = [period.end for period, _ in series.curve]

    def ask_in(period: Period, position: int) -> Ask | None:
        index = bisect_right(ends, period.start)
        if index == len(ends) or not series.curve[index][0].overlap(period):
            return None
        if not series.curve[index][0].covers(period):
            raise rejected(Code.WRONG_RESOLUTION, f"The bid changes within product {position}, {period}.")
        return series.curve[index][1]

    bids = []
    for position, periods in enumerate(products, start=1):
        ask, *others = {ask_in(period, position) for period in periods}
        if others:
            raise rejected(Code.WRONG_RESOLUTION, f"The bid differs between the hours of product {position}.")
        if ask:
            bids.append((position, ask))
    if not bids:
        raise rejected(Code.WRONG_INTERVAL, "The series covers none of the auction's products.")
    if series.is_block and len(bids) > 1:
        raise rejected(Code.LOCAL_RULES, "Each product is cleared on its own, so a block bid cannot span several.")
    return bids


def _ask(point: Node, priced: bool, limits: FileLimits) -> Ask:
    point.only("position", "quantity", "price.amount")
    mw = read_mw(point, largest_mw=limits.largest_mw)
    if not point.all("price.amount") and not (priced and mw):
        return Ask(0, mw)
    try:
        return Ask(as_cents(point.decimal("price.amount", Code.LOCAL_RULES), limits.largest_price_cents), mw)
    except Unreadable as fault:
        raise point.one("price.amount").fault(Code.LOCAL_RULES, f"is refused: {fault}") from None


def _joined(curve: Sequence[tuple[Period, Ask]]) -> tuple[tuple[Period, Ask], ...]:
    """The curve without its bids of 0 MW, and with neighbouring periods of the same bid joined."""
    joined: list[tuple[Period, Ask]] = []
    for period, ask in curve:
        if joined and (joined[-1][0].end, joined[-1][1]) == (period.start, ask):
            joined[-1] = Period(joined[-1][0].start, period.end), ask
        elif ask.mw:
            joined.append((period, ask))
    return tuple(joined)
