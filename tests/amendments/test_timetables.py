"""An amendment moves what is planned, and each day keeps one whole timetable. The clocks change on 28 March 2027."""

import pytest

from portal import app
from portal.auctions import planning
from portal.nominations import timetable
from portal.operations.audit import differences
from tests.support.amendments import NEMO, PRO_RATA, amend, amendment, refused_amendment, versions, withdraw
from tests.support.auctions import bid, create_auction, find_auctions, outcomes, read_auction, win_rights
from tests.support.nominations import charges_of_kind, gates, hours, nominate, refused_nomination
from tests.support.rights import held, propose, return_rights
from tests.support.settlement import invoices, pay
from tests.support.times import at, block

pytestmark = pytest.mark.background

SUNDAY, MONDAY = "2027-03-28", "2027-03-29"
DAILY = "IF1-FR-GB-D-DAILY--2703{}-01".format
MAY = "IF1-FR-GB-M-BASE---270501-01"
MONTHLY_OPENING = 'opens = "delivery -1month day12 wd-from 10:00"'
VERSION = "rulebookVersion { number }"


def closings(portal, day):
    return [
        gates(portal.public, "closes", timeframe=timeframe, day=day)[0]["closes"]
        for timeframe in ("LONG_TERM", "DAY_AHEAD")
    ]


def planned(portal):
    return find_auctions(portal.public, f"code biddingOpens biddingCloses {VERSION}", corridor="IF1-FR-GB")


@pytest.mark.clause("ifa-2022", "LT 68")
@pytest.mark.without("calendar", "gates")
def test_the_times_that_nemo_link_proposed_begin_on_the_day_after_a_clock_change(start, monkeypatch):
    portal = start(now="2027-02-15 09:00")
    a, b = portal.firm("A", cash="5000000.00"), portal.firm("B")
    yearly = win_rights(portal, {a: 50}, delivery=("2027-03-01", "2028-03-01"))
    portal.advance("2027-03-25 09:00")
    monkeypatch.setattr(app, "AT_START", [*app.AT_START, planning.plan_at_start, timetable.start])
    portal = start()
    a, b = (portal.sign_in(each.credentials, each.eic) for each in (a, b))
    adjustment = [{"line": 1, "amount": "100.00"}]
    portal.operator.do("correctInvoice", invoice=invoices(a)[0]["number"], reason="Too low", adjustments=adjustment)
    open_invoice = invoices(a)[-1]
    pending = propose(a, yearly, b, block(SUNDAY, "2027-03-30", 20))

    moves = amend(portal, MONDAY, *NEMO)["moves"]

    opening = {"before": at("2027-03-28 09:40"), "after": at("2027-03-28 09:00")}
    assert {"kind": "AUCTION", "subject": DAILY(29), **opening} in moves
    assert [(each["before"], each["after"]) for each in moves if each["kind"] == "TIMETABLE"] == [
        (at(f"2027-03-28 {before}"), at(f"2027-03-28 {after}"))
        for before, after in (("09:00", "08:45"), ("09:30", "08:50"), ("09:40", "09:00"), ("14:00", "13:30"))
    ]
    assert closings(portal, SUNDAY) == [at("2027-03-27 09:00"), at("2027-03-27 14:00")]
    assert closings(portal, MONDAY) == [at("2027-03-28 08:45"), at("2027-03-28 13:30")]
    assert [read_auction(a, DAILY(day), f"biddingOpens {VERSION}") for day in (28, 29)] == [
        {"biddingOpens": at("2027-03-27 09:40"), "rulebookVersion": {"number": 1}},
        {"biddingOpens": at("2027-03-28 09:00"), "rulebookVersion": {"number": 2}},
    ]
    assert (invoices(a)[-1], open_invoice["status"]) == (open_invoice, "OPEN")
    b.do("acceptTransfer", id=pending["id"])
    assert held(b, period=(SUNDAY, "2027-04-01")) == [block(SUNDAY, "2027-03-30", 20)]

    portal.advance("2027-03-27 08:50")
    nominate(a, hours(0, 23, 30, day=SUNDAY))
    portal.advance("2027-03-28 08:44")
    nominate(a, hours(0, 24, 30, day=MONDAY))
    portal.advance("2027-03-28 08:45")
    assert refused_nomination(b, hours(0, 24, 20, day=MONDAY))["code"] == "GATE_CLOSED"
    portal.advance("2027-03-28 09:00")
    offered = read_auction(a, DAILY(29), "products { offeredMw }")["products"][0]["offeredMw"]
    assert offered == 2000 - 30
    bid(a, DAILY(29), ("2.00", offered))
    bid(b, DAILY(29), ("1.00", 1))
    portal.advance("2027-03-28 13:29")
    nominate(a, hours(0, 1, 100, day=MONDAY), timeframe="DAY_AHEAD")
    portal.advance("2027-03-28 13:30")
    assert refused_nomination(a, hours(0, 1, 90, day=MONDAY), timeframe="DAY_AHEAD")["code"] == "GATE_CLOSED"
    portal.advance("2027-03-29 00:00")
    # B's 20 unused MW were sold on, for 2.00 in the first hour.
    assert [each["amount"] for each in charges_of_kind(b, "UIOSI", day=MONDAY)] == ["-40.00"]
    pay(portal, open_invoice)
    assert [each["at"] for each in b.events("rulebook.amendment-in-force")] == [at(MONDAY)]
    portal.operator.query("{ latestCursor }")
    assert portal.inside(differences) == []


