"""The portal owns its failures: a window in whose last minutes it turned firms away is extended, or raises an alarm."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from functools import partial

import pytest
from tortoise.exceptions import DBConnectionError

from portal.api.plumbing import arrivals
from portal.auctions import bidding
from portal.core import line, servers
from portal.core.callers import Caller
from portal.core.models import Server
from portal.nominations import nominating
from portal.rules.periods import Timeframe
from portal.rules.profiles import Block
from tests.support.auctions import awaited, bid, bids, create_auction, outcomes, read_auction, status
from tests.support.client import Client
from tests.support.databases import run_sql
from tests.support.nominations import DAY, gates, hours, in_force, long_term_holders, nominate, nomination_input
from tests.support.plans import TENTH_OF_MARCH
from tests.support.portal import eventually
from tests.support.times import instant

pytestmark = [pytest.mark.without("calendar"), TENTH_OF_MARCH]
CLOSES = "2027-03-01 10:00"
FIRST_HOURS = (instant(DAY), instant(f"{DAY} 02:00"))
SUBMIT = "mutation($input: SubmitBidsInput!) { submitBids(input: $input) { errors { code } } }"


def auction(portal, timeframe="DAY_AHEAD"):
    return create_auction(portal, timeframe=timeframe, delivery=(DAY, "2027-03-11"))


def fail_for_want_of_the_database(monkeypatch, client, code, *, at=(arrivals, "authenticate")):
    async def lost(*_, **__):
        raise DBConnectionError

    with monkeypatch.context() as patch:
        patch.setattr(*at, lost)
        reply = client.send(SUBMIT, input={"auction": code, "bids": bids(("1.00", 5))})
    assert reply["errors"][0]["extensions"]["code"] == "UNAVAILABLE"


def closes(live, code):
    return instant(read_auction(live.portal.public, code, "biddingCloses")["biddingCloses"])


def logged(live, kind):
    return run_sql(live.portal.database, f"SELECT subject FROM event WHERE kind = '{kind}'")


@pytest.mark.clause("ifa-2022", "DA 42A", "ID 36")
@pytest.mark.parametrize("at", [(arrivals, "authenticate"), (bidding, "examine")], ids=["token", "bids"])
def test_bidding_goes_on_where_the_rulebook_allows_and_otherwise_operators_are_told(portal, live, monkeypatch, at):
    firm, other, code, fixed = portal.firm(), portal.firm(), auction(portal), auction(portal, "INTRADAY")
    firm, other = live.begin(portal, firm, other, deadline=CLOSES)
    bid(other, code, ("2.00", 7))
    fail_for_want_of_the_database(monkeypatch, firm, code, at=at)
    live.pass_deadline()
    eventually(lambda: status(live.portal, fixed) != "OPEN")
    assert timedelta(minutes=10) < eventually(lambda: closes(live, code) - live.deadline) < timedelta(minutes=11)
    (alarm,) = live.operator.events("window.not-extended")
    assert (alarm["subject"], alarm["audience"]) == (fixed, "operators")
    assert "cannot be postponed" in alarm["message"]

    bid(firm, code, ("1.00", 5))
    live.put_to(closes(live, code) + timedelta(minutes=6))
    eventually(lambda: read_auction(firm, code, "products { result { allocatedMw } }")["products"][0]["result"])
    assert read_auction(firm, code, "products { result { allocatedMw } }")["products"][0]["result"]["allocatedMw"] == 12


@pytest.mark.delivering("2027-03-02", "2027-03-03")
def test_no_extension_that_would_leave_no_time_to_nominate(portal, live, monkeypatch):
    bidding_window = ("2027-03-01 09:00", "2027-03-01 13:50")
    code = create_auction(portal, timeframe="DAY_AHEAD", delivery=("2027-03-02", "2027-03-03"), bidding=bidding_window)
    (firm,) = live.begin(portal, portal.firm(), deadline=bidding_window[1])
    fail_for_want_of_the_database(monkeypatch, firm, code)
    live.pass_deadline()
    eventually(lambda: status(live.portal, code) != "OPEN")
    assert "nominations close at 2027-03-01 14:00" in live.operator.events("window.not-extended")[-1]["message"]


def test_a_server_whose_heartbeat_the_database_does_not_take_has_turned_firms_away(portal, live, monkeypatch):
    """Nobody is seen to fail, as behind a load balancer that has taken the server out."""
    code = auction(portal)
    live.begin(portal, deadline=CLOSES)
    with monkeypatch.context() as patch:
        patch.setattr(servers, "_BEAT", "SELECT $1, $2, $3 FROM no_such_table")
        eventually(lambda: live.portal.platform.line.turned_away)
    live.pass_deadline()
    assert timedelta(minutes=10) < eventually(lambda: closes(live, code) - live.deadline) < timedelta(minutes=11)


def test_a_submission_that_a_stopping_server_cuts_off_was_turned_away(portal, live, serving):
    firm, code = portal.firm(), auction(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)
    busy, server = live.portal.platform.line, live.portal.server
    eventually(lambda: busy.free_turns == live.portal.platform.settings.requests_at_once)
    busy.free_turns, server.config.timeout_graceful_shutdown = 0, 0
    with ThreadPoolExecutor(1) as pool:
        pool.submit(bid, firm, code, ("1.00", 5))
        eventually(lambda: busy._held)
        server.should_exit = True
    serving.close()
    assert (len(logged(live, "submissions.turned-away")), run_sql(portal.database, "SELECT id FROM server")) == (1, [])


def test_a_stranger_who_is_turned_away_extends_nothing(portal, live, monkeypatch):
    code = auction(portal)
    live.begin(portal, deadline=CLOSES)
    fail_for_want_of_the_database(monkeypatch, Client(live.portal.http, "made-up"), code)
    live.pass_deadline()
    eventually(lambda: status(live.portal, code) == "CLOSED")
    assert live.operator.events("submissions.turned-away", "window.not-extended") == []


def test_a_closure_waits_only_so_long(portal, live):
    firm, code, fixed = portal.firm(), auction(portal), auction(portal, "INTRADAY")
    (firm,) = live.begin(portal, firm, deadline=CLOSES, gate_wait_seconds=0.2)
    extended, closed = live.held_over_the_deadline(
        *(partial(firm.attempt, "submitBids", auction=each, bids=bids(("1.00", 5))) for each in (code, fixed)),
        meanwhile=lambda: eventually(
            lambda: logged(live, "window.not-extended") and logged(live, "auction.rescheduled")
        ),
    )
    assert extended["errors"] == []
    assert closed["errors"][0]["code"] == "GATE_CLOSED"
    assert "arrived in time" in closed["errors"][0]["message"]
    assert "gate_wait_seconds" in live.operator.events("submissions.turned-away")[0]["message"]


@pytest.mark.parametrize(("minutes", "is_extended"), [(10, True), (600, False)])
def test_a_nomination_that_waited_too_long_counts_only_if_its_gate_is_extended(portal, live, minutes, is_extended):
    """Ten hours on, the day-ahead auction has offered the unused rights."""
    settings = {"gate_wait_seconds": 0.2, "extension_seconds": 60 * minutes}
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline="2027-03-09 09:00", **settings)
    (reply,) = live.held_over_the_deadline(
        partial(firm.attempt, "nominate", **nomination_input(hours(0, 24, 10))),
        meanwhile=lambda: eventually(lambda: logged(live, "gate.extended" if is_extended else "window.not-extended")),
    )
    assert [error["code"] for error in reply["errors"]] == ([] if is_extended else ["GATE_CLOSED"])
    assert in_force(firm) == ([hours(0, 24, 10)] if is_extended else [])
    assert gates(firm, "status")[0]["status"] == ("OPEN" if is_extended else "CLOSED")


def test_a_server_that_was_struck_off_joins_again(portal, live):
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline="2027-03-09 09:00")
    live.portal.inside(lambda _: awaited(Server.all().delete()))
    eventually(lambda: run_sql(live.portal.database, "SELECT id FROM server WHERE joined_at IS NOT NULL"))
    live.held_over_the_deadline(partial(nominate, firm, hours(0, 24, 10)))
    assert in_force(firm) == [hours(0, 24, 10)]


def test_a_step_that_the_database_keeps_failing_is_parked_and_frees_its_lane(portal, live):
    stuck, other, tries = auction(portal), auction(portal), []
    live.begin(portal, deadline=CLOSES, step_attempts=3)
    steps = live.portal.platform.steps
    close = steps["auction.close"]

    async def time_out(call, step):
        if step.subject == stuck:
            tries.append(step.id)
            raise TimeoutError
        await close(call, step)

    steps["auction.close"] = time_out
    live.pass_deadline()
    eventually(lambda: status(live.portal, other) == "CLOSED")
    (alarm,) = eventually(lambda: live.operator.events("step.parked"))
    assert (len(tries), alarm["subject"], "3 times" in alarm["message"]) == (3, stuck, True)

    steps["auction.close"] = close
    (parked,) = live.operator.query("{ agenda(parked: true) { nodes { id } } }")["agenda"]["nodes"]
    live.operator.do("retryStep", id=parked["id"])
    eventually(lambda: status(live.portal, stuck) == "CLOSED")


@pytest.mark.delivering("2027-03-03", "2027-03-04")
def test_a_gate_does_not_open_again_under_a_rulebook_that_has_no_such_clause(start, live, monkeypatch):
    portal = start(only=["IFE"])
    closing = gates(portal.public, "closes", corridor="FR-ES", day="2027-03-03")[0]["closes"]
    (firm,) = live.begin(portal, portal.firm(), deadline=closing)
    fail_for_want_of_the_database(monkeypatch, firm, "any")
    live.pass_deadline()
    alarms = eventually(lambda: live.operator.events("window.not-extended"))
    assert "ife does not let a gate open again" in alarms[0]["message"]
    assert gates(firm, "status", corridor="FR-ES", day="2027-03-03") == [{"status": "CLOSED"}]


def test_a_firm_that_is_suspended_before_a_window_opens_again_is_out_of_it(portal, live, monkeypatch):
    firm, code = portal.firm(), auction(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)
    bid(firm, code, ("1.00", 5))
    fail_for_want_of_the_database(monkeypatch, firm, code)
    eventually(lambda: logged(live, "submissions.turned-away"))
    run_sql(portal.database, "UPDATE admission SET status = 'SUSPENDED'")
    live.pass_deadline()
    eventually(lambda: logged(live, "auction.rescheduled") and closes(live, code) > live.deadline)
    assert outcomes(firm, code) == [("VOIDED", 0)]


def test_a_nomination_that_is_judged_by_the_clock_still_replaces_no_newer_one(portal, live):
    (firm,) = live.begin(portal, *long_term_holders(portal, 50), deadline="2027-03-09 09:00")
    before_joining = live.portal.platform.presence.joined_at - timedelta(seconds=1)
    nominate(firm, hours(0, 1, 20))
    older = {"corridor": "IF1-FR-GB", "timeframe": Timeframe.LONG_TERM, "blocks": [Block(*FIRST_HOURS, 10)]}
    caller = Caller("elsewhere", firm.eic)
    live.portal.inside(lambda call: nominating.nominate(replace(call, caller=caller, stamp=before_joining), **older))
    assert in_force(firm) == [hours(0, 1, 20), hours(1, 2, 10)]


def test_a_firm_cannot_keep_a_closure_waiting_behind_its_own_requests(portal, live, monkeypatch):
    firm, code = portal.firm(), auction(portal)
    (firm,) = live.begin(portal, firm, deadline=CLOSES)
    monkeypatch.setattr(line, "_MOST_SECONDS_BEHIND_OWN", 0)
    request = partial(firm.send, SUBMIT, input={"auction": code, "bids": bids(("1.00", 5))})
    first, second = live.held_over_the_deadline(request, request)
    assert first == {"data": {"submitBids": {"errors": []}}}
    assert second["errors"][0]["extensions"]["code"] == "LIMIT_EXCEEDED"
    eventually(lambda: status(live.portal, code) == "CLOSED")
