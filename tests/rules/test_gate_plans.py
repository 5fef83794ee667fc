"""The gate tables of the five rulebooks, as they print them."""

from datetime import date, datetime

import pytest

from portal.rulebooks.gate_plans import beyond_nomination, round_plans, rounds_at
from portal.rulebooks.loader import load_markets, load_rulebook
from portal.rulebooks.markets import RulebookError
from portal.rules.periods import MARKET_ZONE, Period, Timeframe
from portal.rules.profiles import Profile
from tests.support.portal import ROOT
from tests.support.times import instant

MARKETS = load_markets()
THURSDAY, SHORT_DAY, LONG_DAY = date(2027, 3, 11), date(2027, 3, 28), date(2027, 10, 31)


def clock(moment: datetime, day: date) -> str:
    local = moment.astimezone(MARKET_ZONE)
    days = (local.date() - day).days
    return "24:00" if days == 1 else f"{local:%H:%M}{'B' * local.fold}{f'/{days}' if days else ''}"


def plan_for(code: str, day: date) -> dict:
    corridor = MARKETS.corridor(code)
    return {"corridor": corridor, "day": day, "calendar": corridor.rulebook.working_days.calendar()}


def table(code: str, day: date, timeframe: Timeframe) -> list[str]:
    """Rows of "first hour, end, opens, closes". B marks the second 02:00 of a long day, /-1 the day before."""
    return [
        " ".join(clock(each, day) for each in (gate.delivery.start, gate.delivery.end, gate.opens, gate.closes))
        for plan in round_plans(**plan_for(code, day))
        for gate in plan.gates
        if gate.timeframe is timeframe
    ]


def documents(code: str, day: date, timeframe: Timeframe) -> list[str]:
    plans = [plan for plan in round_plans(**plan_for(code, day)) if plan.timeframe is timeframe]
    return [clock(each, day) for plan in plans for each in plan.documents]


NIGHTS = {
    THURSDAY: ["02:00 23:55/-1 00:45", "03:00 00:55 01:45", "04:00 01:55 02:45", "05:00 02:55 03:45"],
    SHORT_DAY: ["03:00 23:55/-1 00:45", "04:00 00:55 01:45", "05:00 01:55 03:45"],
    LONG_DAY: [
        "02:00 23:55/-1 00:45",
        "02:00B 00:55 01:45",
        "03:00 01:55 02:45",
        "04:00 02:55 02:45B",
        "05:00 02:55B 03:45",
    ],
}


@pytest.mark.clause("ifa-2022", "DA-ID-NOM 6", "DA-ID-NOM Annex 1")
@pytest.mark.parametrize("day", NIGHTS)
@pytest.mark.parametrize(("code", "ends"), [("IF1-FR-GB", (8, 16, 20, 24)), ("IF2-GB-FR", (12, 16, 20, 24))])
def test_ifa_2022_has_an_intraday_gate_for_each_hour(code, ends, day):
    rows = ["00:00 19:55/-1 22:45/-1", "01:00 22:55/-1 23:45/-1", *NIGHTS[day]]
    rows += [f"{hour:02}:00 {hour - 3:02}:55 {hour - 2:02}:45" for hour in range(6, 24)]
    expected = [row.replace(" ", f" {next(end for end in ends if end > int(row[:2])):02}:00 ", 1) for row in rows]
    assert table(code, day, Timeframe.INTRADAY) == expected


def case(rulebook: str, clause: str, *values):
    return pytest.param(*values, marks=pytest.mark.clause(rulebook, clause))


