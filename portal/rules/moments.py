"""The small language in which a timetable names an instant: an anchor, then moves from left to right.

    delivery -1d 09:40            09:40 on the day before delivery
    closes +30min                 elapsed time: min, h
    results +2wd 24:00            the end of the second working day after
    delivery -2d wd-until 16:30   two days before, or the last working day before that
    delivery +1month -1d +10wd    the tenth working day of the next month

Moves between days keep the time of day: d, wd, weekday, month (to the first day of that month), and the jumps
wd-until, wd-from and dayN (that day of the month, or its last).
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time

from portal.rules.calendars import WEEKDAYS, Calendar
from portal.rules.periods import DAY, HOUR, MARKET_ZONE, MINUTE, day_start, local_instant, month_start

Move = Callable[[datetime, Calendar], datetime]

_ELAPSED = {"min": MINUTE, "h": HOUR}
_DAY_COUNTS: dict[str, Callable[[date, int, Calendar], date]] = {
    "d": lambda day, count, _: day + count * DAY,
    "wd": lambda day, count, calendar: calendar.add_working_days(day, count),
    "weekday": lambda day, count, _: WEEKDAYS.add_working_days(day, count),
    "month": lambda day, count, _: month_start(day, count),
}


@dataclass(frozen=True, slots=True)
class Moment:
    text: str
    anchor: str
    moves: tuple[Move, ...] = field(compare=False, repr=False)

    @staticmethod
    def parse(text: str) -> "Moment":
        anchor, *words = text.split() or [""]
        return Moment(text, anchor, tuple(_parse_move(word) for word in words))

    def resolve(self, calendar: Calendar, **anchors: datetime) -> datetime:
        instant = anchors[self.anchor]
        for move in self.moves:
            instant = move(instant, calendar)
        return instant


def _parse_move(word: str) -> Move:
    if counted := re.fullmatch(r"([+-][0-9]{1,4})([a-z]+)", word):
        count, unit = int(counted[1]), counted[2]
        if unit in _ELAPSED:
            return lambda instant, _: instant + count * _ELAPSED[unit]
        if unit in _DAY_COUNTS:
            return _to_day(lambda day, calendar: _DAY_COUNTS[unit](day, count, calendar))
    if word == "wd-until":
        return _to_day(lambda day, calendar: calendar.working_day_until(day))
    if word == "wd-from":
        return _to_day(lambda day, calendar: calendar.working_day_from(day))
    if re.fullmatch(r"day([1-9]|[12][0-9]|3[01])", word):
        return _to_day(lambda day, _: min(month_start(day) + (int(word[3:]) - 1) * DAY, month_start(day, 1) - DAY))
    if word == "24:00":
        return lambda instant, _: day_start(instant.astimezone(MARKET_ZONE).date() + DAY)
    if re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", word):
        return lambda instant, _: local_instant(instant.astimezone(MARKET_ZONE).date(), time.fromisoformat(word))
    raise ValueError(f"{word!r} is neither a time of day such as 09:40 nor a move such as -1d, +2wd or +30min")


def _to_day(choose: Callable[[date, Calendar], date]) -> Move:
    def move(instant: datetime, calendar: Calendar) -> datetime:
        local = instant.astimezone(MARKET_ZONE)
        return local_instant(choose(local.date(), calendar), local.time())

    return move
