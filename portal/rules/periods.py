"""Market time. Instants are in UTC, and a period includes its start and excludes its end."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from itertools import pairwise
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Brussels")
MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Timeframe(StrEnum):
    """How far ahead of delivery capacity is sold."""

    LONG_TERM = "LONG_TERM"
    """Capacity sold before the day-ahead stage, in products such as a year, a month or a weekend."""
    DAY_AHEAD = "DAY_AHEAD"
    """Capacity sold on the day before delivery, for the whole of the next day. Some rulebooks call it daily."""
    INTRADAY = "INTRADAY"
    """Capacity sold after the day-ahead stage, shortly before or during the day of delivery."""


@dataclass(frozen=True, slots=True, order=True)
class Period:
    start: datetime
    end: datetime

    @property
    def minutes(self) -> int:
        return (self.end - self.start) // MINUTE

    def __contains__(self, instant: datetime) -> bool:
        return self.start <= instant < self.end

    def __str__(self) -> str:
        return f"{market_text(self.start)} to {market_text(self.end)}"

    def covers(self, other: "Period") -> bool:
        return self.start <= other.start and other.end <= self.end

    def overlap(self, other: "Period") -> "Period | None":
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start < end else None

    def units(self, minutes: int) -> tuple["Period", ...]:
        """Consecutive market time units, in elapsed time."""
        edges = [self.start + offset * MINUTE for offset in range(0, self.minutes, minutes)]
        return tuple(Period(start, end) for start, end in pairwise([*edges, self.end]))

    def days(self) -> Iterator[date]:
        """The market days that the period touches."""
        day = market_day(self.start)
        while day_start(day) < self.end:
            yield day
            day += DAY

    def months(self) -> Iterator["Period"]:
        """The period cut at the start of each market month."""
        start = self.start
        while start < self.end:
            end = min(month_period(market_day(start)).end, self.end)
            yield Period(start, end)
            start = end


def local_instant(day: date, time_of_day: time) -> datetime:
    """A time that the day skips moves forward by the gap; one that it has twice means the first."""
    return datetime.combine(day, time_of_day, MARKET_ZONE).astimezone(UTC)


def day_start(day: date) -> datetime:
    return local_instant(day, time())


def day_period(day: date) -> Period:
    return Period(day_start(day), day_start(day + DAY))


def market_day(instant: datetime) -> date:
    return instant.astimezone(MARKET_ZONE).date()


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def month_period(day: date) -> Period:
    return Period(day_start(month_start(day)), day_start(month_start(day, 1)))


def is_aligned(instant: datetime, unit_minutes: int) -> bool:
    return not (instant - EPOCH) % (unit_minutes * MINUTE)


def market_text(instant: datetime) -> str:
    """An instant as messages show it: "2027-03-28 10:00 CEST"."""
    local = instant.astimezone(MARKET_ZONE)
    return local.strftime("%Y-%m-%d %H:%M:%S %Z" if local.second else "%Y-%m-%d %H:%M %Z")