@pytest.mark.parametrize(
    ("code", "day", "timeframe", "window"),
    [
        case("ifa-2022", "LT-NOM Annex 1", "IF1-FR-GB", SHORT_DAY, Timeframe.LONG_TERM, "16:30/-2 09:00/-1"),
        case("ifa-2022", "LT-NOM Annex 1", "IF2-FR-GB", date(2027, 3, 15), Timeframe.LONG_TERM, "16:30/-2 09:00/-1"),
        case("ifa-2022", "DA-ID-NOM Annex 1", "IF1-GB-FR", LONG_DAY, Timeframe.DAY_AHEAD, "12:05/-1 14:00/-1"),
        case("ifa-2013", "Schedule 4", "IF9-FR-GB", THURSDAY, Timeframe.LONG_TERM, "16:30/-2 09:30/-1"),
        case("ifa-2013", "Schedule 4", "IF9-FR-GB", date(2027, 3, 16), Timeframe.LONG_TERM, "16:30/-4 09:30/-1"),
        case("ifa-2013", "Schedule 4", "IF9-FR-GB", THURSDAY, Timeframe.DAY_AHEAD, "12:05/-1 14:00/-1"),
        case("britned", "Schedule 4", "BN-NL-GB", date(2027, 3, 15), Timeframe.LONG_TERM, "16:30/-3 09:30/-1"),
        case("britned", "Schedule 4", "BN-NL-GB", THURSDAY, Timeframe.DAY_AHEAD, "12:30/-1 13:30/-1"),
        case("ife", "7.05", "FR-ES", THURSDAY, Timeframe.LONG_TERM, "16:00/-2 07:45/-1"),
        case("ife", "7.05", "FR-ES", THURSDAY, Timeframe.DAY_AHEAD, "09:30/-1 15:00/-1"),
    ],
)
def test_one_gate_covers_the_whole_day(code, day, timeframe, window):
    assert table(code, day, timeframe) == [f"00:00 24:00 {window}"]


@pytest.mark.clause("ifa-2013", "Schedule 4", "E3.11.4")
def test_ifa_2013_has_six_intraday_gates_and_drops_one_in_spring():
    rows = [
        "00:00 14:00 19:50/-1 21:00/-1",
        "06:00 14:00 02:20 03:00",
        "11:00 14:00 07:20 08:00",
        "14:00 24:00 10:20 11:00",
        "17:00 24:00 13:20 14:00",
        "20:00 24:00 16:20 17:00",
    ]
    assert table("IF9-FR-GB", THURSDAY, Timeframe.INTRADAY) == rows
    assert table("IF9-FR-GB", LONG_DAY, Timeframe.INTRADAY) == rows
    assert table("IF9-FR-GB", SHORT_DAY, Timeframe.INTRADAY) == rows[:1] + rows[2:]
    issued = documents("IF9-FR-GB", THURSDAY, Timeframe.INTRADAY)
    assert issued == ["19:45/-1", "02:15", "07:15", "10:15", "13:15", "16:15"]


@pytest.mark.clause("britned", "Schedule 4", "D1.4")
def test_britned_has_six_intraday_gates():
    assert table("BN-GB-NL", THURSDAY, Timeframe.INTRADAY) == [
        "00:00 16:00 20:00/-1 22:00/-1",
        "04:00 16:00 22:15/-1 02:00",
        "10:00 16:00 02:15 08:00",
        "16:00 24:00 12:00 14:00",
        "18:00 24:00 14:15 16:00",
        "20:00 24:00 16:15 18:00",
    ]
    assert table("BN-GB-NL", SHORT_DAY, Timeframe.INTRADAY)[1:3] == [
        "04:00 16:00 22:15/-1 03:00",
        "10:00 16:00 03:15 08:00",
    ]
    issued = documents("BN-GB-NL", THURSDAY, Timeframe.INTRADAY)
    assert issued == ["19:45/-1", "22:14/-1", "02:14", "11:44", "14:14", "16:14"]


@pytest.mark.clause("ife", "7.05")
@pytest.mark.parametrize("day", NIGHTS)
def test_ife_has_six_intraday_deadlines(day):
    assert table("ES-FR", day, Timeframe.INTRADAY) == [
        "00:00 24:00 17:00/-1 23:25/-1",
        "04:00 24:00 23:25/-1 03:25",
        "07:00 24:00 03:25 06:25",
        "11:00 24:00 06:25 10:25",
        "15:00 24:00 12:00 14:25",
        "20:00 24:00 14:25 19:25",
    ]


@pytest.mark.clause("ife", "7.04")
def test_ife_authorises_two_weekdays_ahead():
    monday_to_sunday = [documents("FR-ES", date(2027, 3, day), Timeframe.LONG_TERM) for day in range(8, 15)]
    assert monday_to_sunday == [[f"16:00/-{days}"] for days in (4, 4, 2, 2, 2, 2, 3)]