@pytest.mark.without("calendar", "gates")
def test_bids_are_cleared_by_the_tie_rule_that_they_were_sent_under(portal):
    a, b = portal.firm("A"), portal.firm("B")
    under_way = create_auction(portal, bidding=("2027-03-01 09:00", "2027-03-05 10:00"))
    later = create_auction(portal, bidding=("2027-03-05 09:00", "2027-03-05 10:00"))
    bid(a, under_way, ("1.00", 90))
    amend(portal, "2027-03-04", PRO_RATA)
    portal.advance("2027-03-05 09:00")
    bid(b, under_way, ("1.00", 60))
    bid(a, later, ("1.00", 90))
    bid(b, later, ("1.00", 60))
    portal.advance("2027-03-05 10:00")
    won = [[outcomes(firm, auction)[0][1] for firm in (a, b)] for auction in (under_way, later)]
    assert won == [[50, 50], [60, 40]]


@pytest.mark.without("gates")
def test_a_renamed_procedure_loses_no_auction(portal):
    own = create_auction(portal, bidding=("2027-03-04 09:00", "2027-03-04 10:00"))
    renamed = [
        (f"{place}{name}", f"{place}new-{name}")
        for place in ("procedures.", 'procedure = "')
        for name in ("day-ahead", "long-term")
    ]
    assert amend(portal, "2027-03-04", *renamed)["moves"] == []
    portal.advance("2027-03-04 09:45")
    states = [read_auction(portal.public, code, "status")["status"] for code in (DAILY("04"), DAILY("05"), own)]
    assert states == ["FINAL", "OPEN", "OPEN"]


def test_a_dry_run_changes_nothing_and_a_withdrawal_puts_everything_back(portal):
    def state():
        agenda = portal.operator.query("{ agenda(first: 500) { nodes { kind subject due } } }")["agenda"]["nodes"]
        return planned(portal), agenda, closings(portal, "2027-03-03")

    before = state()
    # The documents for 3 March are due later today, and so are already on the agenda.
    edits = (*NEMO, ('documents = ["delivery -2d 16:15"]', 'documents = ["delivery -2d 15:00"]'))
    edits += (('hours = "20:00-24:00"', 'hours = "21:00-24:00"'),)
    rehearsed = amend(portal, "2027-03-03", *edits, dryRun=True)
    assert (rehearsed["version"], state(), len(versions(portal.public))) == (None, before, 1)

    done = amend(portal, "2027-03-03", *edits)
    assert (done["moves"], done["changes"]) == (rehearsed["moves"], rehearsed["changes"])
    step = {"kind": "STEP", "subject": "IF1-LONG_TERM-20270303-01"}
    assert step | {"before": at("2027-03-01 16:15"), "after": at("2027-03-01 15:00")} in done["moves"]
    last_of_the_day = {each["code"][12:] for each in planned(portal) if "-ID2" in each["code"]}
    assert {"ID2024-270302-01", "ID2124-270303-01"} <= last_of_the_day
    assert "ID2024-270303-01" not in last_of_the_day

    withdraw(portal)
    assert state() == before
    assert versions(portal.public, "number withdrawnAt")[1] == {"number": 2, "withdrawnAt": at("2027-03-01 09:00")}
    assert amend(portal, "2027-03-03", PRO_RATA)["version"]["number"] == 3


@pytest.mark.without("gates")
def test_a_long_term_auction_belongs_to_the_day_of_its_opening(start):
    portal = start(now="2027-03-22 09:00")
    later = (MONTHLY_OPENING, MONTHLY_OPENING.replace("day12", "day20"))
    earlier = (MONTHLY_OPENING, MONTHLY_OPENING.replace("day12", "day6"))

    def may():
        found = read_auction(portal.public, MAY, f"biddingOpens {VERSION}")
        return found["biddingOpens"], found["rulebookVersion"]["number"]

    # It opens on 12 April. By the new text it would open on the 6th, when that text is not yet in force.
    assert f"{MAY} would have to open on 2027-04-06" in str(
        portal.operator.attempt("amendRulebook", **amendment(portal, "2027-04-08", earlier))["errors"]
    )
    amend(portal, "2027-04-13", later)
    assert may() == (at("2027-04-12 10:00"), 1)
    withdraw(portal)
    amend(portal, "2027-04-12", later)
    assert may() == (at("2027-04-20 10:00"), 3)
    calendar = portal.public.query('{ auctionCalendar(corridor: "IF1-FR-GB", year: 2027) { horizon biddingOpens } }')
    months = [each["biddingOpens"][:10] for each in calendar["auctionCalendar"] if each["horizon"] == "monthly"]
    assert (len(months), months[2:5]) == (12, ["2027-03-12", "2027-04-20", "2027-05-20"])


@pytest.mark.without("gates")
def test_an_auction_with_returns_is_not_dropped_and_an_announced_one_does_not_move(start):
    portal = start(now="2027-03-01 09:00")
    april = "IF1-FR-GB-M-BASE---270401-01"
    firm = portal.firm()
    origin = win_rights(portal, {firm: 10}, delivery=("2027-04-01", "2027-06-01"))
    return_rights(firm, origin, MAY, 5)
    longer = (f'{MONTHLY_OPENING}\ncloses = "opens +4h"', f'{MONTHLY_OPENING}\ncloses = "opens +5h"')
    assert refused_amendment(portal, "2027-03-11", longer)["message"].startswith(f"{april} is announced")
    relabelled = (MONTHLY_OPENING, f'{MONTHLY_OPENING}\nlabel = "MONTH"')
    assert refused_amendment(portal, "2027-04-01", relabelled)["message"].startswith(f"{MAY} would be dropped")
    assert len(versions(portal.public)) == 1
