"""Schedule documents, 5.0 to 5.2."""

from dataclasses import dataclass
from functools import cache

from portal.files.entsoe.curves import read_curve, read_mw
from portal.files.entsoe.parsing import HEAD, Document, Node, read_each
from portal.files.entsoe.reasons import Code
from portal.rules.periods import Period, Timeframe
from portal.rules.profiles import Block

_BY_CONTRACT = {
    "A01": Timeframe.DAY_AHEAD,
    "A07": Timeframe.INTRADAY,
    **dict.fromkeys(("A02", "A03", "A04", "A06", "A08", "A09", "A10"), Timeframe.LONG_TERM),
}
_BY_PROCESS = {
    "A01": Timeframe.DAY_AHEAD,
    "A12": Timeframe.LONG_TERM,
    **dict.fromkeys(("A02", "A18", "A19"), Timeframe.INTRADAY),
}
_EXPLICIT_CAPACITY = "A03"
_IN_SERIES = (
    *("mRID", "version", "businessType", "product", "objectAggregation", "in_Domain.mRID", "out_Domain.mRID"),
    *("marketEvaluationPoint.mRID", "in_MarketParticipant.mRID", "out_MarketParticipant.mRID"),
    *("marketAgreement.type", "marketAgreement.mRID", "connectingLine_RegisteredResource.mRID"),
    *("measurement_Unit.name", "curveType", "Period", "Reason"),
)


@dataclass(frozen=True, slots=True)
class ScheduleSeries:
    id: str
    from_area: str
    to_area: str
    timeframe: Timeframe
    agreement: str | None
    line: str | None
    blocks: tuple[Block, ...]


@dataclass(frozen=True, slots=True)
class Schedule:
    subject: str
    interval: Period
    series: tuple[ScheduleSeries, ...]


def read_schedule(document: Document, *, largest_mw: int) -> Schedule:
    root = document.root
    root.only(
        *HEAD,
        *("process.processType", "process.classificationType", "TimeSeries"),
        *("schedule_Time_Period.timeInterval", "matching_Time_Period.timeInterval"),
    )
    root.choice("type", ("A01",), Code.CANNOT_PROCESS)
    interval = root.interval("schedule_Time_Period.timeInterval")

    @cache
    def timeframe_of_process() -> Timeframe:
        return _BY_PROCESS[root.choice("process.processType", _BY_PROCESS, Code.WRONG_PROCESS)]

    def read_series(node: Node) -> ScheduleSeries:
        node.choice("measurement_Unit.name", ("MAW",), Code.WRONG_QUANTITY)
        node.only(*_IN_SERIES)
        curve = read_curve(node, lambda point: read_mw(point, largest_mw=largest_mw), within=interval, gaps=False)
        if not curve:
            raise node.fault(Code.MISSING, "lacks Period.")
        node.choice("businessType", (_EXPLICIT_CAPACITY,), Code.WRONG_BUSINESS_TYPE)
        if node.optional("marketAgreement.type"):
            timeframe = _BY_CONTRACT[node.choice("marketAgreement.type", _BY_CONTRACT, Code.WRONG_AGREEMENT)]
        else:
            timeframe = timeframe_of_process()
        return ScheduleSeries(
            id=node.text("mRID"),
            from_area=node.text("out_Domain.mRID"),
            to_area=node.text("in_Domain.mRID"),
            timeframe=timeframe,
            agreement=node.optional("marketAgreement.mRID"),
            line=node.optional("connectingLine_RegisteredResource.mRID"),
            blocks=tuple(Block(period.start, period.end, mw) for period, mw in curve),
        )

    series = read_each(root.all("TimeSeries"), read_series)
    return Schedule(root.optional("subject_MarketParticipant.mRID") or document.sender, interval, tuple(series))
