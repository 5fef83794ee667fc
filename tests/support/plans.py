"""What a test's server leaves unplanned: a hundred steps a day, which most tests would only have to wait for."""

from dataclasses import dataclass
from datetime import date

import pytest

from portal import app
from portal.auctions import planning
from portal.core.columns import from_micros
from portal.nominations import gates, timetable
from portal.rules.periods import Period, Timeframe
from tests.support.databases import run_sql
from tests.support.times import instant

TENTH_OF_MARCH = pytest.mark.delivering("2027-03-10", "2027-03-11")
LAST_WEEKEND = pytest.mark.delivering("2027-03-27", "2027-03-29")
# For one test of a file that names its days.
EVERY_DAY = pytest.mark.delivering(None, None)
_PLANNERS = {"calendar": planning.plan_at_start, "gates": timetable.start}


@dataclass(frozen=True)
class Plans:
    without: frozenset[str]
    # The delivery days that have gates and short-term auctions. With none, every day has.
    days: frozenset[date]

    @classmethod
    def of(cls, test):
        named = [mark.args for mark in test.iter_markers("delivering")]
        periods = [] if EVERY_DAY.args in named else [Period(*map(instant, each)) for each in named]
        without = frozenset(each for mark in test.iter_markers("without") for each in mark.args)
        return cls(without, frozenset(day for period in periods for day in period.days()))

    def apply(self, monkeypatch):
        left_out = {_PLANNERS[each] for each in self.without}
        monkeypatch.setattr(app, "AT_START", [each for each in app.AT_START if each not in left_out])
        if not self.days:
            return
        plan_auctions, steps_of = planning._plan, timetable._steps

        def plan_some(call, corridor, wanted, **options):
            kept = [(day, frame) for day, frame in wanted if day in self.days or frame is Timeframe.LONG_TERM]
            return plan_auctions(call, corridor, kept, **options)

        monkeypatch.setattr(planning, "_plan", plan_some)
        monkeypatch.setattr(timetable, "_steps", lambda of, since: steps_of(of, since) if of.day in self.days else ())

    def check(self, database):
        """Rights on a day without plans would be spared their gates and auctions, and a test of them prove little."""
        if not self.days or self.without == _PLANNERS.keys():
            return
        ((last_event,),) = run_sql(database, "SELECT max(at) FROM event")
        held = run_sql(database, 'SELECT DISTINCT start, "end" FROM rights_movement')
        days = {day for row in held for day in Period(*map(from_micros, row)).days()}
        lacking = sorted(day for day in days - self.days if day <= (from_micros(last_event) + gates.HORIZON).date())
        assert not lacking, f"the mark `delivering` lacks days with rights, from {lacking[0]} to {lacking[-1]}"
