"""Working days, which each rulebook defines in its own way."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from portal.rules.periods import DAY

SATURDAY = 5


@dataclass(frozen=True, slots=True)
class Calendar:
    """Monday to Friday, less the holidays."""

    is_holiday: Callable[[date], bool] = lambda _: False

    def is_working_day(self, day: date) -> bool:
        return day.weekday() < SATURDAY and not self.is_holiday(day)

    def add_working_days(self, day: date, count: int) -> date:
        """The `count`th working day after `day`, or before it if negative."""
        stride = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += stride
            while not self.is_working_day(day):
                day += stride
        return day

    def working_day_until(self, day: date) -> date:
        return day if self.is_working_day(day) else self.add_working_days(day, -1)

    def working_day_from(self, day: date) -> date:
        return day if self.is_working_day(day) else self.add_working_days(day, 1)


WEEKDAYS = Calendar()