@pytest.mark.clause("ifb", "5.01")
def test_ifb_has_twelve_gates_and_drops_one_in_spring():
    rows = ["00:00 24:00 21:30/-1 22:00/-1", "01:00 24:00 23:30/-1 00:00"]
    rows += [f"{gate + 2:02}:00 24:00 {gate:02}:30 {gate + 1:02}:00" for gate in range(1, 20, 2)]
    assert table("FR-BE", THURSDAY, Timeframe.INTRADAY) == rows
    assert table("FR-BE", LONG_DAY, Timeframe.INTRADAY) == rows
    assert table("FR-BE", SHORT_DAY, Timeframe.INTRADAY) == rows[:2] + rows[3:]
    assert table("FR-BE", THURSDAY, Timeframe.LONG_TERM) == []


def test_a_gate_is_the_last_chance_for_the_hours_before_the_next():
    corridor = MARKETS.corridor("IF9-FR-GB")
    (morning,) = rounds_at(
        corridor=corridor,
        timeframe=Timeframe.INTRADAY,
        delivery=datetime(2027, 3, 28, 7, tzinfo=MARKET_ZONE),
        calendar=corridor.rulebook.working_days.calendar(),
    )
    assert [clock(gate.last_chance.end, SHORT_DAY) for gate in morning.gates] == ["11:00", "14:00"]


@pytest.mark.parametrize(("day", "first_usable"), [(THURSDAY, "06:00"), (SHORT_DAY, "11:00")])
def test_the_hours_of_the_gate_that_is_dropped_in_spring_cannot_be_nominated_later(day, first_usable):
    def band(end):
        return Profile.band(Period(instant(f"{day} 04:00"), instant(f"{day} {end}")), 10)

    corridor = MARKETS.corridor("IF9-FR-GB")
    assert band(first_usable) == beyond_nomination(
        corridor=corridor,
        timeframe=Timeframe.INTRADAY,
        profile=band("14:00"),
        after=instant(f"{day} 01:00"),
        calendar=corridor.rulebook.working_days.calendar(),
    )


GATE = '{ opens = "delivery -2d 14:00", closes = "delivery -1d 08:00" }'
LATER_GATE = '{ start = "delivery 12:00", opens = "delivery -1d 09:00", closes = "delivery -1d 10:00" }'


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ('["delivery -2d 14:00"]', '["delivery -11d 14:00"]', "rounds.0: documents: must come at most 6 days"),
        ('opens = "delivery -2d 14:00"', 'opens = "delivery -5wd 14:00"', "gates.0.opens: must come at most 6 days"),
        ('["delivery -2d 14:00"]', '["delivery -1d 08:00"]', "documents: must be in order of time, and before"),
        ('opens = "delivery -2d 14:00"', 'opens = "delivery -1d 08:00"', "gates.0.closes: must come after it opens"),
        ('closes = "delivery -1d 08:00"', 'closes = "delivery 08:00"', "not after its delivery starts"),
        ('closes = "delivery -1d 08:00"', 'closes = "delivery -1wd 08:00"', "gates.0.closes: must come after it opens"),
        (GATE, LATER_GATE, "gates: the first must start with the round"),
        (GATE, f"{GATE.replace('08:00', '11:00')}, {LATER_GATE}", "each gate must close after the one before it"),
        (
            '{ documents = ["delivery -2d',
            '{ end = "delivery +2d", documents = ["delivery -2d',
            "within the delivery day",
        ),
        ('settles = "delivery -1d 15:00"', 'settles = "delivery -1d 07:00"', "uiosi.settles: must come after"),
        ('settles = "delivery -1d 15:00"', 'settles = "delivery +1d 07:00"', "before the delivery day ends"),
    ],
)
def test_a_timetable_that_the_agenda_could_not_keep_is_refused(tmp_path, right, wrong, named):
    head, rest = (ROOT / "examples" / "skerry-link.toml").read_text().split("[nominations]")
    path = tmp_path / "border.toml"
    path.write_text(f"{head}[nominations]{rest.replace(right, wrong, 1)}")
    with pytest.raises(RulebookError, match=named):
        load_rulebook(path)
