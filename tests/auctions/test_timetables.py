"""Every time here is typed from a rulebook's text or tables, except where a comment says that it is ours."""

import json
from datetime import date, timedelta
from typing import NamedTuple

import pytest

from tests.support.auctions import bid, bids, find_auctions, now, read_auction
from tests.support.portal import run_portal
from tests.support.times import at, instant

NORMAL, SHORT, LONG = date(2027, 3, 10), date(2027, 3, 28), date(2027, 10, 31)
TICK = timedelta(microseconds=1)


class Row(NamedTuple):
    """A time with a "<" is on the day before delivery."""

    hours: str
    specified: str
    opens: str
    closes: str
    bidders_know: str
    public: str
    final: str


def at_closure(hours, specified, opens, closes):
    return Row(hours, specified, opens, closes, closes, closes, closes)


# The times of the specifications are ours: the rules allow any before the opening.
IFA_DAY_AHEAD = Row("00-24", "<09:30", "<09:40", "<10:00", "<10:05", "<10:05", "<11:35")
IFA_EVENING = [at_closure("16-20", "13:00", "13:15", "13:45"), at_closure("20-24", "17:00", "17:15", "17:45")]
GATES = ["<21:00", "<23:00", "01:00", "03:00", "05:00", "07:00", "09:00", "11:00", "13:00", "15:00", "17:00", "19:00"]
GATE_HOURS = ["00", "01", "03", "05", "07", "09", "11", "13", "15", "17", "19", "21"]


def ifb_gates(day):
    held = [(hour, gate) for hour, gate in zip(GATE_HOURS, GATES, strict=True) if (day, gate) != (SHORT, "01:00")]
    openings = ["<14:00", *(gate for _, gate in held)]
    return [at_closure(f"{hour}-24", opens, opens, gate) for (hour, gate), opens in zip(held, openings, strict=False)]


TIMETABLES = {
    "IF1-FR-GB": lambda _: [
        IFA_DAY_AHEAD,
        at_closure("00-08", "<19:00", "<19:15", "<19:45"),
        at_closure("08-16", "05:00", "05:15", "05:45"),
        *IFA_EVENING,
    ],
    "IF2-GB-FR": lambda _: [
        IFA_DAY_AHEAD,
        at_closure("00-12", "<19:00", "<19:15", "<19:45"),
        at_closure("12-16", "09:00", "09:15", "09:45"),
        *IFA_EVENING,
    ],
    "IF9-FR-GB": lambda _: [
        Row("00-24", "<09:35", "<09:40", "<10:00", "<10:05", "<10:15", "<10:15"),
        at_closure("00-14", "<18:45", "<19:00", "<19:30"),
        at_closure("14-24", "08:05", "08:20", "08:50"),
    ],
    "BN-NL-GB": lambda _: [
        Row("00-24", "<09:35", "<09:50", "<10:15", "<10:20", "<10:40", "<10:40"),
        at_closure("00-16", "<18:15", "<18:30", "<19:00"),
        at_closure("16-24", "10:15", "10:30", "11:00"),
    ],
    # The times of the final results are ours.
    "FR-ES": lambda _: [
        Row("00-24", "<08:35", "<08:35", "<09:15", "<09:30", "<09:45", "<10:30"),
        Row("00-24", "<16:05", "<16:05", "<16:45", "<17:00", "<17:10", "<17:10"),
        Row("15-24", "11:05", "11:05", "11:45", "12:00", "12:10", "12:10"),
    ],
    "FR-BE": ifb_gates,
}
EVENTS = (
    "specification-published",
    "bidding-opened",
    "bidding-closed",
    "results-posted",
    "results-published",
    "results-final",
)


def on(day, time):
    return instant(f"{day - timedelta(days=time.startswith('<'))} {time.lstrip('<')}")


def hour_count(day, hours):
    first, last = map(int, hours.split("-"))
    return last - first + ({SHORT: -1, LONG: 1}.get(day, 0) if first <= 2 else 0)


