"""The gate tables of the five rulebooks, as they print them."""

from datetime import date, datetime

import pytest

from portal.rulebooks.gate_plans import gate_plans, round_plans, rounds_at
from portal.rulebooks.loader import load_markets
from portal.rules.periods import MARKET_ZONE, Timeframe

MARKETS = load_markets()
THURSDAY, SHORT_DAY, LONG_DAY = date(2027, 3, 11), date(2027, 3, 28), date(2027, 10, 31)


def clock(instant: datetime, day: date) -> str:
    local = instant.astimezone(MARKET_ZONE)
    days = (local.date() - day).days
    return "24:00" if days == 1 else f"{local:%H:%M}{'B' * local.fold}{f'/{days}' if days else ''}"


def plan_for(code: str, day: date) -> dict:
    corridor = MARKETS.corridor(code)
    return {"corridor": corridor, "day": day, "calendar": corridor.rulebook.working_days.calendar()}


def table(code: str, day: date, timeframe: Timeframe) -> list[str]:
    """Rows of "first hour, end, opens, closes". B marks the second 02:00 of a long day, /-1 the day before."""
    return [
        " ".join(clock(each, day) for each in (gate.delivery.start, gate.delivery.end, gate.opens, gate.closes))
        for gate in gate_plans(**plan_for(code, day))
        if gate.timeframe is timeframe
    ]


def documents(code: str, day: date, timeframe: Timeframe) -> list[str]:
    plans = [plan for plan in round_plans(**plan_for(code, day)) if plan.timeframe is timeframe]
    return [clock(instant, day) for plan in plans for instant in plan.documents]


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
