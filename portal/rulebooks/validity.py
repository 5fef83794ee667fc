"""How long a guarantee must run to count for an auction."""

from datetime import date, datetime

from portal.rulebooks.sections.collateral import Validity
from portal.rules.calendars import Calendar
from portal.rules.credit import months_of
from portal.rules.periods import DAY, MINUTE, Period, Timeframe, day_start, market_day, month_period, month_start


def required_validity(
    *, cases: tuple[Validity, ...], timeframe: Timeframe, delivery: Period, closes: datetime, calendar: Calendar
) -> date:
    """The earliest last day that a guarantee may have."""
    first_day, last_day = day_start(market_day(delivery.start)), day_start(market_day(delivery.end - MINUTE))
    for case in cases:
        if case.timeframes and timeframe not in case.timeframes:
            continue
        if case.lengths and _length(delivery) not in case.lengths:
            continue
        if case.closes_before and closes >= case.closes_before.resolve(calendar, first_day=first_day):
            continue
        day = market_day(case.until.resolve(calendar, first_day=first_day, last_day=last_day))
        return max(_months_later(day, case.months_later), market_day(closes))
    return market_day(closes)


def _length(delivery: Period) -> str:
    if months_of(delivery) > 1:
        return "over-a-month"
    return "a-month" if delivery.covers(month_period(market_day(delivery.start))) else "under-a-month"


def _months_later(day: date, months: int) -> date:
    return min(month_start(day, months) + (day.day - 1) * DAY, month_start(day, months + 1) - DAY)