@pytest.mark.parametrize("day", [NORMAL, SHORT, LONG], ids=["normal", "23h", "25h"])
@pytest.mark.parametrize(
    ("interconnector", "corridor"),
    [
        pytest.param(
            "IF1",
            "IF1-FR-GB",
            marks=pytest.mark.clause("ifa-2022", "DA 27", "DA 33", "DA 34", "ID 27", "ID 28", "ID 34", "ID Annex 1"),
        ),
        ("IF2", "IF2-GB-FR"),
        pytest.param(
            "IF9",
            "IF9-FR-GB",
            marks=pytest.mark.clause("ifa-2013", "D2.5.1", "D2.7.1", "D4.5", "D5.5", "D6.3.1", "Schedule 4"),
        ),
        pytest.param(
            "BN", "BN-NL-GB", marks=pytest.mark.clause("britned", "C1.7", "C1.16", "C3.4", "C4.7", "C5.5", "Schedule 4")
        ),
        pytest.param("IFE", "FR-ES", marks=pytest.mark.clause("ife", "2.03", "2.05", "4.01", "7.02")),
        pytest.param("IFB", "FR-BE", marks=pytest.mark.clause("ifb", "2.05", "5.01")),
    ],
)
@pytest.mark.without("gates")
def test_a_day_runs_by_its_rulebooks_timetable(start, interconnector, corridor, day):
    portal = start(now=on(day, "<08:00"), only=[interconnector])
    firm, rows = portal.firm(), TIMETABLES[corridor](day)
    found = find_auctions(portal.public, "code timeframe products { start }", corridor=corridor, deliveryDay=str(day))
    auctions = [each for each in found if each["timeframe"] != "LONG_TERM"]
    assert len(auctions) == len(rows)

    for auction, row in zip(auctions, rows, strict=True):
        code, last = auction["code"], hour_count(day, row.hours)
        assert len(auction["products"]) == last
        assert auction["products"][0]["start"] == at(f"{day} {row.hours[:2]}:00")
        if (just_before := on(day, row.opens) - TICK) > now(portal):
            portal.advance(just_before)
            assert firm.refused("submitBids", auction=code, bids=bids((last, "0", 7)))["code"] == "GATE_CLOSED"
        portal.advance(on(day, row.opens))
        bid(firm, code, (last, "0", 7))
        portal.advance(on(day, row.closes) - TICK)
        bid(firm, code, (last, "0", 10))
        portal.advance(on(day, row.closes))
        assert firm.refused("submitBids", auction=code, bids=bids((last, "0", 20)))["code"] == "GATE_CLOSED"
    portal.advance(on(day, rows[-1].final))

    for auction, row in zip(auctions, rows, strict=True):
        log = portal.operator.query(
            "query($code: String) { events(filter: {subject: $code}, newestFirst: true) { nodes { kind at } } }",
            code=auction["code"],
        )
        first_at = {event["kind"]: event["at"] for event in log["events"]["nodes"]}
        assert [first_at[f"auction.{kind}"] for kind in EVENTS] == [at(on(day, time)) for time in row[1:]]
        products = read_auction(firm, auction["code"], "products { result { myMw } }")["products"]
        assert [each["result"]["myMw"] for each in products] == [0] * (len(products) - 1) + [10]


@pytest.mark.parametrize(("minutes", "day", "count"), [(15, SHORT, 92), (15, LONG, 100), (30, NORMAL, 48)])
def test_a_shorter_market_time_unit_gives_more_products(start, minutes, day, count):
    portal = start(now=on(day, "<09:40"), unit_minutes={"IF1": minutes})
    code, winner, loser = f"IF1-FR-GB-D-DAILY--{day:%y%m%d}-01", portal.firm(), portal.firm()
    bid(winner, code, (count, "0.07", 1999))
    bid(loser, code, (count, "0.03", 2))
    portal.advance(on(day, "<10:05"))
    auction = read_auction(winner, code, "products { start } myResult { amountDue }")
    assert len(auction["products"]) == count
    assert auction["products"][-1]["start"] == at(f"{day} 23:{60 - minutes}")
    # 1,999 MW at 0.03 is 59.97 an hour.
    assert auction["myResult"]["amountDue"] == {15: "14.99", 30: "29.99"}[minutes]


def test_the_command_prints_a_days_steps():
    printed = run_portal("timetable", "IF1-FR-GB", "2027-03-28").stdout
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert lines[0] == "IF1-FR-GB under ifa-2022: delivery on Sunday 2027-03-28, 23 hours"
    expected = [
        "2027-03-26 16:15 CET rights document long-term 00:00-24:00",
        "2027-03-27 09:00 CET nomination closes long-term 00:00-24:00",
        "2027-03-27 09:40 CET bidding opens day-ahead 00:00-24:00 IF1-FR-GB-D-DAILY--270328-01",
        "2027-03-28 05:45 CEST bidding closes intraday 08:00-16:00 IF1-FR-GB-I-ID0816-270328-01",
    ]
    assert [line for line in lines if line in expected] == expected
    steps = json.loads(run_portal("timetable", "FR-BE", "2027-03-28", "--json").stdout)["steps"]
    assert sum(step["step"] == "bidding closes" for step in steps) == 11


@pytest.mark.parametrize(
    ("corridor", "day", "cause"), [("FR-XX", "2027-03-28", "no corridor 'FR-XX'"), ("FR-BE", "2027-02-30", "not a day")]
)
def test_the_command_names_a_mistake(corridor, day, cause):
    done = run_portal("timetable", corridor, day)
    assert (done.returncode, cause in done.stderr, "Traceback" in done.stderr) == (1, True, False)
