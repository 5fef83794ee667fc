from datetime import date, datetime

import pytest

from portal.rulebooks.loader import load_markets
from portal.rules.periods import MARKET_ZONE, Period, Timeframe, local_instant
from portal.rules.profiles import Profile
from portal.rules.refusals import ErrorCode, Refused
from portal.rules.transfers import check_one_month, check_same_each_day, still_transferable, window_close

LONG_TERM, DAY_AHEAD, INTRADAY = Timeframe


def at(text):
    local = datetime.fromisoformat(f"2027-{text}").replace(tzinfo=MARKET_ZONE)
    return local_instant(local.date(), local.time())


def band(start, end, mw=5):
    return Profile.band(Period(at(start), at(end)), mw)


def timetable(rulebook, timeframe):
    book = load_markets().rulebook(rulebook)
    windows = book.rights.transfers.timeframes[timeframe].plain_windows
    return {"windows": windows, "calendar": book.working_days.calendar()}


def case(rulebook, clause, *values):
    return pytest.param(rulebook, *values, marks=pytest.mark.clause(rulebook, clause))


@pytest.mark.parametrize(
    ("rulebook", "timeframe", "start", "end", "opens", "closes"),
    [
        case("ifa-2022", "LT 42", LONG_TERM, "06-14 05:00", "06-20 00:00", None, "06-12 12:00"),
        case("ifa-2013", "Schedule 4", LONG_TERM, "06-14 00:00", "06-15 00:00", None, "06-12 15:30"),
        case("britned", "Schedule 4", LONG_TERM, "06-14 00:00", "06-15 00:00", None, "06-12 15:30"),
        # Two working days before a Monday, and before the Friday after Bastille Day.
        case("ife", "Appendix 10", LONG_TERM, "06-14 00:00", "06-15 00:00", None, "06-10 12:00"),
        case("ife", "Appendix 10", LONG_TERM, "07-16 00:00", "07-17 00:00", None, "07-13 12:00"),
        case("ifa-2013", "Schedule 4", DAY_AHEAD, "06-14 00:00", "06-15 00:00", "06-13 10:20", "06-13 11:45"),
        case("ifa-2013", "Schedule 4", INTRADAY, "06-14 06:00", "06-14 14:00", "06-13 21:15", "06-14 02:00"),
        case("ifa-2013", "Schedule 4", INTRADAY, "06-14 11:00", "06-14 14:00", "06-14 03:15", "06-14 07:00"),
        case("ifa-2013", "Schedule 4", INTRADAY, "06-14 14:00", "06-15 00:00", "06-14 09:05", "06-14 10:00"),
        case("ifa-2013", "Schedule 4", INTRADAY, "06-14 17:00", "06-15 00:00", "06-14 11:15", "06-14 13:00"),
        case("ifa-2013", "Schedule 4", INTRADAY, "06-14 20:00", "06-15 00:00", "06-14 14:15", "06-14 16:00"),
        case("britned", "Schedule 4", INTRADAY, "06-14 04:00", "06-14 16:00", "06-13 22:01", "06-13 22:13"),
        case("britned", "Schedule 4", INTRADAY, "06-14 10:00", "06-14 16:00", "06-14 02:01", "06-14 02:13"),
        case("britned", "Schedule 4", INTRADAY, "06-14 18:00", "06-15 00:00", "06-14 14:01", "06-14 14:13"),
        case("britned", "Schedule 4", INTRADAY, "06-14 20:00", "06-15 00:00", "06-14 16:01", "06-14 16:13"),
        case("britned", "Schedule 4", INTRADAY, "03-28 10:00", "03-28 16:00", "03-28 03:01", "03-28 03:13"),
    ],
)
def test_a_window_includes_its_opening_and_excludes_its_close(rulebook, timeframe, start, end, opens, closes):
    def close(now):
        return window_close(profile=band(start, end), now=now, rule=None, **timetable(rulebook, timeframe))

    assert close(at(opens or "01-01 00:00")) == at(closes)
    for now in [at(closes), *([at(opens) - datetime.resolution] if opens else [])]:
        with pytest.raises(Refused) as refused:
            close(now)
        assert refused.value.problems[0].code is ErrorCode.GATE_CLOSED


@pytest.mark.parametrize(
    ("start", "now", "message"),
    [
        ("06-14 05:00", "06-13 22:00", "no window for transfers of rights from 2027-06-14 05:00"),
        ("06-14 06:00", "06-14 04:00", "rights from 2027-06-14 06:00 CEST closed at 2027-06-14 02:00"),
        ("06-14 11:00", "06-14 02:30", "opens at 2027-06-14 03:15"),
    ],
)
def test_a_refusal_names_the_first_hour_at_fault(start, now, message):
    with pytest.raises(Refused, match=message):
        window_close(profile=band(start, "06-14 14:00"), now=at(now), rule=None, **timetable("ifa-2013", INTRADAY))


def test_days_whose_window_has_closed_can_no_longer_move():
    week = band("06-14 00:00", "06-21 00:00")
    left = still_transferable(profile=week, now=at("06-14 15:30"), **timetable("britned", LONG_TERM))
    assert left == band("06-17 00:00", "06-21 00:00")


def test_a_month_ends_at_midnight_market_time():
    check_one_month(profile=band("06-01 00:00", "07-01 00:00"), rule=None)
    with pytest.raises(Refused, match="from 2027-07-01 00:00 CEST separately"):
        check_one_month(profile=band("06-30 23:00", "07-01 01:00"), rule=None)


@pytest.mark.parametrize("sunday", [date(2027, 3, 28), date(2027, 10, 31)])
def test_a_day_with_a_clock_change_can_have_the_same_profile(sunday):
    saturday = f"{sunday.month:02}-{sunday.day - 1}"
    mornings = band(f"{saturday} 00:00", f"{saturday} 08:00") + band(f"{sunday:%m-%d} 00:00", f"{sunday:%m-%d} 08:00")
    check_same_each_day(profile=mornings, unit_minutes=60, rule=None)
    with pytest.raises(Refused, match=r"has 0 MW and the same time on .* has 5 MW"):
        check_same_each_day(
            profile=mornings + band(f"{saturday} 08:00", f"{saturday} 09:00"), unit_minutes=60, rule=None
        )
