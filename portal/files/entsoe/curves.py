"""The points of a time series, each with the period in which it holds."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import TypeVar

from portal.files.entsoe.parsing import Node
from portal.files.entsoe.reasons import Code, Reason, Rejected
from portal.files.numbers import Unreadable, as_whole
from portal.rules.periods import DAY, MINUTE, Period, day_start, market_day, month_start
from portal.rules.refusals import quoted

T = TypeVar("T")

_DURATION = re.compile(
    r"P(?:(\d{1,2})Y)?(?:(\d{1,3})M)?(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,6})M)?(?:(\d{1,7})S)?)?", re.ASCII
)


@dataclass(frozen=True, slots=True)
class _Intervals:
    """A Period element cut by its resolution. Days and months are those of the market's calendar."""

    period: Period
    count: int
    months: int = 0
    days: int = 0
    minutes: int = 0

    def edge(self, passed: int) -> datetime:
        """The instant at which so many intervals have passed."""
        if self.minutes:
            return self.period.start + passed * self.minutes * MINUTE
        first = market_day(self.period.start)
        return day_start(month_start(first, passed * self.months) if self.months else first + passed * self.days * DAY)


def read_curve(series: Node, read: Callable[[Node], T], *, within: Period | None, gaps: bool) -> list[tuple[Period, T]]:
    """In order of time. Under curve type A03 a point holds until the next; under A01 `gaps` lets some be left out."""
    holds = series.choice("curveType", ("A01", "A03"), Code.LOCAL_RULES, default="A01") == "A03"
    curve: list[tuple[Period, T]] = []
    reasons: list[Reason] = []
    for node in series.all("Period"):
        intervals = _intervals(node)
        if within and not within.covers(intervals.period):
            raise node.fault(Code.WRONG_INTERVAL, f"lies outside the document's interval, {within}.")
        points = _points(node, intervals.count)
        if (holds and 1 not in points) or (not holds and not gaps and len(points) < intervals.count):
            missing = next(position for position in range(1, intervals.count + 1) if position not in points)
            cause = f"has {len(points)} of its {intervals.count} positions, and lacks position {missing}."
            raise node.fault(Code.WRONG_POSITION, cause)
        for position, following in pairwise([*sorted(points), intervals.count + 1]):
            period = Period(intervals.edge(position - 1), intervals.edge(following - 1 if holds else position))
            try:
                curve.append((period, read(points[position])))
            except Rejected as rejected:
                reasons += rejected.reasons
    if reasons:
        raise Rejected(*reasons)
    curve.sort(key=lambda point: point[0])
    for (earlier, _), (later, _) in pairwise(curve):
        if later.start < earlier.end:
            raise series.fault(Code.WRONG_INTERVAL, f"has two values for {later}.")
    return curve


def read_mw(point: Node, *, largest_mw: int) -> int:
    """The schemas allow any decimal, so sign and fraction are checked here."""
    quantity = point.decimal("quantity", Code.WRONG_QUANTITY)
    if quantity < 0:
        raise point.one("quantity").fault(Code.SIGNED_QUANTITY, f"{quantity} is negative.")
    try:
        return as_whole(quantity, 0, largest_mw)
    except Unreadable as fault:
        raise point.one("quantity").fault(Code.WRONG_QUANTITY, str(fault)) from None


def _intervals(node: Node) -> _Intervals:
    period, text = node.interval("timeInterval"), node.text("resolution")
    found = _DURATION.fullmatch(text)
    years, months, days, hours, minutes, seconds = (int(part or 0) for part in found.groups()) if found else [0] * 6
    months, seconds = years * 12 + months, hours * 3600 + minutes * 60 + seconds
    if sum(map(bool, (months, days, seconds))) != 1 or seconds % 900:
        cause = f"{quoted(text)} is not one that the portal reads, such as PT15M, PT30M, PT60M, P1D or P1M."
        raise node.one("resolution").fault(Code.WRONG_RESOLUTION, cause)
    first, last = market_day(period.start), market_day(period.end)
    if seconds:
        intervals = _Intervals(period, period.minutes * 60 // seconds, minutes=seconds // 60)
    elif days:
        intervals = _Intervals(period, (last - first).days // days, days=days)
    else:
        intervals = _Intervals(
            period, ((last.year - first.year) * 12 + last.month - first.month) // months, months=months
        )
    if Period(intervals.edge(0), intervals.edge(intervals.count)) != period:
        raise node.fault(Code.WRONG_RESOLUTION, f"runs from {period}, which is no whole number of intervals of {text}.")
    return intervals


def _points(node: Node, count: int) -> dict[int, Node]:
    node.only("timeInterval", "resolution", "Point")
    points: dict[int, Node] = {}
    for point in node.all("Point"):
        text = point.text("position")
        if not re.fullmatch(r"\+?[0-9]{1,9}", text) or not 1 <= int(text) <= count:
            raise point.fault(Code.WRONG_POSITION, f"has the position {quoted(text)}, which is not from 1 to {count}.")
        if points.setdefault(int(text), point) is not point:
            raise point.fault(Code.WRONG_POSITION, f"repeats the position {int(text)}.")
    if not points:
        raise node.fault(Code.MISSING, "lacks Point.")
    return points
